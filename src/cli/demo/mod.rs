//! `rewarp demo`.

use rewarp::{Error, Result};

use super::{Console, EngineArgs};

/// Draw a test panorama, and convert it
#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    engine: EngineArgs,
    #[command(flatten)]
    console: Console,
}

/// `rewarp::job::StillJob::new(map, input, output).run(&engine)` converts a file as the command does.
pub fn run(args: &Args) -> Result<()> {
    args.engine.open(args.console)?;
    Err(Error::Unsupported("this build has no demo".into()))
}
