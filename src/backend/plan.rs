//! Everything that a back end needs to know about a warp, validated and with no defaults left.

mod memo;

use std::sync::Arc;

use glam::{DVec2, DVec3, DVec4, Vec4Swizzles};

pub(crate) use memo::Memo;

use super::staging::{Staging, picture_fill};
use crate::frame::Texel;
use crate::map::step::Mapped;
use crate::map::surface::Seams;
use crate::map::{Geometry, Map, OUTLINE_SLACK, View};
use crate::sample::color;
use crate::sample::footprint::{Footprint, Slopes, needs_pyramid};
use crate::sample::lattice::Lattice;
use crate::{
    Antialias, Background, Content, Depth, Edge, Error, Filter, Light, MAX_SUPERSAMPLES, Options, PixelFormat, Rect,
    Result, Size,
};

/// The map is probed on a grid of this many points a side, to see whether it needs a pyramid.
const PROBES: u32 = 24;

/// How one plane of the source becomes the same plane of the output.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct PlanePlan {
    pub source: Texel,
    /// It has the source's colours, and may differ in depth and by an added alpha.
    pub target: Texel,
    /// The same for source and output.
    pub lattice: Lattice,
    /// As a working colour.
    pub background: DVec4,
}

/// One warp, for one set of parameter values.
#[derive(Debug)]
pub(crate) struct Plan {
    pub geometry: Geometry,
    pub source_format: PixelFormat,
    pub output_format: PixelFormat,
    /// The part of the whole output that the caller sees.
    pub region: Rect,
    pub filter: Filter,
    /// Never `Supersample(1)`.
    pub antialias: Antialias,
    /// Whether colours are decoded from sRGB before filtering, and encoded after.
    pub linear: bool,
    /// Whether the source is float light under a kernel that rings. See [`highlight`](crate::sample::highlight).
    pub guards_highlights: bool,
    /// Whether a pixel on an outline is partly covered, and not wholly or not at all.
    pub smooths_outlines: bool,
    pub edge: Edge,
    /// Those of the source, or its groups of lanes if it is staged.
    pub planes: Vec<PlanePlan>,
    /// There if the back ends cannot take the frames as they are.
    pub staging: Option<Arc<Staging>>,
    /// The coarsest pyramid level that may be read. It is 0, or all the levels that the source can have.
    pub top_level: u32,
    /// Whether other plans of the same map are expected to follow, which have to share its shaders.
    pub may_move: bool,
    /// What the CPU back end remembers from one frame to the next.
    pub mesh: Memo,
}

impl Plan {
    pub(crate) fn new(map: &Map, source: Size, source_format: PixelFormat, options: &Options) -> Result<Self> {
        source.check("the source", options.max_pixels)?;
        let options = &options.for_content();
        let mut geometry = map.geometry_with_edge(source, options.edge)?;
        if options.filter == Filter::Nearest {
            // A mix of what two lenses see would be a value that neither holds.
            geometry.drop_second_view();
        }
        let antialias = antialias(options)?;
        let linear = options.light == Light::Linear && source_format.depth() != Depth::F32;
        let staging = Staging::new(source_format, &geometry, options, antialias)?;
        let (output_format, planes) = match &staging {
            Some(staging) => (staging.output_format, staged_planes(source_format, staging)),
            None => picture_planes(source_format, options, linear)?,
        };
        let is_picture = options.content == Content::Picture && !staging.as_ref().is_some_and(Staging::links_lanes);
        let mut plan = Self {
            region: region(geometry.output_size(), output_format, options)?,
            geometry,
            source_format,
            output_format,
            filter: options.filter,
            antialias,
            linear,
            guards_highlights: is_picture
                && staging.is_none()
                && source_format.depth() == Depth::F32
                && options.filter.kernel().radius() > 1,
            smooths_outlines: is_picture && antialias == Antialias::Auto,
            edge: options.edge,
            planes,
            staging: staging.map(Arc::new),
            top_level: 0,
            may_move: false,
            mesh: Memo::default(),
        };
        if plan.antialias == Antialias::Auto && plan.shrinks_past_a_level() {
            plan.top_level = plan.possible_levels();
        }
        Ok(plan)
    }

    pub(crate) fn has_poles(&self) -> bool {
        matches!(self.geometry.surface().seams, Seams::Globe)
    }

    /// N, for N by N samples a texel.
    pub(crate) fn samples_per_side(&self) -> u32 {
        if let Antialias::Supersample(side) = self.antialias { side.into() } else { 1 }
    }

    /// Where a texel's samples lie, in texels from its centre.
    pub(crate) fn sample_offsets(&self) -> impl Iterator<Item = DVec2> + use<> {
        let side = self.samples_per_side();
        (0..side * side)
            .map(move |index| (DVec2::new((index % side).into(), (index / side).into()) + 0.5) / f64::from(side) - 0.5)
    }

    /// The coverage and the footprint of the sample at `point` of the output, which maps to `here`.
    pub(crate) fn examine(
        &self,
        lattice: Lattice,
        point: DVec2,
        view: View,
        here: &Mapped,
    ) -> (f64, Option<Footprint>) {
        self.examine_with(lattice, point, view, here, || None)
    }

    /// The same, for a caller that may already know the map's slopes there.
    pub(crate) fn examine_with(
        &self,
        lattice: Lattice,
        point: DVec2,
        view: View,
        here: &Mapped,
        known: impl FnOnce() -> Option<Slopes>,
    ) -> (f64, Option<Footprint>) {
        let hard_coverage = f64::from(here.margin >= -OUTLINE_SLACK);
        if self.antialias != Antialias::Auto {
            return (hard_coverage, None);
        }
        let slopes = known().unwrap_or_else(|| Slopes::measure(&self.geometry, view, point, here));
        let coverage = if self.smooths_outlines {
            slopes.coverage(&self.geometry, view, point, here.margin)
        } else {
            hard_coverage
        };
        (coverage, Footprint::of(slopes.in_texels(lattice.spacing()), self.has_poles(), self.top_level))
    }

    /// The whole output is probed, and not the region, so that a region equals a crop of the whole.
    /// What the probes miss is still filtered, over a footprint that is cut short.
    fn shrinks_past_a_level(&self) -> bool {
        if let Some(affine) = self.geometry.affine() {
            return needs_pyramid([affine.matrix2.x_axis, affine.matrix2.y_axis], false);
        }
        let last = self.geometry.output_size().as_dvec2() - 1.0;
        let gap = last / f64::from(PROBES - 1);
        (0..PROBES * PROBES).any(|index| {
            let point = (gap * DVec2::new((index % PROBES).into(), (index / PROBES).into())).round();
            let Some(here) = self.geometry.map(point, View::First) else { return false };
            let slopes = Slopes::measure(&self.geometry, View::First, point, &here);
            // A probe just outside the outline counts too, since a small picture may lie between the probes.
            let is_near = here.margin + slopes.margin.abs().dot(gap) / 2.0 >= 0.0;
            is_near && needs_pyramid(slopes.position, self.has_poles())
        })
    }

    /// A lone chart shrinks to one texel. Among several, each keeps at least one texel of its own.
    fn possible_levels(&self) -> u32 {
        let spacing = self.source_format.alignment().max_element();
        match self.geometry.surface().charts.as_slice() {
            [only] => only.width.max(only.height).div_ceil(spacing).next_power_of_two().ilog2(),
            charts => {
                charts.iter().map(|chart| chart.width.min(chart.height) / spacing).min().unwrap_or(1).max(1).ilog2()
            }
        }
    }
}

/// The output's format, and the planes of a frame that is not staged.
fn picture_planes(source: PixelFormat, options: &Options, linear: bool) -> Result<(PixelFormat, Vec<PlanePlan>)> {
    let default = if source.has_alpha() { Background::TRANSPARENT } else { Background::BLACK };
    let background = options.background.unwrap_or(default);
    let output = output_format(source, background, options)?;
    let colors = picture_fill(source, options)?.unwrap_or_else(|| plane_colors(background, output));
    let pairs = source.planes().into_iter().zip(output.planes());
    let planes = pairs.zip(colors).map(|((source, target), samples)| PlanePlan {
        source: source.texel,
        target: target.texel,
        lattice: Lattice::of(&source),
        background: color::to_working(target.texel, samples, linear),
    });
    Ok((output, planes.collect()))
}

/// A plane for each group of lanes, all on the lattice of the source's pixels.
fn staged_planes(source: PixelFormat, staging: &Staging) -> Vec<PlanePlan> {
    let lattice = Lattice::of(&source.planes()[0]);
    let plane = |(texel, lanes)| PlanePlan {
        source: texel,
        target: texel,
        lattice,
        background: color::to_working(texel, lanes, false),
    };
    staging.groups().map(plane).collect()
}

fn antialias(options: &Options) -> Result<Antialias> {
    match options.antialias {
        None if options.filter == Filter::Nearest => Ok(Antialias::Off),
        None => Ok(Antialias::Auto),
        Some(Antialias::Supersample(1)) => Ok(Antialias::Off),
        Some(Antialias::Supersample(count)) if !(1..=MAX_SUPERSAMPLES).contains(&count) => {
            Err(Error::invalid(format!("antialias takes 1 to {MAX_SUPERSAMPLES} samples a side, not {count}")))
        }
        Some(antialias) => Ok(antialias),
    }
}

fn output_format(source: PixelFormat, background: Background, options: &Options) -> Result<PixelFormat> {
    let refuse = |what: &str| Err(Error::Unsupported(format!("{what} is not possible with {source}")));
    match source {
        PixelFormat::Packed(channels, depth) => {
            let channels = if background.is_opaque() { channels } else { channels.with_alpha() };
            Ok(PixelFormat::Packed(channels, options.depth.unwrap_or(depth)))
        }
        PixelFormat::Yuv(_) if !background.is_opaque() => refuse("a transparent background"),
        PixelFormat::Yuv(_) if options.light == Light::Linear => refuse("filtering in linear light"),
        PixelFormat::Yuv(_) if options.depth.is_some_and(|depth| depth != source.depth()) => {
            refuse("a change of depth")
        }
        PixelFormat::Yuv(yuv) => yuv.check().map(|()| source),
        PixelFormat::Bands { .. } => refuse("filtering as a picture"),
    }
}

fn region(output: Size, format: PixelFormat, options: &Options) -> Result<Rect> {
    let region = options.region.unwrap_or(output.into());
    region.size().check(if options.region.is_some() { "the region" } else { "the output" }, options.max_pixels)?;
    let alignment = format.alignment();
    if !region.fits_in(output) {
        Err(Error::invalid(format!("the region {region} reaches outside the {output} output")))
    } else if !region.x.is_multiple_of(alignment.x) || !region.y.is_multiple_of(alignment.y) {
        Err(Error::invalid(format!("the region {region} must start on an even pixel, where {format} has chroma")))
    } else {
        Ok(region)
    }
}

/// The background's straight samples in each plane.
fn plane_colors(background: Background, format: PixelFormat) -> Vec<DVec4> {
    let rgba = DVec4::from(background.0.map(f64::from)) / 255.0;
    match format {
        PixelFormat::Packed(channels, _) if channels.count() >= 3 => vec![rgba],
        PixelFormat::Packed(..) | PixelFormat::Bands { .. } => {
            vec![DVec4::new(rgba.xyz().dot(DVec3::new(0.2126, 0.7152, 0.0722)), 0.0, 0.0, rgba.w)]
        }
        PixelFormat::Yuv(yuv) => {
            let peak = f64::from(format.planes()[0].texel.peak);
            let [y, u, v] = yuv.codes(rgba.xyz().into()).map(|code| code.round().min(peak) / peak);
            let planes = if yuv.semi_planar { vec![(y, 0.0), (u, v)] } else { vec![(y, 0.0), (u, 0.0), (v, 0.0)] };
            planes.into_iter().map(|(first, second)| DVec4::new(first, second, 0.0, 1.0)).collect()
        }
    }
}
