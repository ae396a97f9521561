//! The options of the sphere maps.

use clap::Subcommand;
use rewarp::{Map, Result};

#[derive(Clone, Debug, Subcommand)]
pub enum SphereMap {}

impl SphereMap {
    pub fn to_map(&self) -> Result<Map> {
        match *self {}
    }
}
