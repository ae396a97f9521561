//! A ring whose inner circle has a centre of its own, as a pupil has in an iris.

use std::f64::consts::TAU;

use glam::DVec2;

use super::fan::Fan;
use super::layout::Radial;
use crate::{Error, Result};

/// The squared modulus below which the Möbius map's divisor counts as its pole.
const POLE: f64 = 1e-12;

/// Takes concentric circles to the given ones. Points count from the outer circle's centre. At most one part is not 0.
#[derive(Clone, Copy, Debug)]
pub(super) struct Eccentricity {
    /// The a of the Möbius map (z + a) / (1 + ā z), in outer radii. It keeps the outer circle, and every angle.
    pub pull: DVec2,
    /// How far a circle's centre moves for each pixel that its radius is under the outer one.
    pub drift: DVec2,
    outer: f64,
}

impl Eccentricity {
    pub(super) fn none(fan: &Fan) -> Self {
        Self { pull: DVec2::ZERO, drift: DVec2::ZERO, outer: fan.outer }
    }

    /// Also returns the concentric sector. The ends of its outer arc go to those of `fan`.
    pub(super) fn new(fan: Fan, inner_center: DVec2, radial: Radial) -> Result<(Self, Fan)> {
        let offset = inner_center - fan.center;
        let gap = fan.outer - fan.inner - offset.length();
        if gap < 1e-6 * fan.outer {
            return Err(Error::invalid(format!(
                "the inner circle must lie inside the outer one, but `inner-center` takes it {:.2} px outside",
                gap.abs()
            )));
        }
        if radial == Radial::Linear {
            return Ok((Self { drift: offset / (fan.outer - fan.inner), ..Self::none(&fan) }, fan));
        }
        // The inner circle meets the line of the centres at these two points, which have to become opposites.
        let near = (offset.length() - fan.inner) / fan.outer;
        let far = (offset.length() + fan.inner) / fan.outer;
        let pull = (near + far) / (1.0 + near * far + ((1.0 - near * near) * (1.0 - far * far)).sqrt());
        let map = Self { pull: offset.normalize_or_zero() * pull, ..Self::none(&fan) };

        let angle = |angle: f64| map.to_concentric(DVec2::from_angle(angle) * fan.outer).0.to_angle();
        let start = angle(fan.start);
        let sweep = if fan.is_ring() { TAU } else { (angle(fan.start + fan.sweep) - start).rem_euclid(TAU) };
        let inner = if fan.inner > 0.0 { fan.outer * (far - pull) / (1.0 - pull * far) } else { 0.0 };
        Ok((map, Fan { inner, start, sweep, ..fan }))
    }

    /// The point at `radius` in the direction `heading`, moved to the given circles.
    pub(super) fn to_given(self, heading: DVec2, radius: f64) -> DVec2 {
        self.mobius(heading * radius, self.pull).0 + self.drift * (self.outer - radius)
    }

    /// The way back, with a factor that keeps a margin bounded near the Möbius map's pole.
    pub(super) fn to_concentric(self, point: DVec2) -> (DVec2, f64) {
        let (point, factor) = self.mobius(point, -self.pull);
        // The radius r solves |from_apex + r drift| = r.
        let from_apex = point - self.drift * self.outer;
        let along = from_apex.dot(self.drift);
        let spare = 1.0 - self.drift.length_squared();
        let radius = (along + (along * along + spare * from_apex.length_squared()).sqrt()) / spare;
        (from_apex + self.drift * radius, factor)
    }

    /// With the modulus of the divisor.
    fn mobius(&self, point: DVec2, pull: DVec2) -> (DVec2, f64) {
        let divisor = DVec2::X + DVec2::new(pull.dot(point), pull.perp_dot(point)) / self.outer;
        let divisor = if divisor.length_squared() < POLE { DVec2::X * POLE.sqrt() } else { divisor };
        let moved = point + pull * self.outer;
        (DVec2::new(divisor.dot(moved), divisor.perp_dot(moved)) / divisor.length_squared(), divisor.length())
    }
}
