//! KTX2 and DDS. Files are taken apart here by the offsets in their specifications; `tests/peers` has other readers.

use std::io::Write;

use exr::prelude::f16;
use rewarp::io::still::{self, ReadOptions};

use super::*;
use crate::sphere::face_direction;

fn word(bytes: &[u8], at: usize) -> usize {
    u32::from_le_bytes(bytes[at..][..4].try_into().unwrap()) as usize
}

fn little_endian(words: &[usize]) -> Vec<u8> {
    words.iter().flat_map(|&word| (word as u32).to_le_bytes()).collect()
}

/// The texels of one face at one level, in a file with faces of `side` and texels of `len` bytes.
fn face_bytes(file: &[u8], [side, len]: [usize; 2], level: usize, face: usize) -> &[u8] {
    let bytes = |level: usize| (side >> level).pow(2) * len;
    let start = if file.starts_with(b"DDS ") {
        148 + face * (0..word(file, 28)).map(bytes).sum::<usize>() + (0..level).map(bytes).sum::<usize>()
    } else {
        word(file, 80 + 24 * level) + face * bytes(level)
    };
    &file[start..][..bytes(level)]
}

fn read(folder: &TempDir, name: &str) -> Vec<u8> {
    std::fs::read(folder.path().join(name)).unwrap()
}

#[test]
fn a_cube_has_its_faces_and_all_its_levels() {
    let size = Size::new(256, 128);
    let directions = direction_equirect(size.width);
    let floats =
        paint(size, Channels::Rgb, Depth::F32, |x, y, channel| (pixel(&directions, x, y)[channel] - 2768.0) / 30000.0);
    let folder = folder_with("in.tif", &floats);
    // Vulkan's and DXGI's numbers for the formats.
    for (depth, len, vulkan, dxgi) in [("16", 8, 97, 10), ("32f", 16, 109, 2)] {
        run(&folder, &format!("pano --to cubemap --face-size 32 --depth {depth} in.tif -o sky.ktx2"));
        run(&folder, &format!("pano --to cubemap --face-size 32 --depth {depth} in.tif -o sky.dds"));
        let [ktx, dds] = ["sky.ktx2", "sky.dds"].map(|name| read(&folder, name));
        assert_eq!(ktx[12..48], little_endian(&[vulkan, len / 4, 32, 32, 0, 0, 6, 6, 0]));
        assert_eq!([12, 16, 28, 112].map(|at| word(&dds, at)), [32, 32, 6, 0xfe00]);
        assert_eq!(dds[128..144], little_endian(&[dxgi, 3, 4, 1]));
        assert_eq!(dds.len(), 148 + 6 * 1365 * len);
        for (level, face) in (0..6).flat_map(|level| (0..6).map(move |face| (level, face))) {
            let stored = face_bytes(&ktx, [32, len], level, face);
            assert!(
                stored == face_bytes(&dds, [32, len], level, face) && word(&ktx, 80 + 24 * level).is_multiple_of(len)
            );
            let side = 32 >> level;
            for ((x, y), texel) in points(Size::new(side, side)).zip(stored.chunks_exact(len)) {
                let sample = |bytes: &[u8]| match *bytes {
                    [low, high] => f16::from_le_bytes([low, high]).to_f64(),
                    _ => f32::from_le_bytes(bytes.try_into().unwrap()).into(),
                };
                let samples = Vec::from_iter(texel.chunks_exact(len / 4).map(sample));
                let found = (glam::DVec3::from_slice(&samples) - 1.0).normalize();
                let error = found.distance(face_direction(face, side, [x.into(), y.into()]));
                assert!(
                    error < 0.002 + 0.15 / f64::from(side) && samples[3] == 1.0,
                    "level {level}, face {face}: {error}"
                );
            }
        }
    }
}

#[test]
fn levels_average_light_across_the_edges() {
    // Only the front is white.
    let column = paint(Size::new(16, 96), Channels::Grey, Depth::U8, |_, y, _| if y / 16 == 4 { 255.0 } else { 0.0 });
    let folder = folder_with("in.png", &column);
    run(&folder, "pano --from cubemap --to cubemap in.png -o sky.ktx2");
    let file = read(&folder, "sky.ktx2");
    assert_eq!(word(&file, 12), 43, "8-bit sRGB");
    // The right face meets the front with its left edge.
    let row = Vec::from_iter(face_bytes(&file, [16, 4], 1, 0)[4 * 32..][..32].iter().step_by(4).copied());
    assert!(row[0] > 40 && row[3..] == [0; 5], "{row:?}");

    let stripes = paint(Size::new(32, 6), Channels::Grey, Depth::U8, |x, _, _| f64::from(x % 2 * 255));
    save(folder.path(), "stripes.png", &stripes);
    run(&folder, "rotate --angle 0 stripes.png -o flat.dds");
    let file = read(&folder, "flat.dds");
    assert_eq!([12, 16, 28, 112, 128].map(|at| word(&file, at)), [6, 32, 6, 0, 29]);
    assert_eq!(file.len(), 148 + 4 * (192 + 48 + 8 + 4 + 2 + 1));
    // Half the light is code 188.
    assert!(file[148 + 4 * (192 + 24)].abs_diff(188) <= 1);
}

#[test]
fn a_cube_texture_is_read_as_a_cube() {
    let folder = folder_with("in.png", &noise(Size::new(64, 32), Depth::U8, 1));
    run(&folder, "pano --to cubemap --background transparent in.png -o sheet.png");
    for (name, depth) in [("a.ktx2", "8"), ("b.dds", "8"), ("c.ktx2", "16"), ("d.dds", "32f")] {
        run(&folder, &format!("pano --from cubemap --to cubemap --depth {depth} sheet.png -o {name}"));
        let notes = run(&folder, &format!("pano --to cubemap --depth 8 {name} -o back.png"));
        assert!(notes.contains("5 mip levels"), "{notes}");
        assert_eq!(max_difference(&load(folder.path(), "back.png"), &load(folder.path(), "sheet.png")), 0.0, "{name}");
    }
    // Floats in a texture are light.
    let light = pixel(&load(folder.path(), "d.dds"), 0, 0)[0];
    let code = pixel(&load(folder.path(), "sheet.png"), 0, 0)[0];
    assert!((1.055 * light.powf(1.0 / 2.4) - 0.055 - code / 255.0).abs() < 1e-4, "{light}, {code}");

    refused(&folder, 2, "pano --to cubemap --layout cross in.png -o sky.dds", "--layout");
    refused(&folder, 2, "pano --to cubemap --region 0,0,4,4 in.png -o sky.dds", "--region");
    refused(&folder, 2, "pano --from equirect --to cubemap a.ktx2 -o out.png", "cube");
    run(&folder, "pano --to cubemap in.png -o {face}.dds");
    assert_eq!(load(folder.path(), "px.dds").size(), Size::new(16, 16));
}

/// A flat KTX2 file with one level, and with these keys and values.
fn ktx(format: usize, [width, height]: [usize; 2], compression: usize, pairs: &[u8], level: &[u8]) -> Vec<u8> {
    let header = [format, 1, width, height, 0, 0, 1, 1, compression, 104, 0, 104, pairs.len(), 0, 0, 0, 0];
    let index = [104 + pairs.len(), 0, level.len(), 0, 0, 0];
    [b"\xabKTX 20\xbb\r\n\x1a\n", &little_endian(&header)[..], &little_endian(&index), pairs, level].concat()
}

/// A DDS file in Direct3D 9's form. `format` is its flags, code, bits and masks.
fn old_dds([width, height]: [usize; 2], format: [usize; 7], texels: &[u8]) -> Vec<u8> {
    let header = [&[124, 0x1007, height, width][..], &[0; 14], &[32], &format, &[0x1000, 0, 0, 0, 0]].concat();
    [b"DDS ", &little_endian(&header)[..], texels].concat()
}

fn decode(file: Vec<u8>) -> rewarp::Result<Frame> {
    Ok(still::read_bytes(file, &ReadOptions::new().max_pixels(1 << 16))?.frame)
}

#[test]
fn other_tools_texels_are_read() {
    let bgra = old_dds([1, 1], [0x41, 0, 32, 0xff_0000, 0xff00, 0xff, 0xff00_0000], &[1, 2, 3, 4]);
    assert_eq!(pixel(&decode(bgra).unwrap(), 0, 0), [3.0, 2.0, 1.0, 4.0]);

    // Two blocks between red and blue. Their indices choose red, and blue in the last column of the first.
    let blocks = [[0, 0xf8, 0x1f, 0, 0x40, 0x40, 0x40, 0x40], [0, 0xf8, 0x1f, 0, 0, 0, 0, 0]].concat();
    let frame = decode(old_dds([5, 3], [4, word(b"DXT1", 0), 0, 0, 0, 0, 0], &blocks)).unwrap();
    assert_eq!([pixel(&frame, 3, 2), pixel(&frame, 4, 2)], [[0.0, 0.0, 255.0, 255.0], [255.0, 0.0, 0.0, 255.0]]);

    let shared_exponent = little_endian(&[17 << 27 | 384 << 18 | 64 << 9 | 256]);
    assert_eq!(pixel(&decode(ktx(123, [1, 1], 0, &[], &shared_exponent)).unwrap(), 0, 0), [2.0, 0.5, 3.0]);
    let small_floats = little_endian(&[(16 << 5 | 16) << 22 | (14 << 6) << 11 | 16 << 6]);
    assert_eq!(pixel(&decode(ktx(122, [1, 1], 0, &[], &small_floats)).unwrap(), 0, 0), [2.0, 0.5, 3.0]);

    // Grey, with its rows from the bottom up, in zlib and in a raw block of Zstandard.
    let mut zlib = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    zlib.write_all(&[10, 20]).unwrap();
    let zstandard = vec![0x28, 0xb5, 0x2f, 0xfd, 0x20, 2, 0x11, 0, 0, 10, 20];
    for (compression, level) in [(3, zlib.finish().unwrap()), (2, zstandard)] {
        let file = ktx(9, [1, 2], compression, b"\x12\0\0\0KTXorientation\0ru\0\0\0", &level);
        assert_eq!(decode(file).unwrap().bytes(), [20, 10]);
    }
    for (format, name) in [(0, "Basis Universal"), (157, "ASTC")] {
        let error = decode(ktx(format, [4, 4], 0, &[], &[0; 16])).unwrap_err();
        assert!(error.to_string().contains(name), "{error}");
    }
}

#[test]
fn damage_is_an_error_or_a_picture() {
    let folder = folder_with("in.png", &noise(Size::new(16, 8), Depth::U8, 2));
    let mut random = fastrand::Rng::with_seed(6);
    for name in ["sky.ktx2", "sky.dds"] {
        run(&folder, &format!("pano --to cubemap in.png -o {name}"));
        let sound = read(&folder, name);
        assert!(decode(sound[..sound.len() - 40].to_vec()).is_err(), "{name}");
        let mut refusals = 0;
        for _ in 0..4000 {
            let mut file = sound.clone();
            for _ in 0..2 {
                file[random.usize(4..260)] = *random.choice(&[0, 1, 2, 6, 71, 95, 98, 0x80, 0xff]).unwrap();
            }
            refusals += usize::from(decode(file).is_err());
        }
        assert!((200..3800).contains(&refusals), "{name}: {refusals}");
    }
}
