//! The list of projections.

use std::fmt;
use std::sync::Arc;

use super::formula::*;

/// What shapes a projection, besides its fields of view. Each projection reads those that it has.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Parameters {
    /// Pannini's distance.
    pub distance: Option<f64>,
}

impl Parameters {
    /// These parameters, with `other`'s for those that are not given.
    pub(super) fn or(&self, other: &Self) -> Self {
        Self { distance: self.distance.or(other.distance) }
    }
}

/// How a projection's pictures are built.
pub(super) enum Build {
    Sheet(Arc<dyn Formula>),
    Cube { equiangular: bool },
    DualFisheye,
    Lens,
    GoPro,
}

fn sheet(formula: impl Formula) -> Build {
    Build::Sheet(Arc::new(formula))
}

macro_rules! projections {
    ($parameters:ident; $($(#[$doc:meta])* $variant:ident $name:literal => $build:expr,)*) => {
        /// A way to lay the sphere of directions out on a picture. It parses from its [`name`](Self::name).
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Projection {
            $($(#[$doc])* $variant,)*
            /// A calibrated camera, which [`Pano::lens`](crate::map::Pano::lens) or
            /// [`in_lens`](crate::map::Pano::in_lens) gives.
            Lens,
        }

        impl Projection {
            /// Every projection that needs no calibration, which is all but [`Lens`](Self::Lens).
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The name on the command line.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                    Self::Lens => "lens",
                }
            }

            pub(super) fn build(self, $parameters: &Parameters) -> Build {
                match self {
                    $(Self::$variant => $build,)*
                    Self::Lens => Build::Lens,
                }
            }
        }
    };
}

projections! { parameters;
    /// Longitude and latitude are linear. 360° by 180° by default.
    Equirect "equirect" => sheet(equirect::Equirect),
    /// Height is the tangent of latitude. 360° by 90° by default.
    Cylindrical "cylindrical" => sheet(cylindrical::Cylindrical),
    /// The conformal cylinder. 360° wide by default.
    Mercator "mercator" => sheet(mercator::Mercator),
    /// Height is the sine of latitude. 360° by 180° by default.
    CylindricalEqualArea "cylindrical-equal-area" => sheet(cylindrical_equal_area::CylindricalEqualArea),
    /// An ordinary camera. 90° wide by default.
    Perspective "perspective" => sheet(perspective::Perspective),
    /// The conformal lens, which makes little planets. 180° wide by default.
    Stereographic "stereographic" => sheet(stereographic::Stereographic),
    /// The equidistant fisheye: radius grows with the angle from the axis. 180° wide by default.
    Fisheye "fisheye" => sheet(fisheye::Fisheye),
    /// The equal-area fisheye. 180° wide by default.
    Equisolid "equisolid" => sheet(equisolid::Equisolid),
    /// The fisheye whose radius is the sine of the angle from the axis. 180° wide by default.
    Orthographic "orthographic" => sheet(orthographic::Orthographic),
    /// The whole sphere in an ellipse, with equal areas and curved parallels.
    Hammer "hammer" => sheet(hammer::Hammer),
    /// The whole sphere in an ellipse, with an evenly spaced equator and central meridian.
    Aitoff "aitoff" => sheet(aitoff::Aitoff),
    /// The whole sphere in an ellipse, with equal areas and straight parallels.
    Mollweide "mollweide" => sheet(mollweide::Mollweide),
    /// The whole sphere between two sine curves, with equal areas.
    Sinusoidal "sinusoidal" => sheet(sinusoidal::Sinusoidal),
    /// Six perspective faces of 90°.
    Cubemap "cubemap" => Build::Cube { equiangular: false },
    /// Six equi-angular faces, by default in YouTube's arrangement.
    Eac "eac" => Build::Cube { equiangular: true },
    /// Two equidistant fisheyes, of 180° each by default: back on the left, front on the right.
    DualFisheye "dual-fisheye" => Build::DualFisheye,
    /// A wide view that keeps verticals and radial lines straight. 150° wide by default.
    Pannini "pannini" => sheet(pannini::Pannini { distance: parameters.distance.unwrap_or(1.0) }),
    /// An octahedron unfolded to a square, with the front in the middle and the back in the corners.
    Octahedral "octahedral" => sheet(octahedral::Octahedral),
    /// Peirce's conformal square, with the front in the middle and the back in the corners.
    Peirce "peirce" => sheet(peirce::Peirce),
    /// The two tracks of a GoPro MAX, one above the other: an equi-angular cube whose lenses overlap.
    GoProMax "gopro-max" => Build::GoPro,
}

impl Projection {
    pub(crate) fn is_cube(self) -> bool {
        matches!(self, Self::Cubemap | Self::Eac)
    }

    pub(super) fn family(self) -> Option<Family> {
        match self.build(&Parameters::default()) {
            Build::Sheet(formula) => Some(formula.family()),
            _ => None,
        }
    }

    pub(super) fn is_cylinder(self) -> bool {
        matches!(self.family(), Some(Family::Cylinder { .. }))
    }

    pub(super) fn is_fisheye(self) -> bool {
        self == Self::DualFisheye || matches!(self.family(), Some(Family::Fisheye { .. }))
    }
}

impl fmt::Display for Projection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
