//! Arguments, messages and progress.

mod batch;
mod common;
mod console;
mod convert;
mod demo;
mod help;
mod info;
mod interrupt;
mod jobs;
mod options;
mod points;
mod tools;

use std::process::ExitCode;

use clap::{ArgMatches, Args, Command, FromArgMatches, Subcommand};
use rewarp::catalog::{self, MapInfo};
use rewarp::{Error, Result};

use console::Console;

const USAGE: &str = "\
rewarp MAP [map options] INPUT... -o OUTPUT [common options]
       rewarp points --in-size WxH --map \"MAP [map options]\" [--to-output] [FILE]
       rewarp batch JOBS
       rewarp info [--json] FILE...
       rewarp devices | demo [FOLDER] | completions SHELL";

const EXAMPLES: &str = "\
Examples:
  rewarp demo
  rewarp pano --to cubemap pond.jpg -o 'pond_{face}.jpg'
  rewarp pano --to perspective --yaw -30 --size 1920x1080 walk.mp4 -o view.mp4
  rewarp rotate --angle 2.5 --fit crop --then \"resize --size 1600x\" scans -o 'out/{stem}.png'

`rewarp MAP -h` shows a map's main options, with examples, and `--help` all of them.
Exit status: 0 done, 1 a job failed, 2 bad usage.";

/// The subcommands that are not maps.
#[derive(Debug, Subcommand)]
enum Tool {
    Points(points::Args),
    Batch(batch::Args),
    Info(info::Args),
    Devices(tools::DevicesArgs),
    Demo(demo::Args),
    Completions(tools::CompletionsArgs),
}

fn map_command(info: &'static MapInfo) -> Command {
    let files = |command: Command| convert::Args::augment_args(command).about(info.about).long_about(None);
    files(options::map_command(info).args(options::common_arguments(Some(info))))
        .override_usage(format!("rewarp {} [map options] INPUT... -o OUTPUT [common options]", info.name))
}

fn command() -> Command {
    let is_brief = help::is_brief();
    let maps = Command::new("rewarp").subcommands(catalog::maps().iter().map(map_command));
    Tool::augment_subcommands(maps)
        .subcommand_required(true)
        .version(env!("CARGO_PKG_VERSION"))
        .about("Warps images and video, on the GPU or with SIMD: panoramas, lenses, plane maps and conformal maps")
        .long_about(None)
        .override_usage(USAGE)
        .after_help(EXAMPLES)
        .subcommand_help_heading("Maps and commands")
        .max_term_width(120)
        .arg_required_else_help(true)
        .mut_subcommands(|subcommand| help::arrange(common::lenient(subcommand), is_brief))
}

fn run(matches: &ArgMatches) -> Result<()> {
    let usage = |error: clap::Error| Error::Invalid(error.to_string());
    let (name, own) = matches.subcommand().ok_or_else(|| Error::Invalid("no map is named".into()))?;
    let common = options::read_common(own)?;
    common::cap_driver_threads(own, &common);
    if !Tool::has_subcommand(name) {
        let map = options::read_map(catalog::find(name)?, own, &common)?;
        return convert::run(&map, &common, convert::Args::from_arg_matches(own).map_err(usage)?);
    }
    match Tool::from_arg_matches(matches).map_err(usage)? {
        Tool::Points(args) => points::run(&args),
        Tool::Batch(args) => batch::run(args, &common),
        Tool::Info(args) => info::run(&args),
        Tool::Devices(args) => tools::devices(&args),
        Tool::Demo(args) => demo::run(&args, &common),
        Tool::Completions(args) => tools::completions(&args),
    }
}

/// A panic in another crate's decoder is reported as an error about its file, and once is enough.
fn hide_caught_panics() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !rewarp::io::still::catches_panics() {
            report(panic);
        }
    }));
}

pub fn main() -> ExitCode {
    hide_caught_panics();
    // Windows's shells leave it to each program to expand *.jpg.
    #[cfg(windows)]
    let matches = command().get_matches_from(wild::args_os());
    #[cfg(not(windows))]
    let matches = command().get_matches();
    interrupt::survive_file_size_limit();
    let result = run(&matches);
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
