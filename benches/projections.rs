//! The CPU back end's time per sample for every projection, as a source and as a target, with the default options.
//!
//! The other side is an equirect of 3840x1920, the pixels are 8-bit 4:2:0, and the map is tilted by 10° so that no
//! shortcut applies. A first frame fits the mesh, as a still or a moving view does. Later ones reuse it.

use std::time::Instant;

use rewarp::map::{Pano, Projection};
use rewarp::{Backend, Engine, Frame, Map, Options, PixelFormat, Result, Size, Subsampling, Yuv};

const EQUIRECT: Size = Size::new(3840, 1920);
const ROUNDS: usize = 3;

/// The best nanoseconds per output sample of a first frame and of a later one, as a table's cell.
fn measure(engine: &Engine, map: &Map, size: Size) -> Result<String> {
    let mut source = Frame::new(size, PixelFormat::Yuv(Yuv::new(Subsampling::Yuv420)))?;
    fastrand::Rng::with_seed(1).fill(source.bytes_mut());
    let mut warp = engine.prepare(map, size, source.format(), &Options::new())?;
    let mut target = warp.apply(&source)?;
    let mut best = [f64::MAX; 3];
    for _ in 0..ROUNDS {
        warp.update(map)?;
        for best in &mut best {
            let start = Instant::now();
            warp.run(&source, &mut target)?;
            *best = best.min(start.elapsed().as_secs_f64() * 1e9 / target.bytes().len() as f64);
        }
    }
    Ok(format!("{:.1} ({:.1})", best[2], best[0]))
}

fn main() -> Result<()> {
    let engine = Engine::builder().backend(Backend::Cpu).build()?;
    println!("| projection | as the target | as the source |\n|---|--:|--:|");
    for &projection in Projection::ALL {
        let to = Map::from(Pano::new(Projection::Equirect, projection).pitch(10.0));
        // Some projections are only sources, or need a file.
        let size = to.geometry(EQUIRECT).map(|geometry| geometry.output_size());
        let from = Map::from(Pano::new(projection, Projection::Equirect).pitch(10.0).size(EQUIRECT));
        let cells = match size {
            Ok(size) => [measure(&engine, &to, EQUIRECT)?, measure(&engine, &from, size)?],
            Err(_) if projection.name() == "gopro-max" => {
                [String::new(), measure(&engine, &from, Size::new(4096, 2688))?]
            }
            Err(_) => continue,
        };
        println!("| `{projection}` | {} |", cells.join(" | "));
    }
    Ok(())
}
