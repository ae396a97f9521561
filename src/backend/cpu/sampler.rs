//! Samples a list of points of one chart and level: finds their window, loads it, and runs the filter.

use glam::{IVec2, Vec2};

use super::highlights::Filtered;
use super::points::{Colors, Extent, Points, Shapes};
use super::simd::*;
use super::weights::{Cubic, Lanczos3, Tent, Weights};
use super::window::{Level, Window};
use super::{interpolate, stretch};
use crate::sample::filter::Kernel;
use crate::sample::lattice::Bounds;
use crate::{Depth, Filter};

/// Points whose window would have more texels than this are split, so that it stays in the L2 cache.
const WINDOW_BUDGET: f32 = 16384.0;

/// The memory that sampling works in.
#[derive(Default)]
pub(super) struct Sampler {
    window: Window,
    rows: stretch::Rows,
}

/// What a list of points is sampled from.
#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub level: Level<'a>,
    pub filter: Filter,
    pub guards_highlights: bool,
    /// The texel that positions count from.
    pub origin: IVec2,
}

impl Sampler {
    /// Without `shapes`, it only interpolates.
    pub(super) fn sample(
        &mut self,
        request: &Request<'_>,
        points: Points<'_>,
        shapes: Option<Shapes<'_>>,
        mut colors: Colors<'_>,
    ) {
        let (isa, kernel) = (request.level.isa, request.filter.kernel());
        let Extent { low, high, stretch } = vectorized!(isa, simd => points.extent(simd, shapes.as_ref()));
        let (spread, reach) = (high - low, stretch * kernel.radius() as f32);
        let is_scattered = spread.cmpgt(2.0 * reach).any() && (spread + 2.0 * reach).element_product() > WINDOW_BUDGET;
        if is_scattered && points.len() == 1 {
            return self.sample_one_by_one(request, points, shapes, colors);
        } else if is_scattered {
            for part in [0..points.len() / 2, points.len() / 2..points.len()] {
                let colors = colors.from(part.start);
                self.sample(request, points.part(part.clone()), shapes.map(|shapes| shapes.part(part)), colors);
            }
            return;
        }

        // Plain taps are known exactly. A footprint's get a texel to spare, for rounding.
        let (first, last) = match shapes {
            None => (low.floor() - reach + 1.0, high.floor() + reach),
            Some(_) => (low.floor() - reach.ceil(), high.ceil() + reach.ceil()),
        };
        let area = Bounds { first: request.origin + first.as_ivec2(), last: request.origin + last.as_ivec2() };
        let level = Level { nearest: request.filter == Filter::Nearest && shapes.is_none(), ..request.level };
        let (points, colors) = (&Points { shift: -first, ..points }, &mut colors);
        if request.filter == Filter::Bilinear && shapes.is_none() && level.has_plain_bytes(area) {
            return self.bilinear_bytes(&level, area, points, colors);
        }
        self.window.load(&level, area);
        let window = &self.window;
        match (kernel, &shapes) {
            (_, None) if level.nearest => {
                return vectorized!(isa, simd => interpolate::nearest(simd, window, points, colors));
            }
            (Kernel::Tent, None) => vectorized!(isa, simd => interpolate::bilinear(simd, window, points, colors)),
            (Kernel::Cubic { near, far }, None) => {
                let cubic = Cubic::new(near, far);
                vectorized!(isa, simd => interpolate::separable::<_, _, 4>(simd, cubic, window, points, colors));
            }
            (Kernel::Lanczos3, None) => {
                vectorized!(isa, simd => interpolate::separable::<_, _, 6>(simd, Lanczos3, window, points, colors));
            }
            (Kernel::Tent, Some(shapes)) => self.stretch(isa, Tent, (points, shapes), colors),
            (Kernel::Cubic { near, far }, Some(shapes)) => {
                self.stretch(isa, Cubic::new(near, far), (points, shapes), colors)
            }
            (Kernel::Lanczos3, Some(shapes)) => self.stretch(isa, Lanczos3, (points, shapes), colors),
        }
        if level.space.source.depth == Depth::F32 {
            let guards_highlights = request.guards_highlights;
            Filtered { isa, window: &self.window, kernel, points, shapes: shapes.as_ref(), guards_highlights }
                .settle(colors);
        }
    }

    fn bilinear_bytes(&mut self, level: &Level<'_>, area: Bounds, points: &Points<'_>, colors: &mut Colors<'_>) {
        let (isa, channels) = (level.isa, level.space.source.channels);
        for (index, plane) in level.planes.iter().enumerate() {
            let texels = self.window.stored(level, plane, area);
            let colors = &mut Colors { groups: colors.plane(index * channels), channels };
            match channels {
                1 => vectorized!(isa, simd => interpolate::bilinear_bytes::<_, 1>(simd, texels, points, colors)),
                2 => vectorized!(isa, simd => interpolate::bilinear_bytes::<_, 2>(simd, texels, points, colors)),
                3 => vectorized!(isa, simd => interpolate::bilinear_bytes::<_, 3>(simd, texels, points, colors)),
                _ => vectorized!(isa, simd => interpolate::bilinear_bytes::<_, 4>(simd, texels, points, colors)),
            }
        }
    }

    fn stretch<W: Weights>(&mut self, isa: Isa, kernel: W, list: (&Points<'_>, &Shapes<'_>), colors: &mut Colors<'_>) {
        let Self { window, rows } = self;
        match colors.channels {
            1 => vectorized!(isa, simd => stretch::filter::<_, _, 1>(simd, kernel, window, list, rows, colors)),
            2 => vectorized!(isa, simd => stretch::filter::<_, _, 2>(simd, kernel, window, list, rows, colors)),
            3 => vectorized!(isa, simd => stretch::filter::<_, _, 3>(simd, kernel, window, list, rows, colors)),
            _ => vectorized!(isa, simd => stretch::filter::<_, _, 4>(simd, kernel, window, list, rows, colors)),
        }
    }

    /// For one group whose points lie far apart, as at a pole or on both sides of a seam.
    fn sample_one_by_one(
        &mut self,
        request: &Request<'_>,
        points: Points<'_>,
        shapes: Option<Shapes<'_>>,
        mut colors: Colors<'_>,
    ) {
        let mut results = [Group::ZERO; 4];
        for lane in 0..LANES {
            let only = |groups: &[Group]| [Group([groups[0].0[lane]; LANES])];
            // Far from the origin, f32 has no bits left for a window's own small offsets.
            let position = Vec2::new(points.x[0].0[lane], points.y[0].0[lane]);
            let request = Request { origin: request.origin + position.floor().as_ivec2(), ..*request };
            let [x, y] = position.fract_gl().to_array().map(|fraction| [Group([fraction; LANES])]);
            let measures = shapes.map(|shapes| [shapes.width, shapes.height, shapes.shear].map(only));
            let shapes = measures.as_ref().map(|[width, height, shear]| Shapes { width, height, shear });
            self.sample(&request, Points { x: &x, y: &y, lanes: 1, ..points }, shapes, colors.from(0));
            for (channel, result) in results.iter_mut().enumerate().take(colors.channels) {
                result.0[lane] = colors.plane(channel)[0].0[0];
            }
        }
        for (channel, result) in results.into_iter().enumerate().take(colors.channels) {
            colors.plane(channel)[0] = result;
        }
    }
}
