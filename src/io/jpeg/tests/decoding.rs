use jpeg_encoder::SamplingFactor;

use super::*;
use crate::frame::Part;
use crate::io::jpeg::decode::{Request, Tuning, decode, decode_with};
use crate::io::jpeg::simd::Level;
use crate::io::jpeg::{YUV420, YUV444};

/// A drawn picture as libjpeg-turbo writes it (4:2:0, successive approximation, restart markers) and reads it back.
const PROGRESSIVE: (&[u8], &[u8]) = (include_bytes!("progressive.jpg"), include_bytes!("progressive.png"));

const SAMPLINGS: [SamplingFactor; 4] =
    [SamplingFactor::F_1_1, SamplingFactor::F_2_1, SamplingFactor::F_1_2, SamplingFactor::F_2_2];

fn pixels(file: &[u8]) -> Vec<u8> {
    decode(file, u64::MAX).unwrap().bytes().to_vec()
}

/// The same coefficients in one scan, with restart markers, in a scan for each component, and progressive.
fn codings(frame: &Frame, sampling: SamplingFactor) -> [Vec<u8>; 6] {
    [(0, 0), (0, 1), (0, 50), (1, 0), (2, 0), (2, 3)].map(|(mode, restarts)| {
        peer_encode(frame, 92, |encoder| {
            encoder.set_sampling_factor(sampling);
            encoder.set_optimized_huffman_tables(mode == 1);
            encoder.set_progressive(mode == 2);
            encoder.set_restart_interval(restarts);
        })
    })
}

fn tuned(tuning: Tuning) -> Request {
    Request { tuning, ..Request::default() }
}

fn position(file: &[u8], marker: u8) -> usize {
    file.windows(2).position(|pair| pair == [0xff, marker]).unwrap_or(0)
}

#[test]
fn pixels_match_another_decoder_however_they_are_coded() {
    for (width, height) in [(1, 1), (8, 8), (17, 33), (32, 16), (131, 77)] {
        let colors = SAMPLINGS.map(|sampling| (Channels::Rgb, sampling));
        for (channels, sampling) in colors.into_iter().chain([(Channels::Grey, SamplingFactor::F_1_1)]) {
            let files = codings(&picture(width, height, channels, 30), sampling);
            let plain = pixels(&files[0]);
            let difference = max_difference(&plain, &zune_decode(&files[0], channels));
            assert!(difference <= 4, "{difference} at {width}x{height} {sampling:?}");
            for (index, file) in files.iter().enumerate() {
                assert!(pixels(file) == plain, "coding {index} at {width}x{height} {sampling:?}");
            }
        }
    }
}

#[test]
fn refined_scans_and_upsampling_match_libjpeg() {
    let mut reader = png::Decoder::new(std::io::Cursor::new(PROGRESSIVE.1)).read_info().unwrap();
    let mut expected = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut expected).unwrap();
    let ours = pixels(PROGRESSIVE.0);
    assert!(max_difference(&ours, &expected) <= 3 && psnr(&ours, &expected) > 58.0);
}

#[test]
fn rare_samplings_give_the_picture() {
    let frame = picture(93, 71, Channels::Rgb, 0);
    for sampling in [SamplingFactor::F_4_1, SamplingFactor::F_1_4, SamplingFactor::F_4_2, SamplingFactor::F_2_4] {
        let file = peer_encode(&frame, 95, |encoder| encoder.set_sampling_factor(sampling));
        assert!(psnr(&pixels(&file), frame.bytes()) > 34.0, "{sampling:?}");
    }
}

#[test]
fn inks_become_rgb() {
    let inks = picture(45, 38, Channels::Rgba, 0);
    let light = |ink: u8| 1.0 - f64::from(ink) / 255.0;
    let to_rgb = |ink: &[u8]| [0, 1, 2].map(|channel| (255.0 * light(ink[channel]) * light(ink[3])).round() as u8);
    let expected = Vec::from_iter(inks.bytes().chunks(4).flat_map(to_rgb));
    for color in [jpeg_encoder::ColorType::Cmyk, jpeg_encoder::ColorType::CmykAsYcck] {
        let mut file = Vec::new();
        jpeg_encoder::Encoder::new(&mut file, 100).encode(inks.bytes(), 45, 38, color).unwrap();
        assert!(max_difference(&pixels(&file), &expected) <= 4, "{color:?}");
    }
}

#[test]
fn an_adobe_segment_can_say_that_the_components_are_rgb() {
    let mut frame = Frame::new(Size::new(9, 9), PixelFormat::RGB8).unwrap();
    frame.bytes_mut().fill(50);
    let mut file = peer_encode(&frame, 100, |_| ());
    file.splice(2..20, *b"\xff\xee\0\x0eAdobe\0\x64\0\0\0\0\0");
    assert_eq!(pixels(&file), [50, 128, 128].repeat(81));
}

#[test]
fn pixels_depend_on_neither_the_cuts_threads_nor_instruction_set() {
    // A flat picture's code is periodic, so a wrong guess may never fall into step.
    let flat = Frame::new(Size::new(640, 400), PixelFormat::RGB8).unwrap();
    for frame in [picture(203, 150, Channels::Rgb, 45), picture(203, 150, Channels::Grey, 9), flat] {
        for file in codings(&frame, SamplingFactor::F_2_2) {
            let uncut = Tuning { level: Level::best(), run_bytes: 1 << 20, band_blocks: 1 << 20 };
            let whole = decode_with(&file, u64::MAX, &tuned(uncut)).unwrap();
            for (run_bytes, threads, level) in [(1, 1, Level::best()), (61, 3, Level::Portable), (999, 2, uncut.level)]
            {
                let tuning = Tuning { level, run_bytes, band_blocks: run_bytes };
                let cut = with_threads(threads, || decode_with(&file, u64::MAX, &tuned(tuning))).unwrap();
                assert!(cut.bytes() == whole.bytes(), "{frame:?} with {tuning:?}");
            }
        }
    }
}

#[test]
fn every_truncation_is_an_error_and_trailing_bytes_are_not() {
    let files = codings(&picture(24, 20, Channels::Rgb, 30), SamplingFactor::F_2_2);
    for file in files.iter().map(Vec::as_slice).chain([PROGRESSIVE.0]) {
        // The last byte before the end marker may hold nothing but padding.
        for length in 2..file.len() - 4 {
            let error = decode(&file[..length], u64::MAX).unwrap_err();
            assert!(error.contains("truncated"), "{length} of {}: {error}", file.len());
        }
        assert!(pixels(&file[..file.len() - 2]) == pixels(file), "the end marker alone may be missing");
        let closed_early = [&file[..position(file, 0xda) + 15], &[0xff, 0xd9]].concat();
        assert!(decode(&closed_early, u64::MAX).is_err());
        assert!(pixels(&[file, b"\0\0\0\x18ftypmp42\xff\xda\xff", file].concat()) == pixels(file));
    }
}

#[test]
fn planes_hold_the_luma_and_mean_chroma_of_the_picture() {
    for (width, height) in [(1, 1), (17, 33), (131, 77), (64, 48)] {
        let frame = picture(width, height, Channels::Rgb, 0);
        for (sampling, format) in
            SAMPLINGS.map(|sampling| (sampling, YUV420)).into_iter().chain([(SAMPLINGS[0], YUV444)])
        {
            let expected = to_planes(&frame, format);
            for file in codings(&frame, sampling) {
                let request = Request { planes: Some(format), ..Request::default() };
                let difference =
                    max_difference(decode_with(&file, u64::MAX, &request).unwrap().bytes(), expected.bytes());
                assert!(difference <= 4, "{difference} at {width}x{height} {sampling:?}");
            }
        }
    }
}

#[test]
fn a_part_has_the_pixels_of_the_whole_and_leaves_the_far_ones_zero() {
    let mut rng = Rng::with_seed(2);
    let frame = picture(403, 101, Channels::Rgb, 30);
    for file in SAMPLINGS.into_iter().flat_map(|sampling| codings(&frame, sampling)) {
        for planes in [None, Some(YUV420)] {
            let mut part = Part::default();
            let top = rng.u32(..50);
            for left in [rng.u32(..100), rng.u32(300..400)] {
                part.include(top..top + rng.u32(1..12), left..(left + rng.u32(1..30)).min(403));
            }
            let tuning = Tuning { run_bytes: rng.usize(20..2000), band_blocks: 100, ..Tuning::default() };
            let whole = decode_with(&file, u64::MAX, &Request { planes, part: None, tuning }).unwrap();
            let some = decode_with(&file, u64::MAX, &Request { planes, part: Some(part.clone()), tuning }).unwrap();
            for (index, layout) in whole.format().planes().iter().enumerate() {
                let (whole, some) = (whole.view().planes[index], some.view().planes[index]);
                let bytes = |x: u32| (x >> layout.shift.x) as usize * layout.texel.bytes();
                for y in part.rows.clone().map(|y| y >> layout.shift.y) {
                    for span in part.columns.iter().map(|span| bytes(span.start)..bytes(span.end)) {
                        assert!(some.row(y)[span.clone()] == whole.row(y)[span], "{part:?}");
                    }
                    assert!(some.row(y)[bytes(160)..bytes(220)].iter().all(|&byte| byte == 0));
                }
                assert!(some.row(some.size.height - 1).iter().all(|&byte| byte == 0));
            }
            let cut = &file[..file.len() - 40];
            assert!(decode_with(cut, u64::MAX, &Request { planes, part: Some(part), tuning }).is_err());
        }
    }
}

#[test]
fn errors_name_their_cause() {
    let [plain, restarts, ..] = codings(&picture(40, 40, Channels::Rgb, 30), SamplingFactor::F_1_1);
    let (frame, scan, restart) = (position(&plain, 0xc0), position(&plain, 0xda), position(&restarts, 0xd3));
    let edit = |file: &[u8], at: usize, bytes: &[u8]| [&file[..at], bytes, &file[at + bytes.len()..]].concat();
    for (file, cause) in [
        (b"GIF89a".to_vec(), "not a JPEG"),
        (edit(&plain, frame + 1, &[0xc9]), "arithmetic"),
        (edit(&plain, frame + 4, &[12]), "12-bit"),
        (edit(&plain, frame + 5, &[0, 0]), "at least 1 pixel"),
        (edit(&plain, frame + 5, &[255; 4]), "past the limit"),
        (edit(&plain, scan + 99, &[255, 0].repeat(8)), "corrupt"),
        ([&restarts[..restart - 9], &restarts[restart..]].concat(), "corrupt"),
    ] {
        let error = decode(&file, 1 << 20).unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn mutated_files_never_panic() {
    let mut rng = Rng::with_seed(1);
    let mut files = vec![PROGRESSIVE.0.to_vec()];
    for (channels, sampling) in
        [Channels::Grey, Channels::Rgba, Channels::Rgb, Channels::Rgb].into_iter().zip(SAMPLINGS)
    {
        files.extend(codings(&picture(35, 27, channels, 30), sampling));
    }
    let decoded = with_threads(1, || {
        let decodes = |_: &u32| {
            let mut file = rng.choice(&files).unwrap().clone();
            for _ in 0..rng.u32(1..4) {
                let header = position(&file, rng.choice([0xc0, 0xc2, 0xc4, 0xda]).unwrap()) + rng.usize(..20);
                let at = if rng.bool() { header } else { rng.usize(..) } % file.len();
                file[at] = [rng.u8(..), rng.u8(..5) * 16 + rng.u8(..5), 0xff][rng.usize(..3)];
            }
            decode_with(&file, 1 << 16, &tuned(Tuning { run_bytes: 100, band_blocks: 1, ..Tuning::default() })).is_ok()
        };
        (0..5000).filter(decodes).count()
    });
    assert!((250..4750).contains(&decoded), "{decoded} decoded, so the mutations miss one of the outcomes");
}
