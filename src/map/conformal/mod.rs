//! The conformal maps. Each takes a *shape* in a picture (a sector, a circle, an ellipse, a region) to a *plain* image
//! that is all rectangle or all disc, or back.

mod circle;
mod contour;
mod direction;
mod disc;
mod ellipse;
pub(crate) mod outline;
mod region;
mod sector;

use glam::DVec2;
use num_complex::Complex64;

use super::info::MapInfo;
use super::shader::{Module, TRIG, module};
use crate::error::{finite, positive};
use crate::{Error, Result};

/// The items that `rewarp::map` exports.
pub(super) mod public {
    pub use super::circle::CircleToRect;
    pub use super::contour::Contour;
    pub use super::ellipse::EllipseToCircle;
    pub use super::region::RegionToCircle;
    pub use super::sector::{Facing, Radial, Sector};
}

pub(super) fn infos() -> Vec<MapInfo> {
    vec![sector::info(), circle::info(), ellipse::info(), region::info()]
}

static COMPLEX: Module = module!("math/complex.wgsl", &TRIG);
/// The twins of [`crate::math::elliptic`].
pub(crate) static ELLIPTIC: Module = module!("math/elliptic.wgsl", &COMPLEX);

/// No coordinate or length of a shape passes this many pixels, and no length is under its reciprocal.
const MAX_EXTENT: f64 = 1e7;

fn checked_point(name: &str, point: [f64; 2]) -> Result<DVec2> {
    for value in point {
        if finite(name, value)?.abs() > MAX_EXTENT {
            return Err(Error::invalid(format!("{name} lies at {value:e}, past the limit of {MAX_EXTENT} pixels")));
        }
    }
    Ok(point.into())
}

fn checked_length(name: &str, length: f64) -> Result<f64> {
    if (1.0 / MAX_EXTENT..=MAX_EXTENT).contains(&positive(name, length)?) {
        return Ok(length);
    }
    Err(Error::invalid(format!(
        "{name} is {length:e}, past the limits of {:e} to {MAX_EXTENT:e} pixels",
        1.0 / MAX_EXTENT
    )))
}

fn complex(point: DVec2) -> Complex64 {
    Complex64::new(point.x, point.y)
}

fn vector(z: Complex64) -> DVec2 {
    DVec2::new(z.re, z.im)
}

/// A point as the options spell it.
fn spell(point: DVec2) -> String {
    format!("{:.2},{:.2}", point.x, point.y)
}

#[cfg(test)]
pub(super) fn specimens() -> Vec<super::Specimen> {
    use public::*;

    use super::{Map, Specimen};

    let lobed = |index| {
        let angle = f64::from(index) * std::f64::consts::TAU / 90.0;
        (DVec2::new(47.3, 35.6) + DVec2::from_angle(angle) * (29.0 + 3.0 * (3.0 * angle).sin())).into()
    };
    let contour = Contour::new((0..90).map(lobed)).unwrap();
    let hook = [[8.2, 6.1], [88.3, 9.4], [86.1, 66.2], [62.4, 64.3], [63.2, 31.7], [9.3, 33.6]];
    let hook = Contour::new(hook).unwrap();
    let iris = || Sector::new(9.0, 31.0).center([47.2, 35.4]).inner_center([53.1, 31.3]);
    let both_ways = |inverse| {
        let maps: [(_, Map); 9] = [
            ("sector", Sector::new(14.0, 55.0).center([47.2, 8.4]).angles(40.0, 150.0).inverse(inverse).into()),
            ("ring", Sector::new(0.0, 30.0).center([47.2, 35.4]).radial(Radial::Linear).inverse(inverse).into()),
            ("periodic iris", iris().periodic(true).inverse(inverse).into()),
            ("linear iris", iris().radial(Radial::Linear).angles(10.0, 200.0).inverse(inverse).into()),
            ("circle-to-rect", CircleToRect::new().center([47.2, 35.4]).radius(33.0).inverse(inverse).into()),
            ("ellipse", EllipseToCircle::new().axes(40.0, 27.0).tilt(20.0).inverse(inverse).into()),
            ("tall ellipse", EllipseToCircle::new().axes(21.0, 33.0).tilt(-5.0).inverse(inverse).into()),
            ("region-to-circle", RegionToCircle::new(contour.clone()).inverse(inverse).into()),
            ("hooked region", RegionToCircle::new(hook.clone()).inverse(inverse).into()),
        ];
        let suffix = if inverse { " --inverse" } else { "" };
        maps.map(|(name, map)| Specimen::new(format!("{name}{suffix}"), crate::Size::new(96, 72), map))
    };
    [false, true].into_iter().flat_map(both_ways).collect()
}
