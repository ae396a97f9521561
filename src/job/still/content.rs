//! Sharing a job's options out between the reader, the warp and the writer.

use super::StillJob;
use crate::io::still::{Container, Header, ReadOptions, WriteOptions};
use crate::{Content, Depth, Error, Filter, Light, Options, PixelFormat, Result, SampleValue};

pub(super) fn read_options(job: &StillJob) -> ReadOptions {
    let options = ReadOptions::new().max_pixels(job.task.options.max_pixels).content(job.task.options.content);
    job.page.into_iter().fold(options, ReadOptions::page)
}

/// The options of the warp and of the writer, for this source. Its metadata becomes that of the warped values.
pub(super) fn share_options(job: &StillJob, header: &mut Header) -> Result<(Options, WriteOptions)> {
    let mut options = job.task.options.clone();
    let mut write = job.write.clone().content(options.content);
    let container = Container::of_output(&job.task.output, write.container).ok();
    if let Some(depth) = options.depth {
        write = write.depth(depth);
        options.depth = match options.content {
            // The warp widens, which keeps the bits that filtering gains. The writer narrows, since it knows the curves.
            Content::Picture => Some(depth).filter(|depth| depth.bytes() > header.format.depth().bytes()),
            // The warp rounds, whereas the writer would refuse a value that does not fit.
            Content::Data => Some(container.map_or(depth, |container| container.nearest_depth(depth))),
            Content::Labels => None,
        };
    }
    if let Some(background) = options.background.filter(|background| background.0[3] > 0) {
        write = write.matte(std::array::from_fn(|channel| f32::from(background.0[channel]) / 255.0));
    }

    let metadata = &mut header.metadata;
    if let Some(value) = metadata.values.nodata.filter(|_| options.nodata.is_none()) {
        if can_have_holes(header.format, &options) {
            options.nodata = Some(value);
        } else {
            metadata.notes.push(format!("nodata ({value}) was filtered as a colour; `content data` leaves it out"));
        }
    }
    // Another format has no place for it, which is worth a note only if the source did.
    if container == Some(Container::Tiff) {
        metadata.values.nodata = stored_nodata(&options, job.task.options.depth, header.format);
    }

    if metadata.values.had_palette && options.filter == Filter::Nearest {
        metadata.notes.push("the palette was turned into colours; `content labels` keeps its indices".into());
    }
    if let Some(palette) = &mut metadata.values.palette {
        if options.background.is_some() {
            return Err(Error::invalid("the source holds indices into a palette, so give `fill` and not `background`"));
        }
        let fill = options.fill.first().or(options.nodata.as_ref()).map_or(0, |index| index.to_f64() as u8);
        palette.cover(if options.content == Content::Labels { fill } else { u8::MAX });
    }
    Ok((options, write))
}

/// Whether the warp can leave out taps. A picture's alpha and its sRGB curve rule that out.
fn can_have_holes(format: PixelFormat, options: &Options) -> bool {
    let has_alpha = format.has_alpha() || options.background.is_some_and(|background| !background.is_opaque());
    let is_decoded = options.light == Light::Linear && format.depth() != Depth::F32;
    options.content != Content::Picture || !(has_alpha || is_decoded)
}

/// The value of the holes in a file of this depth.
fn stored_nodata(options: &Options, depth: Option<Depth>, source: PixelFormat) -> Option<SampleValue> {
    let nodata = options.nodata?;
    let stored = depth.map_or(source.sample_type(), Into::into);
    if options.content == Content::Picture && stored != source.sample_type() {
        let level = nodata.to_f64() / source.sample_type().white();
        return Some(if stored.is_float() { level } else { (level.clamp(0.0, 1.0) * stored.white()).round() }.into());
    }
    if nodata.fits(stored) { Some(nodata) } else { options.fill.first().copied() }
}
