//! Data in any number of bands, of any type.

use rewarp::map::Resize;
use rewarp::{Antialias, Background, Channels, Depth, Light, Rect, Source};

use super::*;
use crate::support::{paint, pixel};

const SIZE: Size = Size::new(23, 14);

#[test]
fn a_quarter_turn_keeps_every_value_of_every_type() {
    let mut random = fastrand::Rng::with_seed(1);
    for (&sample, count) in SampleType::ALL.iter().zip([4, 9, 1, 2, 5, 1, 3, 1, 4, 6, 2]) {
        let source = match sample.is_float() {
            true => bands(SIZE, count, sample, |_, _, _| 2000.0 * random.f64() - 1000.0),
            false => random_bits(SIZE, count, sample),
        };
        for backend in BACKENDS {
            let turned = warp(backend, Rotate::new(90.0), &source, &data());
            assert_eq!(turned.format(), source.format());
            assert!(turned.bytes() == quarter_turned(&source), "{} on {backend:?}", source.format());
        }
    }
}

#[test]
fn each_band_of_a_slope_is_interpolated_alone() {
    // Catmull-Rom reproduces a straight line.
    let slope = |x: f64, y: f64, band: usize| (band as f64 + 1.0) * (4.0 * x - 8.0 * y) + 1000.0 * band as f64;
    for (sample, count, offset) in [(SampleType::I16, 7, 0.0), (SampleType::U16, 4, 900.0), (SampleType::F64, 2, 0.0)] {
        let source = bands(SIZE, count, sample, |x, y, band| slope(x.into(), y.into(), band) + offset);
        let inner = Rect::new(3, 3, 16, 8);
        let wanted = bands(inner.size(), count, sample, |x, y, band| {
            slope(f64::from(x) + 2.75, f64::from(y) + 2.5, band) + offset
        });
        for backend in BACKENDS {
            let moved = warp(backend, Affine::new().translate([0.25, 0.5]), &source, &data().region(inner));
            let error = values(&moved).iter().zip(values(&wanted)).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
            assert!(error < 0.01, "{sample} on {backend:?} is out by {error}");
        }
    }
}

#[test]
fn a_fourth_channel_is_no_alpha_and_light_is_not_decoded() {
    let stripes =
        |x: u32, _, channel: usize| if x.is_multiple_of(2) { [200.0, 0.0, 50.0, 0.0][channel] } else { 100.0 };
    let source = paint(Size::new(16, 4), Channels::Rgba, Depth::U8, stripes);
    for backend in BACKENDS {
        let moved = warp(backend, Affine::new().translate([0.5, 0.0]), &source, &data().light(Light::Linear));
        assert_eq!(pixel(&moved, 8, 2), [150.0, 50.0, 75.0, 50.0], "{backend:?}");
    }
}

#[test]
fn floats_ring_below_zero_as_a_linear_filter_must() {
    let spike = bands(Size::new(8, 4), 1, SampleType::F32, |x, _, _| if x == 3 { 16000.0 } else { 0.0 });
    for backend in BACKENDS {
        let moved = values(&warp(backend, Affine::new().translate([0.5, 0.0]), &spike, &data()));
        for (got, wanted) in moved[10..14].iter().zip([-1000.0, 9000.0, 9000.0, -1000.0]) {
            assert!((got - wanted).abs() < 0.1, "{backend:?}: {moved:?}");
        }
    }
}

#[test]
fn data_is_never_mixed_with_the_fill() {
    for backend in BACKENDS {
        for (sample, fill) in [(SampleType::I16, -1000_f64), (SampleType::U16, 9000.0)] {
            let tissue = bands(SIZE, 1, sample, |_, _, _| 40.0);
            for antialias in [Antialias::Auto, Antialias::Supersample(3)] {
                let turned = warp(backend, tilt(), &tissue, &data().fill([fill]).antialias(antialias));
                assert_eq!(distinct(&turned), [fill.min(40.0), fill.max(40.0)], "{sample} {antialias:?} {backend:?}");
            }
        }
    }
}

#[test]
fn a_fill_of_nan_stays_outside() {
    let source = bands(SIZE, 2, SampleType::F32, |_, _, _| 3.0);
    for backend in BACKENDS {
        let turned = values(&warp(backend, tilt(), &source, &data().fill([f64::NAN, 7.0])));
        assert!(turned[0].is_nan() && turned[1] == 7.0, "{backend:?}");
        for pair in turned.chunks(2) {
            let is_inside = pair.iter().all(|value| (value - 3.0).abs() < 1e-5);
            assert!(is_inside || (pair[0].is_nan() && pair[1] == 7.0), "{pair:?} on {backend:?}");
        }
        assert!(turned.iter().filter(|value| value.is_nan()).count() < SIZE.pixels() as usize / 4);
    }
}

#[test]
fn a_picture_takes_its_fill_as_stored_values() {
    let corner = |channels, options: Options| {
        pixel(&warp(Backend::Cpu, tilt(), &paint(SIZE, channels, Depth::U16, |_, _, _| 9.0), &options), 0, 0)
    };
    assert_eq!(corner(Channels::Rgb, Options::new().fill([1, 40000, 3])), [1.0, 40000.0, 3.0]);
    assert_eq!(corner(Channels::GreyAlpha, Options::new().fill([500])), [500.0, 65535.0]);
    assert_eq!(corner(Channels::GreyAlpha, Options::new().fill([500, 1000])), [500.0, 1000.0]);
    assert_eq!(corner(Channels::Rgb, data().background(Background::rgba(255, 0, 1, 255))), [65535.0, 0.0, 257.0]);
}

#[test]
fn a_change_of_depth_keeps_the_values_of_data() {
    let source = bands(Size::new(3, 1), 1, SampleType::I16, |x, _, _| [-5.0, 200.0, 2000.0][x as usize]);
    let converted = |depth| values(&warp(Backend::Cpu, Rotate::new(0.0), &source, &data().depth(depth)));
    assert_eq!(converted(Depth::F32), [-5.0, 200.0, 2000.0]);
    assert_eq!(converted(Depth::U8), [0.0, 200.0, 255.0]);
}

#[test]
fn one_source_serves_strips_of_pictures_and_of_data() {
    let source = paint(Size::new(300, 200), Channels::Rgba, Depth::U8, |x, y, band| {
        f64::from((x * y) % 200) / (band + 1) as f64
    });
    for backend in [Backend::Cpu, Backend::Gpu] {
        let shared = Source::new(&source);
        for options in [Options::new(), data(), data().nodata(0), Options::new()] {
            let small = engine(backend).prepare(Resize::by(0.05), source.size(), source.format(), &options).unwrap();
            let mut strips = Frame::new(small.output_size(), small.output_format()).unwrap();
            for first in [0, 5] {
                small.run_rows(&shared, first, strips.view_mut().crop(Rect::new(0, first, 15, 5)).unwrap()).unwrap();
            }
            assert!(strips.bytes() == small.apply(&source).unwrap().bytes(), "{options:?} on {backend:?}");
        }
    }
}

#[test]
fn a_stream_takes_bands() {
    let source = random_bits(SIZE, 5, SampleType::I16);
    for backend in [Backend::Cpu, Backend::Gpu] {
        let mut stream =
            engine(backend).prepare(Rotate::new(90.0), SIZE, source.format(), &data()).unwrap().into_stream();
        let mut target = Frame::new(stream.warp().output_size(), source.format()).unwrap();
        stream.submit(&source).unwrap();
        assert!(stream.receive(&mut target).unwrap() && target.bytes() == quarter_turned(&source));
    }
}

#[test]
fn impossible_values_are_refused_by_name() {
    let five = PixelFormat::Bands { count: 5, sample: SampleType::I16 };
    for (format, options, words) in [
        (PixelFormat::GREY8, data().fill([-1000]), "-1000, which samples of uint8 cannot hold"),
        (PixelFormat::GREY8, Options::new().fill([0.5]), "0.5, which samples of uint8 cannot hold"),
        (five, data().nodata(f64::NAN), "nan, which samples of int16 cannot hold"),
        (five, data().fill([1, 2]), "needs 1 or 5"),
        (five, data().nodata(-1).depth(Depth::U8), "uint8 cannot hold"),
        (five, data().background(Background::BLACK), "no meaning"),
        (five, labels().depth(Depth::U8), "bit for bit"),
        (PixelFormat::RGB8, Options::new().fill([1]).background(Background::BLACK), "not both"),
        (PixelFormat::RGBA8, Options::new().nodata(0), "alpha"),
        (PixelFormat::Yuv(rewarp::Yuv::NV12), data().nodata(0), "YUV"),
    ] {
        let message = refusal(tilt(), format, &options);
        assert!(message.contains(words), "{message}");
    }
}
