//! `rewarp demo`: draws two test pictures, and converts one of them as the command would.

mod canvas;
mod card;
mod font;
mod landscape;
mod noise;
mod plaza;

use std::path::{Path, PathBuf};

use rewarp::io::still::{self, Metadata, WriteOptions};
use rewarp::job::StillJob;
use rewarp::map::{Pano, Projection};
use rewarp::{Error, Frame, Result, Size};

use super::{Console, EngineArgs, console};

/// Draw a test panorama and a test card, and convert the panorama
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  rewarp demo\n  rewarp demo pictures --backend gpu -v")]
pub struct Args {
    /// Where the pictures go. Files of the same names are replaced
    #[arg(default_value = "rewarp-demo")]
    folder: PathBuf,
    #[command(flatten)]
    engine: EngineArgs,
    #[command(flatten)]
    console: Console,
}

/// Each output's name, its map, and the options that give that map.
fn conversions() -> [(&'static str, Pano, &'static str); 3] {
    [
        ("cube.png", Pano::to(Projection::Cubemap), "--to cubemap"),
        (
            "view.png",
            Pano::to(Projection::Perspective).yaw(5.0).pitch(-3.0).hfov(110.0).size(Size::new(960, 540)),
            "--to perspective --yaw 5 --pitch -3 --hfov 110 --size 960x540",
        ),
        (
            "planet.png",
            Pano::to(Projection::Stereographic).pitch(-90.0).hfov(250.0).size(Size::new(900, 900)),
            "--to stereographic --pitch -90 --hfov 250 --size 900x900",
        ),
    ]
}

pub fn run(args: &Args) -> Result<()> {
    let engine = args.engine.open(args.console)?;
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
    for (name, map, options) in conversions() {
        let path = args.folder.join(name);
        let outcome = StillJob::new(map, &panorama, &path).run(&engine)?;
        report(&path, &format!("rewarp pano {options}"))?;
        args.console.detail(format_args!("warped in {:.1?}", outcome.times.warp));
    }
    args.console.note(format_args!("converted on {}", engine.device_name()));
    Ok(())
}
