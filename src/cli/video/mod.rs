//! Video on the command line.

mod animation;

use std::path::{Path, PathBuf};

use clap::builder::ArgPredicate;
use clap::{Arg, value_parser};
use rewarp::io::video::{Keyframes, Rate, RawFormat, WriteOptions, is_video};
use rewarp::job::video::{Event, VideoJob};
use rewarp::{Engine, Error, Result};

use super::common::set;
use super::{Console, Request, chain, interrupt};
use animation::Animation;

/// The options that only video has. They are added to every map, and may stand in a row of a job table.
#[derive(Clone, Debug, clap::Args)]
#[group(skip)]
#[command(mut_args = angle_may_be_animated)]
pub struct Args {
    /// Animate the map's options: a table with a frame or time column, and one column per option, such as yaw
    #[arg(long, value_name = "FILE")]
    keyframes: Option<PathBuf>,
    /// Make this many frames of a still [default: up to the last keyframe], or stop a video after as many
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    frames: Option<u64>,
    /// Frames per second of stills, of bare frames or of Y4M, such as 30 or 30000/1001 [default: 25]
    #[arg(long, value_name = "R")]
    fps: Option<Rate>,
    /// Read and write bare frames, by ffmpeg's names: yuv420p, yuv444p10le, nv12, p010le, gray, rgb24, bgra...
    #[arg(long, value_name = "FORMAT:WxH")]
    raw: Option<RawFormat>,
    /// Output options for ffmpeg, such as "-c:v libx265 -crf 22"
    #[arg(long, value_name = "\"OPTIONS\"", allow_hyphen_values = true)]
    encoder_args: Option<String>,
}

/// `rotate --keyframes FILE` needs no `--angle` of its own.
fn angle_may_be_animated(arg: Arg) -> Arg {
    if arg.get_id() == "angle" && arg.is_required_set() {
        let optional = arg.required(false).required_unless_present("keyframes");
        optional.default_value_if("keyframes", ArgPredicate::IsPresent, "0")
    } else {
        arg
    }
}

/// Whether a job is video. It is asked once per job, with that job's input, so it has to be quick.
pub fn wants(inputs: &[PathBuf], output: &Path, args: &Args) -> bool {
    let Args { keyframes, frames, fps, raw, encoder_args } = args;
    let has_options =
        keyframes.is_some() || frames.is_some() || fps.is_some() || raw.is_some() || encoder_args.is_some();
    has_options || is_video(output) || inputs.iter().any(is_video)
}

/// Runs one video job.
pub fn run(args: &Args, request: &Request, engine: &Engine, console: Console) -> Result<()> {
    let words = chain::split(args.encoder_args.as_deref().unwrap_or_default());
    let words = words.map_err(|error| Error::Invalid(format!("in --encoder-args: {error}")))?;
    let stills = request.render.write_options();
    let strips = stills == stills.clone().strip(true);
    let mut job = VideoJob::new(&request.chain.map, &request.input, &request.output)
        .options(request.render.options())
        .write_options(WriteOptions::new().encoder_args(words).strip(strips).stills(stills))
        .keep_size(names_a_size(request));
    job = set(job, args.raw, VideoJob::raw);
    job = set(job, args.fps, VideoJob::rate);
    job = set(job, args.frames, VideoJob::frames);
    job = set(job, request.render.emit_wgsl.as_ref(), |job, path| job.emit_wgsl(path));
    if let Some(path) = &args.keyframes {
        let keyframes = Keyframes::read(path)?;
        let mut animation = Animation::new(&request.chain.words, &keyframes, path)?;
        job = job.animate(keyframes, move |pose| animation.map(pose));
    }

    let mut bar = indicatif::ProgressBar::hidden();
    let result = job.interrupt(interrupt::flag()).run(engine, |event| match event {
        Event::Detail(line) => bar.suspend(|| console.detail(line)),
        Event::Note(line) => bar.suspend(|| console.note(format_args!("note: {line}"))),
        Event::Started(frames) => bar = console.progress(frames, "frames"),
        Event::Warped(frames) => bar.set_position(frames),
        _ => {}
    });
    bar.finish_and_clear();
    result
}

/// Whether the user gave both sides of the output.
fn names_a_size(request: &Request) -> bool {
    let mut words = request.chain.words.last().into_iter().flatten().filter_map(|word| word.to_str());
    let is_exact = |size: &str| !size.starts_with(['x', 'X']) && !size.ends_with(['x', 'X']);
    words.any(|word| word.starts_with("--face-size=") || word.strip_prefix("--size=").is_some_and(is_exact))
}
