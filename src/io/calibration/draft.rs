//! A camera as a file has it, which may still lack what the user has to say.

use crate::Size;
use crate::io::table::quoted;
use crate::map::{Lens, LensModel};

/// One camera of a file. Its fault matters only if it is the one that is picked.
#[derive(Clone, Debug)]
pub(super) struct Camera {
    /// Empty if it has none of its own.
    pub name: String,
    pub draft: Result<Draft, String>,
}

impl Camera {
    pub(super) fn unnamed(draft: Result<Draft, String>) -> Self {
        Self { name: String::new(), draft }
    }
}

/// What a file says of its model.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Stated {
    Model(LensModel),
    /// A name that we do not know.
    Unknown(String),
    Nothing,
}

impl Stated {
    pub(super) fn of(name: &str) -> Self {
        name.parse().map_or_else(|_| Self::Unknown(name.to_owned()), Self::Model)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Draft {
    pub model: Stated,
    pub matrix: [[f64; 3]; 3],
    pub coefficients: Option<Vec<f64>>,
    pub size: Option<Size>,
    pub rectification: Option<Rectification>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Rectification {
    pub rotation: [[f64; 3]; 3],
    pub projection: [[f64; 4]; 3],
}

impl Draft {
    pub(super) fn new(model: LensModel, [fx, fy, cx, cy]: [f64; 4], coefficients: &[f64]) -> Self {
        Self {
            model: Stated::Model(model),
            matrix: [[fx, 0.0, cx], [0.0, fy, cy], [0.0, 0.0, 1.0]],
            coefficients: Some(coefficients.to_vec()),
            size: None,
            rectification: None,
        }
    }

    pub(super) fn sized(self, size: Option<Size>) -> Self {
        Self { size, ..self }
    }

    /// Moves the centre from coordinates that have 0 at the image's corner, as COLMAP's do, to ours.
    pub(super) fn counted_from_the_corner(mut self) -> Self {
        self.matrix[0][2] -= 0.5;
        self.matrix[1][2] -= 0.5;
        self
    }

    /// The lens, with the user's `model` if there is one. Messages ask for it by the name `option`.
    pub(super) fn finish(self, model: Option<LensModel>, option: &str) -> Result<Lens, String> {
        if self.matrix == [[0.0; 3]; 3] {
            return Err("its camera matrix is all zeros, so the camera has not been calibrated".into());
        }
        let mut terms = match self.coefficients {
            Some(terms) => terms,
            None if model == Some(LensModel::Brown) => Vec::new(),
            None => return Err(format!("it has no distortion coefficients: if there are none, give `{option} brown`")),
        };
        // Drivers pad the list with zeros.
        let fitting = |model: LensModel, terms: &[f64]| {
            let is_enough =
                |count: &&usize| terms.get(**count..).is_some_and(|rest| rest.iter().all(|&term| term == 0.0));
            model.counts().iter().rfind(is_enough).copied()
        };
        let model = match (model, self.model) {
            (Some(model), _) => model,
            // Vendors mislabel the model, so a list that is too long for a fisheye counts for more.
            (None, Stated::Model(model @ LensModel::KannalaBrandt)) if terms.len() > 4 => {
                fitting(model, &terms).map_or(LensModel::Brown, |_| model)
            }
            (None, Stated::Model(model)) => model,
            (None, Stated::Unknown(name)) => {
                return Err(format!(
                    "its model {} is unknown: if it is one of ours, name that with `{option}`",
                    quoted(&name)
                ));
            }
            (None, Stated::Nothing) if terms.len() == 4 => {
                return Err(format!(
                    "it does not say which model its four coefficients are for: \
                     give `{option} brown` for k1 k2 p1 p2, or `{option} fisheye` for k1 k2 k3 k4"
                ));
            }
            (None, Stated::Nothing) => LensModel::Brown,
        };
        terms.truncate(fitting(model, &terms).unwrap_or(terms.len()));
        let mut lens = Lens::new(model, self.matrix, &terms).map_err(|error| error.to_string())?;
        if let Some(Rectification { rotation, projection }) = self.rectification {
            lens = lens.with_rectification(rotation, projection).map_err(|error| error.to_string())?;
        }
        Ok(match self.size {
            Some(size) => lens.with_size(size),
            None => lens,
        })
    }
}
