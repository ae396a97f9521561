//! `remap` and its files.

use glam::DVec2;
use rewarp::io::remap_table;
use rewarp::map::{Remap, RemapTable, Resize, TableKind};
use rewarp::{Channels, Depth, Options, Size};

use super::*;
use crate::command::{Desk, flat};
use crate::plane::assert_shows;
use crate::support::{BACKENDS, max_difference, paint, pixel, samples, warp};

fn remap(size: Size, entry: impl Fn(DVec2) -> Option<DVec2>) -> Remap {
    Remap::new(RemapTable::from_fn(size, |point| entry(point.into()).map(Into::into)).unwrap())
}

fn ripple(point: DVec2) -> DVec2 {
    point + DVec2::new(4.0 + 3.0 * (point.y / 2.0).sin(), 3.0 * (point.x / 5.0).cos())
}

#[test]
fn detail_in_single_pixels_is_kept() {
    let entry = |point: DVec2| match point.to_array() {
        [37.0, 21.0] => Some(DVec2::new(2.0, 60.0)),
        [50.0, 9.0] => None,
        _ => Some(point * 0.9 + 3.0),
    };
    let map = remap(SMALL, entry);
    assert_shows(map.clone(), SMALL, |point| entry(point.round()));
    for backend in BACKENDS {
        let white = warp(backend, map.clone(), &flat(SMALL, Channels::Grey, Depth::U8, 255.0), &Options::new());
        assert_eq!([49, 50, 51].map(|x| pixel(&white, x, 9)[0]), [255.0, 0.0, 255.0], "{backend:?}");
    }
}

#[test]
fn a_table_that_shrinks_is_antialiased_as_a_resize_is() {
    let mut random = fastrand::Rng::with_seed(3);
    let noise = paint(SMALL, Channels::Rgb, Depth::U8, |_, _, _| random.u8(..).into());
    for backend in BACKENDS {
        let table = warp(backend, remap(Size::new(32, 24), |point| Some(point * 3.0 + 1.0)), &noise, &Options::new());
        let resized = warp(rewarp::Backend::Reference, Resize::by(1.0 / 3.0), &noise, &Options::new());
        assert!(max_difference(&table, &resized) <= 2.0, "{backend:?}");
    }
}

#[test]
fn no_footprint_crosses_a_jump_or_a_hole() {
    let mut random = fastrand::Rng::with_seed(4);
    let noise = paint(SMALL, Channels::Grey, Depth::U8, |_, _, _| random.u8(..).into());
    // Strips of one, two and more columns, each from elsewhere, with a hole beside some.
    let shift = |x: u32| match x {
        10 => Some(50),
        11 | 31 => None,
        20..=21 => Some(6),
        30 => Some(40),
        32.. => Some(25),
        _ => Some(0),
    };
    let map = remap(Size::new(60, 8), |point| Some(point + DVec2::X * f64::from(shift(point.x as u32)?)));
    for backend in BACKENDS {
        let got = samples(&warp(backend, map.clone(), &noise, &Options::new()));
        let wanted = (0..8).flat_map(|y| (0..60).map(move |x| (x, y)));
        let wanted = Vec::from_iter(wanted.map(|(x, y)| shift(x).map_or(0.0, |shift| pixel(&noise, x + shift, y)[0])));
        assert_eq!(got, wanted, "{backend:?}");
    }
}

#[test]
fn a_coarse_table_is_interpolated_in_a_chain() {
    let bilinear = |point: DVec2| DVec2::new(15.0 * point.x + 0.8 * point.x * point.y, 14.0 * point.y + point.x) + 8.0;
    let chain = Map::from(remap(Size::new(5, 4), |point| Some(bilinear(point)))).then(Resize::by(10.0));
    assert_shows(chain, SMALL, |point| Some(bilinear((point + 0.5) / 10.0 - 0.5)));
    let twice =
        Map::from(remap(SMALL, |point| Some(point * 0.5))).then(remap(Size::new(40, 30), |point| Some(point + 7.5)));
    assert_shows(twice, SMALL, |point| Some((point + 7.5) * 0.5));
}

#[test]
fn points_go_through_a_table_both_ways() {
    let table = geometry(remap(SMALL, |point| (point.x < 80.0).then(|| ripple(point))), SMALL);
    let mut random = fastrand::Rng::with_seed(5);
    for _ in 0..300 {
        let point = DVec2::new(random.f64() * 79.0, random.f64() * 71.0);
        let source = table.to_source(point.into()).unwrap();
        // Bilinear interpolation is out by an eighth of the second difference.
        assert_within(source, ripple(point), 0.11);
        assert_within(table.to_source(table.to_output(source).unwrap().unwrap()).unwrap(), source, 1e-5);
    }
    assert_eq!(table.to_source([85.0, 3.0]), None);
    assert_eq!(table.to_output([94.0, 30.0]).unwrap(), None);
}

#[test]
fn the_files_of_numpy_and_opencv_are_read() {
    for name in ["plain.npy", "fortran.npy", "stacked.npy", "offsets.flo"] {
        let table = geometry(Remap::new(remap_table::read(peer_file(name)).unwrap()), SMALL);
        assert_eq!(table.output_size(), Size::new(3, 2));
        assert_eq!([[2.0, 0.0], [1.0, 1.0]].map(|point| table.to_source(point).unwrap()), [[5.0, 2.0], [3.0, 4.0]]);
    }
    let desk = Desk::new();
    let table = remap_table::read(peer_file("plain.npy")).unwrap();
    for name in ["plain.npy", "offsets.flo"] {
        remap_table::write(desk.path(name), &table, SMALL).unwrap();
        let bytes = std::fs::read(peer_file(name)).unwrap();
        assert_eq!(desk.bytes(name), bytes, "{name}");
        for length in 0..bytes.len() {
            desk.write("cut", &bytes[..length]);
            assert!(remap_table::read(desk.path("cut")).is_err());
        }
    }
    desk.write("huge.flo", [&b"PIEH"[..], &40_000_u32.to_le_bytes(), &40_000_u32.to_le_bytes()].concat());
    desk.refuse(1, "remap --table huge.flo a.png -o b.png", "cut short");
}

#[test]
fn an_stmap_counts_from_the_bottom_left_corner_of_the_source() {
    let desk = Desk::new();
    desk.save(
        "st.png",
        &paint(Size::new(2, 1), Channels::Rgba, Depth::U16, |_, _, channel| [13107.0, 26214.0, 0.0, 9.0][channel]),
    );
    desk.save("st.tif", &paint(Size::new(2, 1), Channels::Rgb, Depth::F32, |_, _, channel| [0.2, 0.4, 0.0][channel]));
    // The writer premultiplies, so this file stores the same two values beside an alpha of a half.
    desk.save(
        "st.exr",
        &paint(Size::new(2, 1), Channels::Rgba, Depth::F32, |_, _, channel| [0.4, 0.8, 0.0, 0.5][channel]),
    );
    for name in ["st.png", "st.tif", "st.exr"] {
        let table = remap_table::read(desk.path(name)).unwrap();
        assert_within(
            geometry(Remap::new(table), Size::new(100, 50)).to_source([1.0, 0.0]).unwrap(),
            [19.5, 29.5],
            1e-4,
        );
    }
    let offsets = remap_table::read(desk.path("st.tif")).unwrap().with_kind(TableKind::Offsets);
    assert_within(geometry(Remap::new(offsets), SMALL).to_source([1.0, 0.0]).unwrap(), [1.2, 0.4], 1e-6);
    assert!(desk.run("remap --table a.png a.png -o b.png --backend cpu").contains("32-bit floats"));
}
