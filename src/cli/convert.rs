//! `rewarp MAP INPUT... -o OUTPUT`.

use std::path::PathBuf;

use rewarp::job::JobOptions;
use rewarp::job::batch::{JobList, Naming};
use rewarp::{Map, Result};

use super::console::Console;
use super::help::MAIN;
use super::jobs::{BatchArgs, Jobs};

/// The arguments of a map's subcommand that the library does not describe.
#[derive(Clone, Debug, clap::Args)]
#[group(skip)]
pub struct Args {
    /// Images, videos, folders or numbered sequences (frame_%04d.png); - is a still or Y4M on standard input
    #[arg(required = true, value_name = "INPUT", help_heading = MAIN)]
    inputs: Vec<PathBuf>,
    /// The file to write, whose extension names the format; for several inputs, a pattern such as 'out/{stem}.jpg'
    ///
    /// A pattern may hold the input's {stem}, {ext}, {name}, {parent} and {dir}, and its number as %d or %04d.
    /// A folder stands for 'folder/{name}'. The folders of a pattern are created.
    /// - is standard output: Y4M, or a still with --format.
    #[arg(short, long, help_heading = MAIN, display_order = 0)]
    output: PathBuf,
    #[command(flatten)]
    batch: BatchArgs,
    #[command(flatten)]
    console: Console,
}

pub fn run(map: &Map, options: &JobOptions, args: Args) -> Result<()> {
    let naming = Naming::new(args.output).resume(args.batch.skip_existing);
    let list = JobList::new(map, &args.inputs, &naming, options)?;
    let is_single = list.jobs().iter().all(|job| args.inputs == [job.input()]);
    let creates_folders = naming.is_pattern();
    Jobs { list, args: args.batch, console: args.console, creates_folders, is_single, is_table: false }.run()
}
