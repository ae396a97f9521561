//! `rewarp batch JOBS`.

use std::path::PathBuf;

use rewarp::Result;
use rewarp::job::JobOptions;
use rewarp::job::batch::JobList;

use super::console::Console;
use super::jobs::{BatchArgs, Jobs};
use super::options::common_arguments;

const EXAMPLES: &str = "\
Examples:
  rewarp batch jobs.csv --skip-existing --report report.jsonl
  rewarp batch jobs.jsonl --shard 2/8 --require-hardware

jobs.csv:
  input,output,map
  pond.jpg,out/pond_{face}.jpg,pano --to cubemap --face-size 1024
  scans,out/{stem}.png,rotate --angle -2 --fit crop --filter lanczos3

jobs.jsonl:
  {\"input\": \"pond.jpg\", \"output\": \"front.jpg\", \"map\": \"pano --to perspective\"}";

/// Run a table of jobs in one process
///
/// Each row has an input, an output and a map with its options, as typed on the command line.
/// Options given here are the defaults for every row. A job that fails is reported, and the rest go on.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES, args = common_arguments(None))]
pub struct Args {
    /// A CSV or JSON Lines file with the columns input, output and map
    jobs: PathBuf,
    #[command(flatten)]
    batch: BatchArgs,
    #[command(flatten)]
    console: Console,
}

pub fn run(args: Args, defaults: &JobOptions) -> Result<()> {
    let list = JobList::from_table(&args.jobs, defaults, args.batch.skip_existing)?;
    Jobs { list, args: args.batch, console: args.console, creates_folders: true, is_single: false, is_table: true }
        .run()
}
