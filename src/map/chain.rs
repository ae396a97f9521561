//! Looking into a chain of maps, and making other chains of it, as jobs do.

use std::ops::Range;
use std::sync::Arc;

use super::{Effect, Map, Pano};

impl Map {
    /// The chain of no maps, which copies its source.
    pub(crate) fn identity() -> Self {
        Self { specs: Vec::new() }
    }

    pub(crate) fn is_identity(&self) -> bool {
        self.specs.is_empty()
    }

    /// The chain of only the maps in `range`.
    pub(crate) fn slice(&self, range: Range<usize>) -> Self {
        Self { specs: self.specs[range].to_vec() }
    }

    /// The places of the maps that do more than resize.
    pub(crate) fn places_past_resizes(&self) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.len()).filter(|&place| !matches!(self.spec(place).effect(), Effect::Resizes))
    }

    /// The map at `place`, if it converts between projections.
    pub(crate) fn pano(&self, place: usize) -> Option<&Pano> {
        match self.specs.get(place)?.effect() {
            Effect::Converts(pano) => Some(pano),
            Effect::Resizes | Effect::Other => None,
        }
    }

    /// The conversions between projections, each with its place in the chain.
    pub(crate) fn panos(&self) -> impl DoubleEndedIterator<Item = (usize, &Pano)> {
        (0..self.len()).filter_map(|place| Some((place, self.pano(place)?)))
    }

    pub(crate) fn has_pano(&self) -> bool {
        self.panos().next().is_some()
    }

    /// The last map of the chain, if it converts between projections.
    pub(crate) fn final_pano(&self) -> Option<&Pano> {
        self.pano(self.len().checked_sub(1)?)
    }

    /// The same chain with `pano` in place of the map at `place`.
    pub(crate) fn with_pano(&self, place: usize, pano: Pano) -> Self {
        let mut map = self.clone();
        map.specs[place] = Arc::new(pano);
        map
    }

    /// The same chain with `pano` in place of its last map.
    pub(crate) fn with_final_pano(&self, pano: Pano) -> Self {
        self.with_pano(self.len() - 1, pano)
    }
}
