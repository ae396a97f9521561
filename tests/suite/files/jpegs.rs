//! Jobs with a JPEG source, which stay in planes and decode only what they read, against the same through RGB.

use jpeg_encoder::SamplingFactor;

use super::*;
use crate::support::{max_difference, samples, succeed};

const SIZE: Size = Size::new(2048, 1024);

/// Waves of colour that are long enough for halved chroma, and that differ everywhere.
fn waves(size: Size) -> Frame {
    paint(size, Channels::Rgb, Depth::U8, |x, y, channel| {
        let turns = f64::from(x) / f64::from(size.width) * (7 + 2 * channel) as f64 + f64::from(y) / 301.0;
        128.0 + 70.0 * (std::f64::consts::TAU * turns).sin()
    })
}

/// Writes `in.jpg`, and `in.png` with the pixels that it decodes to.
fn save(folder: &Path, frame: &Frame, sampling: SamplingFactor, orientation: u8) {
    let mut encoder = jpeg_encoder::Encoder::new_file(folder.join("in.jpg"), 98).unwrap();
    encoder.set_sampling_factor(sampling);
    let exif = [&b"Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0"[..], &[orientation, 0, 0, 0, 0, 0, 0]];
    encoder.add_app_segment(1, exif.concat()).unwrap();
    let Size { width, height } = frame.size();
    encoder.encode(frame.bytes(), width as u16, height as u16, jpeg_encoder::ColorType::Rgb).unwrap();
    write(&folder.join("in.png"), &read(&folder.join("in.jpg")).frame);
}

/// The output, and whether the job was done in planes.
fn run(folder: &Path, map: &str, input: &str, output: &str) -> (Frame, bool) {
    let said = succeed(folder, map.split(' ').chain([input, "-o", output, "-v", "--backend", "cpu"])).stderr;
    (read(&folder.join(output)).frame, String::from_utf8(said).unwrap().contains("YUV"))
}

fn rms_difference(a: &Frame, b: &Frame) -> f64 {
    assert_eq!((a.size(), a.format()), (b.size(), b.format()));
    let squares: f64 = samples(a).iter().zip(samples(b)).map(|(a, b)| (a - b).powi(2)).sum();
    (squares / a.bytes().len() as f64).sqrt()
}

#[test]
fn a_part_of_the_file_gives_the_pixels_of_the_whole() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    save(folder, &noise(SIZE, Channels::Rgb, Depth::U8), SamplingFactor::F_2_2, 1);
    for map in [
        "pano --to perspective --hfov 30 --yaw 179 --size 100x80",
        "pano --to perspective --hfov 30 --pitch 80 --size 100x80",
        "pano --to perspective --hfov 40 --yaw -60 --roll 30 --size 20x16",
        "rotate --angle 30 --fit keep --region 900,400,64,64",
        "affine --translate -2000,-1000 --size 99x99 --edge wrap",
        "affine --translate 50,40 --size 99x99 --edge mirror",
    ] {
        let difference = max_difference(&run(folder, map, "in.jpg", "a.png").0, &run(folder, map, "in.png", "b.png").0);
        assert_eq!(difference, 0.0, "{map}");
    }
}

#[test]
fn jpeg_to_jpeg_stays_in_planes_where_nothing_is_lost_by_it() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    let [full, wide, half] = [SamplingFactor::F_1_1, SamplingFactor::F_2_1, SamplingFactor::F_2_2];
    for (sampling, orientation, map, wants_planes) in [
        (full, 1, "pano --to cubemap", true),
        (wide, 1, "resize --size 255x131", true),
        (half, 1, "pano --to perspective --hfov 20 --yaw 180 --size 200x100", true),
        (half, 6, "resize --scale 0.5", true),
        (full, 3, "resize --scale 0.5 --quality 95", true),
        (half, 1, "resize --scale 0.5 --quality 95", false),
        (full, 1, "pano --to perspective --hfov 20 --size 200x100", false),
        (half, 1, "resize --scale 0.5 --light linear", false),
        (half, 1, "resize --scale 0.5 --region 1,1,50,50", false),
    ] {
        save(folder, &waves(Size::new(768, 384)), sampling, orientation);
        let (result, in_planes) = run(folder, map, "in.jpg", "a.jpg");
        assert_eq!(in_planes, wants_planes, "{map}");
        let (truth, _) = run(folder, map.trim_end_matches(" --quality 95"), "in.png", "b.png");
        let (through_rgb, _) = run(folder, map, "in.png", "b.jpg");
        let errors = [&result, &through_rgb].map(|frame| rms_difference(frame, &truth));
        assert!(errors[0] < 1.1 * errors[1] + 0.2, "{map}: {errors:?}");
    }
}
