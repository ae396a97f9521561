//! The tags of one page of a TIFF.

use std::ops::Range;

use crate::io::still::directory::{Field, extra_sample, photometric, tag};
use crate::io::still::encode::Layout;
use crate::io::still::metadata::axes::{Axes, PageShape};
use crate::io::still::metadata::values::Palette;
use crate::io::still::metadata::{Resolution, tags};
use crate::io::still::{Compression, Metadata};
use crate::{PixelFormat, SampleType};

/// The pixels of a strip fit in a core's cache, and dwarf its entries in the directory.
const STRIP_BYTES: usize = 256 << 10;

const UNCOMPRESSED: u64 = 1;
const DEFLATE: u64 = 8;
const HORIZONTAL_PREDICTOR: u64 = 2;
const INTERLEAVED: u64 = 1;
const PLANAR: u64 = 2;
const UNSIGNED: u64 = 1;
const SIGNED: u64 = 2;
const FLOAT: u64 = 3;

pub(super) struct Page {
    pub format: PixelFormat,
    pub compression: Compression,
    /// Whether each sample is stored as its difference from the pixel to the left.
    pub is_predicted: bool,
    pub strip_rows: u32,
    /// Where the strips of each plane lie, so far.
    pub strips: Vec<Vec<Range<u64>>>,
    shape: PageShape,
    /// The tags that tell what the samples mean.
    meaning: Vec<Field>,
    axes: Option<Axes>,
    /// The unit of the resolution, if only ImageJ's description can name it.
    unit: Option<String>,
}

impl Page {
    pub(super) fn new(layout: &Layout, metadata: &Metadata) -> Self {
        let format = layout.format();
        let bands = format.samples_per_pixel();
        let sample = format.sample_type();
        let values = &metadata.values;
        let is_planar = values.bands.as_ref().is_some_and(|stored| stored.is_planar && stored.count == bands);
        // Many readers lack the predictors for floats and for wide integers, and indices have no slopes to predict.
        let is_predictable = !sample.is_float() && sample.bytes() <= 2 && values.palette.is_none();

        let mut meaning = color_fields(format, metadata);
        meaning.extend(values.nodata.map(|value| Field::text(tag::GDAL_NODATA, &value.to_string())));
        meaning.extend(tags::fields(metadata));
        Self {
            format,
            compression: layout.compression,
            is_predicted: is_predictable && layout.compression == Compression::Deflate,
            strip_rows: (STRIP_BYTES / layout.row_bytes()).clamp(1, layout.size.height as usize) as u32,
            strips: vec![Vec::new(); if is_planar { bands } else { 1 }],
            shape: PageShape { size: layout.size, bands, is_planar },
            meaning,
            axes: values.axes.clone(),
            unit: metadata.resolution.as_ref().and_then(Resolution::named_unit).map(str::to_owned),
        }
    }

    /// The tags that every page has. Offsets have 64 bits if the file is `big`.
    pub(super) fn fields(&self, big: bool) -> Vec<Field> {
        let PageShape { size, bands, is_planar } = self.shape;
        let sample = self.format.sample_type();
        let sample_format = match (sample.is_float(), sample.is_signed_integer()) {
            (true, _) => FLOAT,
            (_, true) => SIGNED,
            _ => UNSIGNED,
        };
        let compression = match self.compression {
            Compression::None => UNCOMPRESSED,
            Compression::Deflate => DEFLATE,
        };
        let long = |tag, value: u32| Field::words(tag, false, [value.into()].into_iter());
        let strips = || self.strips.iter().flatten();
        let mut fields = vec![
            long(tag::WIDTH, size.width),
            long(tag::HEIGHT, size.height),
            Field::shorts(tag::BITS_PER_SAMPLE, vec![8 * sample.bytes() as u64; bands]),
            Field::shorts(tag::COMPRESSION, [compression]),
            Field::words(tag::STRIP_OFFSETS, big, strips().map(|strip| strip.start)),
            Field::shorts(tag::SAMPLES_PER_PIXEL, [bands as u64]),
            long(tag::ROWS_PER_STRIP, self.strip_rows),
            Field::words(tag::STRIP_BYTE_COUNTS, big, strips().map(|strip| strip.end - strip.start)),
            Field::shorts(tag::PLANAR_CONFIGURATION, [if is_planar { PLANAR } else { INTERLEAVED }]),
            Field::shorts(tag::SAMPLE_FORMAT, vec![sample_format; bands]),
        ];
        fields.extend(self.is_predicted.then(|| Field::shorts(tag::PREDICTOR, [HORIZONTAL_PREDICTOR])));
        fields.extend_from_slice(&self.meaning);
        fields
    }

    /// The tags with which the first page describes a file of `pages` pages.
    pub(super) fn stack_fields(&self, pages: usize) -> Vec<Field> {
        Axes::fields(self.axes.as_ref(), self.shape, pages, self.unit.as_deref())
    }
}

/// Which bands are colours, and of what kind.
fn color_fields(format: PixelFormat, metadata: &Metadata) -> Vec<Field> {
    let bands = format.samples_per_pixel();
    let sample = format.sample_type();
    let stored = metadata.values.bands.as_ref().filter(|stored| stored.count == bands);
    let palette = metadata.values.palette.as_ref().filter(|_| matches!(sample, SampleType::U8 | SampleType::U16));
    let model = match (stored.map(|stored| u64::from(stored.photometric)), format) {
        _ if palette.is_some() => photometric::PALETTE,
        (Some(model), _) if model != photometric::PALETTE => model,
        (_, PixelFormat::Packed(..)) if bands >= 3 => photometric::RGB,
        _ => photometric::BLACK_IS_ZERO,
    };
    let extra_samples = match (stored, format) {
        (Some(stored), _) => stored.extra_samples.iter().copied().map(u64::from).collect(),
        (None, PixelFormat::Packed(..)) => Vec::from_iter(format.has_alpha().then_some(extra_sample::STRAIGHT_ALPHA)),
        (None, _) => vec![extra_sample::UNSPECIFIED; bands - 1],
    };

    let mut fields = vec![Field::shorts(tag::PHOTOMETRIC, [model])];
    fields.extend((!extra_samples.is_empty()).then(|| Field::shorts(tag::EXTRA_SAMPLES, extra_samples)));
    fields.extend(palette.map(|palette| color_map(palette, 1 << (8 * sample.bytes()))));
    let gdal_metadata = stored.and_then(|stored| stored.gdal_metadata.as_deref());
    fields.extend(gdal_metadata.map(|xml| Field::text(tag::GDAL_METADATA, xml)));
    fields
}

/// All the reds, then the greens, then the blues, for every index that a sample can hold.
fn color_map(Palette(colors): &Palette, count: usize) -> Field {
    let level = |channel: usize, index: usize| u64::from(colors.get(index).unwrap_or(&Palette::BLACK)[channel]);
    Field::shorts(tag::COLOR_MAP, (0..3 * count).map(|place| level(place / count, place % count)))
}
