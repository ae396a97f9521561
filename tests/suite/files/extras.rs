//! Metadata besides the profile, EXIF and XMP, and what else a file holds: kept, or named in a note.

use exr::meta::attribute::{AttributeValue, Chromaticities, SampleType};
use exr::prelude::{AnyChannel, AnyChannels, FlatSamples, Image, Text, Vec2, WritableImage, f16};

use super::*;

const SIZE: Size = Size::new(16, 8);

fn holds(bytes: &[u8], part: &[u8]) -> bool {
    bytes.windows(part.len()).any(|window| window == part)
}

fn chunk(name: &[u8], data: &[u8]) -> Vec<u8> {
    let body = [name, data].concat();
    [&(data.len() as u32).to_be_bytes()[..], &body, &crc32fast::hash(&body).to_be_bytes()].concat()
}

fn png_with(chunks: &[Vec<u8>]) -> Vec<u8> {
    let plain = encode("png", &slopes(SIZE));
    let (header, rest) = plain.split_at(33);
    [header, &chunks.concat(), rest].concat()
}

fn jpeg_with(segments: &[(u8, Vec<u8>)]) -> Vec<u8> {
    let segment = |(marker, payload): &(u8, Vec<u8>)| {
        [&[0xff, *marker][..], &(payload.len() as u16 + 2).to_be_bytes(), payload].concat()
    };
    let mut file = encode("jpg", &slopes(SIZE));
    file.splice(2..2, segments.iter().flat_map(segment));
    file
}

fn xmp_segment(description: &str) -> (u8, Vec<u8>) {
    let packet = format!(
        "<x:xmpmeta xmlns:x='adobe:ns:meta/'><rdf:RDF xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#'>\
         <rdf:Description xmlns:xmp='http://ns.adobe.com/xap/1.0/' xmp:Rating='4' {description}</rdf:Description>\
         </rdf:RDF></x:xmpmeta>"
    );
    (0xe1, format!("http://ns.adobe.com/xap/1.0/\0{packet}").into_bytes())
}

/// Turns a file of this content into `out.EXTENSION`, and returns that with the notes.
fn convert(folder: &Path, content: &[u8], extension: &str, options: &str) -> (Vec<u8>, String) {
    std::fs::write(folder.join("in"), content).unwrap();
    let notes = run(folder, &format!("rotate --angle 90 in -o out.{extension} {options}"));
    (std::fs::read(folder.join("out").with_extension(extension)).unwrap(), notes)
}

#[test]
fn pngs_colour_and_text_chunks_are_kept_or_named() {
    let folder = tempdir().unwrap();
    let kept = [
        chunk(b"cICP", &[9, 16, 0, 1]),
        chunk(b"gAMA", &100_000_u32.to_be_bytes()),
        chunk(b"cLLI", &[0, 0, 9, 0, 0, 0, 1, 0]),
        chunk(b"tEXt", b"Author\0Acme"),
        chunk(b"tEXt", b"Comment\0A pond"),
    ];
    let file = png_with(&[kept.concat(), chunk(b"npTc", b"nine patches")]);
    let (png, notes) = convert(folder.path(), &file, "png", "");
    assert!(kept.iter().all(|chunk| holds(&png, chunk)) && !holds(&png, b"npTc"));
    assert!(notes.trim_end().ends_with("left out: the chunk \"npTc\""), "{notes}");

    let (_, notes) = convert(folder.path(), &file, "jpg", "");
    assert!(["cICP", "gAMA", "light levels", "Author"].iter().all(|name| notes.contains(name)), "{notes}");
    assert_eq!(exiftool(folder.path(), "-T -Comment out.jpg"), "A pond\n");
    let (png, notes) = convert(folder.path(), &file, "png", "--strip");
    assert!(!holds(&png, b"Acme") && notes.is_empty());

    let of_srgb = png_with(&[chunk(b"sRGB", &[0]), chunk(b"gAMA", &45455_u32.to_be_bytes())]);
    assert_eq!(convert(folder.path(), &of_srgb, "jpg", "").1, "");
}

#[test]
fn iptc_and_comments_pass_where_they_have_a_place() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    write(&folder.join("in.jpg"), &slopes(SIZE));
    exiftool(folder, "-IPTC:By-line=Acme -IPTC:Keywords=pond -Comment=Étang in.jpg");
    assert_eq!(run(folder, "rotate --angle 90 in.jpg -o a.jpg"), "");
    assert!(run(folder, "rotate --angle 90 a.jpg -o b.tif").contains("a comment"));
    assert!(run(folder, "rotate --angle 90 a.jpg -o c.png").contains("IPTC"));
    run(folder, "rotate --angle 90 b.tif -o d.jpg");
    let found = exiftool(folder, "-T -IPTC:By-line -IPTC:Keywords -Comment a.jpg b.tif c.png d.jpg");
    assert_eq!(found, "Acme\tpond\tÉtang\nAcme\tpond\t-\n-\t-\tÉtang\nAcme\tpond\t-\n");
}

#[test]
fn windows_properties_pass_through_tiff_and_a_maker_note_is_named() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    write(&folder.join("in.jpg"), &slopes(SIZE));
    exiftool(folder, "-XPTitle=Pond -EXIF:Rating=4 in.jpg");
    assert_eq!(run(folder, "rotate --angle 90 in.jpg -o a.tif"), "");
    run(folder, "rotate --angle 90 a.tif -o b.jpg");
    assert_eq!(exiftool(folder, "-T -XPTitle -EXIF:Rating b.jpg"), "Pond\t4\n");

    // One tag that points to the directory of the capture, which holds a maker note of four bytes.
    let exif = b"Exif\0\0MM\0*\0\0\0\x08\0\x01\x87\x69\0\x04\0\0\0\x01\0\0\0\x1a\0\0\0\0\
                 \0\x01\x92\x7c\0\x07\0\0\0\x04Acme\0\0\0\0";
    let file = jpeg_with(&[(0xe1, exif.to_vec())]);
    assert!(convert(folder, &file, "tif", "").1.contains("maker note"));
    assert!(holds(&convert(folder, &file, "png", "").0, b"Acme"));
}

#[test]
fn an_orientation_of_an_unusual_type_turns_the_picture_only_once() {
    // The tag's type and count, and then its value of 6: a byte, and two shorts.
    for value in [b"\0\x01\0\0\0\x01\x06\0\0\0", b"\0\x03\0\0\0\x02\0\x06\0\0"] {
        let exif = [&b"Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12"[..], value, &[0; 4]].concat();
        let first = still::read_bytes(jpeg_with(&[(0xe1, exif)]), &ReadOptions::new()).unwrap();
        let mut again = Vec::new();
        let view = first.frame.view();
        still::write_to(&mut again, still::Container::Jpeg, &view, &first.metadata, &WriteOptions::new()).unwrap();
        assert_eq!([first.frame.size(), decode(&again).unwrap().size()], [Size::new(8, 16); 2]);
    }
}

#[test]
fn extended_xmp_stays_with_its_pointer_or_goes_with_it() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    write(&folder.join("in.jpg"), &slopes(SIZE));
    let long = "x".repeat(70_000);
    exiftool(folder, &format!("-XMP:Rating=4 -XMP-dc:Source={long} in.jpg"));
    assert_eq!(run(folder, "rotate --angle 90 in.jpg -o out.jpg"), "");
    assert!(run(folder, "rotate --angle 90 in.jpg -o out.png").contains("extended XMP"));
    assert!(exiftool(folder, "-b -XMP-dc:Source out.jpg") == long);
    assert_eq!(exiftool(folder, "-T -Rating -HasExtendedXMP out.png"), "4\t-\n");
}

#[test]
fn a_gain_map_and_a_motion_photo_go_with_their_tags() {
    let folder = tempdir().unwrap();
    let ultra_hdr = "xmlns:hdrgm='http://ns.adobe.com/hdr-gain-map/1.0/' hdrgm:Version='1.0' \
        xmlns:Container='http://ns.google.com/photos/1.0/container/' \
        xmlns:Item='http://ns.google.com/photos/1.0/container/item/' \
        xmlns:GCamera='http://ns.google.com/photos/1.0/camera/' GCamera:MotionPhoto='1' GCamera:MotionPhotoVersion='1'>\
        <Container:Directory><rdf:Seq><rdf:li rdf:parseType='Resource'><Container:Item Item:Semantic='GainMap'/>\
        </rdf:li></rdf:Seq></Container:Directory>";
    let (jpeg, notes) = convert(folder.path(), &jpeg_with(&[xmp_segment(ultra_hdr)]), "jpg", "");
    assert!(notes.contains("gain map") && notes.contains("video"), "{notes}");
    assert!(!["hdrgm", "Container", "GainMap", "MotionPhoto"].iter().any(|name| holds(&jpeg, name.as_bytes())));
    let packet = String::from_utf8(read(&folder.path().join("out.jpg")).metadata.xmp.unwrap()).unwrap();
    roxmltree::Document::parse(&packet).unwrap();
    assert!(packet.contains("xmp:Rating='4'"));
}

#[test]
fn further_images_and_unknown_segments_of_a_jpeg_are_named() {
    let folder = tempdir().unwrap();
    // One tag, which lists two images. The second is of the given type.
    let index = |kind: u32| {
        let directory = b"MPF\0MM\0*\0\0\0\x08\0\x01\xb0\x02\0\x07\0\0\0\x20\0\0\0\x1a\0\0\0\0";
        (0xe2, [&directory[..], &[0x2003_0000, 0, 0, 0, kind, 0, 0, 0].map(u32::to_be_bytes).concat()].concat())
    };
    let notes = |segment| convert(folder.path(), &jpeg_with(&[segment]), "jpg", "").1;
    assert!(notes(index(0x02_0002)).contains("second image"));
    assert_eq!(notes(index(0x01_0002)), "", "a preview is not missed");
    assert!(notes((0xe6, b"GoPro\0data".to_vec())).contains("APP6 \"GoPro\""));
}

#[test]
fn openexr_keeps_its_halves_and_attributes_and_names_its_other_layers() {
    let folder = tempdir().unwrap();
    let halves = FlatSamples::F16(vec![f16::from_f32(0.3); SIZE.pixels() as usize]);
    let channels = ["R", "G", "B", "Z", "diffuse.R", "diffuse.G"].map(|name| AnyChannel::new(name, halves.clone()));
    let mut image = Image::from_channels((16, 8), AnyChannels::sort(channels.into_iter().collect()));
    let [red, green, blue, white] = [(0.713, 0.293), (0.165, 0.83), (0.128, 0.044), (0.32168, 0.33767)].map(Vec2::from);
    let aces = Chromaticities { red, green, blue, white };
    image.attributes.chromaticities = Some(aces);
    let own = &mut image.layer_data.attributes;
    own.owner = Some("Acme".into());
    own.other.insert("shot".into(), AttributeValue::I32(12));
    own.world_to_camera = Some([1.0; 16]);
    let mut file = std::io::Cursor::new(Vec::new());
    image.write().non_parallel().to_buffered(&mut file).unwrap();

    let header = |options| {
        let (exr, notes) = convert(folder.path(), file.get_ref(), "exr", options);
        assert!(["\"Z\"", "\"diffuse\"", "worldToCamera"].iter().all(|name| notes.contains(name)), "{notes}");
        exr::meta::MetaData::read_from_buffered(&exr[..], true).unwrap().headers.remove(0)
    };
    let found = header("");
    assert_eq!(found.channels.uniform_sample_type, Some(SampleType::F16));
    assert_eq!(found.shared_attributes.chromaticities, Some(aces));
    assert_eq!(found.own_attributes.owner, Some("Acme".into()));
    assert_eq!(found.own_attributes.other[&Text::from("shot")], AttributeValue::I32(12));
    assert_eq!(found.own_attributes.world_to_camera, None);
    assert_eq!(header("--depth 32f").channels.uniform_sample_type, Some(SampleType::F32));
    assert!(convert(folder.path(), file.get_ref(), "hdr", "").1.contains("chromaticities"));
}

#[test]
fn a_glow_without_alpha_and_cmyk_are_named() {
    let folder = tempdir().unwrap();
    let notes = |red: f32| {
        let channels = [("R", red), ("G", 0.0), ("B", 0.0), ("A", 0.0)];
        let channels = channels.map(|(name, value)| AnyChannel::new(name, FlatSamples::F32(vec![value; 4])));
        let mut file = std::io::Cursor::new(Vec::new());
        let image = Image::from_channels((2, 2), AnyChannels::sort(channels.into_iter().collect()));
        image.write().non_parallel().to_buffered(&mut file).unwrap();
        convert(folder.path(), file.get_ref(), "exr", "").1
    };
    assert!(notes(0.5).contains("light but no alpha") && notes(0.0).is_empty());

    let mut cmyk = Vec::new();
    jpeg_encoder::Encoder::new(&mut cmyk, 90).encode(&[9; 4], 1, 1, jpeg_encoder::ColorType::Cmyk).unwrap();
    assert!(convert(folder.path(), &cmyk, "jpg", "").1.contains("CMYK was converted"));
}

#[test]
fn radiance_keeps_its_header() {
    let folder = tempdir().unwrap();
    let file = |lines: &str| [format!("#?RADIANCE\n{lines}\n-Y 1 +X 2\n").as_bytes(), &[128; 8]].concat();
    let (hdr, notes) = convert(folder.path(), &file("# dusk\nEXPOSURE=4\nPIXASPECT=2\nVIEW= -vh 60\n"), "hdr", "");
    assert!(hdr.starts_with(b"#?RADIANCE\n# dusk\nEXPOSURE=4\nPIXASPECT=0.5\nFORMAT="));
    assert!(notes.contains("view's parameters"), "{notes}");
    assert!(convert(folder.path(), &file("EXPOSURE=4\n"), "exr", "").1.contains("EXPOSURE=4"));
    assert_eq!(convert(folder.path(), &file("GAMMA=1\nPRIMARIES=0 0 0 0 0 0 0 0\n"), "exr", "").1, "");
}
