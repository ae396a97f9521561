//! `rewarp demo`: draws two test pictures, and converts one of them as the command would.

mod canvas;
mod card;
mod font;
mod landscape;
mod noise;
mod plaza;

use std::path::{Path, PathBuf};
use std::{fs, io};

use rewarp::io::still::{self, Metadata, ReadOptions, WriteOptions};
use rewarp::job::{JobOptions, StillJob};
use rewarp::{Error, Frame, Map, Result};

use super::common::start_engine;
use super::console::{self, Console};
use super::options::common_arguments;

/// Draw a test panorama and a test card, and convert the panorama
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  rewarp demo\n  rewarp demo pictures --backend gpu -v")]
#[command(args = common_arguments(None).filter(|arg| arg.get_help_heading() == Some("Device")))]
pub struct Args {
    /// Where the pictures go. Other files of the same names are kept
    #[arg(default_value = "rewarp-demo")]
    folder: PathBuf,
    #[command(flatten)]
    console: Console,
}

/// Each output's name, and its map.
const CONVERSIONS: [(&str, &str); 3] = [
    ("cube.png", "pano --to cubemap"),
    ("view.png", "pano --to perspective --yaw 5 --pitch -3 --hfov 110 --size 960x540"),
    ("planet.png", "pano --to stereographic --pitch -90 --hfov 250 --size 900x900"),
];

/// A picture that is within this many codes of the demo's own is from an earlier demo, perhaps on another device.
const SAME_PICTURE: u8 = 8;

pub fn run(args: &Args, options: &JobOptions) -> Result<()> {
    let engine = start_engine(options)?.build()?;
    args.console.device(&engine);
    let failed = |cause| Error::Program(format!("cannot write to the folder {}: {cause}", args.folder.display()));
    fs::create_dir_all(&args.folder).map_err(failed)?;
    let drafts = tempfile::Builder::new().prefix(".rewarp-").tempdir_in(&args.folder).map_err(failed)?;
    let mut pictures = Vec::new();
    let mut draw = |name, frame: Frame, what| {
        pictures.push((name, format!("{what}, {}", frame.size())));
        still::write(drafts.path().join(name), &frame.view(), &Metadata::default(), &WriteOptions::new())
    };
    draw("card.png", card::draw()?, "a flat test card")?;
    draw("panorama.png", plaza::draw()?, "an equirectangular panorama")?;
    for (name, map) in CONVERSIONS {
        let job = StillJob::new(map.parse::<Map>()?, drafts.path().join("panorama.png"), drafts.path().join(name));
        args.console.detail(format_args!("{name}: warped in {:.1?}", job.run(&engine)?.times.warp));
        pictures.push((name, format!("rewarp {map}")));
    }
    let width = args.folder.join("panorama.png").display().to_string().chars().count();
    for (name, what) in pictures {
        let path = args.folder.join(name);
        if !place(&drafts.path().join(name), &path).map_err(failed)? {
            args.console.note(format_args!("note: {} is not the demo's picture, so it is kept", path.display()));
        } else if !args.console.quiet {
            console::print(format!("{:width$}  {what}\n", path.display()))?;
        }
    }
    args.console.note(format_args!("converted on {}", engine.device_name()));
    Ok(())
}

/// Moves `draft` to `path`, unless some other picture or file is there. The user has named only the folder.
fn place(draft: &Path, path: &Path) -> io::Result<bool> {
    let read = |path| still::read(path, &ReadOptions::new()).ok().map(|still| still.frame);
    let is_same = |(old, new): (Frame, Frame)| {
        (old.size(), old.format()) == (new.size(), new.format())
            && old.bytes().iter().zip(new.bytes()).all(|(old, &new)| old.abs_diff(new) <= SAME_PICTURE)
    };
    let is_free = path.symlink_metadata().is_err() || read(path).zip(read(draft)).is_some_and(is_same);
    is_free.then(|| fs::rename(draft, path)).transpose().map(|moved| moved.is_some())
}
