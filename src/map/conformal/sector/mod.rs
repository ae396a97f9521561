//! A sector of a ring to a rectangle, by the logarithm.

mod eccentric;
mod fan;
mod layout;
mod seam;

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use eccentric::Eccentricity;
use fan::Fan;
use glam::{DVec2, Vec2Swizzles};
pub use layout::{Facing, Radial};
use seam::RingSeam;

use super::direction::{Bijection, Bounds, Direction, directed};
use super::{checked_point, spell};
use crate::map::Spec;
use crate::map::info::MapInfo;
use crate::map::shader::{Module, Program, TRIG, module, uniform};
use crate::map::step::{Mapped, NO_OUTLINE, Step};
use crate::map::surface::Seams;
use crate::math::trig::atan2;
use crate::option::options;
use crate::{Error, Result, Size};

static SHADER: Module = module!("map/conformal/sector.wgsl", &TRIG);

/// The logarithm takes the centre to be this part of the outer radius away.
const SMALLEST_RADIUS: f64 = 1e-15;

uniform! {
    struct SectorParams {
        center: [f32; 2],
        heading: [f32; 2],
        origin: [f32; 2],
        step: [f32; 2],
        pull: [f32; 2],
        drift: [f32; 2],
        outer: f32,
        hole: f32,
        half_sweep: f32,
        edge_allowance: f32,
        is_sideways: u32,
        is_linear: u32,
        period: f32,
        padding: f32,
    }
}

/// Unrolls a sector of a ring, or a whole ring, into a rectangle. Nothing is mirrored.
///
/// The corners land on the output's corner pixel centres. By default the outer arc keeps its length, and the
/// rectangle has the shape that keeps angles.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Sector {
    corners: Option<[[f64; 2]; 4]>,
    radii: Option<[f64; 2]>,
    center: Option<[f64; 2]>,
    angles: Option<[f64; 2]>,
    inner_center: Option<[f64; 2]>,
    periodic: bool,
    radial: Radial,
    facing: Option<Facing>,
    direction: Direction,
}

directed!(Sector);

pub(super) fn info() -> MapInfo {
    let options = options! { |map: Sector|
        /// Two corners on the outer arc, then two on the inner, anticlockwise on screen; each is x,y
        "corners" "\"Z1 Z2 Z3 Z4\"" => map.corners, main, or("radii"), conflicts(&["center", "angles", "inner-center"]);
        /// The centre of the arcs [default: the picture's]
        "center" "X,Y" => map.center, main;
        /// The inner and outer radius
        "radii" "R0,R1" => map.radii, main;
        /// Clockwise from A0 to A1, in degrees; 0 points right and 90 down [default: 0,360]
        "angles" "A0,A1" => map.angles, main;
        /// The inner circle's own centre, as for an iris [default: `center`]
        "inner-center" "X,Y" => map.inner_center;
        /// Space a full ring's columns evenly, with no repeated one
        "periodic" => map.periodic;
        /// Spread the radius so as to keep angles, or to keep distances along each ray
        "radial" => map.radial;
        /// The side for the outer arc [default: the side it faces; top for a full ring]
        "facing" "SIDE" => map.facing;
    };
    let about = "Unroll a sector or a ring, such as an ultrasound scan or an iris, into a rectangle";
    MapInfo::new("sector", about, Sector::shapeless(), options).and(Direction::options::<Sector>()).examples(&[
        "--center 512,30 --radii 220,700 --angles 50,130 scan.png -o unrolled.png",
        r#"--corners "62,566 962,566 653,199 371,199" scan.png -o unrolled.png"#,
        "--radii 110,290 --inverse strip.png -o ring.png",
    ])
}

impl Sector {
    /// The full ring between two radii, about the middle of the picture.
    pub fn new(inner: f64, outer: f64) -> Self {
        Self { radii: Some([inner, outer]), ..Self::shapeless() }
    }

    fn shapeless() -> Self {
        Self {
            corners: None,
            radii: None,
            center: None,
            angles: None,
            inner_center: None,
            periodic: false,
            radial: Radial::Log,
            facing: None,
            direction: Direction::default(),
        }
    }

    /// The sector with two corners on the outer arc and then two on the inner, anticlockwise on screen.
    ///
    /// Corners that were picked by hand need not be exact. It takes no centre or angles.
    pub fn from_corners(corners: [[f64; 2]; 4]) -> Self {
        Self { corners: Some(corners), ..Self::shapeless() }
    }

    /// The centre of the arcs.
    pub fn center(self, center: [f64; 2]) -> Self {
        Self { center: Some(center), ..self }
    }

    /// The sector runs clockwise from one angle to the other, in degrees clockwise from the x axis.
    pub fn angles(self, from: f64, to: f64) -> Self {
        Self { angles: Some([from, to]), ..self }
    }

    /// The inner circle's own centre, as for an iris. The angles are those on the outer circle.
    ///
    /// With [`Radial::Log`] a Möbius map makes the circles concentric, which keeps angles. With [`Radial::Linear`],
    /// straight lines join the points of equal angle.
    pub fn inner_center(self, center: [f64; 2]) -> Self {
        Self { inner_center: Some(center), ..self }
    }

    /// Spaces a full ring's columns evenly, so that the last is one step short of the first and does not repeat it.
    pub fn periodic(self, periodic: bool) -> Self {
        Self { periodic, ..self }
    }

    /// How the radius is spread. The default is [`Radial::Log`].
    pub fn radial(self, radial: Radial) -> Self {
        Self { radial, ..self }
    }

    /// Where the outer arc lands. By default it stays on the side that it faces, and a full ring's goes on top.
    pub fn facing(self, facing: Facing) -> Self {
        Self { facing: Some(facing), ..self }
    }

    /// The picture's size, and the sector in it.
    fn fan(&self, input: Size, warnings: &mut Vec<String>) -> Result<(Size, Fan)> {
        match (self.corners, self.radii) {
            (None, None) => Err(Error::invalid("a sector needs `corners` or `radii`")),
            (Some(_), _) if self.center.or(self.angles).or(self.inner_center).is_some() => {
                Err(Error::invalid("a sector that is given by its corners takes no centre or angles"))
            }
            (Some(corners), _) => {
                let fan = Fan::from_corners(corners, warnings)?;
                Ok((self.direction.picture(input, fan.bounds().canvas())?, fan))
            }
            (None, Some(radii)) => {
                let fan = Fan::from_polar(radii, self.angles.unwrap_or([0.0, 360.0]), warnings)?;
                let center = self.center.map(|center| checked_point("the centre", center)).transpose()?;
                let (picture, center) = self.direction.place(input, center, self.bounds(fan))?;
                Ok((picture, Fan { center, ..fan }))
            }
        }
    }

    /// An inner circle that is off centre takes the sector's sides with it, to anywhere in the ring.
    fn bounds(&self, fan: Fan) -> Bounds {
        if self.inner_center.is_some() { Fan { sweep: TAU, ..fan }.bounds() } else { fan.bounds() }
    }
}

impl Spec for Sector {
    fn resolve(&self, input: Size) -> Result<Arc<dyn Step>> {
        let mut warnings = Vec::new();
        let (picture, given) = self.fan(input, &mut warnings)?;
        if self.periodic && !given.is_ring() {
            return Err(Error::invalid("only a full ring can be `periodic`"));
        }
        let inner_center = self.inner_center.map(|center| checked_point("the inner centre", center)).transpose()?;
        let (eccentricity, fan) = match inner_center {
            Some(center) => Eccentricity::new(given, center, self.radial)?,
            None => (Eccentricity::none(&given), given),
        };
        let depth = match self.radial {
            Radial::Log if fan.inner < SMALLEST_RADIUS * fan.outer => {
                return Err(Error::invalid(
                    "the inner radius is 0, which has no logarithm: give a larger one, or use `radial linear`",
                ));
            }
            Radial::Log => (fan.outer / fan.inner).ln(),
            Radial::Linear => 1.0 - fan.inner / fan.outer,
        };
        let (is_sideways, signs) = self.facing.unwrap_or_else(|| Facing::of(&given)).axes();
        let spans = DVec2::new(fan.sweep, depth);
        // A periodic ring ends on a column that lies just past the image.
        let unseen = DVec2::X * f64::from(self.periodic);
        let sizes = self.direction.sizes(input, picture, swap_if(is_sideways, spans * fan.outer - unseen))?;
        let last = swap_if(is_sideways, sizes.plain.as_dvec2() - 1.0) + unseen;
        let map = UnrolledSector {
            fan,
            eccentricity,
            description: describe(given, inner_center, self.radial),
            period: if self.periodic { last.x } else { NO_OUTLINE },
            heading: fan.heading(),
            origin: DVec2::new(last.x / 2.0, last.y * signs.y.max(0.0)),
            step: signs * spans / last,
            hole: if fan.inner > 0.0 { fan.inner } else { -NO_OUTLINE },
            edge_allowance: if fan.is_ring() { NO_OUTLINE } else { 0.0 },
            is_sideways,
            radial: self.radial,
            plain: sizes.plain,
        };
        Ok(sizes.step(map, self.bounds(given), warnings))
    }
}

fn describe(fan: Fan, inner_center: Option<DVec2>, radial: Radial) -> String {
    let Fan { center, inner, outer, start, sweep } = fan;
    let angles = DVec2::new(start, start + sweep) * (180.0 / PI);
    let radial = if radial == Radial::Linear { "linear" } else { "logarithmic" };
    let second = inner_center.map(|center| format!(", inner centre {}", spell(center))).unwrap_or_default();
    format!("centre {}{second}, {radial} radii {inner:.2},{outer:.2}, angles {}", spell(center), spell(angles))
}

fn swap_if(swap: bool, point: DVec2) -> DVec2 {
    if swap { point.yx() } else { point }
}

/// Polar coordinates here are the angle from the heading, and ln(r / outer) or r / outer - 1.
#[derive(Debug)]
struct UnrolledSector {
    /// With concentric arcs.
    fan: Fan,
    eccentricity: Eccentricity,
    description: String,
    /// The columns of a periodic ring, or else a huge number.
    period: f64,
    heading: DVec2,
    /// The plain pixel at the middle of the outer arc, with the angle's axis first.
    origin: DVec2,
    /// The change in polar coordinates from one plain pixel to the next.
    step: DVec2,
    /// The inner radius as an outline, which it is not if it is 0.
    hole: f64,
    /// Added to the margin of the straight edges, which a ring does not have.
    edge_allowance: f64,
    is_sideways: bool,
    radial: Radial,
    plain: Size,
}

impl UnrolledSector {
    fn program(&self, body: &str) -> Program {
        Program::new(body).module(&SHADER).uniform(SectorParams {
            center: self.fan.center.as_vec2().into(),
            heading: self.heading.as_vec2().into(),
            origin: self.origin.as_vec2().into(),
            step: self.step.as_vec2().into(),
            pull: self.eccentricity.pull.as_vec2().into(),
            drift: self.eccentricity.drift.as_vec2().into(),
            period: self.period as f32,
            padding: 0.0,
            outer: self.fan.outer as f32,
            hole: self.hole as f32,
            half_sweep: (self.fan.sweep / 2.0) as f32,
            edge_allowance: self.edge_allowance as f32,
            is_sideways: self.is_sideways.into(),
            is_linear: (self.radial == Radial::Linear).into(),
        })
    }
}

impl Bijection for UnrolledSector {
    const NAME: &str = "sector";
    const EXTENDS: bool = true;

    fn to_shape(&self, point: DVec2) -> Mapped {
        let polar = (swap_if(self.is_sideways, point) - self.origin) * self.step;
        let radius = self.fan.outer * if self.radial == Radial::Linear { 1.0 + polar.y } else { polar.y.exp() };
        Mapped::at(
            self.fan.center + self.eccentricity.to_given(self.heading.rotate(DVec2::from_angle(polar.x)), radius),
        )
    }

    fn to_plain(&self, point: DVec2) -> Mapped {
        let (offset, factor) = self.eccentricity.to_concentric(point - self.fan.center);
        let (radius, angle) = (offset.length(), atan2(self.heading.perp_dot(offset), self.heading.dot(offset)));
        let part = (radius / self.fan.outer).max(SMALLEST_RADIUS);
        let polar = DVec2::new(angle, if self.radial == Radial::Linear { part - 1.0 } else { part.ln() });
        let edge_margin = radius * (self.fan.sweep / 2.0 - angle.abs()).clamp(-1.0, 1.0) + self.edge_allowance;
        let mut plain = polar / self.step + self.origin;
        if plain.x > self.period - 0.5 {
            plain.x -= self.period;
        }
        let margin = (self.fan.outer - radius).min(radius - self.hole).min(edge_margin);
        Mapped::at(swap_if(self.is_sideways, plain)).within(margin * factor)
    }

    fn to_shape_program(&self) -> Program {
        self.program("return sector_to_shape($0, p);")
    }

    fn to_plain_program(&self) -> Program {
        self.program("return sector_to_plain($0, p);")
    }

    fn describe(&self) -> String {
        self.description.clone()
    }

    fn plain_seams(&self) -> Seams {
        if !self.fan.is_ring() {
            return Seams::Flat;
        }
        let around = swap_if(self.is_sideways, DVec2::X);
        let last = self.plain.as_dvec2() - 1.0;
        let period = if self.period < NO_OUTLINE { last + around } else { last };
        Seams::Custom(Arc::new(RingSeam { last, period, around }))
    }
}
