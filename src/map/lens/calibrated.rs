//! A calibrated camera, as the user gives it.

use glam::{DMat3, DVec2, DVec3};

use super::model::{LensModel, Stages};
use crate::error::finite;
use crate::{Error, Rect, Result, Size};

/// A matrix of three rows.
type Rows<const COLUMNS: usize> = [[f64; COLUMNS]; 3];

/// The largest focal length, centre or coefficient. Products of a few of them still fit in a shader's f32.
const MAX_VALUE: f64 = 1e9;
/// The shortest focal length, in pixels.
const MIN_FOCAL: f64 = 1e-3;
/// How far from orthonormal a rectifying rotation may be. Files often round it to four or five digits.
const ROTATION_SLACK: f64 = 0.01;

/// A calibrated camera: a [`LensModel`], its coefficients, and the camera matrix.
///
/// Matrices are given by rows, and follow OpenCV: x is right, y is down, and pixel centres are at integers.
/// [`io::calibration`](crate::io::calibration) reads lenses from files.
///
/// ```
/// use rewarp::map::{Lens, Undistort};
/// use rewarp::{Map, Size};
///
/// let matrix = [[500.0, 0.0, 320.0], [0.0, 500.0, 240.0], [0.0, 0.0, 1.0]];
/// let lens = Lens::brown(matrix, &[-0.25, 0.0, 0.0, 0.0])?;
/// let [x, _] = Map::from(Undistort::new(lens)).geometry(Size::new(640, 480))?.to_source([520.0, 240.0]).unwrap();
/// assert!((x - 512.0).abs() < 1e-9);
/// # Ok::<(), rewarp::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Lens {
    model: LensModel,
    coefficients: Vec<f64>,
    pub(crate) stages: Stages,
    pub(crate) matrix: DMat3,
    size: Option<Size>,
    pub(crate) rectified: Option<Rectified>,
}

/// The pinhole camera that a calibration wants its undistorted pictures to have.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Rectified {
    /// R: from the lens's axes to this camera's.
    pub rotation: DMat3,
    /// The left three columns of P.
    pub matrix: DMat3,
    /// The last column of P: `matrix` times the place of a stereo pair's first camera.
    pub last_column: DVec3,
}

impl Rectified {
    /// A camera that is its own rectified camera.
    pub(crate) fn unturned(matrix: DMat3) -> Self {
        Self { rotation: DMat3::IDENTITY, matrix, last_column: DVec3::ZERO }
    }

    /// The same camera, with its pixels scaled and shifted by `change`.
    pub(crate) fn moved(self, change: DMat3) -> Self {
        Self { matrix: change * self.matrix, last_column: change * self.last_column, ..self }
    }
}

fn from_rows(rows: [[f64; 3]; 3]) -> DMat3 {
    DMat3::from_cols_array_2d(&rows).transpose()
}

fn check_values(name: &str, values: &[f64]) -> Result<()> {
    for &value in values {
        if finite(name, value)?.abs() > MAX_VALUE {
            return Err(Error::invalid(format!("{name} must be within ±{MAX_VALUE:e}, not {value:e}")));
        }
    }
    Ok(())
}

fn camera_matrix(name: &str, rows: [[f64; 3]; 3]) -> Result<DMat3> {
    check_values(&format!("each number of {name}"), rows.as_flattened())?;
    let [[fx, ..], [below_fx, fy, _], last] = rows;
    if below_fx != 0.0 || last != [0.0, 0.0, 1.0] {
        let hint = if last[0] != 0.0 && rows[0][2] == 0.0 { "; this one is transposed" } else { "" };
        return Err(Error::invalid(format!("{name} must have the rows fx s cx, 0 fy cy and 0 0 1{hint}")));
    }
    if fx.min(fy) < MIN_FOCAL {
        return Err(Error::invalid(format!("the focal lengths in {name} must be above 0, not {fx} and {fy}")));
    }
    Ok(from_rows(rows))
}

/// Takes the pixels of a picture to those of a resized copy. Edges stay edges, so centres move.
pub(crate) fn resizing(from: Size, to: Size) -> DMat3 {
    let scale = to.as_dvec2() / from.as_dvec2();
    DMat3::from_scale_angle_translation(scale, 0.0, (scale - 1.0) / 2.0)
}

/// Whether one size is the other scaled, with each side rounded.
pub(crate) fn have_one_shape(first: Size, second: Size) -> bool {
    let [first, second] = [first, second].map(Size::as_dvec2);
    first.perp_dot(second).abs() <= first.max(second).element_sum()
}

impl Lens {
    /// A lens of any model. `matrix` is OpenCV's K, with the rows fx s cx, 0 fy cy and 0 0 1.
    ///
    /// # Errors
    /// If the matrix has another form, or the coefficients do not suit the model.
    pub fn new(model: LensModel, matrix: [[f64; 3]; 3], coefficients: &[f64]) -> Result<Self> {
        let matrix = camera_matrix("the camera matrix", matrix)?;
        check_values("a lens coefficient", coefficients)?;
        let stages = model.stages(coefficients)?;
        Ok(Self { model, coefficients: coefficients.to_vec(), stages, matrix, size: None, rectified: None })
    }

    /// A lens from the K and D of OpenCV's `calibrateCamera`.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn brown(matrix: [[f64; 3]; 3], coefficients: &[f64]) -> Result<Self> {
        Self::new(LensModel::Brown, matrix, coefficients)
    }

    /// A lens from the K and D of OpenCV's `fisheye::calibrate`.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn kannala_brandt(matrix: [[f64; 3]; 3], coefficients: &[f64]) -> Result<Self> {
        Self::new(LensModel::KannalaBrandt, matrix, coefficients)
    }

    /// The camera of an undistorted picture, which is its own rectified camera.
    pub(crate) fn pinhole(matrix: DMat3, size: Size) -> Result<Self> {
        let lens = Self::brown(matrix.transpose().to_cols_array_2d(), &[0.0; 5])?;
        Ok(Self { size: Some(size), rectified: Some(Rectified::unturned(matrix)), ..lens })
    }

    /// Sets the size of the pictures that it was calibrated on, so that it can be scaled to others of that shape.
    ///
    /// Without a size, it is taken to fit whatever picture it is used on.
    pub fn with_size(self, size: Size) -> Self {
        Self { size: Some(size), ..self }
    }

    /// Sets the camera that [`Undistort`](crate::map::Undistort) makes: R and P of OpenCV's `stereoRectify`, or
    /// of ROS.
    ///
    /// # Errors
    /// If `rotation` is none, or the left of `projection` is no camera matrix.
    pub fn with_rectification(self, rotation: [[f64; 3]; 3], projection: [[f64; 4]; 3]) -> Result<Self> {
        let rotation = from_rows(rotation);
        let is_orthonormal = (rotation * rotation.transpose()).abs_diff_eq(DMat3::IDENTITY, ROTATION_SLACK);
        if !is_orthonormal || rotation.determinant() < 0.0 {
            return Err(Error::invalid("the rectification matrix is not a rotation"));
        }
        let matrix = camera_matrix("the projection matrix", projection.map(|[x, y, z, _]| [x, y, z]))?;
        let last_column = projection.map(|row| row[3]);
        check_values("each number of the projection matrix", &last_column)?;
        Ok(Self { rectified: Some(Rectified { rotation, matrix, last_column: last_column.into() }), ..self })
    }

    /// The formula.
    pub fn model(&self) -> LensModel {
        self.model
    }

    /// The model's coefficients, as they were given.
    pub fn coefficients(&self) -> &[f64] {
        &self.coefficients
    }

    /// The camera matrix, by rows.
    pub fn matrix(&self) -> [[f64; 3]; 3] {
        self.matrix.transpose().to_cols_array_2d()
    }

    /// The size of the pictures that it was calibrated on, if that is known.
    pub fn size(&self) -> Option<Size> {
        self.size
    }

    /// R and P, as [`with_rectification`](Self::with_rectification) takes them.
    pub fn rectification(&self) -> Option<(Rows<3>, Rows<4>)> {
        let Rectified { rotation, matrix, last_column } = self.rectified?;
        let projection = [0, 1, 2].map(|row| matrix.row(row).extend(last_column[row]).into());
        Some((rotation.transpose().to_cols_array_2d(), projection))
    }

    pub(crate) fn center(&self) -> DVec2 {
        self.matrix.z_axis.truncate()
    }

    /// The same camera, for its pictures resized to `size`.
    pub(crate) fn scaled_to(&self, size: Size) -> Result<Self> {
        let own = self.size.unwrap_or(size).check("the lens's calibration", u64::MAX)?;
        if !have_one_shape(own, size) {
            let is_turned = have_one_shape(Size::new(own.height, own.width), size);
            let advice = if is_turned { "turn the picture as the sensor saw it" } else { "a crop needs its own" };
            return Err(Error::invalid(format!(
                "the lens was calibrated at {own}, which is not the shape of this {size} picture: {advice}"
            )));
        }
        Ok(self.moved(resizing(own, size), size))
    }

    /// The same camera, for a part of its picture.
    pub(crate) fn cropped(&self, part: Rect) -> Self {
        self.moved(DMat3::from_translation(-DVec2::new(part.x.into(), part.y.into())), part.size())
    }

    /// The same camera, for a picture of `size` to which `change` has scaled and shifted its pixels.
    pub(crate) fn moved(&self, change: DMat3, size: Size) -> Self {
        let rectified = self.rectified.map(|rectified| rectified.moved(change));
        Self { matrix: change * self.matrix, size: Some(size), rectified, ..self.clone() }
    }
}
