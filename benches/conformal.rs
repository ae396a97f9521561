//! Each conformal map beside a rotation, at 2048x2048 RGB8 bilinear, from memory to memory.
//!
//! `cargo bench --bench conformal [-- cpu|gpu]`. The maps take turns and each keeps its best time, so that the ratios
//! hold on a busy machine. The first column is the work done once for a map, such as solving a region.

use std::f64::consts::TAU;
use std::time::{Duration, Instant};

use rewarp::map::{CircleToRect, Contour, EllipseToCircle, Fit, RegionToCircle, Rotate, Sector};
use rewarp::{Antialias, Backend, Engine, Filter, Frame, Map, Options, PixelFormat, Result, Size};

const SIZE: Size = Size::new(2048, 2048);
const ROUNDS: usize = 9;

/// A lobed cell, as exact points or as the whole pixels that a tracer gives.
fn cell(points: u32, snap: fn(f64) -> f64) -> Result<Contour> {
    Contour::new((0..points).map(|index| {
        let angle = TAU * f64::from(index) / f64::from(points);
        let radius = 880.0 + 70.0 * (2.0 * angle).cos() + 40.0 * (3.0 * angle + 1.0).sin() + 12.0 * (5.0 * angle).cos();
        [angle.cos(), angle.sin()].map(|part| snap(1023.5 + radius * part))
    }))
}

fn maps(inverse: bool) -> Result<[(&'static str, Map); 7]> {
    let sector = Sector::new(300.0, 1400.0).center([1023.5, 200.0]).angles(45.0, 135.0);
    let ellipse = |b| EllipseToCircle::new().axes(1000.0, b).tilt(20.0).inverse(inverse).size(SIZE).into();
    let region = |contour| RegionToCircle::new(contour).inverse(inverse).size(SIZE).into();
    Ok([
        ("sector", sector.inverse(inverse).size(SIZE).into()),
        ("sector, full ring", Sector::new(300.0, 1000.0).inverse(inverse).size(SIZE).into()),
        ("circle-to-rect", CircleToRect::new().inverse(inverse).size(SIZE).into()),
        ("ellipse-to-circle, 0.7", ellipse(700.0)),
        ("ellipse-to-circle, 0.15", ellipse(150.0)),
        ("region-to-circle", region(cell(720, |exact| exact)?)),
        ("region-to-circle, traced", region(cell(6000, f64::round)?)),
    ])
}

fn compare(name: &str, backend: Backend, source: &Frame) -> Result<()> {
    let engine = Engine::builder().backend(backend).build()?;
    let options = Options::new().filter(Filter::Bilinear).antialias(Antialias::Off);
    let mut cases = vec![("rotate".to_owned(), Map::from(Rotate::new(17.0).fit(Fit::Keep)))];
    cases.extend(maps(false)?.map(|(name, map)| (name.to_owned(), map)));
    cases.extend(maps(true)?.map(|(name, map)| (format!("{name} --inverse"), map)));

    let (mut setups, mut warps) = (Vec::new(), Vec::new());
    for (_, map) in &cases {
        let start = Instant::now();
        map.geometry(SIZE)?.to_source([1000.0, 1000.0]);
        setups.push(start.elapsed());
        warps.push(engine.prepare(map, SIZE, source.format(), &options)?);
    }
    let (mut target, mut best) = (Frame::new(SIZE, source.format())?, vec![Duration::MAX; cases.len()]);
    for _ in 0..ROUNDS {
        for (((_, map), warp), best) in cases.iter().zip(&mut warps).zip(&mut best) {
            // It forgets its mesh, so that the CPU evaluates the map for every frame, as the GPU does.
            warp.update(map)?;
            let start = Instant::now();
            warp.run(source, &mut target)?;
            *best = start.elapsed().min(*best);
        }
    }
    println!("\n| {name} | setup, ms | frame, ms | times a rotation |\n|---|--:|--:|--:|");
    for (((name, _), setup), time) in cases.iter().zip(setups).zip(&best) {
        let [setup, frame] = [setup, *time].map(|time| time.as_secs_f64() * 1e3);
        println!("| {name} | {setup:.1} | {frame:.1} | {:.2} |", time.div_duration_f64(best[0]));
    }
    Ok(())
}

fn main() -> Result<()> {
    let mut source = Frame::new(SIZE, PixelFormat::RGB8)?;
    fastrand::Rng::with_seed(1).fill(source.bytes_mut());
    let chosen = Vec::from_iter(std::env::args().skip(1).filter(|word| !word.starts_with('-')));
    for (name, backend) in [("cpu", Backend::Cpu), ("gpu", Backend::Gpu)] {
        if chosen.is_empty() || chosen.iter().any(|word| word == name) {
            compare(name, backend, &source)?;
        }
    }
    Ok(())
}
