//! The sources of a still job that lays its result over a base.

use std::path::PathBuf;

use super::cache::{Key, Plans, Warps};
use crate::io::still::{Header, ReadOptions};
use crate::job::over::{self, Blend, Overlay, Values};
use crate::job::panorama;
use crate::{Error, Frame, Map, Options, PixelFormat, Rect, Result, Size, Source};

/// A layer is warped and blended in strips of about this many pixels.
const STRIP_PIXELS: u32 = 1 << 20;
/// The back ends work in tiles of this many rows.
const TILE_ROWS: u32 = 64;
/// A strip's pixel takes at most this much as floats, and as much again in its overlay.
const STRIP_PIXEL_BYTES: u64 = 2 * 16;

/// The layers of one job, from the lowest up. They have passed every check that needs no pixels.
pub(super) struct Layers {
    layers: Vec<Layer>,
    read: ReadOptions,
    /// The most that any one of them takes while it is decoded and blended.
    pub peak_bytes: u64,
    pub notes: Vec<String>,
    pub details: Vec<String>,
}

struct Layer {
    input: PathBuf,
    /// With what depends on its file settled.
    map: Map,
    key: Key,
    blend: Blend,
}

/// The picture that the layers go over.
pub(super) struct Base<'a> {
    pub header: &'a Header,
    /// The map that copies it to the output, with what depends on its files settled.
    pub copier: &'a Map,
}

impl Layers {
    pub(super) fn new(inputs: Vec<(PathBuf, Map)>, base: &Base<'_>, options: &Options, plans: &Plans) -> Result<Self> {
        let mut all = Self {
            layers: Vec::new(),
            read: ReadOptions::new().max_pixels(options.max_pixels),
            peak_bytes: 0,
            notes: Vec::new(),
            details: Vec::new(),
        };
        let Header { size: base_size, format: base_format, metadata: base_metadata, .. } = base.header;
        let tags = panorama::settle_tags(&over::tag_reader(), &mut base.header.clone())?;
        for (input, map) in inputs {
            let (header, map) = panorama::probe_source(&map, &input, &all.read)?;
            let map = match map.final_pano().zip(base.copier.pano(0).and_then(|copier| copier.source.layout)) {
                Some((pano, layout)) => map.with_final_pano(pano.clone().layout(layout)),
                None => map,
            };
            let map = over::fit_to_base(&map, &tags, header.size, *base_size)?;
            let options = over::layer_options(options, header.format, *base_format)?;
            let key = Key::new(&map, &options, header.size, header.format);
            let plan = plans.get(&key)?;

            let frame_bytes = header.format.frame_bytes(header.size);
            let blending_bytes =
                frame_bytes + frame_bytes.div_ceil(3) + STRIP_PIXEL_BYTES * strip_size(*base_size).pixels();
            all.peak_bytes = all.peak_bytes.max(header.peak_bytes).max(blending_bytes);
            all.notes.extend(plan.geometry.warnings());
            all.notes.extend_from_slice(header.metadata.notes());
            all.notes.extend(doubt_about_colour(&header, base.header));
            all.details.push(format!("layer: {}, {} {}", input.display(), header.size, header.format));
            all.details.extend(plan.geometry.describe());
            let blend = Blend {
                layer: Values::of(header.format, header.metadata.linear),
                base: Values::of(*base_format, base_metadata.linear),
                light: options.light,
            };
            all.layers.push(Layer { input, map, key, blend });
        }
        Ok(all)
    }

    pub(super) fn first_key(&self) -> Option<&Key> {
        self.layers.first().map(|layer| &layer.key)
    }

    /// Decodes each layer in turn, and blends it into `base`. `go_on` is asked before each strip.
    pub(super) fn paint(&self, base: &mut Frame, warps: &Warps, go_on: impl Fn() -> Result<()>) -> Result<()> {
        let whole = Rect::from(base.size());
        let format = base.format();
        for layer in &self.layers {
            let warp = warps.get(&layer.key)?;
            let frame = panorama::read_source(&layer.map, &layer.input, &self.read)?.frame;
            if frame.size() != warp.geometry().source_size() {
                return Err(Error::content(&layer.input, "the file changed while it was read"));
            }
            let source = Source::new(&frame);
            let mut strip = Frame::new(strip_size(whole.size()), warp.output_format())?;
            for area in whole.tiles(strip.size()) {
                go_on()?;
                let rows = Rect::from(area.size());
                warp.run_rows(&source, area.y, strip.view_mut().crop(rows)?)?;
                let overlay = Overlay::new(&strip.view().crop(rows)?, format, layer.blend);
                overlay.paint(&mut base.view_mut().crop(area)?);
            }
        }
        Ok(())
    }
}

fn strip_size(base: Size) -> Size {
    Size::new(base.width, (STRIP_PIXELS / base.width).max(1).next_multiple_of(TILE_ROWS).min(base.height))
}

fn doubt_about_colour(layer: &Header, base: &Header) -> Option<String> {
    let has_colour = |format: PixelFormat| matches!(format, PixelFormat::Packed(channels, _) if channels.count() >= 3);
    if has_colour(layer.format) && !has_colour(base.format) {
        Some("the base is grey, so what is laid over it loses its colour".into())
    } else if layer.metadata.icc.is_some() && layer.metadata.icc != base.metadata.icc {
        Some("the source has another colour profile than the base, and its values were not converted".into())
    } else {
        None
    }
}
