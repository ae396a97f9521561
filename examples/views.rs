//! Looks around a panorama: one engine, one prepared warp, and one target that every view is written into.
//!
//!     cargo run --release --example views -- panorama.jpg FOLDER

use std::path::{Path, PathBuf};

use image::{DynamicImage, RgbImage};
use rewarp::io::still::{self, Metadata, ReadOptions, WriteOptions};
use rewarp::map::{Pano, Projection};
use rewarp::{Engine, FrameView, FrameViewMut, Options, PixelFormat, Size, Source};

const VIEW: Size = Size::new(640, 360);

fn view(yaw: f64) -> Pano {
    Pano::new(Projection::Equirect, Projection::Perspective).yaw(yaw).hfov(90.0).size(VIEW)
}

fn look_around(panorama: &RgbImage, folder: &Path) -> rewarp::Result<()> {
    let frame = FrameView::try_from(panorama)?;
    let engine = Engine::new()?;
    let mut warp = engine.prepare(view(0.0), frame.size(), PixelFormat::RGB8, &Options::new())?;

    // A `Source` is uploaded once, however many warps read it. For frames that change, call `Warp::run`.
    let source = Source::new(frame);
    let mut picture = RgbImage::new(VIEW.width, VIEW.height);
    for yaw in [0.0, 90.0, 180.0, 270.0] {
        warp.update(view(yaw))?;
        warp.run_rows(&source, 0, FrameViewMut::try_from(&mut picture)?)?;
        let path = folder.join(format!("yaw{yaw}.png"));
        still::write(path, &FrameView::try_from(&picture)?, &Metadata::default(), &WriteOptions::new())?;
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let paths = Vec::from_iter(std::env::args_os().skip(1).map(PathBuf::from));
    let [input, folder] = paths.as_slice() else { return Err("usage: views PANORAMA FOLDER".into()) };
    let panorama = DynamicImage::try_from(&still::read(input, &ReadOptions::new())?.frame)?.into_rgb8();
    std::fs::create_dir_all(folder)?;
    Ok(look_around(&panorama, folder)?)
}

#[test]
fn each_view_shows_its_own_longitude() {
    let folder = tempfile::tempdir().unwrap();
    look_around(&RgbImage::from_fn(256, 128, |x, _| [x as u8; 3].into()), folder.path()).unwrap();
    for (name, column) in [("yaw0.png", 128), ("yaw90.png", 192), ("yaw270.png", 64)] {
        let frame = still::read(folder.path().join(name), &ReadOptions::new()).unwrap().frame;
        assert_eq!(DynamicImage::try_from(&frame).unwrap().into_rgb8()[(320, 180)].0, [column; 3]);
    }
}
