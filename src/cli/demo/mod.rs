//! `rewarp demo`: draws two test pictures, and converts one of them as the command would.

mod canvas;
mod card;
mod font;
mod landscape;
mod noise;
mod plaza;

use std::path::{Path, PathBuf};

use rewarp::io::still::{self, Metadata, WriteOptions};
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
    /// Where the pictures go. Files of the same names are replaced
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

pub fn run(args: &Args, options: &JobOptions) -> Result<()> {
    let engine = start_engine(options)?.build()?;
    args.console.device(&engine);
    std::fs::create_dir_all(&args.folder)
        .map_err(|cause| Error::Program(format!("cannot create the folder {}: {cause}", args.folder.display())))?;
    let report = |path: &Path, what: &str| {
        let width = args.folder.join("panorama.png").display().to_string().chars().count();
        if args.console.quiet { Ok(()) } else { console::print(format!("{:width$}  {what}\n", path.display())) }
    };
    let save = |name: &str, frame: Frame, what: &str| {
        let path = args.folder.join(name);
        still::write(&path, &frame.view(), &Metadata::default(), &WriteOptions::new())?;
        report(&path, &format!("{what}, {}", frame.size())).map(|()| path)
    };
    save("card.png", card::draw()?, "a flat test card")?;
    let panorama = save("panorama.png", plaza::draw()?, "an equirectangular panorama")?;
    for (name, map) in CONVERSIONS {
        let path = args.folder.join(name);
        let outcome = StillJob::new(map.parse::<Map>()?, &panorama, &path).run(&engine)?;
        report(&path, &format!("rewarp {map}"))?;
        args.console.detail(format_args!("warped in {:.1?}", outcome.times.warp));
    }
    args.console.note(format_args!("converted on {}", engine.device_name()));
    Ok(())
}
