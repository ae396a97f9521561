//! An output pixel's footprint in the source, and the filter that fits it.
//!
//! The Jacobian maps the pixel to an ellipse. Axes under a texel are raised to one, so that the filter only
//! interpolates along them. The kernel is then sheared and stretched to that ellipse, in a way that keeps its rows
//! level: a row's weight is computed once, and its taps lie side by side in memory.

use glam::DVec2;

use crate::map::step::Mapped;
use crate::map::{Geometry, View};

/// The step of the finite differences, in output pixels. Under a half, so that it stays on the pixel's own cube face.
pub(crate) const DIFFERENCE_STEP: f64 = 0.4;
/// A difference longer than this many source pixels per output pixel may have crossed a seam.
pub(crate) const SUSPECT_SLOPE: f64 = 8.0;
/// The second difference replaces the first if its square is under this share. Beside a pole the two are mirror images,
/// and rounding must not choose between them.
pub(crate) const CLEARLY_SHORTER: f64 = 0.9;
/// Footprints up to this long count as one texel, so that rounding noise in a rotation never blurs it.
pub(crate) const DEAD_BAND: f64 = 1.03;
/// From this length on, a footprint counts in full. Between the two, it ramps up.
pub(crate) const FULL_BAND: f64 = 1.1;
/// A shear loses this many widths per height. Small ones, such as the noise of the differences, so vanish, which makes
/// the kernel separable. Like the dead band, it is far too little to see.
pub(crate) const SHEAR_BAND: f64 = 0.03;
/// A level is left for the next when the minor axis passes this. It is under 4, so that a shrink by a power of two
/// does not flicker between levels.
pub(crate) const MINOR_PER_LEVEL: f64 = 3.9;
/// The same for the major axis, which is also cut to this.
pub(crate) const MAJOR_PER_LEVEL: f64 = 31.0;
/// The minor axis is cut to this on the pyramid's last level.
pub(crate) const MAX_MINOR: f64 = 8.0;
/// Near a globe's poles, rows hold far more texels than detail, and a coarser level would blur the pole. So on a globe
/// only a footprint's height counts towards its level, and its major axis may grow to this instead.
pub(crate) const POLE_MAJOR: f64 = 120.0;
/// Rather than be cut, a footprint there moves up a level when its major axis passes this, if that blurs nothing.
pub(crate) const POLE_MAJOR_PER_LEVEL: f64 = 60.0;
/// It blurs nothing while the minor axis is over this.
pub(crate) const POLE_MINOR_PER_LEVEL: f64 = 1.5;
/// The product of the two axes is cut to this, which bounds the taps of a pixel.
pub(crate) const MAX_AREA: f64 = MAJOR_PER_LEVEL * MAX_MINOR;
/// Coverage rises a little faster than a box would, so that a pixel that just touches an outline is wholly covered.
pub(crate) const COVERAGE_SLOPE: f64 = 1.04;

/// How a map changes per output pixel, along x and along y.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Slopes {
    /// The columns of the Jacobian, in source pixels.
    pub position: [DVec2; 2],
    pub margin: DVec2,
}

impl Slopes {
    /// Takes one-sided differences at `point`, which maps to `here`.
    ///
    /// It steps forwards, or backwards at the output's far edge. Where that leaves the chart or is suspiciously long,
    /// it tries the other side too and keeps the shorter, so that a seam is not read as a huge footprint.
    /// Across ±180°, it goes the short way round.
    pub(crate) fn measure(geometry: &Geometry, view: View, point: DVec2, here: &Mapped) -> Self {
        let (map, output, surface) = (|point| geometry.map(point, view), geometry.output_size(), geometry.surface());
        let period = f64::from(surface.charts[here.chart as usize].width);
        let mut slopes = Self::default();
        for (axis, unit) in DVec2::AXES.into_iter().enumerate() {
            let at_far_edge = point[axis] + DIFFERENCE_STEP > output.as_dvec2()[axis] - 0.5;
            let first = if at_far_edge { -DIFFERENCE_STEP } else { DIFFERENCE_STEP };
            let mut shortest = f64::INFINITY;
            for step in [first, -first] {
                let Some(there) = map(point + unit * step).filter(|there| there.chart == here.chart) else { continue };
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

    /// The part of a pixel that lies inside the outline, `margin` away.
    ///
    /// `overhang` is how far the sample sits past the last pixel's centre, as the chroma of an odd-sized frame does.
    pub(crate) fn coverage(&self, margin: f64, overhang: f64) -> f64 {
        let distance = margin / self.margin.abs().max_element().max(1e-6);
        (0.5 + COVERAGE_SLOPE * (distance + overhang)).clamp(0.0, 1.0)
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
        let Ellipse { mean, lean, skew, spread, major, minor } = ellipse;
        if major <= DEAD_BAND {
            return None;
        }
        let crowding = (major / POLE_MAJOR_PER_LEVEL).min(minor / POLE_MINOR_PER_LEVEL);
        let (crowding, longest) = if has_poles { (crowding, POLE_MAJOR) } else { (0.0, MAJOR_PER_LEVEL) };
        let excess = ellipse.excess(has_poles).max(crowding);
        let level = if excess > 1.0 { (excess.log2().ceil() as u32).min(top_level) } else { 0 };
        let scale = f64::from(1 << level);
        let minor = soften(minor / scale).min(MAX_MINOR);
        let major = soften(major / scale).min(longest).min(MAX_AREA / minor);

        let half_gap = (major * major - minor * minor) / 2.0;
        let direction = half_gap / spread.max(1e-6 * mean);
        let height_squared = minor * minor + half_gap - direction * lean;
        let height = height_squared.sqrt();
        let (width, shear) = (major * minor / height, direction * skew / height_squared);
        let band = SHEAR_BAND * width / height;
        Some(Self { level, width, height: height.min(MAJOR_PER_LEVEL), shear: shear - shear.max(-band).min(band) })
    }
}

/// Whether a Jacobian with these columns is worth a pyramid. The few pixels that crowd round a pole are not.
pub(crate) fn needs_pyramid(columns: [DVec2; 2], has_poles: bool) -> bool {
    Ellipse::of(columns).excess(has_poles) > 1.0
}

/// What a Jacobian J makes of a pixel. J Jᵀ is mean I + [[lean, skew], [skew, -lean]], with eigenvalues mean ± spread.
#[derive(Clone, Copy)]
struct Ellipse {
    mean: f64,
    lean: f64,
    skew: f64,
    spread: f64,
    major: f64,
    minor: f64,
}

impl Ellipse {
    fn of([along_x, along_y]: [DVec2; 2]) -> Self {
        let squares = along_x * along_x + along_y * along_y;
        let (mean, lean) = ((squares.x + squares.y) / 2.0, (squares.x - squares.y) / 2.0);
        let skew = along_x.x * along_x.y + along_y.x * along_y.y;
        let spread = (lean * lean + skew * skew).sqrt();
        let major = (mean + spread).sqrt();
        Self { mean, lean, skew, spread, major, minor: along_x.perp_dot(along_y).abs() / major }
    }

    /// How many times too large it is for one level.
    fn excess(self, has_poles: bool) -> f64 {
        let span = if has_poles { (self.mean - self.lean).sqrt() } else { self.major };
        (self.minor / MINOR_PER_LEVEL).max(span / MAJOR_PER_LEVEL)
    }
}

/// Raises an axis to at least one texel, continuously.
fn soften(length: f64) -> f64 {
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
            // The kernel may lack a band's worth of the ellipse's shear, and nothing else.
            let band = SHEAR_BAND * got.width / got.height;
            let lost = if got.shear == 0.0 { ellipse.x_axis.y / ellipse.y_axis.y } else { band.copysign(got.shear) };
            let shear = got.shear + lost.clamp(-band, band);
            let kernel = DMat2::from_cols(DVec2::new(got.width, 0.0), DVec2::new(shear, 1.0) * got.height);
            assert!((kernel * kernel.transpose()).abs_diff_eq(ellipse, 0.07), "{axes}");

            let huge = jacobian * 10_f64.powf(rng.f64() * 9.0);
            let huge = Footprint::of([huge.x_axis, huge.y_axis], rng.bool(), rng.u32(..20)).unwrap();
            assert!(huge.width * huge.height <= MAX_AREA + 1e-6 && huge.height <= MAJOR_PER_LEVEL);
            assert!(huge.width.min(huge.height) >= 1.0 - 1e-9);
        }
    }
}
