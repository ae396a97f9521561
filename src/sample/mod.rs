//! What it means to sample a source: filters, footprints, lattices and colour. Every back end follows these.

pub(crate) mod color;
mod content;
pub(crate) mod filter;
pub(crate) mod footprint;
pub(crate) mod highlight;
pub(crate) mod lattice;
mod options;
pub(crate) mod tap;

pub use content::Content;
pub use filter::Filter;
pub use options::{Antialias, Background, Light, MAX_SUPERSAMPLES, Options};
