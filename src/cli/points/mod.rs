//! `rewarp points`.

use rewarp::{Error, Result};

use super::chain::split;
use super::parse_map;

/// Move coordinates through a map
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The map with its options, --then included
    #[arg(long, value_name = "\"MAP [options]\"")]
    map: String,
}

/// `super::console::print` writes to standard output, and flattening `super::Console` into `Args` gives -v and -q.
pub fn run(args: &Args) -> Result<()> {
    parse_map(split(&args.map)?)?;
    Err(Error::Unsupported("this build cannot move points".into()))
}
