//! Arguments, messages and progress.

mod chain;
mod common;
mod console;
mod convert;
mod demo;
mod interrupt;
mod maps;
mod points;
mod video;

use std::process::ExitCode;

use clap::{ArgMatches, Args, Command, FromArgMatches, Subcommand};
use rewarp::{Error, Result};

use chain::{Chain, parse_map, usage};
use common::EngineArgs;
use console::Console;
use convert::Request;

/// The subcommands that are not maps.
#[derive(Debug, Subcommand)]
enum Tool {
    Points(points::Args),
    Demo(demo::Args),
}

fn command() -> Command {
    let maps = chain::with_maps(Command::new("rewarp"), extend::<convert::Args>);
    Tool::augment_subcommands(maps)
        .version(env!("CARGO_PKG_VERSION"))
        .about("Warps images and video, on the GPU or with SIMD")
        .long_about(None)
        .arg_required_else_help(true)
        .mut_subcommands(chain::lenient)
}

/// Adds `A`'s arguments. The description stays the command's own, which clap would replace with `A`'s doc comment.
fn extend<A: Args>(command: Command) -> Command {
    let (about, long_about) = (command.get_about().cloned(), command.get_long_about().cloned());
    let reset = clap::builder::Resettable::from;
    A::augment_args(command).about(reset(about)).long_about(reset(long_about))
}

fn run(command: &Command, matches: &ArgMatches) -> Result<()> {
    match matches.subcommand() {
        Some((name, own)) if !Tool::has_subcommand(name) => {
            convert::run(Chain::from_matches(command, matches)?, convert::Args::from_arg_matches(own).map_err(usage)?)
        }
        _ => match Tool::from_arg_matches(matches).map_err(usage)? {
            Tool::Points(args) => points::run(&args),
            Tool::Demo(args) => demo::run(&args),
        },
    }
}

pub fn main() -> ExitCode {
    let mut command = command();
    let matches = command.try_get_matches_from_mut(std::env::args_os()).unwrap_or_else(|error| error.exit());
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
