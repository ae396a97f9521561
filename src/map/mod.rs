//! The maps: geometry only, with no pixels and no devices.
//!
//! Each map is a builder of options, such as [`Rotate`] or [`Pano`]. Any of them converts into a [`Map`], which
//! chains with [`Map::then`]. Given the size of a source, a map becomes a [`Geometry`], which moves points.
//!
//! Pixel centres are at integers, with x right and y down. Angles are in degrees, clockwise on screen.

mod chain;
pub(crate) mod conformal;
mod geometry;
mod hull;
pub(crate) mod info;
pub(crate) mod lens;
mod optics;
mod output_size;
pub(crate) mod plane;
pub(crate) mod remap;
pub(crate) mod shader;
pub(crate) mod sphere;
pub(crate) mod step;
pub(crate) mod surface;
mod undistort;

use std::any::Any;
use std::fmt::Debug;
use std::sync::Arc;

pub use conformal::public::*;
pub use geometry::Geometry;
pub(crate) use geometry::{OUTLINE_SLACK, View};
pub use lens::{Lens, LensModel};
pub use output_size::OutputSize;
pub use plane::public::*;
pub use remap::{Remap, RemapTable, TableKind};
pub use sphere::public::*;
pub use undistort::Undistort;

use crate::{Edge, Error, Result, Size};
use step::Step;

/// The most maps in one chain.
pub const MAX_CHAIN: usize = 32;

/// A map's options, as the user gave them.
pub(crate) trait Spec: Any + Debug + DynSpec + Send + Sync {
    /// Validates the options and does all the once-per-map work, for an input of this size.
    fn resolve(&self, input: Size) -> Result<Arc<dyn Step>>;

    /// Changes the defaults that would not suit a map whose options follow keyframes.
    fn start_moving(&mut self) {}

    /// What the map does to a panorama.
    fn effect(&self) -> Effect<'_> {
        Effect::Other
    }
}

/// What a map does to a panorama, which decides the files and the tags of a job.
#[derive(Clone, Copy)]
pub(crate) enum Effect<'a> {
    /// The map converts between projections, with these options.
    Converts(&'a Pano),
    /// The map keeps the projection, and changes only the size.
    Resizes,
    /// The map treats its input as a flat picture.
    Other,
}

/// `Clone` and `PartialEq` for `dyn Spec`. A builder gets it by deriving those two.
pub(crate) trait DynSpec {
    fn boxed(&self) -> Box<dyn Spec>;

    fn equals(&self, other: &dyn Spec) -> bool;
}

impl<T: Spec + Clone + PartialEq> DynSpec for T {
    fn boxed(&self) -> Box<dyn Spec> {
        Box::new(self.clone())
    }

    fn equals(&self, other: &dyn Spec) -> bool {
        (other as &dyn Any).downcast_ref() == Some(self)
    }
}

/// One map, or a chain of them that is rendered in one pass, with one resampling.
///
/// It parses from the command's text and prints as it, and its options can be set by name: see [`catalog`](crate::catalog).
#[derive(Clone, Debug)]
pub struct Map {
    /// In the order in which the picture passes through them. Only [`Map::identity`] has none.
    specs: Vec<Arc<dyn Spec>>,
}

impl Map {
    pub(crate) fn new(spec: impl Spec) -> Self {
        Self { specs: vec![Arc::new(spec)] }
    }

    pub(crate) fn from_spec(spec: Box<dyn Spec>) -> Self {
        Self { specs: vec![spec.into()] }
    }

    /// Applies `next` to this map's output. What this map would have cropped stays blank.
    #[must_use]
    pub fn then(mut self, next: impl Into<Self>) -> Self {
        self.specs.extend(next.into().specs);
        self
    }

    /// Validates the options, and derives every size and parameter for a source of this size.
    ///
    /// # Errors
    /// If an option is impossible, or a size is past the limits.
    pub fn geometry(&self, source: Size) -> Result<Geometry> {
        self.geometry_with_edge(source, Edge::Background)
    }

    pub(crate) fn geometry_with_edge(&self, source: Size, edge: Edge) -> Result<Geometry> {
        if self.specs.len() > MAX_CHAIN {
            return Err(Error::Limit(format!("a chain has at most {MAX_CHAIN} maps, not {}", self.specs.len())));
        }
        let mut size = source.check("the source", u64::MAX)?;
        if self.is_identity() {
            return Self::from(Rotate::new(0.0)).geometry_with_edge(source, edge);
        }
        let mut steps = Vec::new();
        for spec in &self.specs {
            let step = spec.resolve(size)?;
            size = step.output_size().check("the output", u64::MAX)?;
            steps.push(step);
        }
        Ok(Geometry::new(source, steps, edge))
    }

    /// The number of maps in the chain.
    pub(crate) fn len(&self) -> usize {
        self.specs.len()
    }

    pub(crate) fn spec(&self, index: usize) -> &dyn Spec {
        self.specs[index].as_ref()
    }

    pub(crate) fn replace(&mut self, index: usize, spec: Box<dyn Spec>) {
        self.specs[index] = spec.into();
    }
}

/// Maps are equal if their options are. Of a file that an option names, the content counts.
impl PartialEq for Map {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && self.specs.iter().zip(&other.specs).all(|(a, b)| a.equals(b.as_ref()))
    }
}

impl From<&Self> for Map {
    fn from(map: &Self) -> Self {
        map.clone()
    }
}

/// The description of every map.
pub(crate) fn infos() -> Vec<info::MapInfo> {
    [sphere::infos(), plane::infos(), conformal::infos(), vec![undistort::info(), remap::info()]]
        .into_iter()
        .flatten()
        .collect()
}

/// A map for the tests that walk every map: shader validation, and agreement between back ends.
#[cfg(test)]
pub(crate) struct Specimen {
    pub name: String,
    /// Small, since each is rendered many times.
    pub source: Size,
    pub map: Map,
}

#[cfg(test)]
impl Specimen {
    pub(crate) fn new(name: impl Into<String>, source: Size, map: impl Into<Map>) -> Self {
        Self { name: name.into(), source, map: map.into() }
    }

    /// One for every map, and for every variant of its shader.
    pub(crate) fn all() -> Vec<Self> {
        [plane::specimens(), sphere::specimens(), conformal::specimens(), undistort::specimens(), remap::specimens()]
            .into_iter()
            .flatten()
            .collect()
    }
}
