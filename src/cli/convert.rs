//! `rewarp MAP INPUT... -o OUTPUT`.

use std::path::{Path, PathBuf};
use std::slice;

use rewarp::job::StillJob;
use rewarp::job::batch::{Job, Naming};
use rewarp::{Error, Result};

use super::chain::Chain;
use super::common::{EngineArgs, RenderArgs, set};
use super::jobs::{BatchArgs, Jobs};
use super::{Console, video};

/// What follows a map's own options.
#[derive(Clone, Debug, clap::Args)]
#[group(skip)]
pub struct Args {
    /// Images, videos, folders or numbered sequences (frame_%04d.png); - is Y4M on standard input
    #[arg(required = true, value_name = "INPUT", help_heading = "Input and output")]
    inputs: Vec<PathBuf>,
    /// The file to write, whose extension names the format; for several inputs, a pattern such as 'out/{stem}.jpg'
    ///
    /// A pattern may hold the input's {stem}, {ext}, {name}, {parent} and {dir}, and its number as %d or %04d.
    /// A folder stands for 'folder/{name}'. The folders of a pattern are created.
    #[arg(short, long, help_heading = "Input and output")]
    output: PathBuf,
    #[command(flatten)]
    job: JobArgs,
    #[command(flatten)]
    batch: BatchArgs,
    #[command(flatten)]
    console: Console,
}

/// The options of a job that are not its map's. A row of a job table has them too.
#[derive(Clone, Debug, clap::Args)]
#[group(skip)]
pub struct JobArgs {
    #[command(flatten)]
    pub render: RenderArgs,
    #[command(flatten, next_help_heading = "Video")]
    pub video: video::Args,
    #[command(flatten)]
    pub engine: EngineArgs,
}

/// One conversion, as the user asked for it.
#[derive(Clone, Debug)]
pub struct Request {
    pub input: PathBuf,
    pub output: PathBuf,
    pub chain: Chain,
    pub render: RenderArgs,
}

/// A map with all its options, which makes jobs of files.
pub struct Recipe {
    pub chain: Chain,
    pub args: JobArgs,
    /// Its copies share prepared warps.
    still: StillJob,
}

impl Recipe {
    pub fn new(chain: Chain, args: JobArgs) -> Self {
        let still = StillJob::new(&chain.map, "", "").options(args.render.options());
        Self { still: still.write_options(args.render.write_options()), chain, args }
    }

    /// Adds a job for each file that `inputs` stand for. The first of them all writes the shader, if it is asked for.
    pub fn add(&mut self, inputs: &[PathBuf], naming: &Naming, jobs: &mut Jobs) -> Result<()> {
        let pairs = match inputs {
            // A numbered sequence that becomes a video, or that a video becomes, is that one job's own affair.
            [input] if !input.is_dir() && self.is_video(input, &naming.output(input)) => {
                vec![(input.clone(), naming.output(input))]
            }
            _ => naming.pair(&self.chain.map, inputs)?,
        };
        for (input, output) in pairs {
            jobs.is_single &= inputs == slice::from_ref(&input);
            let shader = self.args.render.emit_wgsl.take();
            let job = if self.is_video(&input, &output) {
                jobs.has_video = true;
                self.video(input, output, shader, jobs)
            } else {
                set(self.still.with_files(input, output), shader, StillJob::emit_wgsl).into()
            };
            jobs.list.push(job);
        }
        Ok(())
    }

    fn is_video(&self, input: &PathBuf, output: &Path) -> bool {
        video::wants(slice::from_ref(input), output, &self.args.video)
    }

    fn video(&self, input: PathBuf, output: PathBuf, shader: Option<PathBuf>, jobs: &Jobs) -> Job {
        if jobs.args.max_memory.is_some() {
            let reason = "--max-memory holds only for stills; run video without it";
            return Job::refused(input, output, Error::Unsupported(reason.into()));
        }
        let (args, console, mut render) = (self.args.video.clone(), jobs.console, self.args.render.clone());
        render.emit_wgsl.clone_from(&shader);
        let request = Request { input: input.clone(), output: output.clone(), chain: self.chain.clone(), render };
        let job = Job::custom(input, output, move |engine| video::run(&args, &request, engine, console));
        set(job, shader, Job::also_writes)
    }
}

pub fn run(chain: Chain, args: Args) -> Result<()> {
    let naming = Naming::new(args.output).resume(args.batch.skip_existing);
    let mut jobs = Jobs::new(args.batch, args.console);
    jobs.protected.clone_from(&chain.files);
    jobs.creates_folders = naming.is_pattern();
    let mut recipe = Recipe::new(chain, args.job);
    recipe.add(&args.inputs, &naming, &mut jobs)?;
    jobs.run(&recipe.args.engine)
}
