//! What a map has to provide. No back end knows more about a map than this.

use std::fmt::Debug;
use std::sync::Arc;

use glam::{DAffine2, DVec2};

use super::lens::Lens;
use super::shader::Program;
pub(crate) use super::surface::NO_OUTLINE;
use super::surface::Surface;
use crate::{Result, Size};

/// Where an output point lies in the source. `shaders/map/mapped.wgsl` has its twin.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Mapped {
    /// In the pixels of the whole source image.
    pub position: DVec2,
    /// Which of the [`Surface`]'s charts the position lies in.
    pub chart: u32,
    /// How far the point is inside the map's own outline (a disc's rim, a horizon); negative outside.
    ///
    /// It is continuous and roughly in pixels. The smooth outline comes from it, and so does the proof that a whole
    /// block of pixels is blank. The source's rectangle is not the map's concern: the chain adds it.
    pub margin: f64,
    /// The weight of this sample. Below 1, the rest comes from [`Step::second_view`].
    pub share: f64,
}

impl Mapped {
    pub(crate) fn at(position: DVec2) -> Self {
        Self { position, chart: 0, margin: NO_OUTLINE, share: 1.0 }
    }

    /// Adds an outline that lies `margin` away.
    pub(crate) fn within(self, margin: f64) -> Self {
        Self { margin: self.margin.min(margin), ..self }
    }
}

/// A validated map with its f64 parameters: one step of a chain.
pub(crate) trait Step: Debug + Send + Sync {
    fn output_size(&self) -> Size;

    /// The inverse map, for any point of the output's rectangle, edges included.
    ///
    /// Just outside its outline, a map returns a negative margin, and a position that continues those inside or
    /// stays on the outline. `None` is for points with no meaning at all, such as those behind a camera. Where
    /// `None` borders on the picture, the outline is jagged, and slivers under 4 pixels may be missed.
    fn to_source(&self, point: DVec2) -> Option<Mapped>;

    /// The forward map. It is `None` where the point has no image, and may lie outside the output's rectangle.
    ///
    /// # Errors
    /// If the map has no forward form at all.
    fn to_output(&self, point: DVec2) -> Result<Option<DVec2>>;

    /// The twin of [`to_source`](Self::to_source) in WGSL.
    fn program(&self) -> Program;

    /// The derived parameters, for `-v`: one line that starts with the map's name.
    fn describe(&self) -> String;

    /// Doubts about the options that the user should see.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }

    /// How the input's pixels join up. `None` is one flat picture.
    fn surface(&self) -> Option<Surface> {
        None
    }

    /// Whether the output counts as wholly inside the input, so that the input's edge is no outline.
    fn fills_output(&self) -> bool {
        false
    }

    /// [`to_source`](Self::to_source) as a matrix, if it is one and has no outline.
    fn affine(&self) -> Option<DAffine2> {
        None
    }

    /// For a map that is a table: the source position of each output pixel, row by row.
    ///
    /// A blank pixel has NaN in both numbers. All others are finite, and less than 10⁹ from zero.
    fn table(&self) -> Option<&[[f32; 2]]> {
        None
    }

    /// The camera that would take the output, if the map knows one.
    fn output_lens(&self) -> Option<Lens> {
        None
    }

    /// The same map, reading from the other of two overlapping pictures (the lenses of a dual fisheye).
    /// It is sampled where [`Mapped::share`] is below 1, and only for the first step of a chain.
    fn second_view(&self) -> Option<Arc<dyn Step>> {
        None
    }

    /// There if the input's or the output's values are distances along an axis.
    fn distances(&self) -> Option<&dyn Distances> {
        None
    }
}

/// The factors between a step's values and distances along the rays of its pixels.
pub(crate) trait Distances {
    /// At a point of the input.
    fn input_to_ray(&self, point: DVec2) -> f64;

    /// At a point of the output.
    fn ray_to_output(&self, point: DVec2) -> f64;
}
