//! A circle to a rectangle, by Jacobi's elliptic functions.

use std::sync::Arc;

use glam::DVec2;

use super::direction::{Bijection, Bounds, Direction, directed};
use super::disc::{DISC, Disc};
use super::{ELLIPTIC, checked_length, checked_point, complex, spell, vector};
use crate::error::finite;
use crate::map::Spec;
use crate::map::info::MapInfo;
use crate::map::shader::{Module, Program, module, uniform};
use crate::map::step::{Mapped, Step};
use crate::math::elliptic::{Modulus, Rectangle};
use crate::option::options;
use crate::{Error, Result, Size};

static SHADER: Module = module!("map/conformal/circle.wgsl", &DISC, &ELLIPTIC);

/// The map has poles at twice the rectangle's size, so it is followed only this far.
const MAX_UNITS: f64 = 1.5;

uniform! {
    struct RectangleParams {
        landen: [f32; 4],
        shape: [f32; 3],
        padding: f32,
        center: [f32; 2],
        unit: [f32; 2],
    }
}

#[derive(Clone, Copy, Debug)]
enum Rim {
    Inscribed,
    Radius(f64),
    Through([f64; 2]),
}

/// Stretches a circle over a rectangle, keeping every angle.
///
/// The rim lands on the output's outermost pixel centres. By default the output is a square as wide as the circle.
/// It may be up to 12 times as long as it is wide.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct CircleToRect {
    center: Option<[f64; 2]>,
    radius: Option<f64>,
    through: Option<[f64; 2]>,
    modulus: Option<f64>,
    direction: Direction,
}

directed!(CircleToRect);

pub(super) fn info() -> MapInfo {
    let options = options! { |map: CircleToRect|
        /// The circle's centre [default: the picture's]
        "center" "X,Y" => map.center, main;
        /// The circle's radius [default: to the picture's nearest edge]
        "radius" "R" => map.radius, main;
        /// A point on the circle, in place of its radius
        "through" "X,Y" => map.through, conflicts(&["radius"]);
        /// The elliptic modulus, from 0 to 1; MIPAV uses 0.5 [default: solved from the rectangle's shape]
        "modulus" "K" => map.modulus;
    };
    let about = "Stretch a circle over a rectangle, keeping every angle";
    MapInfo::new("circle-to-rect", about, CircleToRect::new(), options)
        .and(Direction::options::<CircleToRect>())
        .examples(&["--center 512,384 --radius 360 retina.jpg -o square.png", "--inverse card.png -o disc.png"])
}

impl Default for CircleToRect {
    fn default() -> Self {
        Self::new()
    }
}

impl CircleToRect {
    /// The largest circle about the middle of the picture.
    pub fn new() -> Self {
        Self { center: None, radius: None, through: None, modulus: None, direction: Direction::default() }
    }

    /// The circle's centre.
    pub fn center(self, center: [f64; 2]) -> Self {
        Self { center: Some(center), ..self }
    }

    /// The circle's radius. By default it reaches the picture's nearest edge.
    pub fn radius(self, radius: f64) -> Self {
        Self { radius: Some(radius), through: None, ..self }
    }

    /// A point on the circle, in place of its radius.
    pub fn through(self, point: [f64; 2]) -> Self {
        Self { through: Some(point), radius: None, ..self }
    }

    /// Fixes the modulus k, between 0 and 1, instead of solving it from the rectangle's shape. MIPAV uses 0.5.
    ///
    /// The rectangle's default shape is then the conformal one, and any other is stretched.
    pub fn modulus(self, modulus: f64) -> Self {
        Self { modulus: Some(modulus), ..self }
    }

    /// The picture's size, and the circle's centre and radius.
    fn circle(&self, input: Size) -> Result<(Size, DVec2, f64)> {
        let center = self.center.map(|center| checked_point("the centre", center)).transpose()?;
        let rim = self.radius.map(Rim::Radius).or(self.through.map(Rim::Through)).unwrap_or(Rim::Inscribed);
        let radius_about = |center: DVec2, room: DVec2| match rim {
            Rim::Radius(radius) => checked_length("the radius", radius),
            Rim::Through(point) => checked_length("the radius", checked_point("the point", point)?.distance(center)),
            Rim::Inscribed if room.min_element() > 0.0 => Ok(room.min_element()),
            Rim::Inscribed => {
                Err(Error::invalid(format!("no circle about {} fits in the picture: give `radius`", spell(center))))
            }
        };
        let (picture, center) = match (center, rim) {
            (None, Rim::Through(_)) => return Err(Error::invalid("`through` needs `center`")),
            (None, Rim::Inscribed) => {
                let picture = self.direction.picture(input, DVec2::splat(input.as_dvec2().element_product().sqrt()))?;
                (picture, picture.center())
            }
            _ => {
                let known = center.unwrap_or_default();
                self.direction.place(input, center, Bounds::around(DVec2::splat(radius_about(known, known)?)))?
            }
        };
        Ok((picture, center, radius_about(center, center.min(picture.as_dvec2() - 1.0 - center))?))
    }

    /// K'/K, if the modulus is given.
    fn given_aspect(&self) -> Result<Option<f64>> {
        let Some(k) = self.modulus else { return Ok(None) };
        if finite("the modulus", k)? <= 0.0 || k >= 1.0 {
            return Err(Error::invalid(format!("the modulus must lie between 0 and 1, not {k}")));
        }
        checked_aspect(Modulus::new(k).period_ratio(), &format!("the rectangle of modulus {k:e}")).map(Some)
    }
}

fn checked_aspect(aspect: f64, what: &str) -> Result<f64> {
    let (length, limit) = (aspect.max(1.0 / aspect), Rectangle::MAX_LENGTH);
    // Shapes count from pixel centre to pixel centre, which makes 1200x100 a little longer than 12:1.
    if length <= limit * 1.05 {
        return Ok(aspect);
    }
    Err(Error::invalid(format!(
        "{what} is {length:.1} times as long as it is wide, past circle-to-rect's limit of {limit}"
    )))
}

impl Spec for CircleToRect {
    fn resolve(&self, input: Size) -> Result<Arc<dyn Step>> {
        let (picture, center, radius) = self.circle(input)?;
        let given = self.given_aspect()?;
        let stretch = given.unwrap_or(1.0).sqrt();
        let sizes = self.direction.sizes(input, picture, 2.0 * radius * DVec2::new(1.0 / stretch, stretch))?;
        let half = sizes.plain.center();
        let aspect = match given {
            Some(aspect) => aspect,
            None => checked_aspect(half.y / half.x, &format!("the {} rectangle", sizes.plain))?,
        };
        let rectangle = Rectangle::new(aspect);
        let disc = Disc::new(center, radius, 0.1 * rectangle.corner_angle());
        let bounds = Bounds::around(DVec2::splat(radius)).moved(center);
        Ok(sizes.step(SquaredCircle { rectangle, aspect, half, disc }, bounds, Vec::new()))
    }
}

#[derive(Debug)]
struct SquaredCircle {
    rectangle: Rectangle,
    /// K'/K.
    aspect: f64,
    /// The middle of the plain image, which is also its reach to each side.
    half: DVec2,
    disc: Disc,
}

impl SquaredCircle {
    fn program(&self, body: &str) -> Program {
        Program::new(body).module(&SHADER).uniform(self.disc.params()).uniform(RectangleParams {
            landen: self.rectangle.landen(),
            shape: self.rectangle.shape(),
            padding: 0.0,
            center: self.half.as_vec2().into(),
            unit: self.half.recip().as_vec2().into(),
        })
    }
}

impl Bijection for SquaredCircle {
    const NAME: &str = "circle-to-rect";

    fn to_shape(&self, point: DVec2) -> Mapped {
        let units = (point - self.half) / self.half;
        let near = units.clamp(DVec2::splat(-MAX_UNITS), DVec2::splat(MAX_UNITS));
        let mapped = Mapped::at(self.disc.leave(self.rectangle.to_disc(complex(near))));
        // No pixel lies that far out, but a caller's point may.
        if units.abs().cmple(1.0 + self.half.recip()).all() { mapped } else { mapped.within(-1.0) }
    }

    fn to_plain(&self, point: DVec2) -> Mapped {
        let (w, margin) = self.disc.enter(point);
        Mapped::at((vector(self.rectangle.to_rectangle(w)) + 1.0) * self.half).within(margin)
    }

    fn to_shape_program(&self) -> Program {
        self.program("return circle_to_shape($0, $1, p);")
    }

    fn to_plain_program(&self) -> Program {
        self.program("return circle_to_plain($0, $1, p);")
    }

    fn describe(&self) -> String {
        let modulus = Modulus::from_period_ratio(self.aspect);
        let period = modulus.quarter_period();
        format!(
            "centre {}, radius {:.2}, modulus {:.9}, K {period:.6}, K' {:.6}",
            spell(self.disc.center),
            self.disc.radius,
            modulus.k,
            period * self.aspect
        )
    }
}
