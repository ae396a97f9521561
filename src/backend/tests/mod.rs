//! The GPU and CPU back ends against the reference, for every map, filter and pixel format.

mod cpu_paths;

use std::sync::LazyLock;

use glam::{DVec2, DVec4};

use super::cpu::{self, Isa};
use super::plan::Plan;
use crate::map::{OUTLINE_SLACK, Projection, Resize, Rotate, Specimen, View};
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
                let (source, pyramid) =
                    (&source.view(), cpu::Pyramid::build(isa, plan, &source.view()).unwrap().into());
                cpu::render(
                    isa,
                    plan,
                    &mut [cpu::FramePair { source, pyramid, target: &mut target.view_mut() }],
                    plan.region,
                );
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

/// The share of a picture's texels that may be wrong because the right value jumps beside them...
const EXEMPT_SHARE: f64 = 0.01;
/// ...plus this many, for the corners of a small picture.
const EXEMPT_TEXELS: f64 = 8.0;

/// How one picture differs from the reference's, in 8-bit codes.
#[derive(Default)]
struct Difference {
    texels: usize,
    /// Those that are past the tolerance, but lie on a step or a corner. The other measures leave them out.
    exempt: usize,
    sum_of_squares: f64,
    worst: f64,
    /// The plane and the texel of the worst.
    place: (usize, DVec2),
}

impl Difference {
    fn between(plan: &Plan, got: &Frame, truth: &Frame, tolerance: f64) -> Self {
        let mut difference = Self::default();
        for (index, (got, truth)) in got.view().planes.iter().zip(&truth.view().planes).enumerate() {
            for (x, y) in (0..got.size.height).flat_map(|y| (0..got.size.width).map(move |x| (x, y))) {
                let [got, truth] = [got, truth]
                    .map(|plane| color::read(plane.texel, &plane.row(y)[x as usize * plane.texel.bytes()..]));
                // A colour that can barely be seen is a ratio of two small numbers.
                let errors = (got - truth).abs() * DVec4::splat(truth.w.min(1.0)).with_w(1.0) * 255.0;
                let error = if errors.is_nan() { 255.0 } else { errors.max_element() };
                let texel = DVec2::new(x.into(), y.into());
                let point = plan.planes[index].lattice.to_pixels(texel);
                difference.texels += 1;
                if error > tolerance && (is_on_a_step(plan, index, texel) || is_on_a_corner(plan, point)) {
                    difference.exempt += 1;
                    continue;
                }
                difference.sum_of_squares += error * error;
                if error > difference.worst {
                    difference.worst = error;
                    difference.place = (index, texel);
                }
            }
        }
        difference
    }

    fn decibels(&self) -> f64 {
        10.0 * (255.0 * 255.0 * self.texels as f64 / self.sum_of_squares).log10()
    }
}

/// Returns a line for each subject whose worst texel is past its tolerance.
fn compare(subjects: &[Subject], specimen: &Specimen, format: PixelFormat, options: &Options) -> Vec<String> {
    compare_by(subjects, specimen, format, options, |difference, tolerance| difference.worst <= tolerance)
}

/// Returns a line for each subject whose difference from the reference is not `allowed`, given its tolerance.
fn compare_by(
    subjects: &[Subject],
    specimen: &Specimen,
    format: PixelFormat,
    options: &Options,
    allowed: impl Fn(&Difference, f64) -> bool,
) -> Vec<String> {
    let source = waves(specimen.source, format);
    let plan = Plan::new(&specimen.map, specimen.source, format, options).unwrap();
    let mut truth = Frame::new(plan.region.size(), plan.output_format).unwrap();
    super::reference::render(&plan, &source.view(), plan.region, &mut truth.view_mut());
    let failure = |subject: &Subject| {
        let tolerance = subject.tolerance() + 1e-9;
        let got = subject.render(&specimen.map, &plan, &source, options);
        let difference = Difference::between(&plan, &got, &truth, tolerance);
        let Difference { texels, exempt, worst, place: (plane, texel), .. } = difference;
        let has_few_exempt = exempt as f64 <= EXEMPT_SHARE * texels as f64 + EXEMPT_TEXELS;
        let settings = (plan.filter, plan.antialias, plan.edge, plan.linear);
        (!has_few_exempt || !allowed(&difference, tolerance)).then(|| {
            format!(
                "{subject:?}, {}, {format}, {settings:?}: {worst:.1} codes at {texel} of plane {plane}, {:.1} dB, \
                 {exempt} of {texels} exempt",
                specimen.name,
                difference.decibels()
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

/// Every format meets every filter, on odd sizes, with maps that enlarge along x and shrink along y.
fn check_every_format(subjects: &[Subject]) {
    let squash = Map::from(Resize::to(Size::new(151, 41)));
    let maps = [
        ("turned and squashed", Map::from(Rotate::new(23.0)).then(&squash)),
        ("squashed and turned", squash.clone().then(Rotate::new(23.0))),
        ("squashed", squash),
    ];
    let mut failures = Vec::new();
    for specimen in maps.map(|(name, map)| Specimen::new(name, Size::new(93, 71), map)) {
        for format in [packed_formats(), video_formats()].concat() {
            for &filter in Filter::ALL {
                failures.extend(compare(subjects, &specimen, format, &Options::new().filter(filter)));
            }
        }
        // The CPU has a kernel for each of these maps. The GPU has one shader for all.
        if matches!(subjects, [Subject::Gpu]) {
            break;
        }
    }
    assert_none(failures);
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

/// One of the maps that take any picture, with random options, as text.
fn random_map(random: &mut fastrand::Rng) -> String {
    let kind = random.u8(..8);
    let projection = random.choice(Projection::ALL).unwrap().to_string();
    let size = format!("--size {}x{}", 6 * random.u32(5..25), 4 * random.u32(8..25));
    let mut within = |low: f64, high: f64| format!("{:.2}", low + (high - low) * random.f64());
    let mut eye = || format!("--eye={},{},{}", within(-2.5, 2.5), within(-2.5, 2.5), within(-3.0, -0.3));
    match kind {
        0 => format!("camera {} --hfov {} {size}", eye(), within(30.0, 130.0)),
        1 => format!("camera {} --near {} --far {} {size}", eye(), within(2.0, 2.5), within(2.55, 2.9)),
        2 => format!("rotate --angle={}", within(-180.0, 180.0)),
        3 => format!("resize {size}"),
        4 => format!("affine --rotate={} --scale={}", within(-40.0, 40.0), within(0.1, 2.0)),
        5 => format!("complex --expr z^2+{}*z", within(0.0, 2.0)),
        6 => "ellipse-to-circle".into(),
        _ => {
            let turn = format!("--yaw={} --pitch={}", within(-180.0, 180.0), within(-90.0, 90.0));
            format!("pano --from equirect --to {projection} {turn}")
        }
    }
}

/// Chains of up to three random maps are held to 45 dB, with the default options.
fn check_random_chains(subjects: &[Subject], count: usize) {
    let mut random = fastrand::Rng::with_seed(14);
    let formats = [PixelFormat::RGB8, video_formats()[0], PixelFormat::RGBA8, PixelFormat::RGB32F];
    let source = Size::new(120, 60);
    let chain = || {
        let texts = Vec::from_iter((0..random.u8(1..=3)).map(|_| random_map(&mut random)));
        let map = texts.iter().map(|text| text.parse::<Map>().unwrap()).reduce(Map::then).unwrap();
        Specimen::new(texts.join(" | "), source, map)
    };
    let is_small = |chain: &Specimen| chain.map.geometry(source).is_ok_and(|made| made.output_size().pixels() < 40_000);
    let chains = std::iter::repeat_with(chain).filter(is_small).take(count);
    let failures = chains.zip(formats.into_iter().cycle()).flat_map(|(chain, format)| {
        compare_by(subjects, &chain, format, &Options::new(), |difference, _| difference.decibels() >= 45.0)
    });
    assert_none(failures.collect());
}

#[test]
fn cpu_agrees_on_random_chains() {
    check_random_chains(&Subject::cpus(), 300);
}

/// Fewer, since each compiles a shader.
#[test]
fn gpu_agrees_on_random_chains() {
    check_random_chains(&[Subject::Gpu], 16);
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
