//! TIFF and BigTIFF, a page at a time.
//!
//! Chunks are streamed a row at a time, so even a picture in one strip takes no memory beside its frame.
//! The `tiff` crate holds whole chunks, and does not read palettes or planar tiles.

mod color;
mod compression;
mod fax;
mod image;
mod pages;
mod samples;
mod ycbcr;

use self::image::Image;
use self::samples::Samples;
use super::{Opened, Pixels, claimed_size};
use crate::io::still::directory::{Directory, extra_sample, photometric, tag};
use crate::io::still::metadata::axes::{Axes, PageShape};
use crate::io::still::metadata::tags;
use crate::io::still::metadata::values::{PageAddress, Palette, TiffBands};
use crate::io::still::orientation::Orientation;
use crate::io::still::source::{Decoded, Fault, Source};
use crate::io::still::{Metadata, ReadOptions};
use crate::{Content, Error, Size};

/// The limit on pixels allows each this many samples, as many as a picture has.
const SAMPLES_PER_COUNTED_PIXEL: u64 = 4;

type Tags<'a> = Directory<'a, Source>;

pub(super) fn open<'a>(source: &'a Source, options: &ReadOptions) -> Decoded<Opened<'a>> {
    let first = Directory::first(source)?;
    if first.number(tag::SUBFILE_TYPE) == Some(1) && first.entry(tag::SUBDIRECTORIES).is_some() {
        return Err(Fault::Unsupported("camera raw data behind a thumbnail".into()));
    }
    let mut notes = Vec::new();
    let (address, pages) = match (options.page_address, options.page) {
        (Some(address), _) => (address, Vec::new()),
        (None, None) => (PageAddress { directory: first.start, shift: 0 }, pages::find(&first, source.len, &mut notes)),
        (None, Some(index)) => (chosen_page(&pages::find(&first, source.len, &mut notes), index)?, Vec::new()),
    };
    let tags = first.at(address.directory)?;
    let size = claimed_size(required(&tags, tag::WIDTH)?, required(&tags, tag::HEIGHT)?, options.max_pixels)?;
    let nodata = tags.text(tag::GDAL_NODATA).and_then(|text| text.parse().ok());
    let image = Image::new(source, &tags, size, options.content, address.shift, nodata)?;
    let format = image.color.format;
    check_samples(size, format.samples_per_pixel(), options.max_pixels)?;

    let mut metadata = tags::read(&tags);
    let shape = PageShape { size, bands: image.samples.per_pixel, is_planar: image.samples.planar };
    if options.page_address.is_none() {
        metadata.values.axes = Axes::read(&first, shape, pages.len().max(1), &mut notes);
    }
    metadata.values.pages = pages.into();
    notes.extend(metadata.values.first_page_note());
    metadata.values.nodata = nodata.filter(|value| value.fits(image.samples.stored));
    metadata.notes.append(&mut notes);
    if image.samples.keeps_values {
        describe_data(&tags, &image.samples, options.content, &mut metadata)?;
    } else {
        describe_picture(&tags, &image, &mut metadata);
    }
    if tag::GEOREFERENCING.iter().any(|&tag| tags.entry(tag).is_some()) {
        metadata.notes.push("the GeoTIFF's georeferencing was left out, since it fits the unwarped pixels".into());
    }
    Ok(Opened {
        size,
        format,
        orientation: tags.number(tag::ORIENTATION).map(Orientation::from_exif).unwrap_or_default(),
        metadata,
        scratch_bytes: image.scratch_bytes(),
        pixels: Pixels::fill(move |bytes| image.decode(bytes)),
    })
}

fn required(tags: &Tags<'_>, tag: u16) -> Decoded<u64> {
    tags.number(tag).ok_or_else(|| Fault::damaged(format!("it lacks tag {tag}")))
}

fn chosen_page(pages: &[PageAddress], index: usize) -> Decoded<PageAddress> {
    pages.get(index).copied().ok_or_else(|| super::no_such_page(index, pages.len()))
}

fn check_samples(size: Size, bands: usize, max_pixels: u64) -> Decoded<()> {
    if size.pixels() * bands as u64 <= max_pixels.saturating_mul(SAMPLES_PER_COUNTED_PIXEL) {
        return Ok(());
    }
    Err(Fault::Other(Error::Limit(format!(
        "the image is {size} with {bands} bands, past the limit of {max_pixels} pixels of four (`max-pixels` raises it)"
    ))))
}

/// Records what the stored values mean, so that a TIFF of them can say the same.
fn describe_data(tags: &Tags<'_>, samples: &Samples, content: Content, metadata: &mut Metadata) -> Decoded<()> {
    let stated = tags.number(tag::PHOTOMETRIC).unwrap_or(photometric::BLACK_IS_ZERO);
    let colors = match stated {
        photometric::WHITE_IS_ZERO | photometric::PALETTE => Some(1),
        photometric::RGB | 8..=10 => Some(3),
        photometric::CMYK => Some(4),
        _ => None,
    };
    // Any other model, such as a sensor's mosaic, is no longer true once the pixels have moved.
    let (model, colors) = match colors {
        Some(colors) if colors <= samples.per_pixel => (stated, colors),
        _ => (photometric::BLACK_IS_ZERO, 1),
    };
    if model == photometric::PALETTE {
        metadata.values.palette = Some(color::palette(tags, samples)?);
    } else if content == Content::Labels && samples.bits < 8 && samples.per_pixel == 1 {
        metadata.values.palette = Some(Palette::greys(samples.bits, model == photometric::WHITE_IS_ZERO));
    }
    let mut extra_samples = tags.numbers(tag::EXTRA_SAMPLES).unwrap_or_default();
    extra_samples.resize(samples.per_pixel - colors, extra_sample::UNSPECIFIED);
    metadata.values.bands = Some(TiffBands {
        count: samples.per_pixel,
        photometric: model as u16,
        extra_samples: extra_samples.into_iter().map(|kind| kind as u16).collect(),
        is_planar: samples.planar && samples.per_pixel > 1,
        gdal_metadata: tags.text(tag::GDAL_METADATA).map(|xml| without_statistics(&xml)),
    });
    Ok(())
}

/// GDAL keeps each band's least, greatest and mean value among its items, and a warp changes those.
fn without_statistics(xml: &str) -> String {
    let Ok(document) = roxmltree::Document::parse(xml) else { return xml.to_owned() };
    let is_stale =
        |item: &roxmltree::Node<'_, '_>| item.attribute("name").is_some_and(|name| name.starts_with("STATISTICS_"));
    let mut kept = xml.to_owned();
    for item in document.root_element().children().rev().filter(is_stale) {
        kept.replace_range(item.range(), "");
    }
    kept
}

/// Names what reading the samples as a picture leaves out.
fn describe_picture(tags: &Tags<'_>, image: &Image<'_>, metadata: &mut Metadata) {
    let Samples { per_pixel, stored, bits, .. } = image.samples;
    let used = image.color.samples();
    if used < per_pixel {
        let which = if used == 1 { "band was".to_owned() } else { format!("{used} bands were") };
        metadata.notes.push(format!("only the first {which} read, of {per_pixel}; `content data` keeps them all"));
    }
    if stored.as_depth().is_none() {
        metadata
            .notes
            .push(format!("{stored} samples were read as floats; `content data` or `content labels` keeps their type"));
    }
    if tags.entry(tag::GDAL_METADATA).is_some() {
        metadata
            .notes
            .push("GDAL's names, scales and offsets of the bands were left out; `content data` keeps them".into());
    }
    metadata.values.had_palette = tags.number(tag::PHOTOMETRIC) == Some(photometric::PALETTE);
    // The value marks holes only among samples that were not converted or rescaled.
    if !image.color.is_copy() || bits % 8 != 0 {
        let lost = metadata.values.nodata.take();
        metadata.notes.extend(lost.map(|value| format!("nodata ({value}) was left out; `content data` keeps it")));
    }
}
