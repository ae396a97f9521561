//! An ellipse to a circle, by the incomplete elliptic integral.

use std::sync::Arc;

use glam::DVec2;

use super::contour::{Contour, Oval};
use super::direction::{Bijection, Direction, directed};
use super::disc::{DISC, Disc, MAX_REACH};
use super::outline::Outline;
use super::{ELLIPTIC, checked_length, checked_point, complex, spell, vector};
use crate::error::finite;
use crate::map::Spec;
use crate::map::info::MapInfo;
use crate::map::shader::{Module, Program, module, uniform};
use crate::map::step::{Mapped, Step};
use crate::math::elliptic::Ellipse;
use crate::math::space::cos_sin_degrees;
use crate::option::options;
use crate::{Error, Result, Size};

static SHADER: Module = module!("map/conformal/ellipse.wgsl", &DISC, &ELLIPTIC);

/// An outline that strays from its ellipse by more than this part of the shorter half axis gets a warning.
const POOR_FIT: f64 = 0.05;

/// Both directions are singular just past the outline on the long axis only, so their reach grows at this rate to
/// either side.
const REACH_OFF_AXIS: f64 = 0.2;

uniform! {
    struct EllipseParams {
        steps: [f32; 4],
        more_steps: [f32; 4],
        center: [f32; 2],
        turn: [f32; 2],
        axes: [f32; 2],
        scale: f32,
        slack: f32,
        reach: f32,
        padding: f32,
    }
}

/// Rounds an ellipse out to a disc, keeping every angle. The picture is not turned at the centre.
///
/// By default the disc is as wide as the ellipse is long. The short axis is at least a tenth of the long one.
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct EllipseToCircle {
    center: Option<[f64; 2]>,
    axes: Option<[f64; 2]>,
    tilt: Option<f64>,
    outline: Outline,
    direction: Direction,
}

directed!(EllipseToCircle);

impl AsMut<Outline> for EllipseToCircle {
    fn as_mut(&mut self) -> &mut Outline {
        &mut self.outline
    }
}

pub(super) fn info() -> MapInfo {
    let options = options! { |map: EllipseToCircle|
        /// The ellipse's centre [default: the picture's]
        "center" "X,Y" => map.center, main, conflicts(&["contour", "mask"]);
        /// The half axes, along the tilt and across it [default: to the picture's nearest edges]
        "axes" "A,B" => map.axes, main, conflicts(&["contour", "mask"]);
        /// The angle of the first axis, in degrees clockwise from the x axis [default: 0]
        "tilt" "T" => map.tilt, angle, main, conflicts(&["contour", "mask"]);
    };
    let about = "Round an ellipse out to a circle, keeping every angle";
    MapInfo::new("ellipse-to-circle", about, EllipseToCircle::new(), options)
        .and(Outline::options::<EllipseToCircle>(false))
        .and(Direction::options::<EllipseToCircle>())
        .examples(&[
            "--center 512,384 --axes 460,310 --tilt 20 eye.png -o round.png",
            "--mask iris-mask.png eye.png -o iris.png",
        ])
}

impl EllipseToCircle {
    /// The largest upright ellipse about the middle of the picture.
    pub fn new() -> Self {
        Self::default()
    }

    /// The ellipse that fits an outline's points best, by least squares. It takes no centre, axes or tilt.
    pub fn fitted(contour: Contour) -> Self {
        Self { outline: Outline::of(contour), ..Self::default() }
    }

    /// The ellipse's centre.
    pub fn center(self, center: [f64; 2]) -> Self {
        Self { center: Some(center), ..self }
    }

    /// The half axes: `a` along the tilt, and `b` across it. Either may be the longer.
    pub fn axes(self, a: f64, b: f64) -> Self {
        Self { axes: Some([a, b]), ..self }
    }

    /// The angle of the first axis in degrees, clockwise from the x axis. It needs [`axes`](Self::axes).
    pub fn tilt(self, tilt: f64) -> Self {
        Self { tilt: Some(tilt), ..self }
    }

    /// The picture's size, and the ellipse in it.
    fn oval(&self, input: Size) -> Result<(Size, Oval)> {
        if let Some(contour) = self.outline.contour() {
            if self.center.is_some() || self.axes.is_some() || self.tilt.is_some() {
                return Err(Error::invalid("an ellipse that is fitted to an outline takes no centre, axes or tilt"));
            }
            let oval = Oval::fit(contour.vertices())?;
            return Ok((self.direction.picture(input, contour.canvas())?, oval));
        }
        let center = self.center.map(|center| checked_point("the centre", center)).transpose()?;
        if let Some([a, b]) = self.axes {
            let axes = DVec2::new(checked_length("a half axis", a)?, checked_length("a half axis", b)?);
            let turn = cos_sin_degrees(finite("the tilt", self.tilt.unwrap_or(0.0))?);
            let oval = Oval::new(DVec2::ZERO, axes, turn);
            let (picture, center) = self.direction.place(input, center, oval.bounds())?;
            return Ok((picture, Oval { center, ..oval }));
        }
        if self.tilt.is_some() {
            return Err(Error::invalid("`tilt` needs `axes`"));
        }
        let picture =
            self.direction.picture(input, center.map_or(input.as_dvec2(), |center| 2.0 * center.abs() + 1.0))?;
        let center = center.unwrap_or(picture.center());
        let axes = center.min(picture.as_dvec2() - 1.0 - center);
        if axes.min_element() <= 0.0 {
            return Err(Error::invalid(format!("no ellipse about {} fits in the picture: give `axes`", spell(center))));
        }
        Ok((picture, Oval::new(center, axes, DVec2::X)))
    }
}

impl Spec for EllipseToCircle {
    fn resolve(&self, input: Size) -> Result<Arc<dyn Step>> {
        let (picture, oval) = self.oval(input)?;
        let (ratio, limit) = (oval.axes.y / oval.axes.x, Ellipse::MIN_RATIO);
        if ratio < limit - 1e-9 {
            return Err(Error::invalid(format!(
                "the ellipse is too thin: its axes are in the ratio {ratio:.4}, past the limit of {limit}"
            )));
        }
        let sizes = self.direction.sizes(input, picture, DVec2::splat(2.0 * oval.axes.x))?;
        let ellipse = Ellipse::new(ratio);
        let misfit = self.outline.contour().map(|contour| oval.misfit(contour.vertices()));
        let mut warnings = self.outline.contour().map(|contour| contour.warnings(picture)).unwrap_or_default();
        if let Some(misfit) = misfit.filter(|&misfit| misfit > (POOR_FIT * oval.axes.y).max(1.0)) {
            warnings.push(format!("the outline strays {misfit:.1} px from its ellipse; region-to-circle follows it"));
        }
        // The disc's side branches at 1 / sqrt(s), and the ellipse's has a pole about 1.5 ratio² past each tip.
        let disc = Disc::filling(sizes.plain, 0.5 * (ellipse.modulus.k.sqrt().recip() - 1.0));
        let reach = (0.3 * ratio * ratio).min(MAX_REACH);
        Ok(sizes.step(RoundedEllipse { ellipse, oval, reach, disc, misfit }, oval.bounds(), warnings))
    }
}

#[derive(Debug)]
struct RoundedEllipse {
    ellipse: Ellipse,
    oval: Oval,
    /// How far the map is followed past the ellipse's tips, as a part of its size.
    reach: f64,
    disc: Disc,
    /// The root mean square distance from the outline that the ellipse was fitted to.
    misfit: Option<f64>,
}

impl RoundedEllipse {
    fn program(&self, body: &str, [steps, more_steps]: [[f32; 4]; 2]) -> Program {
        Program::new(body).module(&SHADER).uniform(self.disc.params()).uniform(EllipseParams {
            steps,
            more_steps,
            center: self.oval.center.as_vec2().into(),
            turn: self.oval.turn.as_vec2().into(),
            axes: self.oval.axes.as_vec2().into(),
            scale: (self.ellipse.scale * self.oval.axes.x) as f32,
            slack: self.ellipse.slack() as f32,
            reach: self.reach as f32,
            padding: 0.0,
        })
    }
}

impl Bijection for RoundedEllipse {
    const NAME: &str = "ellipse-to-circle";

    fn to_shape(&self, point: DVec2) -> Mapped {
        let off_axis = self.oval.turn.perp_dot(point - self.disc.center).abs() / self.disc.radius;
        let (z, margin) = self.disc.reaching_further(REACH_OFF_AXIS * off_axis).enter(point);
        let turn = complex(self.oval.turn);
        let w = self.ellipse.to_ellipse(z * turn.conj()) * turn;
        Mapped::at(self.oval.center + vector(w) * self.oval.axes.x).within(margin)
    }

    fn to_plain(&self, point: DVec2) -> Mapped {
        let upright = self.oval.upright(point);
        let (level, margin) = self.oval.level_and_margin(upright);
        let off_axis = upright.y.abs() / (self.oval.axes.y * level.max(1.0));
        let reach = (self.reach + REACH_OFF_AXIS * off_axis).min(MAX_REACH);
        let w = upright / (self.oval.axes.x * (level / (1.0 + reach)).max(1.0));
        Mapped::at(self.disc.leave(self.ellipse.to_disc(complex(w)) * complex(self.oval.turn))).within(margin)
    }

    fn to_shape_program(&self) -> Program {
        self.program("return ellipse_to_shape($0, $1, p);", self.ellipse.weights())
    }

    fn to_plain_program(&self) -> Program {
        self.program("return ellipse_to_plain($0, $1, p);", self.ellipse.ascents())
    }

    fn describe(&self) -> String {
        let fit =
            self.misfit.map_or(String::new(), |misfit| format!(", fitted with an RMS residual of {misfit:.3} px"));
        let tilt = (self.oval.turn.y / self.oval.turn.x).atan().to_degrees();
        let (center, axes) = (spell(self.oval.center), spell(self.oval.axes));
        format!("centre {center}, half axes {axes}, tilt {tilt:.2}, modulus {:.10}{fit}", self.ellipse.modulus.k)
    }
}
