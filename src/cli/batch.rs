//! `rewarp batch JOBS`.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::path::PathBuf;
use std::slice;

use clap::{Command, FromArgMatches};
use rewarp::job::batch::{Job, JobRow, Naming, read_jobs};
use rewarp::{Error, Result};

use super::Console;
use super::chain::{Chain, extend, split, text_command, usage};
use super::common::{EngineArgs, RenderArgs};
use super::convert::{JobArgs, Recipe};
use super::jobs::{BatchArgs, Jobs};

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
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A CSV or JSON Lines file with the columns input, output and map
    jobs: PathBuf,
    #[command(flatten)]
    batch: BatchArgs,
    #[command(flatten)]
    render: RenderArgs,
    #[command(flatten)]
    engine: EngineArgs,
    #[command(flatten)]
    console: Console,
}

/// Turns rows into jobs. Rows with the same `map` share one recipe, and so one prepared warp.
struct Reader<'a> {
    args: &'a Args,
    parser: Command,
    recipes: HashMap<String, Recipe>,
    shader: Option<PathBuf>,
    jobs: Jobs,
}

impl Reader<'_> {
    fn add(&mut self, row: &JobRow) -> Result<()> {
        let cells = [("input", row.input.as_os_str()), ("output", row.output.as_os_str()), ("map", row.map.as_ref())];
        if let Some((name, _)) = cells.iter().find(|(_, cell)| cell.is_empty()) {
            return Err(Error::Invalid(format!("the job has no {name}")));
        }
        let recipe = match self.recipes.entry(row.map.clone()) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => {
                let (chain, mut args) = parse(&mut self.parser, &row.map)?;
                args.render = args.render.or(&self.args.render);
                args.render.emit_wgsl = args.render.emit_wgsl.or_else(|| self.shader.take());
                self.jobs.protected.extend_from_slice(&chain.files);
                place.insert(Recipe::new(chain, args))
            }
        };
        let naming = Naming::new(&row.output).resume(self.args.batch.skip_existing);
        recipe.add(slice::from_ref(&row.input), &naming, &mut self.jobs)
    }
}

fn parse(parser: &mut Command, text: &str) -> Result<(Chain, JobArgs)> {
    let matches = parser.try_get_matches_from_mut(split(text)?).map_err(usage)?;
    let chain = Chain::from_matches(parser, &matches)?;
    let own = matches.subcommand().map_or(&matches, |(_, own)| own);
    Ok((chain, JobArgs::from_arg_matches(own).map_err(usage)?))
}

pub fn run(args: &Args) -> Result<()> {
    let mut jobs = Jobs::new(args.batch.clone(), args.console);
    (jobs.is_single, jobs.is_table, jobs.creates_folders) = (false, true, true);
    jobs.protected.push(args.jobs.clone());
    // A row may hold -v or -q, having been copied from a command line. They are ignored there.
    let parser = text_command(|map| extend::<Console>(extend::<JobArgs>(map)));
    let mut reader = Reader { args, parser, recipes: HashMap::new(), shader: args.render.emit_wgsl.clone(), jobs };
    for row in read_jobs(&args.jobs)? {
        if let Err(error) = reader.add(&row) {
            let error = Error::Invalid(format!("{}, line {}: {error}", args.jobs.display(), row.line));
            reader.jobs.list.push(Job::refused(row.input, row.output, error));
        }
    }
    let mut engines = reader.recipes.values().map(|recipe| &recipe.args.engine);
    let engine = engines.try_fold(args.engine.clone(), |engine, row| engine.merge(row)).ok_or_else(|| {
        let reason = "a batch runs on one device, but its --backend, --device or --threads options disagree";
        Error::Invalid(format!("{}: {reason}", args.jobs.display()))
    })?;
    reader.jobs.run(&engine)
}
