//! The GPU and CPU back ends against the reference, for every map, filter and pixel format.

use std::sync::LazyLock;

use glam::{DVec2, DVec4};

use super::cpu::{self, Isa};
use super::plan::Plan;
use crate::map::{OUTLINE_SLACK, Resize, Rotate, Specimen, View};
use crate::sample::color;
use crate::sample::filter::NEAREST_OFFSET;
use crate::sample::footprint::DIFFERENCE_STEP;
use crate::{
    Antialias, Backend, Background, Channels, ChromaSiting, Depth, Edge, Engine, Filter, Frame, Light, Map, Options,
    PixelFormat, Size, Subsampling, Yuv,
};

/// What is compared with the reference.
#[derive(Clone, Copy, Debug)]
enum Subject {
    Gpu,
    Cpu(Isa),
}

impl Subject {
    fn cpus() -> [Self; 2] {
        [Self::Cpu(Isa::detect()), Self::Cpu(Isa::baseline())]
    }

    /// In 8-bit codes.
    fn tolerance(self) -> f64 {
        match self {
            Self::Gpu => 1.0,
            Self::Cpu(_) => 2.0,
        }
    }

    fn render(self, map: &Map, plan: &Plan, source: &Frame, options: &Options) -> Frame {
        static GPU: LazyLock<Engine> = LazyLock::new(|| Engine::builder().backend(Backend::Gpu).build().unwrap());
        match self {
            Self::Gpu => GPU.prepare(map, source.size(), source.format(), options).unwrap().apply(source).unwrap(),
            Self::Cpu(isa) => {
                let mut target = Frame::new(plan.region.size(), plan.output_format).unwrap();
                let pyramid = cpu::Pyramid::build(isa, plan, &source.view()).unwrap();
                cpu::render_with(isa, plan, &source.view(), &pyramid, plan.region, &mut target.view_mut());
                target
            }
        }
    }
}

fn packed_formats() -> Vec<PixelFormat> {
    let depths = |&channels| Depth::ALL.iter().map(move |&depth| PixelFormat::Packed(channels, depth));
    Channels::ALL.iter().flat_map(depths).collect()
}

fn video_formats() -> Vec<PixelFormat> {
    let formats = [
        Yuv::new(Subsampling::Yuv420),
        Yuv::new(Subsampling::Yuv420).with_bits(10).with_siting(ChromaSiting::Center),
        Yuv::new(Subsampling::Yuv422).with_bits(12).with_full_range(true),
        Yuv::new(Subsampling::Yuv444).with_bits(16),
        Yuv::new(Subsampling::Mono),
        Yuv::NV12.with_siting(ChromaSiting::TopLeft),
        Yuv::P010,
    ];
    formats.map(PixelFormat::Yuv).into()
}

/// Waves of up to 9 codes a texel, which differ in each channel. Alpha stays high enough for colours to be exact.
fn waves(size: Size, format: PixelFormat) -> Frame {
    let mut frame = Frame::new(size, format).unwrap();
    for (index, plane) in (0..).zip(&mut frame.view_mut().planes) {
        let texel = plane.texel;
        for y in 0..plane.size.height {
            for (x, bytes) in (0..).zip(plane.row_mut(y).chunks_exact_mut(texel.bytes())) {
                let phases = DVec4::new(0.07, -0.05, 0.03, 0.04) * f64::from(x)
                    + DVec4::new(0.04, 0.06, -0.08, 0.05) * f64::from(y);
                let wave = (phases + f64::from(index)).map(f64::sin);
                color::write(texel, DVec4::new(0.5, 0.5, 0.5, 0.75) + DVec4::new(0.4, 0.4, 0.4, 0.2) * wave, bytes);
            }
        }
    }
    frame
}

/// Whether the exact result jumps within the 0.05 px that positions may be out: on a hard outline or a seam, or
/// between two texels with `nearest`.
fn is_on_a_step(plan: &Plan, plane: usize, texel: DVec2) -> bool {
    let lattice = plan.planes[plane].lattice;
    plan.sample_offsets().any(|offset| {
        let at = |nudge: DVec2| plan.geometry.map(lattice.to_pixels(texel + offset) + nudge, View::First);
        let here = at(DVec2::ZERO);
        let is_tie = here.is_some_and(|here| {
            let place = lattice.to_texels(here.position) + NEAREST_OFFSET;
            plan.filter == Filter::Nearest && (place - place.round()).abs().min_element() < 0.05
        });
        is_tie
            || [DVec2::X, DVec2::Y, DVec2::NEG_X, DVec2::NEG_Y].into_iter().any(|way| match (here, at(way * 0.01)) {
                (Some(here), Some(near)) => {
                    let is_crossed = (here.margin >= -OUTLINE_SLACK) != (near.margin >= -OUTLINE_SLACK);
                    here.position.distance(near.position) > 1.0 || (is_crossed && plan.antialias != Antialias::Auto)
                }
                (here, near) => here.is_some() != near.is_some(),
            })
    })
}

/// Whether the pixel holds a corner of the outline. Coverage comes from the margin's slope, and there it has two.
fn is_on_a_corner(plan: &Plan, point: DVec2) -> bool {
    let margin = |step: DVec2| plan.geometry.map(point + step, View::First).map_or(f64::NAN, |mapped| mapped.margin);
    let here = margin(DVec2::ZERO);
    let [ahead, behind] = [DIFFERENCE_STEP, -DIFFERENCE_STEP]
        .map(|step| DVec2::from(DVec2::AXES.map(|axis| (margin(axis * step) - here) / step)));
    let slope = ahead.abs().max(behind.abs()).max_element();
    plan.antialias == Antialias::Auto && here.abs() < slope && (ahead - behind).abs().max_element() > 0.02 * slope
}

/// Returns a line for each subject that is further from the reference than it may be.
fn compare(subjects: &[Subject], specimen: &Specimen, format: PixelFormat, options: &Options) -> Vec<String> {
    let source = waves(specimen.source, format);
    let plan = Plan::new(&specimen.map, specimen.source, format, options).unwrap();
    let mut truth = Frame::new(plan.region.size(), plan.output_format).unwrap();
    super::reference::render(&plan, &source.view(), plan.region, &mut truth.view_mut());
    let is_undefined = |plane: usize, texel| {
        is_on_a_step(&plan, plane, texel) || is_on_a_corner(&plan, plan.planes[plane].lattice.to_pixels(texel))
    };
    let worst = |got: &Frame, tolerance: f64| {
        let mut worst = (0.0, 0, DVec2::ZERO);
        for (index, (got, truth)) in got.view().planes.iter().zip(&truth.view().planes).enumerate() {
            for (x, y) in (0..got.size.height).flat_map(|y| (0..got.size.width).map(move |x| (x, y))) {
                let [got, truth] = [got, truth]
                    .map(|plane| color::read(plane.texel, &plane.row(y)[x as usize * plane.texel.bytes()..]));
                // A colour that can barely be seen is a ratio of two small numbers.
                let errors = (got - truth).abs() * DVec4::splat(truth.w.min(1.0)).with_w(1.0) * 255.0;
                let (error, texel) =
                    (if errors.is_nan() { f64::MAX } else { errors.max_element() }, DVec2::new(x.into(), y.into()));
                if error > worst.0 && error > tolerance + 1e-9 && !is_undefined(index, texel) {
                    worst = (error, index, texel);
                }
            }
        }
        worst
    };
    let failure = |subject: &Subject| {
        let (error, plane, texel) = worst(&subject.render(&specimen.map, &plan, &source, options), subject.tolerance());
        let settings = (plan.filter, plan.antialias, plan.edge, plan.linear);
        (error > 0.0).then(|| {
            format!(
                "{subject:?}, {}, {format}, {settings:?}: {error:.1} codes at {texel} of plane {plane}",
                specimen.name
            )
        })
    };
    subjects.iter().filter_map(failure).collect()
}

#[track_caller]
fn assert_none(failures: Vec<String>) {
    assert!(
        failures.is_empty(),
        "{} disagreements:\n{}",
        failures.len(),
        failures[..failures.len().min(40)].join("\n")
    );
}

/// Every map meets each of `filters`, and the formats and the antialiasing take turns.
fn check_every_map(subjects: &[Subject], filters: &[Filter]) {
    let formats = [packed_formats(), video_formats()].concat();
    let modes = [Antialias::Auto, Antialias::Off, Antialias::Auto, Antialias::Supersample(2)];
    let specimens = Specimen::all();
    let cases = specimens.iter().flat_map(|specimen| Filter::ALL.iter().map(move |&filter| (specimen, filter)));
    let cases = cases.enumerate().filter(|(_, (_, filter))| filters.contains(filter));
    let failures = cases.flat_map(|(turn, (specimen, filter))| {
        let antialias = if filter == Filter::Nearest { Antialias::Off } else { modes[turn % modes.len()] };
        compare(subjects, specimen, formats[turn % formats.len()], &Options::new().filter(filter).antialias(antialias))
    });
    assert_none(failures.collect());
}

/// Every format meets every filter, on odd sizes, with a map that enlarges along x and shrinks along y.
fn check_every_format(subjects: &[Subject]) {
    let map = Map::from(Rotate::new(23.0)).then(Resize::to(Size::new(151, 41)));
    let specimen = Specimen::new("turned and squashed", Size::new(93, 71), map);
    let formats = [packed_formats(), video_formats()].concat();
    let cases = formats.into_iter().flat_map(|format| Filter::ALL.iter().map(move |&filter| (format, filter)));
    assert_none(
        cases
            .flat_map(|(format, filter)| compare(subjects, &specimen, format, &Options::new().filter(filter)))
            .collect(),
    );
}

fn check_every_option(subjects: &[Subject]) {
    let shrunk = |size: Size| {
        Specimen::new(
            format!("turned to {size}"),
            Size::new(301, 203),
            Map::from(Rotate::new(-31.0)).then(Resize::to(size)),
        )
    };
    let options = [
        Options::new().edge(Edge::Clamp),
        Options::new().edge(Edge::Wrap),
        Options::new().edge(Edge::Mirror),
        Options::new().light(Light::Linear).depth(Depth::U16),
        Options::new().background(Background::rgba(200, 30, 90, 255)).depth(Depth::F32),
        Options::new().background(Background::rgba(200, 30, 90, 100)).depth(Depth::U8),
        Options::fast().background(Background::TRANSPARENT).light(Light::Linear),
        Options::new().antialias(Antialias::Supersample(5)),
        Options::new().filter(Filter::Nearest).antialias(Antialias::Auto),
    ];
    let (mut formats, mut failures) = (packed_formats().into_iter().cycle().step_by(5), Vec::new());
    for specimen in [Size::new(170, 150), Size::new(37, 33), Size::new(90, 3), Size::new(1, 1)].map(shrunk) {
        for (options, format) in options.iter().zip(&mut formats) {
            failures.extend(compare(subjects, &specimen, format, options));
        }
    }
    assert_none(failures);
}

#[test]
fn cpu_agrees_on_every_map() {
    check_every_map(&Subject::cpus(), Filter::ALL);
}

#[test]
fn cpu_agrees_on_every_format() {
    check_every_format(&Subject::cpus());
}

#[test]
fn cpu_agrees_on_every_option() {
    check_every_option(&Subject::cpus());
}

/// This is two tests, so that two cores compile their hundreds of shaders.
#[test]
fn gpu_agrees_on_every_map_with_short_filters() {
    check_every_map(&[Subject::Gpu], &Filter::ALL[..3]);
}

#[test]
fn gpu_agrees_on_every_map_with_long_filters() {
    check_every_map(&[Subject::Gpu], &Filter::ALL[3..]);
}

#[test]
fn gpu_agrees_on_every_format() {
    check_every_format(&[Subject::Gpu]);
}

#[test]
fn gpu_agrees_on_every_option() {
    check_every_option(&[Subject::Gpu]);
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
