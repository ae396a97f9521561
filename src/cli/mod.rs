//! Arguments, messages and progress.

mod batch;
mod chain;
mod common;
mod console;
mod convert;
mod demo;
mod examples;
mod interrupt;
mod jobs;
mod maps;
mod points;
mod tools;
mod video;

use std::process::ExitCode;

use clap::{ArgMatches, Command, FromArgMatches, Subcommand};
use rewarp::{Error, Result};

use chain::{Chain, extend, parse_map, usage};
use common::EngineArgs;
use console::Console;
use convert::Request;

const USAGE: &str = "\
rewarp MAP [map options] INPUT... -o OUTPUT [common options]
       rewarp points --in-size WxH --map \"MAP [map options]\" [--to-output] [FILE]
       rewarp batch JOBS
       rewarp devices | demo [FOLDER] | completions SHELL";

const EXAMPLES: &str = "\
Examples:
  rewarp demo
  rewarp pano --to cubemap pond.jpg -o 'pond_{face}.jpg'
  rewarp pano --to perspective --yaw -30 --size 1920x1080 walk.mp4 -o view.mp4
  rewarp rotate --angle 2.5 --fit crop --then \"resize --size 1600x\" scans -o 'out/{stem}.png'

`rewarp MAP --help` shows a map's options, with examples.
Exit status: 0 done, 1 a job failed, 2 bad usage.";

/// The subcommands that are not maps.
#[derive(Debug, Subcommand)]
enum Tool {
    Points(points::Args),
    Batch(batch::Args),
    Devices(tools::DevicesArgs),
    Demo(demo::Args),
    Completions(tools::CompletionsArgs),
}

fn command() -> Command {
    let usage = |map: Command| {
        let line = format!("rewarp {} [map options] INPUT... -o OUTPUT [common options]", map.get_name());
        map.override_usage(line)
    };
    let maps = chain::with_maps(Command::new("rewarp"), |map| usage(extend::<convert::Args>(map)));
    Tool::augment_subcommands(maps)
        .version(env!("CARGO_PKG_VERSION"))
        .about("Warps images and video, on the GPU or with SIMD: panoramas, plane maps and conformal maps")
        .long_about(None)
        .override_usage(USAGE)
        .after_help(EXAMPLES)
        .subcommand_help_heading("Maps and commands")
        .max_term_width(120)
        .arg_required_else_help(true)
        .mut_subcommands(|subcommand| examples::add(chain::lenient(subcommand)))
}

fn run(command: &Command, matches: &ArgMatches) -> Result<()> {
    match matches.subcommand() {
        Some((name, own)) if !Tool::has_subcommand(name) => {
            convert::run(Chain::from_matches(command, matches)?, convert::Args::from_arg_matches(own).map_err(usage)?)
        }
        _ => match Tool::from_arg_matches(matches).map_err(usage)? {
            Tool::Points(args) => points::run(&args),
            Tool::Batch(args) => batch::run(&args),
            Tool::Devices(_) => tools::devices(),
            Tool::Demo(args) => demo::run(&args),
            Tool::Completions(args) => tools::completions(&args),
        },
    }
}

pub fn main() -> ExitCode {
    let mut command = command();
    let matches = command.try_get_matches_from_mut(std::env::args_os()).unwrap_or_else(|error| error.exit());
    if let Some((_, own)) = matches.subcommand() {
        common::cap_driver_threads(own);
    }
    interrupt::survive_file_size_limit();
    let result = run(&command, &matches);
    if let Err(error) = &result {
        Console::default().error(error);
    }
    interrupt::pass_on();
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(Error::Invalid(_)) => ExitCode::from(2),
        Err(_) => ExitCode::FAILURE,
    }
}
