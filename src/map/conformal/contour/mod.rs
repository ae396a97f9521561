//! The outline of a region, from points or from a mask.

mod mask;
mod oval;
pub(super) mod polygon;

use std::any::Any;
use std::fmt;
use std::sync::{Arc, Mutex};

use glam::DVec2;
use mask::Inside;
pub(super) use oval::Oval;

use super::direction::Bounds;
use super::{checked_point, spell};
use crate::error::finite;
use crate::{Error, FrameView, Result, Size};

const MIN_POINTS: usize = 4;
const MAX_POINTS: usize = 1_000_000;
/// In square pixels.
const MIN_AREA: f64 = 12.0;

/// A closed outline that does not cross itself, in the pixels of a picture.
///
/// Clones are cheap, and share the last map that was solved for the outline.
/// [`io::contour`](crate::io::contour) reads one from a file.
#[derive(Clone)]
pub struct Contour {
    /// Clockwise on screen, with no point repeated at once.
    vertices: Arc<[DVec2]>,
    /// The size of the mask that it came from.
    mask: Option<Size>,
    /// What else that mask holds.
    notes: Vec<String>,
    /// Kept for the map that made it, since every frame and every file of a job asks for it again.
    pub(super) last_solution: Arc<Mutex<Option<Box<dyn Any + Send>>>>,
}

impl Contour {
    /// The outline through `points`, in either winding. The last point may repeat the first.
    ///
    /// # Errors
    /// If there are under 4 or over a million points, or they cross their own path or enclose next to nothing.
    pub fn new(points: impl IntoIterator<Item = [f64; 2]>) -> Result<Self> {
        let checked = points.into_iter().take(MAX_POINTS + 1).map(|point| checked_point("a contour's point", point));
        let mut vertices = checked.collect::<Result<Vec<_>>>()?;
        if vertices.len() > MAX_POINTS {
            return Err(Error::Limit(format!("the outline is past the limit of {MAX_POINTS} points")));
        }
        let are_same = |a: DVec2, b: DVec2| a.abs_diff_eq(b, 1e-4);
        vertices.dedup_by(|a, b| are_same(*a, *b));
        while vertices.len() > 1 && are_same(vertices[0], vertices[vertices.len() - 1]) {
            vertices.pop();
        }
        if vertices.len() < MIN_POINTS {
            return Err(Error::invalid(format!(
                "the contour is too short: it needs at least {MIN_POINTS} different points, and has {}",
                vertices.len()
            )));
        }
        if let Some(point) = polygon::crossing(&vertices) {
            return Err(Error::invalid(format!(
                "the contour crosses itself near {}; list the points of one outline, in order along it",
                spell(point)
            )));
        }
        let area = polygon::area(&vertices);
        if area.abs() < MIN_AREA {
            return Err(Error::invalid(format!(
                "the outline encloses {:.1} square pixels, and needs at least {MIN_AREA}; its coordinates must be in pixels",
                area.abs()
            )));
        }
        if area < 0.0 {
            vertices.reverse();
        }
        Ok(Self { vertices: vertices.into(), mask: None, notes: Vec::new(), last_solution: Arc::default() })
    }

    /// The outline of the largest region of pixels above `threshold`, with its holes filled.
    ///
    /// The threshold is a stored value, so 0 takes every pixel that is not black. Where the mask has transparent
    /// pixels, it applies to alpha instead.
    ///
    /// # Errors
    /// If no pixel or every pixel is above the threshold, or the region is only a few pixels.
    pub fn from_mask(mask: &FrameView<'_>, threshold: f64) -> Result<Self> {
        Self::traced(mask, Inside::Above(finite("the threshold", threshold)?))
    }

    /// The outline of the largest region of pixels whose stored value is `label`, with its holes filled.
    ///
    /// # Errors
    /// If no pixel or every pixel has that value, or the region is only a few pixels.
    pub fn from_label(mask: &FrameView<'_>, label: f64) -> Result<Self> {
        Self::traced(mask, Inside::Label(finite("the label", label)?))
    }

    fn traced(mask: &FrameView<'_>, inside: Inside) -> Result<Self> {
        let mask::Traced { points, notes } = mask::trace(mask, inside, MAX_POINTS + 1)?;
        Ok(Self { mask: Some(mask.size()), notes, ..Self::new(points.into_iter().map(Into::into))? })
    }

    /// Takes the points to have 0 at the image's corner, as in COCO and ImageJ, and not at its first pixel's centre.
    #[must_use]
    pub fn measured_from_edges(self) -> Self {
        let vertices = self.vertices.iter().map(|vertex| vertex - 0.5).collect();
        Self { vertices, last_solution: Arc::default(), ..self }
    }

    /// The points, clockwise on screen, without the first one repeated.
    pub fn points(&self) -> impl ExactSizeIterator<Item = [f64; 2]> {
        self.vertices.iter().map(|&vertex| vertex.into())
    }

    pub(super) fn vertices(&self) -> &[DVec2] {
        &self.vertices
    }

    pub(super) fn bounds(&self) -> Bounds {
        Bounds::of(self.vertices.iter().copied())
    }

    /// The sides of the picture that the outline belongs in, as far as they can be told.
    pub(super) fn canvas(&self) -> DVec2 {
        self.mask.map_or_else(|| self.bounds().canvas(), Size::as_dvec2)
    }

    /// Doubts about the mask that it came from.
    pub(super) fn warnings(&self, picture: Size) -> Vec<String> {
        let misfit = self.mask.filter(|&mask| mask != picture).map(|mask| {
            format!("the mask is {mask} but the picture is {picture}; their top left corners are aligned, unscaled")
        });
        self.notes.iter().cloned().chain(misfit).collect()
    }
}

impl PartialEq for Contour {
    fn eq(&self, other: &Self) -> bool {
        self.vertices == other.vertices && self.mask == other.mask
    }
}

impl fmt::Debug for Contour {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Contour of {} points", self.vertices.len())
    }
}
