//! Class ids, which are never blended.

use std::collections::HashSet;

use rewarp::{Antialias, Filter};

use super::*;

#[test]
fn every_pixel_is_a_copy_of_one_or_the_fill_whatever_the_filter() {
    let options = labels().filter(Filter::Lanczos3).antialias(Antialias::Auto).fill([100]);
    for (&sample, count) in SampleType::ALL.iter().zip([4, 1, 1, 1, 7, 3, 1, 3, 1, 1, 1]) {
        let source = random_bits(Size::new(64, 32), count, sample);
        let fill = bands(Size::new(1, 1), count, sample, |_, _, _| 100.0);
        let known: HashSet<_> = source.bytes().chunks(fill.bytes().len()).chain([fill.bytes()]).collect();
        for backend in BACKENDS {
            let turned = warp(backend, Rotate::new(90.0), &source, &options);
            assert!(turned.bytes() == quarter_turned(&source), "{sample} on {backend:?}");
            let disc = warp(backend, Pano::to(Projection::Fisheye), &source, &options);
            assert!(disc.bytes().starts_with(fill.bytes()), "{sample} on {backend:?}");
            assert!(disc.bytes().chunks(fill.bytes().len()).all(|pixel| known.contains(pixel)), "{sample} {backend:?}");
        }
    }
}

#[test]
fn a_fill_of_64_bits_is_exact() {
    let source = random_bits(Size::new(16, 16), 1, SampleType::U64);
    let turned = warp(Backend::Cpu, tilt(), &source, &labels().fill([u64::MAX - 2]));
    assert_eq!(turned.bytes()[..8], (u64::MAX - 2).to_ne_bytes());
}

#[test]
fn nearest_never_blends_two_lenses() {
    let halves = Frame::from_vec(Size::new(64, 32), PixelFormat::GREY8, [[0_u8; 32], [7; 32]].concat().repeat(32));
    let halves = halves.unwrap();
    let stitch = Pano::new(Projection::DualFisheye, Projection::Equirect).in_hfov(200.0);
    for backend in BACKENDS {
        for options in [labels(), Options::new().filter(Filter::Nearest)] {
            assert_eq!(distinct(&warp(backend, stitch.clone(), &halves, &options)), [0.0, 7.0], "{backend:?}");
        }
    }
    assert_eq!(distinct(&warp(Backend::Cpu, stitch, &halves, &Options::new())).len(), 8);
}

#[test]
fn labels_in_video_are_filled_with_zero_and_no_colour() {
    let format = PixelFormat::Yuv(rewarp::Yuv::new(rewarp::Subsampling::Yuv444));
    let mask = Frame::from_vec(Size::new(16, 16), format, vec![5_u8; 3 * 256]).unwrap();
    let corner =
        |options: Options| Vec::from_iter(warp(Backend::Cpu, tilt(), &mask, &options).planes().map(|plane| plane[0]));
    assert_eq!(corner(labels()), [0, 128, 128]);
    assert_eq!(corner(labels().fill([255])), [255, 128, 128]);
    assert_eq!(corner(Options::new().fill([81, 90, 240])), [81, 90, 240]);
}
