//! An output pixel's footprint in the source, and the filter that fits it.
//!
//! This is an elliptical weighted average (Greene and Heckbert, "Creating Raster Omnimax Images from Multiple
//! Perspective Views Using the Elliptical Weighted Average Filter", 1986). The map's Jacobian turns the pixel into an
//! ellipse, and axes under a texel are raised to one, so that the filter only interpolates along them.
//!
//! It departs from that method in the kernel, which is separable and not round. The kernel is stretched and sheared
//! to the ellipse by the Cholesky factor of its covariance, which keeps the kernel's rows level: a row has one weight,
//! and its taps lie side by side in memory. Large ellipses are filtered on a coarser level of a pyramid (Williams,
//! "Pyramidal Parametrics", 1983).

use glam::DVec2;

use crate::Rect;
use crate::map::step::Mapped;
use crate::map::{Geometry, View};

/// The step of the finite differences, in output pixels. Under a half, so that it stays on the pixel's own cube face.
pub(crate) const DIFFERENCE_STEP: f64 = 0.4;
/// A difference longer than this many source pixels per output pixel may have crossed a seam, so the other side is
/// tried too. Any value is right; this one spares ordinary shrinks the second try.
pub(crate) const SUSPECT_SLOPE: f64 = 8.0;
/// The second difference replaces the first if its square is under this share. Beside a pole the two are mirror images,
/// and rounding must not choose between them.
pub(crate) const CLEARLY_SHORTER: f64 = 0.9;

/// Axes up to this long count as one texel, so that a rotation is never blurred. The differences of f32 positions in a
/// 16K source are about 1% out.
pub(crate) const DEAD_BAND: f64 = 1.03;
/// From this length on, an axis counts in full. The ramp from the dead band is short, but leaves no visible step.
pub(crate) const FULL_BAND: f64 = 1.1;
/// A shear under this many kernel widths per kernel height is dropped, and one of twice as much counts in full.
/// Without shear the kernel is separable, which is several times faster. The price is a cut-off frequency up to 10%
/// out along the diagonals, where that of a separable kernel is about 15% above its axes' in any case.
pub(crate) const SHEAR_BAND: f64 = 0.2;

/// A level is left for the next when the minor axis passes this. The next then still has two texels per output pixel,
/// so the pyramid's blur stays out of sight. It is under 4, so that a shrink by a power of two does not flicker.
pub(crate) const MINOR_PER_LEVEL: f64 = 3.9;
/// The same for the major axis, which is also cut to this. It allows a ratio of 8 to 16, as GPUs' anisotropic filters do.
pub(crate) const MAJOR_PER_LEVEL: f64 = 31.0;
/// The minor axis is cut to this where there is no coarser level: one halving more than a level normally serves.
pub(crate) const MAX_MINOR: f64 = 8.0;
/// The product of the two axes is cut to this, which bounds the taps of a pixel.
pub(crate) const MAX_AREA: f64 = MAJOR_PER_LEVEL * MAX_MINOR;

/// Near a globe's poles, rows hold far more texels than detail, and a coarser level would blur the pole. So on a globe
/// only a footprint's height counts towards its level, and its major axis may grow to this instead. It is as much as
/// [`MAX_AREA`] allows with a minor axis of 2.
pub(crate) const POLE_MAJOR: f64 = 120.0;
/// Rather than be cut, a footprint there moves up a level when its major axis passes half of that...
pub(crate) const POLE_MAJOR_PER_LEVEL: f64 = 60.0;
/// ...if its minor axis is over this, so that the coarser texels are still about as fine as the output's pixels.
pub(crate) const POLE_MINOR_PER_LEVEL: f64 = 1.5;

/// Coverage rises a little faster than a box would, so that a pixel that just touches an outline is wholly covered
/// although its position is 0.02 pixels out.
pub(crate) const COVERAGE_SLOPE: f64 = 1.04;
/// An outline is looked for this many times as far away as the margin's slope predicts, which allows for its curvature...
pub(crate) const OUTLINE_OVERSHOOT: f64 = 1.25;
/// ...and this many pixels further, which allows for the error of positions.
pub(crate) const OUTLINE_LEAD: f64 = 0.05;

/// How a map changes per output pixel, along x and along y.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Slopes {
    /// The columns of the Jacobian, in source pixels.
    pub position: [DVec2; 2],
    /// The gradient of the margin.
    pub margin: DVec2,
}

impl Slopes {
    /// Takes one-sided differences at `point`, which maps to `here`.
    ///
    /// It steps forwards, or backwards at the output's far edge. Where that leaves the chart or is suspiciously long,
    /// it tries the other side too and keeps the shorter, so that a seam is not read as a huge footprint.
    /// Across ±180°, it goes the short way round.
    pub(crate) fn measure(geometry: &Geometry, view: View, point: DVec2, here: &Mapped) -> Self {
        let far_edge = geometry.output_size().as_dvec2() - 0.5;
        let surface = geometry.surface();
        let period = f64::from(surface.charts[here.chart as usize].width);
        let mut slopes = Self::default();
        for (axis, unit) in DVec2::AXES.into_iter().enumerate() {
            let at_far_edge = point[axis] + DIFFERENCE_STEP > far_edge[axis];
            let first_step = if at_far_edge { -DIFFERENCE_STEP } else { DIFFERENCE_STEP };
            let mut shortest = f64::INFINITY;
            for step in [first_step, -first_step] {
                let there = geometry.map(point + unit * step, view);
                let Some(there) = there.filter(|there| there.chart == here.chart) else { continue };
                let mut moved = there.position - here.position;
                if surface.goes_round() && moved.x.abs() > period / 2.0 {
                    moved.x -= period.copysign(moved.x);
                }
                let slope = moved / step;
                if slope.length_squared() < CLEARLY_SHORTER * shortest {
                    shortest = slope.length_squared();
                    slopes.position[axis] = slope;
                    slopes.margin[axis] = (there.margin - here.margin) / step;
                }
                if shortest <= SUSPECT_SLOPE * SUSPECT_SLOPE {
                    break;
                }
            }
        }
        slopes
    }

    /// The part of the pixel at `point` that lies inside the outline, which is `margin` away.
    pub(crate) fn coverage(&self, geometry: &Geometry, view: View, point: DVec2, margin: f64) -> f64 {
        // The last chroma sample of an odd-sized frame sits past the last pixel's centre.
        let overhang = (point - (geometry.output_size().as_dvec2() - 1.0)).max_element().max(0.0);
        let depth = margin / self.margin.abs().max_element().max(1e-6) + overhang;
        let coverage = (0.5 + COVERAGE_SLOPE * depth).clamp(0.0, 1.0);
        let is_just_outside = coverage > 0.0 && depth < 0.0;
        if is_just_outside && !self.finds_outline(geometry, view, point, margin) { 0.0 } else { coverage }
    }

    /// Whether the picture really begins where the slope says. Beside a horizon the margin is so steep that an
    /// outline always seems near.
    fn finds_outline(&self, geometry: &Geometry, view: View, point: DVec2, margin: f64) -> bool {
        let distance = -margin / self.margin.length().max(1e-6);
        let probe = point + self.margin.normalize_or_zero() * (distance * OUTLINE_OVERSHOOT + OUTLINE_LEAD);
        let (low, high) = Rect::from(geometry.output_size()).edges();
        geometry.map(probe.clamp(low, high), view).is_some_and(|there| there.margin >= 0.0)
    }

    /// The Jacobian's columns in the texels of a plane, for source and output alike.
    pub(crate) fn in_texels(&self, spacing: DVec2) -> [DVec2; 2] {
        [self.position[0] * spacing.x / spacing, self.position[1] * spacing.y / spacing]
    }
}

/// A stretched kernel `k`. The texel at (dx, dy) from the sample weighs `k(dy / height) k((dx - shear dy) / width)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Footprint {
    /// The pyramid level whose texels these measures are in.
    pub level: u32,
    pub width: f64,
    pub height: f64,
    pub shear: f64,
}

impl Footprint {
    /// Plain interpolation.
    pub(crate) const POINT: Self = Self { level: 0, width: 1.0, height: 1.0, shear: 0.0 };

    /// The footprint of a Jacobian with these columns, or `None` where the map does not shrink.
    pub(crate) fn of(columns: [DVec2; 2], has_poles: bool, top_level: u32) -> Option<Self> {
        let ellipse = Ellipse::of(columns);
        if ellipse.major <= DEAD_BAND {
            return None;
        }
        let level = ellipse.level(has_poles).min(top_level);
        let texel = f64::from(1 << level);
        let longest = if has_poles { POLE_MAJOR } else { MAJOR_PER_LEVEL };
        let minor = at_least_one(ellipse.minor / texel).min(MAX_MINOR);
        let major = at_least_one(ellipse.major / texel).min(longest).min(MAX_AREA / minor);

        // The covariance with the new axes and the old direction, and its Cholesky factor.
        let half_gap = (major * major - minor * minor) / 2.0;
        let [cosine, sine] = ellipse.doubled_direction.into();
        let variance_y = minor * minor + half_gap * (1.0 - cosine);
        let height = variance_y.sqrt();
        let width = major * minor / height;
        let shear = half_gap * sine / variance_y;

        let beyond_band = shear.abs() - SHEAR_BAND * width / height;
        let shear = if beyond_band > 0.0 { (2.0 * beyond_band).min(shear.abs()).copysign(shear) } else { 0.0 };
        Some(Self { level, width, height: height.min(MAJOR_PER_LEVEL), shear })
    }
}

/// Whether a Jacobian with these columns is worth a pyramid. The few pixels that crowd round a pole are not.
pub(crate) fn needs_pyramid(columns: [DVec2; 2], has_poles: bool) -> bool {
    Ellipse::of(columns).excess(has_poles) > 1.0
}

/// What a Jacobian J makes of a pixel. The axes are the roots of the eigenvalues of its covariance, J Jᵀ.
#[derive(Clone, Copy)]
struct Ellipse {
    major: f64,
    minor: f64,
    /// Half the height of its bounding box.
    height: f64,
    /// The cosine and sine of twice the major axis's angle. It fades to zero for a circle, which has no direction.
    doubled_direction: DVec2,
}

impl Ellipse {
    fn of([along_x, along_y]: [DVec2; 2]) -> Self {
        let variance = along_x * along_x + along_y * along_y;
        let covariance = along_x.x * along_x.y + along_y.x * along_y.y;
        // The eigenvalues are the mean variance plus and minus the length of this vector.
        let anisotropy = DVec2::new((variance.x - variance.y) / 2.0, covariance);
        let mean = (variance.x + variance.y) / 2.0;
        let major = (mean + anisotropy.length()).sqrt();
        Self {
            major,
            minor: along_x.perp_dot(along_y).abs() / major,
            height: variance.y.sqrt(),
            doubled_direction: anisotropy / anisotropy.length().max(1e-6 * mean),
        }
    }

    /// How many times too large it is for one level.
    fn excess(self, has_poles: bool) -> f64 {
        let span = if has_poles { self.height } else { self.major };
        (self.minor / MINOR_PER_LEVEL).max(span / MAJOR_PER_LEVEL)
    }

    /// The first level on which it is not too large.
    fn level(self, has_poles: bool) -> u32 {
        let crowding = (self.major / POLE_MAJOR_PER_LEVEL).min(self.minor / POLE_MINOR_PER_LEVEL);
        let excess = self.excess(has_poles).max(if has_poles { crowding } else { 0.0 });
        if excess > 1.0 { excess.log2().ceil() as u32 } else { 0 }
    }
}

/// Raises an axis to at least one texel, and takes the dead band off it, continuously.
fn at_least_one(length: f64) -> f64 {
    let ramp = 1.0 + (length - DEAD_BAND) * ((FULL_BAND - 1.0) / (FULL_BAND - DEAD_BAND));
    length.min(ramp).max(1.0)
}

#[cfg(test)]
mod tests {
    use glam::DMat2;

    use super::*;

    fn footprint(jacobian: DMat2) -> Option<Footprint> {
        Footprint::of([jacobian.x_axis, jacobian.y_axis], false, 20)
    }

    #[test]
    fn turning_and_enlarging_need_no_footprint() {
        assert_eq!(footprint(DMat2::from_angle(0.7)), None);
        assert_eq!(footprint(DMat2::from_diagonal(DVec2::new(0.1, 1.0))), None);
    }

    #[test]
    fn the_kernel_has_the_ellipse_of_the_jacobian_and_bounded_area() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..1000 {
            let (turn, pre_turn) = (DMat2::from_angle(rng.f64() * 7.0), DMat2::from_angle(rng.f64() * 7.0));
            let axes = DVec2::new(1.2 + rng.f64() * 25.0, rng.f64() * 3.8);
            let jacobian = turn * DMat2::from_diagonal(axes) * pre_turn;
            let got = footprint(jacobian).unwrap();
            let raised = turn * DMat2::from_diagonal(axes.max(DVec2::ONE));
            let ellipse = raised * raised.transpose();
            // The kernel may lack a band's worth of a small shear, and nothing else.
            let shear = ellipse.x_axis.y / ellipse.y_axis.y;
            let band = SHEAR_BAND * got.width / got.height;
            let allowed = if shear.abs() < 2.0 * band { band } else { 0.0 };
            let shear = got.shear + (shear - got.shear).clamp(-allowed, allowed);
            let kernel = DMat2::from_cols(DVec2::new(got.width, 0.0), DVec2::new(shear, 1.0) * got.height);
            assert!((kernel * kernel.transpose()).abs_diff_eq(ellipse, 0.07), "{axes}");

            let huge = jacobian * 10_f64.powf(rng.f64() * 9.0);
            let huge = Footprint::of([huge.x_axis, huge.y_axis], rng.bool(), rng.u32(..20)).unwrap();
            assert!(huge.width * huge.height <= MAX_AREA + 1e-6 && huge.height <= MAJOR_PER_LEVEL);
            assert!(huge.width.min(huge.height) >= 1.0 - 1e-9);
        }
    }
}
