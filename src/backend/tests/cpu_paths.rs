//! The CPU back end's shortcuts, and what it keeps or shares between frames.

use super::*;

/// From its second frame on, a warp keeps cells, kernels and folds.
#[test]
fn cpu_gives_later_frames_the_values_of_the_first() {
    let engine = Engine::builder().backend(Backend::Cpu).build().unwrap();
    for (specimen, format) in Specimen::all().iter().zip([video_formats()[0], PixelFormat::RGB8].into_iter().cycle()) {
        let prepare = || engine.prepare(&specimen.map, specimen.source, format, &Options::new()).unwrap();
        let source = waves(specimen.source, format);
        let used = prepare();
        for _ in 0..2 {
            used.apply(&Frame::new(specimen.source, format).unwrap()).unwrap();
        }
        assert!(used.apply(&source).unwrap().bytes() == prepare().apply(&source).unwrap().bytes(), "{}", specimen.name);
    }
}

/// Batches of three and of eight leave a stack partly empty, and give chroma two stacks.
#[test]
fn cpu_gives_a_frame_the_same_bytes_in_any_batch() {
    let mut random = fastrand::Rng::with_seed(24);
    let formats = [video_formats(), vec![PixelFormat::RGB8, PixelFormat::Packed(Channels::Rgb, Depth::U16)]].concat();
    let options =
        [Options::new(), Options::new().filter(Filter::Lanczos3), Options::new().antialias(Antialias::Supersample(2))];
    let shrunk = Map::from(Rotate::new(31.0)).then(Resize::to(Size::new(40, 9)));
    let mut specimens = Specimen::all();
    specimens.push(Specimen::new("shrunk", Size::new(301, 203), shrunk));
    for (turn, specimen) in specimens.iter().enumerate() {
        let (format, isa) = (formats[turn % formats.len()], [Isa::detect(), Isa::baseline()][turn % 2]);
        let options = &options[turn.saturating_sub(1) % 5 / 2];
        let plan = Plan::new(&specimen.map, specimen.source, format, options).unwrap();
        let mut sources = vec![waves(specimen.source, format); [8, 3, 5][turn % 3]];
        // Each frame is another, and keeps to the codes of its format.
        for source in &mut sources[1..] {
            for plane in &mut source.view_mut().planes {
                let step = plane.texel.bytes();
                plane.rows.iter_mut().for_each(|row| row.rotate_left(step * random.usize(..row.len() / step)));
            }
        }
        let mut targets = vec![Frame::new(plan.region.size(), plan.output_format).unwrap(); sources.len()];
        let mut views = Vec::from_iter(sources.iter().map(Frame::view).zip(targets.iter_mut().map(Frame::view_mut)));
        let mut frames = Vec::from_iter(views.iter_mut().map(|(source, target)| cpu::FramePair {
            pyramid: cpu::Pyramid::build(isa, &plan, source).unwrap().into(),
            source,
            target,
        }));
        cpu::render(isa, &plan, &mut frames, plan.region);
        for (source, target) in sources.iter().zip(&targets) {
            let alone = Subject::Cpu(isa).render(&specimen.map, &plan, source, options);
            assert!(alone.bytes() == target.bytes(), "{} in {format}, {options:?}", specimen.name);
        }
    }
}

/// Scalings have a path of their own, on which a region starts anywhere in a group of kernels.
#[test]
fn cpu_agrees_on_random_scalings_and_their_regions() {
    let mut random = fastrand::Rng::with_seed(24);
    let (formats, mut failures) = ([packed_formats(), video_formats()].concat(), Vec::new());
    for turn in 0..120 {
        let mut size = || Size::new(1 + (random.f64().powi(2) * 700.0) as u32, random.u32(1..70));
        let (source, output, format) = (size(), size(), formats[turn % formats.len()]);
        let (map, edge) = match turn % 4 {
            0 => (
                format!("affine --scale=-1.3,0.6 --translate 9.3,-20.2 --size {output}"),
                [Edge::Clamp, Edge::Wrap, Edge::Mirror][turn % 3],
            ),
            _ => (format!("resize --size {output}"), Edge::Background),
        };
        let options = Options::new().filter(*random.choice(Filter::ALL).unwrap()).edge(edge);
        let options = if turn % 5 == 0 { options.antialias(Antialias::Off) } else { options };
        let specimen = Specimen::new(format!("{map} of {source}"), source, map.parse::<Map>().unwrap());
        failures.extend(compare(&Subject::cpus(), &specimen, format, &options));

        let (x, y) = (random.u32(..output.width) & !1, random.u32(..output.height) & !1);
        let region = crate::Rect::new(x, y, output.width - x, output.height - y);
        let [whole, part] = [options.clone(), options.region(region)].map(|options| {
            let plan = Plan::new(&specimen.map, source, format, &options).unwrap();
            Subject::Cpu(Isa::detect()).render(&specimen.map, &plan, &waves(source, format), &options)
        });
        let crop = whole.view().crop(region).unwrap();
        for plane in 0..format.planes().len() {
            assert!(crop.rows(plane).eq(part.view().rows(plane)), "{region} of {} in {format}", specimen.name);
        }
    }
    assert_none(failures);
}

/// Noise shows an error of a hundredth of a texel, which waves hide. Turns are linear, so the mesh adds none.
#[test]
fn cpu_interpolates_bytes_within_a_code_up_to_every_edge() {
    let mut random = fastrand::Rng::with_seed(19);
    let edges = [Edge::Background, Edge::Clamp, Edge::Wrap, Edge::Mirror];
    let bands = (1..=5).map(|count| PixelFormat::Bands { count, sample: crate::SampleType::U8 });
    let formats = Vec::from_iter(bands.chain([PixelFormat::RGB8, video_formats()[0], video_formats()[5]]));
    for (format, edge) in formats.iter().flat_map(|&format| edges.map(|edge| (format, edge))) {
        for side in [1, 2, 9, 150] {
            let mut source = Frame::new(Size::new(side, random.u32(1..=side)), format).unwrap();
            random.fill(source.bytes_mut());
            let (angle, scale) = (random.u32(..360), 0.4 + 2.0 * random.f64());
            let text = format!("affine --rotate {angle}.3 --scale {scale} --size 141x77");
            let map: Map = text.parse().unwrap();
            let options = Options::fast().edge(edge).fill([200.0]);
            let plan = Plan::new(&map, source.size(), format, &options).unwrap();
            let mut truth = Frame::new(plan.region.size(), format).unwrap();
            let reference = Engine::builder().backend(Backend::Reference).build().unwrap();
            reference.prepare(&map, source.size(), format, &options).unwrap().run(&source, &mut truth).unwrap();
            let cpu = Engine::builder().backend(Backend::Cpu).build().unwrap();
            let mut results = vec![cpu.prepare(&map, source.size(), format, &options).unwrap().apply(&source).unwrap()];
            if plan.staging.is_none() {
                results.push(Subject::Cpu(Isa::baseline()).render(&map, &plan, &source, &options));
            }
            for got in results {
                let worst = got.bytes().iter().zip(truth.bytes()).map(|(got, truth)| got.abs_diff(*truth)).max();
                assert!(worst <= Some(1), "{worst:?} codes in {text} of {source:?}, {edge:?}");
            }
        }
    }
}

/// Rows that `source_rows` leaves out are overwritten, and the result must not change.
#[test]
fn cpu_reads_only_the_rows_that_it_names() {
    for (specimen, options) in Specimen::all().iter().zip([Options::fast(), Options::new()].into_iter().cycle()) {
        let format = video_formats()[0];
        let whole = specimen.map.geometry(specimen.source).unwrap().output_size();
        let options = options.region(crate::Rect::new(0, 0, whole.width, whole.height.div_ceil(4)));
        let (plan, mut source) =
            (Plan::new(&specimen.map, specimen.source, format, &options).unwrap(), waves(specimen.source, format));
        let render = |source: &Frame| Subject::Cpu(Isa::detect()).render(&specimen.map, &plan, source, &options);
        let (before, rows) = (render(&source), plan.source_rows());
        for (plane, layout) in source.view_mut().planes.iter_mut().zip(format.planes()) {
            for y in (0..plane.size.height).filter(|y| !rows.contains(&(y << layout.shift.y))) {
                plane.row_mut(y).fill(255);
            }
        }
        assert!(before.bytes() == render(&source).bytes(), "{}", specimen.name);
    }
}
