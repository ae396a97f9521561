//! From a [`Pano`]'s options to a conversion: validation, default sizes and the rotation.

use std::sync::Arc;

use glam::{DMat3, DVec2, DVec3};

use super::calibrated::Calibrated;
use super::conversion::{Conversion, Image};
use super::cube::Cube;
use super::cube_layout::CubeLayout;
use super::dual_fisheye::DualFisheye;
use super::field::{ANGLE_SLACK, Field, Request, rounded};
use super::formula::fisheye::Fisheye;
use super::formula::perspective::Perspective;
use super::formula::{Family, Formula};
use super::gopro::{self, GoPro};
use super::pano::{Cap, Pano};
use super::picture::Picture;
use super::pose;
use super::projection::{Build, Projection};
use super::sheet::Sheet;
use super::side::Side;
use super::stereo::{Eyes, Stereo};
use crate::error::{finite, positive};
use crate::map::step::Step;
use crate::map::{Effect, Lens, OutputSize, Spec};
use crate::{Error, MAX_SIDE, Result, Size};

const MAX_PANNINI_DISTANCE: f64 = 100.0;

/// A picture within this share of 2:1 is an equirect. Stitchers and editors round its sides.
const EQUIRECT_TOLERANCE: f64 = 0.01;

/// Pixels that a default field of view stretches by more than this ratio get a note.
const MAX_STRETCH: f64 = 1.05;

/// A cube's default cylinder is three faces wide, where its default equirect is four.
const CYLINDER_FROM_CUBE: f64 = 0.75;

impl Spec for Pano {
    fn effect(&self) -> Effect<'_> {
        Effect::Converts(self)
    }

    fn resolve(&self, input: Size) -> Result<Arc<dyn Step>> {
        Ok(Arc::new(self.conversion(input)?))
    }
}

impl Pano {
    pub(super) fn conversion(&self, input: Size) -> Result<Conversion> {
        let eye = self.source.stereo.eye_size(input, "the source")?;
        let request =
            |projection, side, is_source| Request { projection, side, is_source, full_frame: self.full_frame };
        let from = request(self.source_projection(eye)?, &self.source, true);
        let to = request(self.to, &self.target, false);
        self.check(&from, &to)?;

        let source = self.image(&from, eye)?;
        let mut target = self.image(&to, self.target_size(&to, &source)?)?;
        // The output's middle lies at this longitude whether or not it is mirrored.
        let [middle, _] = self.target.center.unwrap_or_default();
        let mut turn = self.turn()? * pose::from_angles([if self.flip { -middle } else { middle }, 0.0, 0.0]);
        if let Some(cap) = self.cap {
            target = self.cap_of(&target, cap)?;
            turn *= pose::from_angles([0.0, if cap == Cap::Top { 90.0 } else { -90.0 }, 0.0]);
        }
        // A partial panorama is centred on its own middle, so that longitudes wrap as far from it as they can.
        let longitude = self.source.center.map_or(0.0, |[longitude, _]| longitude);
        let mut conversion = Conversion::new(source, target, pose::from_angles([-longitude, 0.0, 0.0]) * turn);
        self.source.measure.check(from.projection, "in-measure")?;
        self.target.measure.check(to.projection, "measure")?;
        conversion.source_measure = self.source.measure;
        conversion.target_measure = self.target.measure;
        conversion.warnings.extend(self.files.warning_if_unused().map(String::from));
        conversion.warnings.extend(self.doubt_about_stretch(&conversion.source));
        if self.source.level {
            conversion.warnings.push("the source is tagged with no pitch or roll, so `level` does nothing".into());
        }
        Ok(conversion)
    }

    /// A cylinder's default vertical field of view is a guess, and a phone's sweep is much narrower.
    fn doubt_about_stretch(&self, source: &Image) -> Option<String> {
        let Side { hfov, vfov, has_square_pixels, stereo, .. } = self.source;
        let sheet = source.picture.get::<Sheet>().filter(|_| vfov.is_none() && !has_square_pixels)?;
        let stretch = (sheet.scale.x / sheet.scale.y).abs();
        let is_doubtful = match source.projection {
            Projection::Cylindrical => stretch.max(stretch.recip()) > MAX_STRETCH,
            // Square pixels would take a taller one past the poles. The eyes of a whole sphere are often squeezed.
            Projection::Equirect => stretch > MAX_STRETCH && (hfov.is_some() || stereo == Stereo::Mono),
            _ => false,
        };
        let [top, bottom] = sheet.latitudes().map(rounded);
        is_doubtful.then(|| {
            format!(
                "the source was taken to span the latitudes {bottom} to {top}, which stretches its height \
                 {stretch:.2} times; if its pixels are square, give `in-vfov auto`"
            )
        })
    }

    fn source_projection(&self, eye: Size) -> Result<Projection> {
        let width = 2.0 * f64::from(eye.height);
        let is_two_to_one = (f64::from(eye.width) - width).abs() <= (EQUIRECT_TOLERANCE * width).max(1.0);
        match self.from {
            Some(from) => Ok(from),
            None if self.source.lenses.all().count() == 1 => Ok(Projection::Lens),
            None if self.source.lenses.get().is_some() => Ok(Projection::DualFisheye),
            None if is_two_to_one => Ok(Projection::Equirect),
            None => Err(Error::invalid(format!(
                "the source is {eye}, not 2:1, so its projection is unknown: name it with `from`"
            ))),
        }
    }

    /// The matrix from the target's directions to the source's.
    pub(crate) fn turn(&self) -> Result<DMat3> {
        let aim = match self.look_at {
            Some(forward) => pose::looking_at(forward, self.up, self.handedness)?,
            None => DMat3::IDENTITY,
        };
        let mirror = DMat3::from_diagonal(DVec3::new(if self.flip { -1.0 } else { 1.0 }, 1.0, 1.0));
        Ok(pose::from_angles(self.source.angles).transpose() * aim * pose::from_angles(self.target.angles) * mirror)
    }

    /// Refuses options that are not numbers, and options that would do nothing.
    fn check(&self, from: &Request<'_>, to: &Request<'_>) -> Result<()> {
        check_side(from)?;
        check_side(to)?;
        let either = |test: fn(Projection) -> bool| test(from.projection) || test(to.projection);
        let distances =
            [("`in-distance`", self.source.parameters.distance), ("`distance`", self.target.parameters.distance)];
        let is_unusable = |distance: f64| !(0.0..=MAX_PANNINI_DISTANCE).contains(&distance);
        let problem = if let Some((name, _)) = distances.iter().find(|(_, value)| value.is_some_and(is_unusable)) {
            format!("{name} must be from 0 to {MAX_PANNINI_DISTANCE}")
        } else if self.target.parameters.distance.is_some() && !either(|projection| projection == Projection::Pannini) {
            "`distance` applies only to pannini".to_owned()
        } else if self.full_frame && !either(Projection::is_fisheye) {
            "`full-frame` applies only to fisheyes".to_owned()
        } else if self.face_size.is_some() && !self.to.is_cube() {
            format!("`face-size` applies only to cubes: give the size of {} with `size`", self.to)
        } else if self.face_size.is_some() && self.size != OutputSize::Natural {
            "give `face-size` or `size`, not both".to_owned()
        } else if self.face_size == Some(0) {
            "`face-size` must be at least 1 pixel".to_owned()
        } else {
            return Ok(());
        };
        Err(Error::invalid(problem))
    }

    fn build(&self, request: &Request<'_>) -> Build {
        request.projection.build(&request.side.parameters.or(&self.target.parameters))
    }

    fn image(&self, request: &Request<'_>, eye: Size) -> Result<Image> {
        let picture: Arc<dyn Picture> = match self.build(request) {
            Build::Sheet(formula) => Arc::new(Sheet::new(formula, request, eye.into(), request.side.circles[0])?),
            Build::Cube { equiangular } => Arc::new(Cube::new(request, equiangular, eye)?),
            Build::Lens => Arc::new(Calibrated::new(Calibrated::lens_of(request)?, request, eye.into())?),
            Build::DualFisheye => Arc::new(DualFisheye::new(request, eye)?),
            Build::GoPro => Arc::new(GoPro::new(request, eye)?),
        };
        let eyes = Eyes::new(request.side.stereo, eye, picture.charts().len());
        Ok(Image { projection: request.projection, picture, eyes })
    }

    /// The size of one eye of the target.
    fn target_size(&self, to: &Request<'_>, source: &Image) -> Result<Size> {
        let wanted = self.target.stereo.eye_request(self.size)?;
        if let OutputSize::Exact(size) = wanted {
            return size.check("the output", u64::MAX);
        }
        let mut resolution = source.picture.resolution();
        if source.projection.is_cube() && self.to == Projection::Cylindrical {
            resolution *= CYLINDER_FROM_CUBE;
        }
        let sheet_size = |formula: &dyn Formula| {
            let size = Field::new(formula, to, None)?.natural_size(formula, resolution);
            // Video codecs want even sides, and nothing else fixes those of a lens, or of the panorama from one.
            let even = |size: DVec2| (size / 2.0).round() * 2.0;
            Ok::<_, Error>(match formula.family() {
                _ if wanted != OutputSize::Natural => size,
                Family::View { .. } | Family::Fisheye { .. } => even(size),
                // The height goes first, so that a whole sphere stays exactly 2:1.
                _ if source.projection.is_fisheye() || source.projection == Projection::Lens => {
                    even(size * (even(size).y.max(2.0) / size.y.max(2.0)))
                }
                _ if (size.x / size.y - 2.0).abs() < 1e-9 => size.y.round().max(1.0) * DVec2::new(2.0, 1.0),
                _ => size,
            })
        };
        let framing = |side: &Side| (side.hfov, side.vfov, side.has_square_pixels, side.center, side.circles);
        let is_same_frame = source.projection == self.to && framing(&self.source) == framing(&self.target);
        wanted.resolve(match self.build(to) {
            Build::Cube { .. } => {
                let padded = (resolution * std::f64::consts::FRAC_PI_2).round() + 2.0 * f64::from(self.target.padding);
                let face = self.face_size.map_or(padded, f64::from);
                self.target.layout.unwrap_or(CubeLayout::ThreeByTwo).grid().as_dvec2() * face.max(1.0)
            }
            Build::Lens => {
                let unknown =
                    || Error::invalid("the calibration does not give the size of its pictures: give it as `size` WxH");
                Calibrated::lens_of(to)?.size().ok_or_else(unknown)?.as_dvec2()
            }
            Build::DualFisheye if let Some(half) = self.target.lenses.get().and_then(Lens::size) => {
                half.as_dvec2() * DVec2::new(2.0, 1.0)
            }
            _ if is_same_frame => source.eyes.size.as_dvec2(),
            Build::Sheet(formula) => sheet_size(formula.as_ref())?,
            Build::DualFisheye => sheet_size(&Fisheye)?.max(DVec2::ONE) * DVec2::new(2.0, 1.0),
            Build::GoPro => gopro::natural_size(resolution),
        })
    }

    /// The view along the axis of `cylinder` whose circle is the cylinder's rim, at the same scale.
    fn cap_of(&self, cylinder: &Image, cap: Cap) -> Result<Image> {
        let sheet = cylinder.picture.get::<Sheet>().filter(|_| self.to.is_cylinder()).ok_or_else(|| {
            Error::invalid(format!("`caps` needs a cylinder such as `to cylindrical`, and {} is none", self.to))
        })?;
        let [top, bottom] = sheet.latitudes();
        if top <= 0.0 || bottom >= 0.0 {
            return Err(Error::invalid("`caps` needs a cylinder that has the horizon in it"));
        }
        let hfov = 180.0 - 2.0 * if cap == Cap::Top { top } else { -bottom };
        if hfov < 1e-4 {
            return Err(Error::invalid(format!(
                "this {} reaches the poles, so `caps` needs a smaller `vfov`",
                self.to
            )));
        }
        let size = OutputSize::Natural.resolve(DVec2::splat(2.0 * sheet.resolution()))?;
        let side = Side { hfov: Some(hfov), ..Side::default() };
        let request = Request { projection: Projection::Perspective, side: &side, is_source: false, full_frame: false };
        let view = Sheet::new(Arc::new(Perspective), &request, size.into(), None)?;
        let picture = Arc::new(view.within_disc((hfov / 2.0).to_radians().tan()));
        Ok(Image { projection: request.projection, picture, eyes: Eyes::new(self.target.stereo, size, 1) })
    }
}

fn check_side(request: &Request<'_>) -> Result<()> {
    let Request { projection, side, .. } = *request;
    Calibrated::check(request)?;
    for (name, angle) in ["yaw", "pitch", "roll"].into_iter().zip(side.angles) {
        finite(&request.option(name), angle)?;
    }
    for angle in side.center.into_iter().flatten() {
        finite(&request.option("center"), angle)?;
    }
    for angle in side.lens_poses.into_iter().flatten().flatten() {
        finite("`in-lens-pose`", angle)?;
    }
    for [x, y, radius] in side.circles.into_iter().flatten() {
        positive("the radius of `in-circle`", radius)?;
        if radius < 0.5 || [x, y, radius].iter().any(|value| value.is_nan() || value.abs() > MAX_SIDE.into()) {
            return Err(Error::invalid(format!("`in-circle` {x},{y},{radius} is no circle in pixels")));
        }
    }
    let is_whole = projection.is_cube()
        || projection == Projection::GoProMax
        || matches!(projection.family(), Some(Family::World(_)));
    let narrows = |fov: Option<f64>, whole: f64| {
        is_whole && fov.is_some_and(|fov| fov.is_nan() || (fov - whole).abs() > ANGLE_SLACK)
    };
    let misplaced = [
        ("hfov", narrows(side.hfov, 360.0)),
        ("vfov", narrows(side.vfov, 180.0)),
        ("layout", side.layout.is_some() && !projection.is_cube()),
        ("padding", side.padding > 0 && !projection.is_cube()),
        ("face-order", side.face_order.is_some() && !projection.is_cube()),
        ("face-rotation", side.face_rotation.is_some() && !projection.is_cube()),
        ("center", side.center.is_some() && !projection.is_cylinder()),
        ("circle", side.circles[0].is_some() && !projection.is_fisheye()),
        ("circle for a second lens", side.circles[1].is_some() && projection != Projection::DualFisheye),
        ("lens-pose", side.lens_poses != [None; 2] && projection != Projection::DualFisheye),
        ("stereo", side.stereo != Stereo::Mono && projection == Projection::GoProMax),
        ("distance", request.is_source && side.parameters.distance.is_some() && projection != Projection::Pannini),
    ];
    match misplaced.into_iter().find(|&(_, is_misplaced)| is_misplaced) {
        Some((name, _)) => Err(Error::invalid(format!("{} does not apply to {projection}", request.option(name)))),
        None => Ok(()),
    }
}
