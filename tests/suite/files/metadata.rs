//! Orientation, profiles, EXIF and XMP. exiftool writes the inputs' tags and reads the outputs'.

use rewarp::io::still::Writer;

use super::*;
use crate::support::{max_difference, pixel, succeed};

const SIZE: Size = Size::new(48, 32);
const TAGGED: [&str; 4] = ["jpg", "png", "webp", "tif"];

/// A display profile of `len` bytes, most of which are one private tag.
fn profile(space: &[u8; 4], len: usize) -> Vec<u8> {
    let mut profile =
        [&(len as u32).to_be_bytes(), b"none", &[2, 0, 0, 0], b"mntr", space, b"XYZ "].map(|part| *part).concat();
    profile.resize(128, 0);
    profile[36..40].copy_from_slice(b"acsp");
    profile.extend([1, u32::from_be_bytes(*b"test"), 144, len as u32 - 144].map(u32::to_be_bytes).concat());
    profile.extend((144..len).map(|at| (at % 251) as u8));
    profile
}

fn write_with(path: &Path, frame: &Frame, metadata: &Metadata) -> Vec<String> {
    let mut writer = Writer::create(path, frame.size(), frame.format(), metadata, &WriteOptions::new()).unwrap();
    writer.write_rows(&frame.view()).unwrap();
    let notes = writer.notes().to_vec();
    writer.finish().unwrap().commit().unwrap();
    notes
}

#[test]
fn all_eight_orientations_come_out_upright_with_the_tag_reset() {
    let folder = tempdir().unwrap();
    let upright = slopes(SIZE);
    let (right, bottom) = (SIZE.width - 1, SIZE.height - 1);
    let mut commands = Vec::new();
    for code in 1..=8 {
        let size = if code < 5 { SIZE } else { Size::new(SIZE.height, SIZE.width) };
        let stored = paint(size, Channels::Rgb, Depth::U8, |column, row, channel| {
            // The standard names the sides of the picture that the first row and the first column show.
            let (x, y) = match code {
                1 => (column, row),
                2 => (right - column, row),
                3 => (right - column, bottom - row),
                4 => (column, bottom - row),
                5 => (row, column),
                6 => (right - row, column),
                7 => (right - row, bottom - column),
                _ => (row, bottom - column),
            };
            pixel(&upright, x, y)[channel]
        });
        let names = TAGGED.map(|extension| format!("{code}.{extension}"));
        names.iter().for_each(|name| write(&folder.path().join(name), &stored));
        commands.push(format!("-IFD0:Orientation#={code} -XMP-tiff:Orientation#={code} {}", names.join(" ")));
    }
    exiftool(folder.path(), &format!("{} -common_args -overwrite_original", commands.join(" -execute ")));

    let outputs = tempdir().unwrap();
    for name in names_in(folder.path()) {
        let still = read(&folder.path().join(&name));
        assert!(max_difference(&still.frame, &upright) <= if name.ends_with("jpg") { 6.0 } else { 0.0 }, "{name}");
        write_with(&outputs.path().join(&name), &still.frame, &still.metadata);
    }
    let tags = exiftool(outputs.path(), "-T -n -IFD0:Orientation -XMP-tiff:Orientation .");
    let count = |wanted| tags.lines().filter(|&line| line == wanted).count();
    // A TIFF needs no tag to be upright.
    assert_eq!((count("1\t1"), count("-\t1")), (24, 8), "{tags}");
}

#[test]
fn profile_capture_and_place_pass_between_any_two_formats() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    // Three JPEG segments long.
    let icc = profile(b"RGB ", 150_000);
    std::fs::write(folder.join("wide.icc"), &icc).unwrap();
    TAGGED.iter().for_each(|extension| write(&folder.join("in").with_extension(extension), &slopes(SIZE)));
    exiftool(
        folder,
        "-icc_profile<=wide.icc -EXIF:Make=Acme -EXIF:ExposureTime=1/250 -EXIF:GPSLatitude=44.5 -XMP:Title=Pond \
         -EXIF:ExifImageWidth=48 -XMP-exif:ExifImageHeight=32 in.jpg in.png in.webp in.tif",
    );
    std::fs::create_dir(folder.join("out")).unwrap();
    for (from, to) in TAGGED.iter().flat_map(|from| TAGGED.map(|to| (from, to))) {
        succeed(folder, format!("rotate --angle 90 --backend cpu in.{from} -o out/{from}.{to}").split(' '));
        assert!(read(&folder.join(format!("out/{from}.{to}"))).metadata.icc.as_ref() == Some(&icc), "{from} to {to}");
    }
    let query = "-T -n -ColorSpaceData -EXIF:Make -EXIF:ExposureTime -EXIF:GPSLatitude -XMP:Title -EXIF:ExifImageWidth \
                 -XMP:ExifImageHeight";
    assert_eq!(exiftool(folder, &format!("{query} out")), "RGB\tAcme\t0.004\t44.5\tPond\t32\t48\n".repeat(16));
    assert!(tool(folder, "exiftool", "-b -icc_profile out/png.jpg") == icc);

    succeed(folder, "rotate --angle 90 --backend cpu --strip in.jpg -o bare.png".split(' '));
    assert_eq!(exiftool(folder, &format!("{query} bare.png")), "-\t-\t-\t-\t-\t-\t-\n");
}

#[test]
fn the_thumbnail_of_the_unwarped_picture_is_erased() {
    let folder = tempdir().unwrap();
    let thumbnail = encode("jpg", &noise(Size::new(16, 16), Channels::Rgb, Depth::U8));
    std::fs::write(folder.path().join("small.jpg"), &thumbnail).unwrap();
    write(&folder.path().join("in.jpg"), &slopes(SIZE));
    exiftool(folder.path(), "-ThumbnailImage<=small.jpg -Make=Acme -ExifImageWidth=48 in.jpg");
    let metadata = read(&folder.path().join("in.jpg")).metadata;
    let shows =
        |exif: Option<Vec<u8>>| exif.unwrap().windows(32).any(|window| window == &thumbnail[thumbnail.len() - 32..]);

    // Too wide for the 16 bits that the tag had.
    write_with(&folder.path().join("out.png"), &noise(Size::new(70000, 1), Channels::Grey, Depth::U8), &metadata);
    assert!(shows(metadata.exif) && !shows(read(&folder.path().join("out.png")).metadata.exif));
    assert_eq!(exiftool(folder.path(), "-T -Make -ThumbnailLength -ExifImageWidth out.png"), "Acme\t-\t70000\n");
}

#[test]
fn a_profile_is_attached_only_to_its_own_colour_space() {
    let folder = tempdir().unwrap();
    for (space, channels, extension, kept) in [
        (b"CMYK", Channels::Rgb, "jpg", false),
        (b"CMYK", Channels::Rgb, "tif", false),
        (b"GRAY", Channels::Grey, "webp", false),
        (b"RGB ", Channels::Grey, "png", false),
        (b"RGB ", Channels::Rgb, "tga", false),
        (b"GRAY", Channels::GreyAlpha, "png", true),
    ] {
        let (path, mut metadata) = (folder.path().join("out").with_extension(extension), Metadata::default());
        metadata.icc = Some(profile(space, 200));
        let notes = write_with(&path, &noise(SIZE, channels, Depth::U8), &metadata);
        assert_eq!(read(&path).metadata.icc.is_some(), kept, "{extension}");
        assert_eq!(notes.iter().any(|note| note.contains("ICC profile")), !kept, "{notes:?}");
    }
}

#[test]
fn metadata_too_large_for_jpeg_is_a_note() {
    let folder = tempdir().unwrap();
    let (path, mut metadata) = (folder.path().join("out.jpg"), Metadata::default());
    for (len, kept) in [(65504, true), (65505, false)] {
        metadata.xmp = Some(vec![b' '; len]);
        let notes = write_with(&path, &slopes(SIZE), &metadata);
        assert_eq!(read(&path).metadata.xmp.is_some(), kept);
        assert_eq!(notes.iter().any(|note| note.contains("XMP was left out")), !kept);
    }
}

#[test]
fn corrupt_exif_never_stops_a_picture() {
    let folder = tempdir().unwrap();
    write(&folder.path().join("in.jpg"), &slopes(Size::new(4, 4)));
    exiftool(folder.path(), "-ThumbnailImage<=in.jpg -Orientation#=3 -ExifImageWidth=4 -GPSLatitude=1 in.jpg");
    let whole = read(&folder.path().join("in.jpg"));
    let mut random = fastrand::Rng::with_seed(2);
    for extension in ["png", "tif"].repeat(300) {
        let (path, mut metadata) = (folder.path().join("out").with_extension(extension), whole.metadata.clone());
        let exif = metadata.exif.as_mut().unwrap();
        (0..4).for_each(|_| exif[random.usize(4..300)] = random.u8(..));
        exif.truncate(random.usize(..600));
        write_with(&path, &whole.frame, &metadata);
        assert_eq!(read(&path).frame.size(), Size::new(4, 4));
    }
}
