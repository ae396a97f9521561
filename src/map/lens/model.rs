//! The lens models by name, and what their coefficients mean.

use std::f64::consts::{FRAC_PI_2, PI};
use std::fmt;
use std::str::FromStr;

use glam::{DMat3, DVec2, DVec3};

use super::distortion::Distortion;
use super::ideal::Ideal;
use crate::option::{OptionKind, OptionValue, Value};
use crate::{Error, Result};

/// The most coefficients that a model has.
const MAX_TERMS: usize = 14;

/// The formula of a [`Lens`](super::Lens). Each variant lists its coefficients in order.
///
/// It parses from its [`name`](Self::name), and from what other programs call it, such as `plumb_bob` or `equidistant`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum LensModel {
    /// Brown-Conrady, OpenCV's usual model: k1 k2 p1 p2, k3, k4 k5 k6, s1 s2 s3 s4, τx τy. With none, it is a pinhole.
    Brown,
    /// Kannala-Brandt, OpenCV's fisheye model: k1 k2 k3 k4.
    KannalaBrandt,
    /// Mei's omnidirectional model: xi, k1 k2 p1 p2.
    Mei,
    /// The extended unified model: alpha beta.
    Eucm,
    /// The double sphere: xi alpha.
    DoubleSphere,
    /// The field-of-view model: omega, in radians.
    Fov,
    /// The division model: k.
    Division,
    /// COLMAP's `THIN_PRISM_FISHEYE`: k1 k2 p1 p2 k3 k4 sx1 sy1.
    ThinPrismFisheye,
    /// COLMAP's `RAD_TAN_THIN_PRISM_FISHEYE`: k0 to k5, p0 p1, s0 to s3.
    Fisheye624,
    /// Brown-Conrady with an r⁸ term, as in nerfstudio: k1 k2 k3 k4 p1 p2.
    Nerfstudio,
}

/// A model's coefficients, sorted into the three stages that every model has.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Stages {
    pub ideal: Ideal,
    pub distortion: Distortion,
    /// The homography onto a sensor that is not square to the axis.
    pub tilt: DMat3,
}

impl LensModel {
    /// Every model.
    pub const ALL: &[Self] = &[
        Self::Brown,
        Self::KannalaBrandt,
        Self::Mei,
        Self::Eucm,
        Self::DoubleSphere,
        Self::Fov,
        Self::Division,
        Self::ThinPrismFisheye,
        Self::Fisheye624,
        Self::Nerfstudio,
    ];

    /// The name on the command line.
    pub const fn name(self) -> &'static str {
        self.names()[0]
    }

    /// Our own name, and then those that other programs and their files use.
    const fn names(self) -> &'static [&'static str] {
        match self {
            Self::Brown => &[
                "brown",
                "brown-conrady",
                "opencv",
                "pinhole",
                "plumb-bob",
                "rational-polynomial",
                "radtan",
                "radial-tangential",
            ],
            Self::KannalaBrandt => &["kannala-brandt", "fisheye", "opencv-fisheye", "equidistant", "equi", "kb4"],
            Self::Mei => &["mei", "omni", "omnidir"],
            Self::Eucm => &["eucm"],
            Self::DoubleSphere => &["double-sphere", "ds"],
            Self::Fov => &["fov"],
            Self::Division => &["division"],
            Self::ThinPrismFisheye => &["thin-prism-fisheye"],
            Self::Fisheye624 => &["fisheye624", "rad-tan-thin-prism-fisheye"],
            Self::Nerfstudio => &["nerfstudio"],
        }
    }

    /// How many coefficients it may be given. Those left out are zero.
    pub(crate) const fn counts(self) -> &'static [usize] {
        match self {
            Self::Brown => &[0, 4, 5, 8, 12, 14],
            Self::KannalaBrandt => &[4],
            Self::Mei => &[1, 5],
            Self::Eucm | Self::DoubleSphere => &[2],
            Self::Fov | Self::Division => &[1],
            Self::ThinPrismFisheye => &[8],
            Self::Fisheye624 => &[12],
            Self::Nerfstudio => &[6],
        }
    }

    /// Checks the coefficients, and sorts them into stages.
    pub(crate) fn stages(self, coefficients: &[f64]) -> Result<Stages> {
        self.check_count(coefficients.len())?;
        let mut terms = [0.0; MAX_TERMS];
        terms[..coefficients.len()].copy_from_slice(coefficients);
        let mut stages = Stages { ideal: Ideal::PINHOLE, distortion: Distortion::default(), tilt: DMat3::IDENTITY };
        let Stages { ideal, distortion, tilt } = &mut stages;
        match self {
            Self::Brown => {
                let [k1, k2, p1, p2, k3, k4, k5, k6, s1, s2, s3, s4, tau_x, tau_y] = terms;
                self.require(tau_x.abs().max(tau_y.abs()) < FRAC_PI_2, "a tilt of less than a right angle")?;
                *distortion = polynomial(&[k1, k2, k3], p1, p2);
                distortion.denominator = [k4, k5, k6];
                distortion.prism = [DVec2::new(s1, s3), DVec2::new(s2, s4)];
                *tilt = tilted_sensor(tau_x, tau_y);
            }
            Self::KannalaBrandt => {
                *ideal = Ideal::EQUIDISTANT;
                *distortion = polynomial(coefficients, 0.0, 0.0);
            }
            Self::Mei => {
                let [xi, k1, k2, p1, p2, ..] = terms;
                self.require(xi > -1.0, "an xi above -1")?;
                *ideal = Ideal::Unified { xi, alpha: 0.0, beta: 1.0 };
                *distortion = polynomial(&[k1, k2], p1, p2);
            }
            Self::Eucm => {
                let [alpha, beta, ..] = terms;
                self.require((0.0..=1.0).contains(&alpha) && beta > 0.0, "an alpha from 0 to 1 and a beta above 0")?;
                *ideal = Ideal::Unified { xi: 0.0, alpha, beta };
            }
            Self::DoubleSphere => {
                let [xi, alpha, ..] = terms;
                self.require(xi > -1.0 && (0.0..=1.0).contains(&alpha), "an xi above -1 and an alpha from 0 to 1")?;
                *ideal = Ideal::Unified { xi, alpha, beta: 1.0 };
            }
            Self::Fov => {
                let omega = terms[0].abs();
                self.require(omega < PI, "an omega below pi")?;
                // As omega vanishes, the model becomes a pinhole.
                if omega > 1e-8 {
                    *ideal = Ideal::Angular { stretch: 2.0 * (omega / 2.0).tan(), gain: omega.recip() };
                }
            }
            Self::Division => *ideal = Ideal::Unified { xi: 0.0, alpha: 0.5, beta: -4.0 * terms[0] },
            Self::ThinPrismFisheye => {
                let [k1, k2, p1, p2, k3, k4, sx, sy, ..] = terms;
                *ideal = Ideal::EQUIDISTANT;
                *distortion = polynomial(&[k1, k2, k3, k4], p1, p2);
                distortion.prism[0] = DVec2::new(sx, sy);
            }
            Self::Fisheye624 => {
                let [.., p0, p1, s0, s1, s2, s3, _, _] = terms;
                *ideal = Ideal::EQUIDISTANT;
                *distortion = polynomial(&terms[..6], p1, p0);
                distortion.prism = [DVec2::new(s0, s2), DVec2::new(s1, s3)];
                distortion.is_sequential = true;
            }
            Self::Nerfstudio => *distortion = polynomial(&terms[..4], terms[4], terms[5]),
        }
        Ok(stages)
    }

    fn check_count(self, count: usize) -> Result<()> {
        let counts = Vec::from_iter(self.counts().iter().map(usize::to_string)).join(" or ");
        self.require(self.counts().contains(&count), &format!("{counts} coefficients, not {count}"))
    }

    fn require(self, condition: bool, what: &str) -> Result<()> {
        if condition { Ok(()) } else { Err(Error::invalid(format!("the lens model {self} needs {what}"))) }
    }
}

/// Radial terms, and OpenCV's two tangential ones.
fn polynomial(radial: &[f64], p1: f64, p2: f64) -> Distortion {
    let mut distortion = Distortion { tangential: DVec2::new(p2, p1), ..Distortion::default() };
    distortion.numerator[..radial.len()].copy_from_slice(radial);
    distortion
}

/// OpenCV's projection onto a sensor that is turned by these angles about x and y.
fn tilted_sensor(tau_x: f64, tau_y: f64) -> DMat3 {
    let (sin_x, cos_x) = tau_x.sin_cos();
    let (sin_y, cos_y) = tau_y.sin_cos();
    DMat3::from_cols(
        DVec3::new(cos_x, -sin_x * sin_y, sin_y),
        DVec3::new(0.0, cos_y, -sin_x * cos_y),
        DVec3::new(0.0, 0.0, cos_x * cos_y),
    )
}

impl fmt::Display for LensModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for LensModel {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let name = text.trim().to_lowercase().replace(['_', ' '], "-");
        Self::ALL.iter().copied().find(|model| model.names().contains(&name.as_str())).ok_or_else(|| {
            let names = Vec::from_iter(Self::ALL.iter().map(|model| model.name())).join(", ");
            Error::invalid(format!("'{text}' is not a lens model: choose from {names}"))
        })
    }
}

/// Help lists no choices, so that the other programs' names pass too.
impl OptionValue for LensModel {
    fn kind() -> OptionKind {
        OptionKind::Text
    }

    fn from_value(value: &Value) -> Result<Self> {
        value.text()?.parse()
    }

    fn to_value(&self) -> Value {
        self.name().into()
    }
}
