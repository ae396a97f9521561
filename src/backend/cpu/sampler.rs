//! Samples a list of points of one chart and level: finds their window, loads it, and runs the filter.

use glam::{IVec2, Vec2};

use super::points::{Colors, Points, Shapes};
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
        let (low, high, scale) = vectorized!(isa, simd => extent(simd, &points, shapes.as_ref()));
        let (spread, reach) = (high - low, scale * kernel.radius() as f32);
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
            self.repair(isa, kernel, points, shapes.as_ref(), colors);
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

    /// Redoes, tap by tap, the rare float results that the SIMD kernels cannot settle: a negative one, which becomes
    /// zero unless a tap is negative, and a NaN, which may come from a tap that has no weight.
    fn repair(
        &self,
        isa: Isa,
        kernel: Kernel,
        points: &Points<'_>,
        shapes: Option<&Shapes<'_>>,
        colors: &mut Colors<'_>,
    ) {
        for channel in 0..colors.channels {
            let results = &mut colors.plane(channel)[..points.len()];
            if vectorized!(isa, simd => all_at_least_zero(simd, results)) {
                continue;
            }
            let (plane, stride) = (self.window.plane(channel), self.window.stride());
            let is_doubtful = |(sample, result): &(usize, &mut f32)| {
                sample % LANES < points.lanes && (result.is_nan() || **result < 0.0)
            };
            for (sample, result) in flat_mut(results).iter_mut().enumerate().filter(is_doubtful) {
                let center = Vec2::new(flat(points.x)[sample], flat(points.y)[sample]) + points.shift;
                if !result.is_nan() && plane[center.y as usize * stride + center.x as usize] < 0.0 {
                    continue;
                }
                let measures = |shapes: &Shapes<'_>| {
                    [shapes.width, shapes.height, shapes.shear].map(|list| flat(list)[sample].into())
                };
                let (mut sum, mut total, mut has_negative) = (0.0, 0.0, false);
                kernel.visit_taps(center.as_dvec2(), shapes.map_or([1.0, 1.0, 0.0], measures), |texel, weight| {
                    let tap = plane[texel.y as usize * stride + texel.x as usize];
                    (sum, total, has_negative) =
                        (sum + f64::from(tap) * weight, total + weight, has_negative || tap < 0.0);
                });
                *result = if sum < 0.0 && !has_negative { 0.0 } else { (sum / total) as f32 };
            }
        }
    }
}

#[inline(always)]
fn all_at_least_zero<S: Simd>(simd: S, groups: &[Group]) -> bool {
    let mut all = splat(simd, 0.0).simd_ge(0.0);
    for group in groups {
        all &= group.load(simd).simd_ge(0.0);
    }
    all.all_true()
}

/// The corners of the box around the points, and the widest half-size of a kernel of radius 1.
#[inline(always)]
fn extent<S: Simd>(simd: S, points: &Points<'_>, shapes: Option<&Shapes<'_>>) -> (Vec2, Vec2, Vec2) {
    let (mut left, mut top) = (points.x[0].load(simd), points.y[0].load(simd));
    let (mut right, mut bottom) = (left, top);
    let len = points.len();
    for part in points.ends.map_or([0..len, 0..0], |ends| [0..ends, len - ends..len]).map(|range| points.part(range)) {
        for (x, y) in part.x.iter().zip(part.y) {
            let (x, y) = (x.load(simd), y.load(simd));
            (left, right, top, bottom) = (left.min(x), right.max(x), top.min(y), bottom.max(y));
        }
    }
    let mut scale = Vec2::ONE;
    if let Some(shapes) = shapes {
        let (mut across, mut down) = (splat(simd, 1.0), splat(simd, 1.0));
        for ((width, height), shear) in shapes.width.iter().zip(shapes.height).zip(shapes.shear) {
            let height = height.load(simd);
            (across, down) = (across.max(shear.load(simd).abs().mul_add(height, width.load(simd))), down.max(height));
        }
        scale = Vec2::new(across.reduce_max(), down.reduce_max());
    }
    (Vec2::new(left.reduce_min(), top.reduce_min()), Vec2::new(right.reduce_max(), bottom.reduce_max()), scale)
}
