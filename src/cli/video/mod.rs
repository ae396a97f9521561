//! Video on the command line.

use std::path::{Path, PathBuf};

use rewarp::{Engine, Error, Result};

use super::{Console, Request};

/// The options that only video has. They are added to every map, and may stand in a row of a job table.
#[derive(Clone, Debug, clap::Args)]
#[group(skip)]
pub struct Args {}

/// Whether a job is video. It is asked once per job, with that job's input, so it has to be quick.
pub fn wants(inputs: &[PathBuf], output: &Path, _args: &Args) -> bool {
    let is_video = |path: &Path| path == Path::new("-") || path.extension().is_some_and(|extension| extension == "y4m");
    is_video(output) || inputs.iter().any(|input| is_video(input))
}

/// Runs one video job.
///
/// `request.chain.words` go back through `super::parse_map`, and `super::chain::map_command` lists each map's options.
/// `request.render` has `options()`, `max_pixels` and `emit_wgsl`. `super::interrupt::flag()` is set by Ctrl-C, and
/// `console.progress(total, "frames")` is the progress bar.
pub fn run(_args: &Args, request: &Request, _engine: &Engine, _console: Console) -> Result<()> {
    Err(Error::Unsupported(format!("{}: this build has no video", request.input.display())))
}
