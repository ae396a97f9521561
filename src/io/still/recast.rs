//! Fitting data and labels to a format. Their values are kept as they are, or else the file is not written.

use super::container::Container;
use crate::frame::{Number, with_number};
use crate::{Channels, Content, Depth, Error, Frame, FrameView, PixelFormat, Result, SampleType, SampleValue};

/// The pixels that stand for data of `format` in such a file, or why there are none. `depth` is the one asked for.
pub(super) fn stored_format(
    container: Container,
    format: PixelFormat,
    content: Content,
    depth: Option<Depth>,
) -> Result<PixelFormat, String> {
    if container == Container::Tiff {
        return Ok(match (format, depth) {
            (PixelFormat::Packed(channels, _), Some(depth)) => PixelFormat::Packed(channels, depth),
            (PixelFormat::Bands { count, .. }, Some(depth)) => PixelFormat::Bands { count, sample: depth.into() },
            _ => format,
        });
    }
    if content == Content::Labels && is_lossy(container) {
        return Err(format!("{container} does not keep every value, as labels need; use PNG or TIFF"));
    }
    let channels = Channels::ALL.get(format.samples_per_pixel().wrapping_sub(1)).copied();
    let keeps_bands = |channels: &Channels| container.nearest_channels(*channels).has_alpha() == channels.has_alpha();
    let channels =
        channels.filter(keeps_bands).ok_or_else(|| format!("{container} cannot hold data of {format}; use TIFF"))?;
    let own_depth = match format.sample_type() {
        SampleType::U8 | SampleType::I8 => Depth::U8,
        sample if sample.is_float() => Depth::F32,
        _ => Depth::U16,
    };
    Ok(PixelFormat::Packed(channels, container.nearest_depth(depth.unwrap_or(own_depth))))
}

pub(super) fn is_lossy(container: Container) -> bool {
    matches!(container, Container::Jpeg | Container::Hdr | Container::Gif | Container::Pbm)
}

/// The same values as samples of another type. Only a float that becomes a narrower float may be rounded.
///
/// # Errors
/// With the first value that does not fit, and no word of the file.
pub(super) fn recast(rows: &FrameView<'_>, format: PixelFormat) -> Result<Frame> {
    let from = rows.format().sample_type();
    let to = format.sample_type();
    let mut frame = Frame::new(rows.size(), format)?;
    for (source, target) in rows.rows(0).zip(frame.rows_mut(0)) {
        if from == to {
            target.copy_from_slice(source);
            continue;
        }
        for (source, target) in source.chunks_exact(from.bytes()).zip(target.chunks_exact_mut(to.bytes())) {
            let value = from.read(source);
            with_number!(to, T => T::from_f64(value).store(target));
            if to.read(target) != value && !(from.is_float() && to.is_float()) {
                let value = with_number!(from, T => SampleValue::of(T::load(source)));
                return Err(Error::Unsupported(format!(
                    "its {to} samples cannot hold the value {value}; use TIFF, or round data with `depth`"
                )));
            }
        }
    }
    Ok(frame)
}
