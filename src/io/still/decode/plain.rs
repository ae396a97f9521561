//! TGA, BMP, QOI and Netpbm's formats, through the `image` crate.

use std::io::{Cursor, Read, Seek};

use image::codecs::bmp::BmpDecoder;
use image::codecs::pnm::{PnmDecoder, PnmSubtype, SampleEncoding};
use image::codecs::qoi::QoiDecoder;
use image::codecs::tga::TgaDecoder;
use image::error::UnsupportedErrorKind;
use image::{ImageDecoder, ImageError};

use super::{Opened, Pixels, check_room, claimed_size, without_panic};
use crate::io::still::metadata::extras::Extra;
use crate::io::still::metadata::values::Palette;
use crate::io::still::orientation::Orientation;
use crate::io::still::source::{Decoded, Fault, Fetch, Source, read_array};
use crate::io::still::{Metadata, ReadOptions, Resolution};
use crate::{Channels, Depth, PixelFormat, Size};

impl From<ImageError> for Fault {
    fn from(error: ImageError) -> Self {
        match error {
            ImageError::IoError(cause) => cause.into(),
            ImageError::Unsupported(what) => match what.kind() {
                UnsupportedErrorKind::GenericFeature(feature) => Self::Unsupported(format!("this feature ({feature})")),
                _ => Self::Unsupported("this layout of pixels".into()),
            },
            // The QOI decoder's errors of reading are only words by now.
            other if other.to_string().ends_with("failed to fill whole buffer") => Self::Truncated,
            other => Self::damaged(other),
        }
    }
}

/// What all these formats have in common. Their decoders turn the picture upright themselves.
fn open<'a>(decoder: impl ImageDecoder + 'a, options: &ReadOptions) -> Decoded<Opened<'a>> {
    let (width, height) = decoder.dimensions();
    let color = decoder.color_type();
    let depth = if color.bytes_per_pixel() > color.channel_count() { Depth::U16 } else { Depth::U8 };
    Ok(Opened {
        size: claimed_size(width, height, options.max_pixels)?,
        format: PixelFormat::Packed(Channels::ALL[usize::from(color.channel_count()) - 1], depth),
        orientation: Orientation::default(),
        metadata: Metadata::default(),
        scratch_bytes: 0,
        pixels: Pixels::fill(move |bytes| without_panic(|| Ok(decoder.read_image(bytes)?))),
    })
}

fn note_expanded_palette(metadata: &mut Metadata, options: &ReadOptions) {
    if options.keeps_values() {
        metadata.notes.push("the palette's colours were read, and not its indices; PNG and TIFF give those".into());
    }
}

pub(super) fn open_tga<'a>(source: &'a Source, options: &ReadOptions) -> Decoded<Opened<'a>> {
    const RUN_LENGTH_CODED: u8 = 8;
    const MAX_RUN: u64 = 128;
    let [id_bytes, has_map, kind, .., bits, _] = read_array::<18>(&mut source.section(0, 18))?;
    let mut opened = open(without_panic(|| Ok(TgaDecoder::new(source.reader())?))?, options)?;
    let stored_bytes = opened.size.pixels() * u64::from(bits.div_ceil(8));
    let least = if kind & RUN_LENGTH_CODED == 0 { stored_bytes } else { stored_bytes / MAX_RUN };
    check_room(opened.size, source.len, least)?;
    if has_map == 1 || matches!(bits, 15 | 16) {
        opened.scratch_bytes = stored_bytes;
    }
    if has_map == 1 {
        note_expanded_palette(&mut opened.metadata, options);
    }
    let id = source.fetch(18, id_bytes.into())?;
    opened.metadata.extras.extend(id.iter().any(|&byte| byte != 0).then(|| Extra::comment(&id)));
    Ok(opened)
}

pub(super) fn open_bmp<'a>(source: &'a Source, options: &ReadOptions) -> Decoded<Opened<'a>> {
    /// Runs have up to 255 pixels, and take two bytes.
    const MAX_PIXELS_PER_BYTE: u64 = 128;
    let word = |at| Some(u32::from_le_bytes(source.fetch(at, 4).ok()?.try_into().ok()?));
    let header_bytes = word(14).ok_or(Fault::Truncated)?;
    let mut decoder = without_panic(|| Ok(BmpDecoder::new(source.reader())?))?;
    let palette = decoder.get_palette().map(|colors| Palette::from_png(colors.as_flattened(), &[]));
    // The decoder gives the indices only of 8-bit pixels that are not run-length coded.
    let is_plain = header_bytes >= 40 && word(26) == Some(8 << 16 | 1) && word(30) == Some(0);
    let keeps_indices = options.keeps_values() && is_plain;
    decoder.set_indexed_color(keeps_indices);
    let mut opened = open(decoder, options)?;
    if keeps_indices {
        opened.metadata.values.palette = palette;
    } else if palette.is_some() {
        note_expanded_palette(&mut opened.metadata, options);
    }
    check_room(opened.size, source.len, opened.size.pixels() / MAX_PIXELS_PER_BYTE)?;
    // The offsets are those of BITMAPINFOHEADER and BITMAPV5HEADER, which follow 14 bytes of the file's own header.
    if header_bytes >= 124 && word(70) == Some(u32::from_be_bytes(*b"MBED")) {
        let profile = word(126).zip(word(130));
        opened.metadata.icc = profile.and_then(|(at, len)| source.fetch(14 + u64::from(at), len.into()).ok());
    }
    if header_bytes >= 40 {
        opened.metadata.resolution =
            word(38).zip(word(42)).and_then(|density| Resolution::from_per_metre(density.into()));
    }
    Ok(opened)
}

pub(super) fn open_qoi<'a>(source: &'a Source, options: &ReadOptions) -> Decoded<Opened<'a>> {
    const MAX_RUN: u64 = 62;
    const LINEAR: u8 = 1;
    let [.., color_space] = read_array::<14>(&mut source.section(0, 14))?;
    let mut opened = open(without_panic(|| Ok(QoiDecoder::new(source.reader())?))?, options)?;
    check_room(opened.size, source.len, opened.size.pixels() / MAX_RUN)?;
    opened.metadata.extras.extend((color_space == LINEAR).then(|| Extra::lost("the mark of linear values")));
    Ok(opened)
}

pub(super) fn open_netpbm<'a>(source: &'a Source, options: &ReadOptions) -> Decoded<Opened<'a>> {
    let decoder = without_panic(|| Ok(PnmDecoder::new(source.reader())?))?;
    let subtype = decoder.subtype();
    let largest = decoder.header().maximal_sample();
    let mut opened = open(decoder, options)?;
    let frame_bytes = opened.format.frame_bytes(opened.size);
    let least = match subtype {
        PnmSubtype::Bitmap(SampleEncoding::Binary) => {
            u64::from(opened.size.width.div_ceil(8)) * u64::from(opened.size.height)
        }
        _ => frame_bytes,
    };
    check_room(opened.size, source.len, least)?;
    // Binary pictures may follow one another in a file.
    let (mut after_header, _) = without_panic(|| Ok(PnmDecoder::new(source.reader())?.into_inner()))?;
    let next = source.fetch(after_header.stream_position()? + least, 1);
    if subtype.sample_encoding() == SampleEncoding::Binary && next.is_ok_and(|next| next == b"P") {
        opened.metadata.notes.push("only the first of the file's pictures was read".into());
    }
    let white = if opened.format.depth() == Depth::U8 { 255 } else { 65535 };
    if options.keeps_values() && largest != white && !matches!(subtype, PnmSubtype::Bitmap(_)) {
        let file = Cursor::new(header_with_white(subtype, &opened, white)).chain(after_header);
        opened.pixels = open(without_panic(|| Ok(PnmDecoder::new(file)?))?, options)?.pixels;
    } else if largest != 1 && largest != white {
        opened.metadata.notes.push(format!("the values were scaled, so that the file's white of {largest} is {white}"));
    }
    opened.scratch_bytes = least;
    Ok(opened)
}

/// The same header with a white at which the decoder scales nothing.
fn header_with_white(subtype: PnmSubtype, opened: &Opened<'_>, white: u32) -> String {
    let Size { width, height } = opened.size;
    if subtype != PnmSubtype::ArbitraryMap {
        return format!("{} {width} {height} {white}\n", subtype.magic_constant().escape_ascii());
    }
    let count = opened.format.samples_per_pixel();
    let kind = ["GRAYSCALE", "GRAYSCALE_ALPHA", "RGB", "RGB_ALPHA"][count - 1];
    format!("P7\nWIDTH {width}\nHEIGHT {height}\nDEPTH {count}\nMAXVAL {white}\nTUPLTYPE {kind}\nENDHDR\n")
}
