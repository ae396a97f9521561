//! A sector's centre, radii and angles, as given or as derived from its corners.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use glam::DVec2;

use crate::error::finite;
use crate::map::conformal::direction::Bounds;
use crate::map::conformal::{checked_length, checked_point, spell};
use crate::{Error, Result};

/// Corners of one arc whose radii differ by more than these parts of the outer radius get a warning, and an error.
const DOUBTFUL_MISMATCH: f64 = 0.02;
const IMPOSSIBLE_MISMATCH: f64 = 0.25;
/// In radians.
const MIN_SWEEP: f64 = 1e-4;

#[derive(Clone, Copy, Debug)]
pub(super) struct Fan {
    pub center: DVec2,
    pub inner: f64,
    pub outer: f64,
    /// The angle of the edge through z2 and z3, in radians.
    pub start: f64,
    /// The angle from there to the other edge, clockwise on screen.
    pub sweep: f64,
}

impl Fan {
    /// A sector about the origin, with its angles in degrees.
    pub(super) fn from_polar(
        [inner, outer]: [f64; 2],
        [from, to]: [f64; 2],
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        if finite("the inner radius", inner)? < 0.0 || inner + 1e-6 > checked_length("the outer radius", outer)? {
            return Err(Error::invalid(format!("the radii must be 0 <= inner < outer, not {inner},{outer}")));
        }
        let degrees = finite("an angle", to)? - finite("an angle", from)?;
        if degrees.abs() > 360.0 + 1e-9 {
            return Err(Error::invalid(format!("the angles {from},{to} span more than a full ring of 360 degrees")));
        }
        let is_ring = degrees.abs() > 360.0 - 1e-9;
        let sweep = if is_ring { TAU } else { degrees.rem_euclid(360.0).to_radians() };
        if sweep < MIN_SWEEP {
            return Err(Error::invalid(format!("the angles {from},{to} span no sector; a full ring is 0,360")));
        }
        if (-180.0..0.0).contains(&degrees) {
            warnings.push(format!(
                "clockwise from {from} to {to} is {:.1} degrees; for the other side, give `angles {to},{from}`",
                sweep.to_degrees()
            ));
        }
        Ok(Self { center: DVec2::ZERO, inner, outer, start: (from % 360.0).to_radians(), sweep })
    }

    pub(super) fn from_corners(corners: [[f64; 2]; 4], warnings: &mut Vec<String>) -> Result<Self> {
        let [z1, z2, z3, z4] = corners.map(|corner| checked_point("a corner", corner));
        let [z1, z2, z3, z4] = [z1?, z2?, z3?, z4?];
        let no_sector = |why: &str| {
            Error::invalid(format!(
                "the corners are no sector: {why}. Give z1 and z2 on the outer arc, then z3 and z4 on the inner, \
                 anticlockwise on screen"
            ))
        };
        let (Some(end), Some(start)) = ((z1 - z4).try_normalize(), (z2 - z3).try_normalize()) else {
            return Err(no_sector("a straight edge, z4-z1 or z3-z2, has no length"));
        };
        let sweep = start.angle_to(end).rem_euclid(TAU);
        if !(MIN_SWEEP..TAU - MIN_SWEEP).contains(&sweep) {
            return Err(no_sector("the edges z4-z1 and z3-z2 are parallel (a full ring takes `center` and `radii`)"));
        }
        let center = if start.dot(end) > -0.95 {
            z3 + start * ((z4 - z3).perp_dot(end) / start.perp_dot(end))
        } else {
            // Near a half disc the edges meet at a glancing angle, so the chords across the arcs give the radii.
            let mean_radius = (z1 + z4 - z2 - z3).dot(end - start) / (2.0 * end.distance_squared(start));
            (z1 + z2 + z3 + z4) / 4.0 - mean_radius * start.midpoint(end)
        };
        let along = [(z1, end), (z2, start), (z3, start), (z4, end)];
        let [r1, r2, r3, r4] = along.map(|(corner, edge)| (corner - center).dot(edge));
        let (outer, inner) = (r1.midpoint(r2), r3.midpoint(r4));
        if outer <= 0.0 || inner < -DOUBTFUL_MISMATCH * outer {
            return Err(no_sector(&format!("the straight edges meet at {}, not behind z3 and z4", spell(center))));
        }
        let aside = along.map(|(corner, edge)| 2.0 * (corner - center).perp_dot(edge).abs());
        let mismatch = aside.into_iter().fold((r1 - r2).abs().max((r3 - r4).abs()), f64::max);
        let doubt = format!("about the centre {}, the two sides disagree by {mismatch:.1} px", spell(center));
        if mismatch > IMPOSSIBLE_MISMATCH * outer || outer - inner < 1e-6 {
            return Err(no_sector(&doubt));
        }
        if mismatch > (DOUBTFUL_MISMATCH * outer).max(2.0) {
            warnings.push(format!("the corners do not quite fit a sector: {doubt}, and are averaged"));
        }
        if sweep > 1.1 * PI {
            warnings.push(format!(
                "the corners span {:.1} degrees; for the other side, swap z1 with z2 and z3 with z4",
                sweep.to_degrees()
            ));
        }
        let inner = if inner < 1e-6 { 0.0 } else { inner };
        Ok(Self { center, inner, outer: checked_length("the outer radius", outer)?, start: start.to_angle(), sweep })
    }

    pub(super) fn is_ring(&self) -> bool {
        self.sweep == TAU
    }

    /// The direction from the centre to the middle of the arcs.
    pub(super) fn heading(&self) -> DVec2 {
        DVec2::from_angle(self.start + self.sweep / 2.0)
    }

    pub(super) fn bounds(&self) -> Bounds {
        let edges = [self.start, self.start + self.sweep].map(DVec2::from_angle);
        let corners = edges.into_iter().flat_map(|edge| [edge * self.inner, edge * self.outer]);
        let axes = (0..4).map(|quarter| f64::from(quarter) * FRAC_PI_2);
        let swept = axes.filter(|angle| (angle - self.start).rem_euclid(TAU) <= self.sweep);
        Bounds::of(corners.chain(swept.map(|angle| DVec2::from_angle(angle) * self.outer))).moved(self.center)
    }
}
