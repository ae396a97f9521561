//! The size of a pixel in the world, and what a warp makes of it.

use std::fmt;

use glam::{DMat2, DVec2};

use crate::Geometry;

const CENTIMETRES_PER_INCH: f64 = 2.54;
/// How far, in source pixels, a map may stray from an affine one and still count as one.
const AFFINE_SLACK: f64 = 0.05;
/// The largest cosine between the output's axes, as lengths in the world, that still counts as a right angle. It lets
/// a fax, whose pixels are twice as high as wide, be straightened by 5°.
const MAX_SKEW: f64 = 0.15;
/// Programs write these densities, in pixels per inch, where they know none.
const PLACEHOLDERS: [f64; 2] = [72.0, 96.0];

/// What a [`Resolution`] counts pixels in.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unit {
    /// The inch.
    Inch,
    /// The centimetre.
    Centimetre,
    /// A unit by the name that ImageJ gives it, such as `micron`.
    Named(String),
    /// The file names none, so only the pixels' shape is certain.
    Unknown,
}

/// Pixels per unit of length, across and down: a scan's resolution, or the inverse of a micrograph's pixel spacing.
#[derive(Clone, Debug, PartialEq)]
pub struct Resolution {
    density: DVec2,
    unit: Unit,
}

// Densities are never NaN.
impl Eq for Resolution {}

impl Resolution {
    /// `None` unless both densities are finite and above zero.
    pub fn new(density: [f64; 2], unit: Unit) -> Option<Self> {
        let density = DVec2::from(density);
        (density.is_finite() && density.min_element() > 0.0).then_some(Self { density, unit })
    }

    /// Pixels per unit, across and down.
    pub fn density(&self) -> [f64; 2] {
        self.density.into()
    }

    /// The unit of length.
    pub fn unit(&self) -> &Unit {
        &self.unit
    }

    /// What a file states. Without a unit, 1 by 1 is how files say nothing.
    pub(in crate::io::still) fn found(density: [f64; 2], unit: Unit) -> Option<Self> {
        Self::new(density, unit).filter(|found| found.unit != Unit::Unknown || found.density != DVec2::ONE)
    }

    /// From a proportion that only gives the pixels' shape. Square pixels need none.
    pub(in crate::io::still) fn of_shape(density: [f64; 2]) -> Option<Self> {
        Self::new(density, Unit::Unknown).filter(|_| density[0] != density[1])
    }

    /// From the whole pixels per metre that PNG and BMP store, which are mostly a whole number per inch, rounded.
    pub(in crate::io::still) fn from_per_metre(density: [u32; 2]) -> Option<Self> {
        let stored = DVec2::from(density.map(f64::from));
        let per_inch = (stored * CENTIMETRES_PER_INCH / 100.0).round();
        if (per_inch * 100.0 / CENTIMETRES_PER_INCH).abs_diff_eq(stored, 1.0) {
            Self::new(per_inch.into(), Unit::Inch)
        } else {
            Self::new((stored / 100.0).into(), Unit::Centimetre)
        }
    }

    /// Whole pixels per metre, if the unit is known and 31 bits hold them.
    pub(in crate::io::still) fn per_metre(&self) -> Option<[u32; 2]> {
        whole(self.per_centimetre()? * 100.0, i32::MAX as u32)
    }

    pub(in crate::io::still) fn per_inch(&self) -> Option<DVec2> {
        Some(self.per_centimetre()? * CENTIMETRES_PER_INCH)
    }

    fn per_centimetre(&self) -> Option<DVec2> {
        let centimetres = match &self.unit {
            Unit::Inch => CENTIMETRES_PER_INCH,
            Unit::Centimetre => 1.0,
            Unit::Named(name) => match name.to_lowercase().as_str() {
                "nm" => 1e-7,
                // ImageJ escapes the micro sign.
                "micron" | "microns" | "um" | "µm" | "μm" | "\\u00b5m" => 1e-4,
                "mm" => 0.1,
                "cm" => 1.0,
                "inch" | "inches" => CENTIMETRES_PER_INCH,
                "m" | "meter" => 100.0,
                _ => return None,
            },
            Unit::Unknown => return None,
        };
        Some(self.density / centimetres)
    }

    /// The same in a unit that every format knows, or else in none.
    pub(in crate::io::still) fn in_common_unit(&self) -> Self {
        match (&self.unit, self.per_centimetre()) {
            (Unit::Named(_), Some(density)) => Self { density, unit: Unit::Centimetre },
            (Unit::Named(_), None) => Self { unit: Unit::Unknown, ..*self },
            _ => self.clone(),
        }
    }

    /// The name for `unit=` in ImageJ's description.
    pub(in crate::io::still) fn named_unit(&self) -> Option<&str> {
        if let Unit::Named(name) = &self.unit { Some(name) } else { None }
    }

    /// A pixel's width over its height.
    pub(in crate::io::still) fn pixel_aspect(&self) -> f64 {
        self.density.y / self.density.x
    }

    /// Two whole numbers up to `most`, in the proportion of the densities.
    pub(in crate::io::still) fn proportion(&self, most: u32) -> Option<[u32; 2]> {
        let as_it_is = whole(self.density, most).filter(|_| self.density.fract() == DVec2::ZERO);
        as_it_is.or_else(|| whole(self.density * (f64::from(most) / self.density.max_element()), most))
    }

    pub(in crate::io::still) fn transposed(self) -> Self {
        Self { density: DVec2::new(self.density.y, self.density.x), ..self }
    }

    /// Whether it measures nothing, and so is not missed.
    pub(in crate::io::still) fn is_placeholder(&self) -> bool {
        let is_usual = self.unit == Unit::Inch && PLACEHOLDERS.contains(&self.density.x);
        self.density.x == self.density.y && (is_usual || self.unit == Unit::Unknown)
    }

    /// The resolution at which a warp's output shows things at their size in the source, if there is one.
    pub(super) fn warped(&self, geometry: &Geometry) -> Option<Self> {
        // Its columns are the output's steps across and down, in source pixels.
        let jacobian = constant_jacobian(geometry)?;
        let across = jacobian.x_axis / self.density;
        let down = jacobian.y_axis / self.density;
        if across.try_normalize()?.dot(down.try_normalize()?).abs() > MAX_SKEW {
            return None;
        }
        let steps = DVec2::new(jacobian.x_axis.length(), jacobian.y_axis.length());
        let is_turned = jacobian.x_axis.y.abs() > jacobian.x_axis.x.abs();
        let upright = if is_turned { self.clone().transposed() } else { self.clone() };
        let exact = upright.density / steps;

        // A uniform scale comes out a little uneven, since each side is rounded to whole pixels.
        let size = geometry.output_size().as_dvec2();
        let is_even = |pair: DVec2| (pair.x / pair.y - 1.0).abs() <= size.recip().element_sum();
        let of_longer_side = |pair: DVec2| if size.x >= size.y { pair.x } else { pair.y };
        let density = if self.named_unit().is_some() {
            // Measurements rest on it, and no viewer stretches a picture by it.
            exact
        } else if is_even(steps) {
            upright.density / of_longer_side(steps)
        } else if is_even(exact) {
            DVec2::splat(of_longer_side(exact))
        } else {
            // A viewer would undo the stretch that was asked for.
            return None;
        };
        // Single precision rounds away the error of the differences, so that 300 stays 300.
        Self::new(density.as_vec2().as_dvec2().into(), self.unit.clone())
    }
}

/// The densities rounded, if both then lie from 1 to `most`.
pub(super) fn whole(density: DVec2, most: u32) -> Option<[u32; 2]> {
    let rounded = density.round();
    (rounded.min_element() >= 1.0 && rounded.max_element() <= most.into()).then(|| rounded.as_uvec2().into())
}

/// The Jacobian of a map from the output to the source, if it is the same all over the output.
fn constant_jacobian(geometry: &Geometry) -> Option<DMat2> {
    let size = geometry.output_size().as_dvec2();
    let centre = (size - 1.0) / 2.0;
    let at = |offset: DVec2| geometry.to_source((centre + offset).into()).map(DVec2::from);
    let origin = at(DVec2::ZERO)?;
    let reach = size / 8.0;
    let across = (at(reach * DVec2::X)? - origin) / reach.x;
    let down = (at(reach * DVec2::Y)? - origin) / reach.y;
    let jacobian = DMat2::from_cols(across, down);
    // Uneven, so that no symmetry of a map can hide its curvature.
    let shares = [-0.49, -0.21, 0.17, 0.48];
    let mut offsets = shares.into_iter().flat_map(|y| shares.map(|x| DVec2::new(x, y) * size));
    let fits = |offset| at(offset).is_none_or(|point| point.abs_diff_eq(origin + jacobian * offset, AFFINE_SLACK));
    offsets.all(fits).then_some(jacobian)
}

impl fmt::Display for Resolution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [x, y] = self.density.as_vec2().into();
        let density = if x == y { format!("{x}") } else { format!("{x} by {y}") };
        match &self.unit {
            Unit::Inch => write!(f, "{density} dpi"),
            Unit::Centimetre => write!(f, "{density} pixels per cm"),
            Unit::Named(name) => write!(f, "{density} pixels per {}", name.replace("\\u00B5", "µ")),
            Unit::Unknown => write!(f, "{density} pixels per unit"),
        }
    }
}
