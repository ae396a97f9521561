//! Drawings that look right in a curved mirror.
//!
//! Lengths here are in radii of the mirror, which stands on the paper's origin. On the paper and in the eye's view,
//! x is right and y is down, as on screen. A cylinder's viewer is beyond the paper's lower edge.

mod cone;
mod cylinder;

use std::fmt::Debug;
use std::sync::Arc;

use glam::DVec2;

use crate::error::positive;
use crate::map::info::MapInfo;
use crate::map::shader::{Module, Program, module, uniform};
use crate::map::step::{Mapped, Step};
use crate::map::{Map, OUTLINE_SLACK, OutputSize, Spec};
use crate::option::{choices, options};
use crate::{Error, Result, Size};
use cone::Cone;
use cylinder::Cylinder;

static SHADER: Module = module!("map/plane/anamorph/placement.wgsl");

/// The greatest length, in radii. From farther away, f32 cannot tell the mirror's points apart.
const MAX_RADII: f64 = 500.0;
/// By default, a drawing is this many times as long as its picture, since it stretches most of it.
const ENLARGEMENT: f64 = 2.0;

uniform! {
    struct AnamorphParams {
        output_origin: [f32; 2],
        source_origin: [f32; 2],
        output_scale: f32,
        source_scale: f32,
    }
}

/// The shape of a mirror that stands on a drawing. It parses from `cylinder` and `cone`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mirror {
    /// Upright, and seen from the side and above.
    Cylinder,
    /// Point up, and seen from straight above.
    Cone,
}

choices!(Mirror: "cylinder" => Cylinder, "cone" => Cone);

/// The drawing that shows the picture in a mirror that stands on it.
///
/// Lengths are in any one unit, and their defaults follow the radius. [`Geometry::describe`](crate::Geometry::describe)
/// says how large to print the drawing, and where the mirror stands.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Anamorph {
    mirror: Mirror,
    radius: f64,
    height: Option<f64>,
    eye_distance: Option<f64>,
    eye_height: Option<f64>,
    fill: Option<f64>,
    inverse: bool,
    size: OutputSize,
}

impl Anamorph {
    /// For a mirror of this shape, with a radius of 1.
    pub fn new(mirror: Mirror) -> Self {
        let size = OutputSize::Natural;
        Self {
            mirror,
            radius: 1.0,
            height: None,
            eye_distance: None,
            eye_height: None,
            fill: None,
            inverse: false,
            size,
        }
    }

    /// The radius of the mirror's base.
    pub fn radius(self, radius: f64) -> Self {
        Self { radius, ..self }
    }

    /// The mirror's height. By default a cylinder has room for a square picture, and a cone's tip is 60° wide.
    pub fn height(self, height: f64) -> Self {
        Self { height: Some(height), ..self }
    }

    /// How far the eye is from a cylinder's axis. The default is 10 radii. For a cone it can only be 0.
    pub fn eye_distance(self, distance: f64) -> Self {
        Self { eye_distance: Some(distance), ..self }
    }

    /// How far the eye is above the paper. The default is 10 radii.
    pub fn eye_height(self, height: f64) -> Self {
        Self { eye_height: Some(height), ..self }
    }

    /// The part of the mirror's width that the picture may take: by default 0.8 of a cylinder, and all of a cone.
    pub fn fill(self, part: f64) -> Self {
        Self { fill: Some(part), ..self }
    }

    /// Takes a drawing, and shows what the mirror shows.
    pub fn inverse(self, inverse: bool) -> Self {
        Self { inverse, ..self }
    }

    /// The output's size. A drawing is fitted into it whole, and is by default twice as long as the picture.
    pub fn size(self, size: impl Into<OutputSize>) -> Self {
        Self { size: size.into(), ..self }
    }

    fn in_radii(&self, name: &str, length: Option<f64>) -> Result<Option<f64>> {
        let Some(length) = length else { return Ok(None) };
        let radii = positive(name, length)? / self.radius;
        if !(0.1..=MAX_RADII).contains(&radii) {
            return Err(Error::invalid(format!(
                "{name} is {radii:.3} times the mirror's radius, and must be 0.1 to {MAX_RADII} times: give `radius` in the same unit"
            )));
        }
        Ok(Some(radii))
    }

    fn step<T: Optics>(&self, optics: T, input: Size) -> Result<Arc<dyn Step>> {
        let (low, high) = optics.paper();
        let (shape, enlargement) =
            if self.inverse { (optics.window(), 1.0 / ENLARGEMENT) } else { (high - low, ENLARGEMENT) };
        let output = self.size.resolve(shape * (input.as_dvec2().max_element() * enlargement / shape.max_element()))?;
        let (picture, drawing) = if self.inverse { (output, input) } else { (input, output) };
        let scale = (drawing.as_dvec2() / (high - low)).min_element();
        Ok(Arc::new(Reflection {
            view: Placement { origin: picture.center(), scale: optics.picture_scale(picture.as_dvec2()) },
            paper: Placement { origin: drawing.center() - (low + high) / 2.0 * scale, scale },
            optics,
            inverse: self.inverse,
            radius: self.radius,
            drawing,
            output,
        }))
    }
}

pub(super) fn info() -> MapInfo {
    let options = options! { |map: Anamorph|
        /// The mirror that stands on the drawing; -v prints where, and how large to print the drawing
        "mirror" => map.mirror, required;
        /// The mirror's radius, in the unit of the other lengths
        "radius" "LENGTH" => map.radius, main;
        /// The mirror's height [default: room for a square picture in a cylinder; 1.732 radii for a cone]
        "height" "LENGTH" => map.height;
        /// From a cylinder's axis to the eye, along the table [default: 10 radii]
        "eye-distance" "LENGTH" => map.eye_distance;
        /// From the paper up to the eye [default: 10 radii]
        "eye-height" "LENGTH" => map.eye_height;
        /// The part of the mirror's width that the picture may take [default: 0.8 of a cylinder, 1 of a cone]
        "fill" "PART" => map.fill;
        /// Take a drawing, and show what the mirror shows
        "inverse" => map.inverse;
        "size" => map.size, output_size;
    };
    let about = "Make the drawing that looks right in a cylindrical or conical mirror";
    MapInfo::new("anamorph", about, Anamorph::new(Mirror::Cylinder), options).examples(&[
        "--mirror cylinder --radius 25 --eye-distance 300 card.png -o art.png",
        "--mirror cone --inverse drawing.png -o seen.png",
    ])
}

impl From<Anamorph> for Map {
    fn from(anamorph: Anamorph) -> Self {
        Self::new(anamorph)
    }
}

impl Spec for Anamorph {
    fn resolve(&self, input: Size) -> Result<Arc<dyn Step>> {
        positive("the mirror's radius", self.radius)?;
        let height = self.in_radii("the mirror's height", self.height)?;
        let eye_height = self.in_radii("the eye's height", self.eye_height)?.unwrap_or(10.0);
        if let Some(fill) = self.fill.filter(|fill| !(0.01..=1.0).contains(fill)) {
            return Err(Error::invalid(format!("the fill must be from 0.01 to 1, not {fill}")));
        }
        match self.mirror {
            Mirror::Cylinder => {
                let distance = self.in_radii("the eye's distance", self.eye_distance)?.unwrap_or(10.0);
                self.step(Cylinder::new(distance, eye_height, height, self.fill.unwrap_or(0.8))?, input)
            }
            Mirror::Cone if self.eye_distance.is_some_and(|distance| distance != 0.0) => {
                Err(Error::invalid("a cone is seen from straight above its tip: leave out `eye-distance`"))
            }
            Mirror::Cone => {
                self.step(Cone::new(height.unwrap_or(3_f64.sqrt()), eye_height, self.fill.unwrap_or(1.0))?, input)
            }
        }
    }
}

/// The other end of a ray, and how far its start is inside the part of the paper or the view that has such rays.
struct Traced {
    point: DVec2,
    margin: f64,
}

/// A mirror and an eye. The view is a plane at right angles to the line of sight.
trait Optics: Debug + Send + Sync + 'static {
    /// What the WGSL functions' names start with.
    const NAME: &'static str;

    fn to_view(&self, paper: DVec2) -> Traced;

    fn to_paper(&self, view: DVec2) -> Traced;

    /// The sides of the rectangle of the view that holds the picture.
    fn window(&self) -> DVec2;

    /// The pixels per unit of the view, for a picture with these sides.
    fn picture_scale(&self, sides: DVec2) -> f64;

    /// The corners of the paper, which holds the mirror and the window's drawing. No picture changes it, so that
    /// the inverse finds the mirror from a drawing's size alone.
    fn paper(&self) -> (DVec2, DVec2);

    /// Adds the mirror's functions and its uniform.
    fn add_to(&self, program: Program) -> Program;
}

/// How the paper or the view lies on an image.
#[derive(Clone, Copy, Debug)]
struct Placement {
    origin: DVec2,
    scale: f64,
}

#[derive(Debug)]
struct Reflection<T> {
    optics: T,
    view: Placement,
    paper: Placement,
    inverse: bool,
    radius: f64,
    drawing: Size,
    output: Size,
}

impl<T: Optics> Reflection<T> {
    /// Where a ray starts, and where it ends.
    fn ends(&self, from_view: bool) -> (Placement, Placement) {
        if from_view { (self.view, self.paper) } else { (self.paper, self.view) }
    }

    fn trace(&self, point: DVec2, from_view: bool) -> Mapped {
        let (from, to) = self.ends(from_view);
        let start = (point - from.origin) / from.scale;
        let end = if from_view { self.optics.to_paper(start) } else { self.optics.to_view(start) };
        Mapped::at(end.point * to.scale + to.origin).within(end.margin * from.scale)
    }
}

impl<T: Optics> Step for Reflection<T> {
    fn output_size(&self) -> Size {
        self.output
    }

    fn to_source(&self, point: DVec2) -> Option<Mapped> {
        Some(self.trace(point, self.inverse))
    }

    fn to_output(&self, point: DVec2) -> Result<Option<DVec2>> {
        let mapped = self.trace(point, !self.inverse);
        Ok((mapped.margin >= -OUTLINE_SLACK).then_some(mapped.position))
    }

    fn program(&self) -> Program {
        let (output, source) = self.ends(self.inverse);
        let function = format!("{}_to_{}", T::NAME, if self.inverse { "paper" } else { "view" });
        let body = format!("return anamorph_to_source($0, {function}($1, anamorph_from_output($0, p)));");
        self.optics.add_to(Program::new(body).module(&SHADER).uniform(AnamorphParams {
            output_origin: output.origin.as_vec2().into(),
            source_origin: source.origin.as_vec2().into(),
            output_scale: output.scale as f32,
            source_scale: source.scale as f32,
        }))
    }

    fn describe(&self) -> String {
        let Placement { origin, scale } = self.paper;
        let printed = self.drawing.as_dvec2() / scale * self.radius;
        format!(
            "anamorph: print the {} drawing {:.2} by {:.2}; the mirror stands at {:.3},{:.3} with a radius of {scale:.3} px",
            self.drawing, printed.x, printed.y, origin.x, origin.y
        )
    }
}
