//! Between a calibrated camera's picture and a pinhole's.

use std::sync::Arc;

use glam::{DMat3, DVec2, DVec3, Vec3Swizzles};

use super::lens::{Lens, Rectified, have_one_shape, resizing};
use super::optics::{Optics, SHADER};
use crate::map::info::MapInfo;
use crate::map::shader::{Program, uniform};
use crate::map::step::{Mapped, Step};
use crate::map::{Fit, Map, OUTLINE_SLACK, OutputSize, Spec};
use crate::math::inscribed::Rectangle;
use crate::option::{Input, options};
use crate::{Error, Result, Size};

/// A reframed picture shows no more than this many degrees off its axis. No pinhole reaches 90.
const WIDEST_ANGLE: f64 = 75.0;
/// The picture's border is followed at this many points a side.
const BORDER_POINTS: u32 = 128;

uniform! {
    struct LensTurn {
        rows: [[f32; 4]; 3],
    }
}

/// Removes a calibrated lens's distortion, so that straight lines are straight.
///
/// The output is the lens's [rectified camera](Lens::with_rectification) if it has one, and otherwise a pinhole with
/// the lens's own matrix, as in OpenCV. [`Geometry::output_lens`](crate::Geometry::output_lens) tells which it is.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Undistort {
    lens: Input<Lens>,
    fit: Fit,
    inverse: bool,
    size: OutputSize,
}

impl Undistort {
    /// Undistorts the pictures of this lens.
    pub fn new(lens: Lens) -> Self {
        Self { lens: Input::of(lens), ..Self::blank() }
    }

    fn blank() -> Self {
        Self { lens: Input::default(), fit: Fit::Keep, inverse: false, size: OutputSize::Natural }
    }

    /// Reframes the output, with square pixels: [`Fit::Crop`] leaves no blank, and [`Fit::Expand`] loses nothing.
    pub fn fit(self, fit: Fit) -> Self {
        Self { fit, ..self }
    }

    /// Distorts instead. The source is what the same options would make of the lens's picture.
    pub fn inverse(self, inverse: bool) -> Self {
        Self { inverse, ..self }
    }

    /// The size of the output, to which its camera is scaled. The default is the source's.
    pub fn size(self, size: impl Into<OutputSize>) -> Self {
        Self { size: size.into(), ..self }
    }
}

impl From<Undistort> for Map {
    fn from(undistort: Undistort) -> Self {
        Self::new(undistort)
    }
}

const EXAMPLES: &[&str] = &[
    "--lens calibration.yaml photo.jpg -o straight.jpg",
    "--lens rig.yaml --lens-camera cam1 --write-lens pinhole.yaml cam1/ -o straight/",
    "--lens calibration.yaml --inverse render.png -o distorted.png",
];

pub(super) fn info() -> MapInfo {
    let options = options! { |map: Undistort|
        /// A calibration file of OpenCV, ROS, Kalibr, Basalt, COLMAP, NeRF or Gyroflow
        "lens" "FILE" => map.lens, required;
        /// Which camera of the file, by its name or by its index from 0
        "lens-camera" "NAME|INDEX" => map.lens.reading.cameras;
        /// The lens's model, such as brown or fisheye, where the file does not say or is wrong
        "lens-model" "MODEL" => map.lens.reading.model;
        /// Keep the calibration's framing, or with square pixels show all of the picture or leave no blank
        "fit" => map.fit, main;
        /// Distort instead: the source is what the same options would make
        "inverse" => map.inverse;
        "size" => map.size, output_size;
    };
    MapInfo::new("undistort", "Remove a calibrated lens's distortion", Undistort::blank(), options).examples(EXAMPLES)
}

#[cfg(test)]
pub(super) fn specimens() -> Vec<super::Specimen> {
    let source = Size::new(96, 64);
    let undistort = Undistort::new(super::lens::specimen(source)).fit(Fit::Expand);
    vec![
        super::Specimen::new("undistort", source, undistort.clone()),
        super::Specimen::new("undistort inverse", source, undistort.inverse(true)),
    ]
}

impl Spec for Undistort {
    fn resolve(&self, input: Size) -> Result<Arc<dyn Step>> {
        let lens = self.lens.get().ok_or_else(|| Error::invalid("undistort needs `lens`"))?;
        // A reframed picture may have any shape, and then says nothing of the lens's own.
        let is_reframed = |own: &Size| self.inverse && self.fit != Fit::Keep && !have_one_shape(*own, input);
        let output = self.size.resolve(lens.size().filter(is_reframed).unwrap_or(input).as_dvec2())?;
        let [lens_size, pinhole_size] = if self.inverse { [output, input] } else { [input, output] };
        let optics = Optics::new(lens, lens_size.into())?;

        let rectified = optics.lens().rectified.unwrap_or(Rectified::unturned(optics.lens().matrix));
        let mut warnings = optics.warnings();
        let matrix = match self.fit {
            Fit::Keep => resizing(lens_size, pinhole_size) * rectified.matrix,
            fit => reframe(&optics, &rectified, fit, pinhole_size, &mut warnings),
        };
        let mut pinhole = Lens::pinhole(matrix, pinhole_size)?;
        let last_column = matrix * rectified.matrix.inverse() * rectified.last_column;
        pinhole.rectified = Some(Rectified { last_column, ..Rectified::unturned(matrix) });
        let pinhole = Optics::new(&pinhole, pinhole_size.into())?;
        let [source, target] = if self.inverse { [pinhole, optics] } else { [optics, pinhole] };
        let turn = if self.inverse { rectified.rotation } else { rectified.rotation.inverse() };
        Ok(Arc::new(Reprojection { input, output, source, target, turn, is_to_pinhole: !self.inverse, warnings }))
    }
}

/// The camera matrix, with square pixels, of a picture of this size that is cropped to the lens's or holds all of it.
fn reframe(optics: &Optics, rectified: &Rectified, fit: Fit, size: Size, warnings: &mut Vec<String>) -> DMat3 {
    let widest = WIDEST_ANGLE.to_radians().tan();
    let on_plane = |ray: DVec3| {
        let ray = rectified.rotation * ray;
        ray.xy() / ray.z.max(ray.xy().length() / widest).max(f64::MIN_POSITIVE)
    };
    // Half a pixel of the source covers what the border's curve loses between its points.
    let inset = if fit == Fit::Crop { 0.5 } else { 0.0 };
    let border = Vec::from_iter(optics.border(inset, BORDER_POINTS).iter().map(|sight| on_plane(sight.ray)));
    let shown = match fit {
        Fit::Crop => Rectangle::inside(&border, on_plane(optics.middle()), size.as_dvec2()),
        _ => Rectangle::around(&border),
    };
    if fit == Fit::Expand && border.iter().any(|point| point.length() > widest * (1.0 - 1e-9)) {
        warnings.push(format!(
            "undistort: the lens sees more than {WIDEST_ANGLE}° off its axis, where the picture is cut; \
             a panorama from this lens can hold all of it"
        ));
    }
    if rectified.last_column != DVec3::ZERO || !rectified.rotation.abs_diff_eq(DMat3::IDENTITY, 1e-9) {
        warnings
            .push("undistort: `fit` frames each camera of a stereo pair alone, so their rows no longer match".into());
    }
    let focal = (size.as_dvec2() / shown.sides.max(DVec2::splat(1e-6))).min_element();
    DMat3::from_scale_angle_translation(DVec2::splat(focal), 0.0, size.center() - shown.center * focal)
}

/// From one camera to another at the same place.
#[derive(Debug)]
struct Reprojection {
    input: Size,
    output: Size,
    source: Optics,
    target: Optics,
    /// From the target's axes to the source's.
    turn: DMat3,
    is_to_pinhole: bool,
    warnings: Vec<String>,
}

impl Step for Reprojection {
    fn output_size(&self) -> Size {
        self.output
    }

    fn to_source(&self, point: DVec2) -> Option<Mapped> {
        let sight = self.target.unproject(point);
        Some(self.source.project(self.turn * sight.ray).within(sight.margin))
    }

    fn to_output(&self, point: DVec2) -> Result<Option<DVec2>> {
        let sight = self.source.unproject(point);
        let mapped = self.target.project(self.turn.inverse() * sight.ray).within(sight.margin);
        Ok((mapped.margin >= -OUTLINE_SLACK).then_some(mapped.position))
    }

    fn program(&self) -> Program {
        let turn = |matrix: DMat3| LensTurn { rows: [0, 1, 2].map(|row| matrix.row(row).extend(0.0).as_vec4().into()) };
        let program = if self.is_to_pinhole {
            // A pinhole's rays are linear in its pixels, and its outline lies far outside them.
            Program::new("return lens_project($1, lens_times($0.rows, vec3f(p, 1.0)));")
                .uniform(turn(self.turn * self.target.lens().matrix.inverse()))
        } else {
            Program::new(
                "let sight = lens_unproject($1, p);\n\
                 return mapped_within(lens_project($2, lens_times($0.rows, sight.ray)), sight.margin);",
            )
            .uniform(turn(self.turn))
            .uniform(self.target.params())
        };
        program.uniform(self.source.params()).module(&SHADER)
    }

    fn describe(&self) -> String {
        format!(
            "undistort: {} ({}) to {} ({})",
            self.input,
            self.source.describe(),
            self.output,
            self.target.describe()
        )
    }

    fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }

    fn output_lens(&self) -> Option<Lens> {
        Some(self.target.lens().clone())
    }
}
