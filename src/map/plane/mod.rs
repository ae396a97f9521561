//! Maps of the plane.

mod affine;
pub(crate) mod align;
mod anamorph;
mod bilinear;
mod camera;
mod complex;
mod fit;
mod homography;
mod linear;
mod projective;
mod projector;
mod quad;
mod quadrilateral;
mod resize;
mod rotate;

use super::info::MapInfo;
use crate::error::finite;
use crate::{Error, Result, Size};

/// The items that `rewarp::map` exports.
pub(super) mod public {
    pub use super::affine::Affine;
    pub use super::align::{Align, AlignModel};
    pub use super::anamorph::{Anamorph, Mirror};
    pub use super::camera::{Camera, CameraProjection};
    pub use super::complex::Complex;
    pub use super::fit::Fit;
    pub use super::homography::Homography;
    pub use super::quad::{Quad, QuadModel};
    pub use super::resize::Resize;
    pub use super::rotate::Rotate;

    /// Points, line segments and frames in space, as a [`Camera`] sees them.
    ///
    /// x is right, y is up and z is forward, which is a left-handed frame. Angles are in degrees.
    pub mod space {
        pub use crate::map::plane::projector::Projector;
        pub use crate::math::space::{Angles, Basis, Cylindrical, Spherical, flip_handedness};
    }
}

pub(super) fn infos() -> Vec<MapInfo> {
    vec![
        rotate::info(),
        resize::info(),
        affine::info(),
        quad::info(),
        homography::info(),
        align::info(),
        camera::info(),
        complex::info(),
        anamorph::info(),
    ]
}

/// The largest coordinate or factor. Products of a few of them still fit in a shader's f32.
const MAX_SCALE: f64 = 1e9;

/// Passes `values` on if each is finite and within [`MAX_SCALE`].
fn bounded<const N: usize>(name: &str, values: [f64; N]) -> Result<[f64; N]> {
    for value in values {
        if finite(name, value)?.abs() > MAX_SCALE {
            return Err(Error::invalid(format!("{name} must be within ±{MAX_SCALE:e}, not {value:e}")));
        }
    }
    Ok(values)
}

/// The length of 1 in the source's pixels: as `given`, or half the shorter side.
fn unit(given: Option<f64>, source: Size) -> Result<f64> {
    match given {
        None => Ok(source.as_dvec2().min_element() / 2.0),
        Some(unit) if (1e-3..=MAX_SCALE).contains(&unit) => Ok(unit),
        Some(unit) => Err(Error::invalid(format!("the unit must be from 0.001 to {MAX_SCALE:e} pixels, not {unit}"))),
    }
}

#[cfg(test)]
pub(super) fn specimens() -> Vec<super::Specimen> {
    use public::*;

    use super::{OutputSize, Specimen};

    let source = Size::new(96, 64);
    let complex = |text| Complex::new(text).unwrap();
    let pairs = [[5.0, 4.0, 9.0, 2.0], [90.0, 8.0, 85.0, 9.0], [88.0, 60.0, 93.0, 55.0], [45.0, 30.0, 52.0, 27.0]];
    let pairs = pairs.map(|[x, y, to_x, to_y]| ([x, y], [to_x, to_y]));
    let quad = Quad::new([[12.0, 7.5], [88.0, -4.0], [80.3, 55.0], [5.0, 48.0]]);
    vec![
        Specimen::new("rotate", source, Rotate::new(17.0)),
        Specimen::new("rotate crop", source, Rotate::new(-100.0).fit(Fit::Crop)),
        Specimen::new("resize", source, Resize::by(0.37)),
        Specimen::new("affine", source, Affine::new().shear([0.3, 0.0]).scale([0.6, 1.4]).translate([5.5, -3.0])),
        Specimen::new("homography", source, Homography::new([[0.9, 0.2, 4.0], [-0.1, 1.1, 2.5], [0.003, -0.002, 1.0]])),
        Specimen::new("complex", source, complex("sin(z)*exp(z/2)/3 + z^3/5")),
        Specimen::new("complex with no constants", source, complex("z^2")),
        Specimen::new("complex forward", source, complex("sqrt((z-0.3i)/(1+0.3i*z))").forward(true)),
        Specimen::new("quad", source, quad.clone()),
        Specimen::new("quad inverse", source, quad.clone().inverse(true)),
        Specimen::new("quad bilinear", source, quad.clone().model(QuadModel::Bilinear)),
        Specimen::new("quad bilinear inverse", source, quad.model(QuadModel::Bilinear).inverse(true)),
        Specimen::new("spline", source, Align::new(pairs).model(AlignModel::Spline)),
        Specimen::new("camera", source, Camera::new().eye([1.2, 0.7, -2.0]).near(1.9).far(3.0)),
        Specimen::new("cylinder", source, Anamorph::new(Mirror::Cylinder).size(OutputSize::Width(120))),
        Specimen::new("cylinder inverse", source, Anamorph::new(Mirror::Cylinder).inverse(true)),
        Specimen::new("cone", source, Anamorph::new(Mirror::Cone).size(OutputSize::Width(100))),
        Specimen::new("cone inverse", source, Anamorph::new(Mirror::Cone).inverse(true)),
    ]
}
