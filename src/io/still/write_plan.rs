//! What a file will hold of a frame, and the notes that say where the two differ.

use std::path::Path;

use super::container::Container;
use super::convert::{Conversion, Curve};
use super::encode::Layout;
use super::tone::ToneMap;
use super::write_options::DEFAULT_QUALITY;
use super::{Metadata, WriteOptions, recast};
use crate::{Channels, Content, Depth, Error, FrameView, PixelFormat, Result, SampleType, Size};

/// libjpeg refuses a longer side, though the format holds it.
const LIBJPEG_MAX_SIDE: u32 = 65500;
/// The least value that does not round to a finite half float.
const HALF_OVERFLOW: f32 = 65520.0;

/// What the file will hold, and how the rows get there.
pub(super) fn plan(
    path: &Path,
    size: Size,
    format: PixelFormat,
    metadata: &Metadata,
    options: &WriteOptions,
) -> Result<(Layout, Conversion)> {
    let container = Container::of_output(path, options.container)?;
    let refusal = |reason: String| format!("cannot write {}: {reason}", path.display());
    let format = if options.planes_for(path) == Some(format) { PixelFormat::RGB8 } else { format };
    let keeps_values = options.content != Content::Picture || matches!(format, PixelFormat::Bands { .. });
    let taken = match format {
        PixelFormat::Yuv(_) => return Err(Error::Unsupported(refusal(format!("{container} cannot hold {format}")))),
        _ if !keeps_values => format,
        _ if !options.tone.changes_nothing() => {
            return Err(Error::invalid("`exposure` and `tone-map` apply to pictures, and not to data or labels"));
        }
        _ => recast::stored_format(container, format, options.content, options.depth)
            .map_err(|reason| Error::invalid(refusal(reason)))?,
    };
    let (channels, bands) = match taken {
        PixelFormat::Packed(channels, _) => (channels, None),
        _ => (Channels::Grey, Some(taken)),
    };
    let depth = taken.depth();
    options.tone.check()?;
    let quality = options.quality.unwrap_or(DEFAULT_QUALITY);
    if !(1..=100).contains(&quality) {
        return Err(Error::invalid(format!("the quality must be from 1 to 100, not {quality}")));
    }
    if matches!(container, Container::Pbm | Container::Pgm) && channels.count() >= 3 {
        return Err(Error::invalid(refusal(format!("{container} cannot hold colour; use .ppm or .pnm"))));
    }
    if size.check("the output", u64::MAX)?.width.max(size.height) > container.max_side() {
        return Err(Error::Limit(refusal(format!(
            "{container} holds at most {} pixels a side, and the output is {size}; use PNG or TIFF",
            container.max_side()
        ))));
    }
    let stored = container.nearest_depth(options.depth.unwrap_or(depth));
    let has_halves = stored == Depth::F32 && (container == Container::Exr || container.is_texture());
    let suits_halves =
        metadata.half || format.sample_type() == SampleType::F16 || (container.is_texture() && depth == Depth::U16);
    let half = has_halves && options.depth.map_or(suits_halves, |depth| depth == Depth::U16);
    if let Some(wanted) = options.depth.filter(|&wanted| wanted != stored && !half) {
        let (samples, formats) = match wanted {
            Depth::U8 => ("8-bit", "PNG, JPEG or TIFF"),
            Depth::U16 => ("16-bit", "PNG or TIFF"),
            Depth::F32 => ("float", "TIFF or OpenEXR"),
        };
        return Err(Error::invalid(refusal(format!("{container} cannot hold {samples} samples; use {formats}"))));
    }
    let curve = if keeps_values {
        Curve::Keep
    } else if metadata.linear && depth == Depth::F32 && stored != Depth::F32 {
        Curve::Apply
    } else if container.is_linear(stored) && !metadata.linear && (depth != Depth::F32 || metadata.from_integers) {
        Curve::Remove
    } else {
        Curve::Keep
    };
    let to = (container.nearest_channels(channels), stored);
    let compression = options.compression.unwrap_or_default();
    let layout =
        Layout { container, size, channels: to.0, depth: stored, half, quality, compression, keeps_values, bands };
    let is_srgb = depth != Depth::F32 || metadata.from_integers;
    Ok((layout, Conversion { from: (channels, depth), to, tone: options.tone, is_srgb, curve, matte: options.matte }))
}

/// What may surprise about the file, one line each.
pub(super) fn cautions(layout: &Layout, options: &WriteOptions) -> impl Iterator<Item = String> {
    let Layout { container, size, .. } = *layout;
    let of_quality = (options.quality.is_some() && container != Container::Jpeg).then(|| match container {
        Container::WebP => "WebP is written losslessly, so `quality` has no effect".into(),
        _ => format!("`quality` is for JPEG, and has no effect on {container}"),
    });
    let of_format = match container {
        Container::Jpeg if size.width.max(size.height) > LIBJPEG_MAX_SIDE => Some(format!(
            "a JPEG of {size} is valid, but most programs use libjpeg, which refuses a side over {LIBJPEG_MAX_SIDE}; use PNG or TIFF"
        )),
        Container::Gif => Some("GIF holds 256 colours and no partial transparency, so any more were reduced".into()),
        Container::Pbm => Some("PBM holds black and white, so any greys were split at one half".into()),
        _ => None,
    };
    let of_compression = (options.compression.is_some() && container != Container::Tiff)
        .then(|| format!("`compression` is for TIFF, and has no effect on {container}"));
    let of_values = (layout.keeps_values && recast::is_lossy(container))
        .then(|| format!("{container} is lossy, so the values changed; use TIFF"));
    [of_quality, of_compression, of_format, of_values].into_iter().flatten()
}

/// Adds a note, once, if some of these rows are too bright for the half floats that they are stored as.
pub(super) fn note_overflow(layout: &Layout, rows: &FrameView<'_>, notes: &mut Vec<String>) {
    const NOTE: &str = "half floats stop at 65504, so greater values were clipped; `depth 32f` keeps them";
    if !layout.half || rows.format().sample_type() != SampleType::F32 || notes.iter().any(|note| note == NOTE) {
        return;
    }
    let is_past = |bytes: &[u8; 4]| (HALF_OVERFLOW..f32::INFINITY).contains(&f32::from_ne_bytes(*bytes).abs());
    // A fold, unlike `any`, is vectorised.
    if rows.rows(0).any(|row| row.as_chunks().0.iter().fold(false, |found, bytes| found | is_past(bytes))) {
        notes.push(NOTE.into());
    }
}

/// One line on what the conversion does that the caller did not ask for.
pub(super) fn describe(
    format: PixelFormat,
    layout: &Layout,
    conversion: &Conversion,
    options: &WriteOptions,
) -> Option<String> {
    let Conversion { from, to, curve, .. } = *conversion;
    let flattened = if options.matte == [0.0; 3] { "flattened on black" } else { "flattened on the background" };
    let steps = [
        (curve == Curve::Apply, "with the sRGB curve applied"),
        (curve == Curve::Remove, "with the sRGB curve decoded to linear light"),
        (
            from.1 == Depth::F32 && to.1 != Depth::F32 && options.tone.map == ToneMap::Clip,
            "clipped to the range 0 to 1",
        ),
        (conversion.drops_alpha(), flattened),
    ];
    let steps: String = steps.iter().filter(|(done, _)| *done).map(|(_, step)| format!(", {step}")).collect();
    let unasked = from.0 != to.0 || (format.sample_type() != layout.format().sample_type() && options.depth.is_none());
    let to = if layout.half {
        layout.format().to_string().replace("float", "half-float")
    } else {
        layout.format().to_string()
    };
    (unasked || !steps.is_empty()).then(|| format!("{format} was written to {} as {to}{steps}", layout.container))
}
