//! `rewarp MAP INPUT... -o OUTPUT`.

use std::path::PathBuf;

use rewarp::job::StillJob;
use rewarp::{Error, Result};

use super::chain::Chain;
use super::common::{EngineArgs, RenderArgs, set};
use super::{Console, interrupt, video};

/// What follows a map's own options.
#[derive(Clone, Debug, clap::Args)]
#[group(skip)]
pub struct Args {
    /// Images, videos, folders or numbered sequences (frame_%04d.png); - is Y4M on standard input
    #[arg(required = true, value_name = "INPUT", help_heading = "Input and output")]
    inputs: Vec<PathBuf>,
    /// The file to write, whose extension names the format; for several inputs, a pattern such as 'out/{stem}.jpg'
    #[arg(short, long, help_heading = "Input and output")]
    output: PathBuf,
    #[command(flatten)]
    render: RenderArgs,
    #[command(flatten, next_help_heading = "Video")]
    video: video::Args,
    #[command(flatten)]
    engine: EngineArgs,
    #[command(flatten)]
    console: Console,
}

/// One conversion, as the user asked for it.
#[derive(Clone, Debug)]
pub struct Request {
    pub input: PathBuf,
    pub output: PathBuf,
    pub chain: Chain,
    pub render: RenderArgs,
}

pub fn run(chain: Chain, args: Args) -> Result<()> {
    let [input] = args.inputs.as_slice() else { return Err(Error::Invalid("give one input".into())) };
    let request = Request { input: input.clone(), output: args.output, chain, render: args.render };
    let engine = args.engine.open(args.console)?;
    if video::wants(&args.inputs, &request.output, &args.video) {
        return video::run(&args.video, &request, &engine, args.console);
    }
    let job = StillJob::new(request.chain.map, request.input, request.output)
        .options(request.render.options())
        .write_options(request.render.write_options())
        .interrupt(interrupt::flag());
    let outcome = set(job, request.render.emit_wgsl, StillJob::emit_wgsl).run(&engine)?;
    outcome.details.iter().for_each(|line| args.console.detail(line));
    outcome.notes.iter().for_each(|line| args.console.note(format_args!("note: {line}")));
    args.console.detail(format_args!("{:.1?}", outcome.times));
    Ok(())
}
