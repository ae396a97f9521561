//! JPEG XL, through the `jxl-oxide` crate. An animation gives its first frame.

use std::error::Error;
use std::io;

use jxl_oxide::color::{ColourEncoding, Primaries, TransferFunction, WhitePoint};
use jxl_oxide::image::BitDepth;
use jxl_oxide::{AllocTracker, AuxBoxData, JxlImage};

use super::{Opened, Pixels, claimed_size, unpremultiply, without_panic};
use crate::io::still::convert::store;
use crate::io::still::metadata::extras::{self, Block, Extra, label};
use crate::io::still::orientation::Orientation;
use crate::io::still::source::{Decoded, Fault, Source};
use crate::io::still::{Metadata, ReadOptions, Resolution};
use crate::{Channels, Depth, PixelFormat};

/// The decoder holds each channel in 32 bits, up to three times over while it filters.
const SCRATCH_BYTES_PER_SAMPLE: u64 = 12;

fn fault(error: Box<dyn Error + Send + Sync>) -> Fault {
    error.downcast::<io::Error>().map_or_else(Fault::damaged, |cause| (*cause).into())
}

pub(super) fn open<'a>(source: &'a Source, options: &ReadOptions) -> Decoded<Opened<'a>> {
    // A frame may be larger than the image that shows it, so the decoder gets a limit of its own.
    let limit = options.max_pixels.saturating_mul(8 * SCRATCH_BYTES_PER_SAMPLE).saturating_add(source.len + (64 << 20));
    let tracker = AllocTracker::with_limit(usize::try_from(limit).unwrap_or(usize::MAX));
    let image = without_panic(|| JxlImage::builder().alloc_tracker(tracker).read(source.reader()).map_err(fault))?;
    let size = claimed_size(image.width(), image.height(), options.max_pixels)?;
    if image.num_loaded_keyframes() == 0 {
        return Err(Fault::Truncated);
    }
    if image.pixel_format().has_black() {
        return Err(Fault::Unsupported("CMYK colour".into()));
    }
    let header = &image.image_header().metadata;
    let channels = Channels::ALL[image.pixel_format().channels() - 1];
    let depth = match header.bit_depth {
        BitDepth::IntegerSample { bits_per_sample: ..=8 } => Depth::U8,
        BitDepth::IntegerSample { bits_per_sample: ..=16 } => Depth::U16,
        _ => Depth::F32,
    };
    let is_premultiplied = header.ec_info.iter().find_map(|channel| channel.alpha_associated()) == Some(true);
    let scratch_bytes = source.len + size.pixels() * (3 + header.ec_info.len() as u64) * SCRATCH_BYTES_PER_SAMPLE;
    let metadata = metadata(&image, depth);
    let pixels = Pixels::fill(move |bytes| {
        let render = without_panic(|| image.render_frame(0).map_err(fault))?;
        let mut stream = render.stream();
        let mut values = vec![0.0; size.width as usize * channels.count()];
        for row in bytes.chunks_exact_mut(values.len() * depth.bytes()) {
            without_panic(|| Ok(stream.write_to_buffer(&mut values)))?;
            if is_premultiplied {
                values.chunks_exact_mut(channels.count()).for_each(unpremultiply);
            }
            store(depth, &values, row);
        }
        Ok(())
    });
    // The decoder turns the picture upright, and EXIF's orientation only repeats what it has done.
    let orientation = Orientation::default();
    Ok(Opened { size, format: PixelFormat::Packed(channels, depth), orientation, metadata, scratch_bytes, pixels })
}

fn metadata(image: &JxlImage, depth: Depth) -> Metadata {
    let header = &image.image_header().metadata;
    // The curve, if the colours are otherwise sRGB's.
    let curve = match &header.colour_encoding {
        ColourEncoding::Enum(found) if found.primaries == Primaries::Srgb && found.white_point == WhitePoint::D65 => {
            Some(found.tf)
        }
        _ => None,
    };
    let linear = depth == Depth::F32 && curve == Some(TransferFunction::Linear);
    let icc = (!linear && curve != Some(TransferFunction::Srgb)).then(|| image.rendered_icc());
    let exif = match image.aux_boxes().first_exif() {
        Ok(AuxBoxData::Data(exif)) => exif.payload().get(exif.tiff_header_offset() as usize..).map(<[u8]>::to_vec),
        _ => None,
    };
    let xmp = image.aux_boxes().first_xml().map(<[u8]>::to_vec).unwrap_or(Vec::new());
    let mut metadata = Metadata { linear, ..Metadata::found(icc, exif, Some(xmp)) };
    if header.orientation >= 5 {
        metadata.resolution = metadata.resolution.map(Resolution::transposed);
    }
    if let Some(code_points) = image.hdr_type().and(image.rendered_cicp()) {
        metadata.extras.push(Extra::new("the colour space (cICP)", Block::PngChunk(*b"cICP", code_points.into())));
    }
    metadata.count_frames(image.num_loaded_keyframes() as u64);
    let alpha = header.ec_info.iter().position(|channel| channel.is_alpha());
    let unread = header.ec_info.iter().enumerate().filter(|(index, _)| Some(*index) != alpha);
    let unread = extras::list(unread.map(|(index, channel)| match channel.name.as_str() {
        "" => (index + 1).to_string(),
        name => label(name.as_bytes()),
    }));
    if !unread.is_empty() {
        metadata.notes.push(format!("only colour and alpha were read, without the extra channels {unread}"));
    }
    metadata
}
