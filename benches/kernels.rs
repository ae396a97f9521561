//! The CPU back end's kernels, map included, from memory to memory.

use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use rewarp::map::{Fit, Lens, Pano, Projection, Remap, RemapTable, Resize, Rotate, Undistort};
use rewarp::{
    Antialias, Backend, Channels, Depth, Engine, Filter, Frame, Map, Options, PixelFormat, Size, Subsampling, Yuv,
};

const PANORAMA: Size = Size::new(7680, 3840);
const VIEW: Size = Size::new(3840, 1920);

fn noise(size: Size, format: PixelFormat) -> Frame {
    let mut frame = Frame::new(size, format).unwrap();
    let mut rng = fastrand::Rng::with_seed(1);
    match format.depth() {
        Depth::F32 => bytemuck::cast_slice_mut(frame.bytes_mut()).fill_with(|| 0.5 + rng.f32()),
        _ => rng.fill(frame.bytes_mut()),
    }
    frame
}

fn measure(
    criterion: &mut Criterion,
    name: &str,
    map: impl Into<Map>,
    size: Size,
    format: PixelFormat,
    options: &Options,
) {
    let engine = Engine::builder().backend(Backend::Cpu).build().unwrap();
    let map = map.into();
    let mut warp = engine.prepare(&map, size, format, options).unwrap();
    let mut frames = None;
    let mut group = criterion.benchmark_group("cpu");
    group
        .throughput(Throughput::Elements(warp.output_size().pixels()))
        .sample_size(20)
        .sampling_mode(SamplingMode::Flat);
    group.bench_function(name, |bencher| {
        let new = || (noise(size, format), Frame::new(warp.output_size(), warp.output_format()).unwrap());
        let (source, target) = frames.get_or_insert_with(new);
        // An update makes the warp forget its mesh, as a moving view does.
        bencher.iter(|| warp.update(&map).and_then(|()| warp.run(&*source, &mut *target)).unwrap());
    });
}

fn view(size: Size) -> Pano {
    Pano::new(Projection::Equirect, Projection::Perspective).yaw(30.0).pitch(10.0).hfov(90.0).size(size)
}

fn interpolation(criterion: &mut Criterion) {
    for (pixels, format) in [("grey", PixelFormat::GREY8), ("rgb", PixelFormat::RGB8), ("rgba", PixelFormat::RGBA8)] {
        for filter in [Filter::Bilinear, Filter::CatmullRom] {
            let options = Options::new().filter(filter).antialias(Antialias::Off);
            measure(criterion, &format!("view/{pixels}/{filter}"), view(VIEW), PANORAMA, format, &options);
            measure(
                criterion,
                &format!("rotate/{pixels}/{filter}"),
                Rotate::new(17.0).fit(Fit::Keep),
                VIEW,
                format,
                &options,
            );
        }
    }
    for (pixels, depth) in [("rgb16", Depth::U16), ("float", Depth::F32)] {
        let format = PixelFormat::Packed(Channels::Rgb, depth);
        measure(criterion, &format!("view/{pixels}/catmull-rom"), view(VIEW), PANORAMA, format, &Options::new());
    }
    let lanczos = Options::new().filter(Filter::Lanczos3);
    measure(criterion, "view/rgb/lanczos3", view(VIEW), PANORAMA, PixelFormat::RGB8, &lanczos);
}

fn conversions(criterion: &mut Criterion) {
    let (photo, rgb) = (Size::new(6144, 3072), PixelFormat::RGB8);
    let cube = Pano::new(Projection::Equirect, Projection::Cubemap);
    measure(criterion, "cube/plain", cube.clone(), photo, rgb, &Options::new().antialias(Antialias::Off));
    measure(criterion, "cube/antialiased", cube.clone(), photo, rgb, &Options::new());
    let back = Pano::new(Projection::Cubemap, Projection::Equirect);
    measure(criterion, "uncube/antialiased", back, Size::new(4608, 3072), rgb, &Options::new());
    for factor in [3.0, 12.0] {
        measure(criterion, &format!("shrink/{factor}"), Resize::by(1.0 / factor), photo, rgb, &Options::new());
    }
    let (frame, yuv) = (Size::new(3840, 1920), PixelFormat::Yuv(Yuv::new(Subsampling::Yuv420)));
    measure(criterion, "video/view", view(Size::new(1920, 1080)), frame, yuv, &Options::fast());
    measure(criterion, "video/cube", cube, frame, yuv, &Options::fast());
}

/// A 4K camera's picture straightened, by its lens and by a ready-made table. benches/peers/lenses.py has the same camera.
fn lenses(criterion: &mut Criterion) {
    let size = Size::new(3840, 2160);
    let matrix = [[3000.0, 0.0, 1930.0], [0.0, 3000.0, 1070.0], [0.0, 0.0, 1.0]];
    let undistort = Undistort::new(Lens::brown(matrix, &[-0.27, 0.09, 0.001, -0.0005, -0.01]).unwrap());
    let geometry = Map::from(undistort.clone()).geometry(size).unwrap();
    let remap = Remap::new(RemapTable::from_fn(size, |point| geometry.to_source(point)).unwrap());
    for (pixels, format) in [("grey", PixelFormat::GREY8), ("rgb", PixelFormat::RGB8)] {
        measure(criterion, &format!("undistort/{pixels}/bilinear"), undistort.clone(), size, format, &Options::fast());
        measure(criterion, &format!("remap/{pixels}/bilinear"), remap.clone(), size, format, &Options::fast());
    }
}

criterion_group!(benches, interpolation, conversions, lenses);
criterion_main!(benches);
