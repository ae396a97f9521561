//! The options of the plane maps.

use clap::Subcommand;
use rewarp::{Map, Result};

#[derive(Clone, Debug, Subcommand)]
pub enum PlaneMap {}

impl PlaneMap {
    pub fn to_map(&self) -> Result<Map> {
        match *self {}
    }
}
