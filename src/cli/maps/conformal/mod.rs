//! The options of the conformal maps.

use clap::Subcommand;
use rewarp::{Map, Result};

#[derive(Clone, Debug, Subcommand)]
pub enum ConformalMap {}

impl ConformalMap {
    pub fn to_map(&self) -> Result<Map> {
        match *self {}
    }
}
