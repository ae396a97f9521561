//! Data on back ends that know only pictures.
//!
//! A back end filters planes of one to four independent *lanes* of `u8`, `u16` or `f32`. Staging turns any number of
//! bands, of any type, into such *groups* of lanes, and the warped groups back into bands:
//!
//! | source | lanes |
//! |---|---|
//! | Labels, and whatever else takes the nearest pixel | The pixel's raw bytes, as `u8` or `u16` |
//! | Bands of `u8`, `u16` or `f32` | The bands themselves |
//! | Other types, holes, and distances along an axis | The floats that [`floats`] defines |
//!
//! Up to four lanes of the first two kinds are filtered where they lie, with no copy.

mod fill;
mod floats;

use glam::DVec4;

pub(super) use fill::picture_fill;
use floats::Floats;

use crate::frame::{Buffer, Number, Plane, PlaneMut, Texel, copy_runs, with_number};
use crate::map::Geometry;
use crate::{
    Antialias, Content, Depth, Error, Filter, FrameView, FrameViewMut, Light, Options, PixelFormat, Rect, Result,
    SampleType, SampleValue, Size, Subsampling, sync,
};

/// The most lanes in one plane.
const GROUP_LANES: usize = 4;

/// How one warp's bands become lanes, and come back.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Staging {
    pub output_format: PixelFormat,
    depth: Depth,
    /// What each lane holds where the output shows no source, with 1 for the peak of `depth`.
    background: Vec<f64>,
    /// There if the lanes are computed, and not just the pixel's bytes.
    floats: Option<Floats>,
}

impl Staging {
    /// `None` if the back ends take such frames as they are. `antialias` is the plan's.
    pub(super) fn new(
        format: PixelFormat,
        geometry: &Geometry,
        options: &Options,
        antialias: Antialias,
    ) -> Result<Option<Self>> {
        let measures = geometry.measures_along_axis();
        if measures && options.content != Content::Data {
            return Err(Error::invalid(format!(
                "distances along an axis need the content to be data, not {}",
                options.content
            )));
        }
        let needs_weights = options.nodata.is_some() || options.fill.iter().any(|value| !value.to_f64().is_finite());
        let is_taken = match format {
            PixelFormat::Bands { .. } => false,
            PixelFormat::Yuv(_) => !needs_weights && !measures,
            PixelFormat::Packed(..) => !needs_weights && options.content == Content::Picture,
        };
        if is_taken {
            return Ok(None);
        }
        let output_format = output_format(format, options)?;
        let sample = format.sample_type();
        let values = fill::Values::new(format, output_format.sample_type(), options)?;

        let keeps_values = output_format == format && !measures;
        if keeps_values && options.filter == Filter::Nearest && antialias == Antialias::Off {
            return Ok(Some(Self::of_raw_bytes(format, &values.fill)));
        }
        // Supersamples on both sides of an outline are averaged, so only a weight can keep the fill out of data.
        let mixes_fill = options.content == Content::Data && matches!(antialias, Antialias::Supersample(_));
        if let Some(depth) = sample.as_depth().filter(|_| keeps_values && !needs_weights && !mixes_fill) {
            let background = values.fill.iter().map(|value| value.to_f64() / sample.white()).collect();
            return Ok(Some(Self { output_format, depth, background, floats: None }));
        }
        let floats = Floats::new(format, values, options.content, needs_weights || mixes_fill || measures, measures);
        Ok(Some(Self { output_format, depth: Depth::F32, background: floats.background(), floats: Some(floats) }))
    }

    /// Integer lanes come through every back end unchanged, whereas a GPU may flush small floats and alter NaN.
    fn of_raw_bytes(format: PixelFormat, fill: &[SampleValue]) -> Self {
        let sample = format.sample_type();
        let mut pixel = vec![0; fill.len() * sample.bytes()];
        for (value, bytes) in fill.iter().zip(pixel.chunks_exact_mut(sample.bytes())) {
            with_number!(sample, T => value.to_number::<T>().store(bytes));
        }
        let depth = if sample.bytes() == 1 { Depth::U8 } else { Depth::U16 };
        let lane = depth.sample_type();
        let background = pixel.chunks_exact(lane.bytes()).map(|bytes| lane.read(bytes) / lane.white()).collect();
        Self { output_format: format, depth, background, floats: None }
    }

    /// The texel and the background of each group.
    pub(super) fn groups(&self) -> impl Iterator<Item = (Texel, DVec4)> {
        self.background.chunks(GROUP_LANES).map(|lanes| {
            // A texel of under four lanes is an opaque colour.
            let mut background = DVec4::W;
            background.as_mut()[..lanes.len()].copy_from_slice(lanes);
            (Texel::lanes(lanes.len(), self.depth), background)
        })
    }

    /// Whether some lanes make sense only beside others, so that all must be filtered by the same linear weights.
    pub(super) fn links_lanes(&self) -> bool {
        self.floats.as_ref().is_some_and(Floats::links_lanes)
    }

    /// Whether a frame's own memory is its one group.
    pub(crate) fn is_in_place(&self) -> bool {
        self.floats.is_none() && self.background.len() <= GROUP_LANES
    }

    /// Whether the frames' samples are what textures of the lanes hold, so that a warp can be recorded.
    pub(crate) fn suits_textures(&self) -> bool {
        self.is_in_place() && self.output_format.sample_type() == self.depth.sample_type()
    }

    /// The lanes of a pixel, as if they lay side by side.
    fn lanes_format(&self) -> PixelFormat {
        let count = self.background.len().try_into().unwrap_or(u16::MAX);
        PixelFormat::Bands { count, sample: self.depth.sample_type() }
    }

    fn pixel_bytes(&self) -> usize {
        self.background.len() * self.depth.bytes()
    }

    /// The memory that the lanes of a frame take beside it.
    pub(crate) fn extra_bytes(&self, size: Size) -> u64 {
        if self.is_in_place() { 0 } else { size.pixels().saturating_mul(self.pixel_bytes() as u64) }
    }

    /// Room for the lanes of a frame.
    pub(crate) fn allocate(&self, size: Size) -> Result<Lanes> {
        let group = |(texel, _): (Texel, DVec4)| {
            let len = isize::try_from(size.pixels() * texel.bytes() as u64)
                .map_err(|_| Error::Limit(format!("a {size} frame does not fit in this machine's address space")))?;
            Ok((texel, Buffer::zeroed(len.unsigned_abs())?))
        };
        Ok(Lanes {
            width: size.width,
            format: self.lanes_format(),
            groups: self.groups().map(group).collect::<Result<_>>()?,
        })
    }

    /// A source that [is in place](Self::is_in_place), as its lanes.
    pub(crate) fn source_in_place<'a>(&self, source: &FrameView<'a>) -> FrameView<'a> {
        let texel = Texel::lanes(self.background.len(), self.depth);
        FrameView::of_planes(source.size(), self.lanes_format(), vec![Plane { texel, ..source.planes[0] }])
    }

    /// A target that [is in place](Self::is_in_place), as its lanes.
    pub(crate) fn target_in_place<'a>(&self, mut target: FrameViewMut<'a>) -> FrameViewMut<'a> {
        let texel = Texel::lanes(self.background.len(), self.depth);
        let plane = PlaneMut { texel, ..target.planes.swap_remove(0) };
        FrameViewMut::of_planes(target.size(), self.lanes_format(), vec![plane])
    }

    /// Makes the lanes of a source, on the current thread pool.
    pub(crate) fn split(&self, geometry: &Geometry, source: &FrameView<'_>) -> Result<Lanes> {
        let Size { width, height } = source.size();
        let mut lanes = self.allocate(source.size())?;
        let mut rows: Vec<Vec<&mut [u8]>> = (0..height).map(|_| Vec::new()).collect();
        for (texel, group) in &mut lanes.groups {
            let group_rows = group.chunks_exact_mut(width as usize * texel.bytes());
            rows.iter_mut().zip(group_rows).for_each(|(row, group_row)| row.push(group_row));
        }
        sync::for_each(rows.into_iter().enumerate(), |(y, groups)| {
            let computed = &mut Vec::new();
            let mut row = source.planes[0].row(y as u32);
            if let Some(floats) = &self.floats {
                computed.resize(width as usize * self.background.len(), 0.0);
                floats.encode(row, |x| geometry.source_distance_factor(x, y as u32), computed);
                row = bytemuck::cast_slice(computed);
            }
            for (index, group) in groups.into_iter().enumerate() {
                let len = group.len() / width as usize;
                let first = index * GROUP_LANES * self.depth.bytes();
                copy_runs(row[first..].chunks(self.pixel_bytes()), group.chunks_mut(len), len);
            }
        });
        Ok(lanes)
    }

    /// Writes the warped lanes of the output's rectangle `area` to `target`, on the current thread pool.
    pub(crate) fn join(&self, geometry: &Geometry, lanes: &Lanes, area: Rect, target: &mut FrameViewMut<'_>) {
        let groups = lanes.view(area.height).planes;
        let interleave = |y: u32, row: &mut [u8]| {
            for (index, group) in groups.iter().enumerate() {
                let len = group.texel.bytes();
                let first = index * GROUP_LANES * self.depth.bytes();
                copy_runs(group.row(y).chunks(len), row[first..].chunks_mut(self.pixel_bytes()), len);
            }
        };
        sync::for_each(target.planes[0].rows.iter_mut().enumerate(), |(y, row)| {
            let y = y as u32;
            let Some(floats) = &self.floats else { return interleave(y, row) };
            let computed = &mut vec![0.0; area.width as usize * self.background.len()];
            interleave(y, bytemuck::cast_slice_mut(computed));
            floats.decode(computed, |x| geometry.output_distance_factor(area.x + x, area.y + y), row);
        });
    }
}

/// The groups of a frame's lanes, each in a buffer of its own.
pub(crate) struct Lanes {
    width: u32,
    format: PixelFormat,
    groups: Vec<(Texel, Buffer)>,
}

impl Lanes {
    /// The first `height` rows, with a plane for each group.
    pub(crate) fn view(&self, height: u32) -> FrameView<'_> {
        let size = Size::new(self.width, height);
        let planes = self.groups.iter().map(|(texel, bytes)| Plane {
            bytes: &bytes[..],
            stride: size.width as usize * texel.bytes(),
            size,
            texel: *texel,
        });
        FrameView::of_planes(size, self.format, planes.collect())
    }

    pub(crate) fn view_mut(&mut self, height: u32) -> FrameViewMut<'_> {
        let size = Size::new(self.width, height);
        let planes = self.groups.iter_mut();
        let planes =
            planes.map(|(texel, bytes)| PlaneMut::new(bytes, size.width as usize * texel.bytes(), size, *texel));
        FrameViewMut::of_planes(size, self.format, planes.collect())
    }
}

/// The output's format, unless the options ask for what lanes cannot do.
fn output_format(source: PixelFormat, options: &Options) -> Result<PixelFormat> {
    let refuse = |what: &str| Err(Error::Unsupported(format!("{what} is not possible with {source}")));
    let depth = options.depth.filter(|depth| depth.sample_type() != source.sample_type());
    if options.content == Content::Picture && source.has_alpha() {
        return Err(Error::Unsupported(format!(
            "a picture of {source} marks its holes with alpha, so nodata or a fill of nan needs the content to be data"
        )));
    }
    if options.light == Light::Linear && matches!(source.sample_type(), SampleType::U8 | SampleType::U16) {
        return match source {
            PixelFormat::Bands { .. } => refuse("filtering in linear light"),
            _ => refuse("filtering round holes in linear light"),
        };
    }
    match (source, depth) {
        (PixelFormat::Bands { count: 0, .. }, _) => Err(Error::invalid("a frame needs at least one band")),
        (PixelFormat::Yuv(yuv), _) if yuv.subsampling != Subsampling::Mono || !matches!(yuv.bits, 8 | 16) => {
            refuse("nodata, a fill of nan or a distance along an axis")
        }
        (_, None) => Ok(source),
        (_, Some(_)) if options.content == Content::Labels => {
            Err(Error::Unsupported("labels are copied bit for bit, so a warp cannot change their depth".into()))
        }
        (PixelFormat::Yuv(_), Some(_)) => refuse("a change of depth"),
        (PixelFormat::Packed(channels, _), Some(depth)) => Ok(PixelFormat::Packed(channels, depth)),
        (PixelFormat::Bands { count, .. }, Some(depth)) => Ok(PixelFormat::Bands { count, sample: depth.into() }),
    }
}
