//! The shaders' precision at sizes that no test could render, and the promises that folds make to the sampler.

use glam::{DVec2, Vec4, Vec4Swizzles};

use super::picture::Code;
use super::public::{Pano, Projection};
use crate::backend::gpu::tests::evaluate;
use crate::map::step::Step;
use crate::map::{Map, OutputSize, Spec};
use crate::{Rect, Size};

const GLOBE: Size = Size::new(65536, 32768);

fn random_point(rng: &mut fastrand::Rng, area: Rect) -> DVec2 {
    let (low, high) = area.edges();
    low + DVec2::new(rng.f64(), rng.f64()) * (high - low)
}

/// The shader's worst error in pixels. Where the map stretches, as round a pole, rounding the input alone moves the
/// result, so an error counts in the pixels of the source or of the output, whichever are the larger.
fn worst_error(pano: &Pano, source: Size) -> f64 {
    let (step, mut rng) = (pano.conversion(source).unwrap(), fastrand::Rng::with_seed(1));
    let pixels = Vec::from_iter((0..20_000).map(|_| random_point(&mut rng, step.output_size().into()).round()));
    let inputs = Vec::from_iter(pixels.iter().map(|pixel| [pixel.x as f32, pixel.y as f32, 0.0, 0.0]));
    let mut code = Code::default();
    code.line("let p = x.xy;");
    step.write_mapping(&mut code);
    code.line("return vec4f(m.position, m.margin, 0.0);");
    let mut worst = 0.0_f64;
    for (&pixel, got) in pixels.iter().zip(evaluate(code.finish(), &inputs)) {
        let got = Vec4::from(got);
        assert!(got.is_finite(), "{pano:?} at {pixel}");
        let wanted = step.to_source(pixel).unwrap();
        if wanted.margin > 0.5
            && wanted.position.cmpgt(DVec2::ZERO).all()
            && wanted.position.cmplt(source.as_dvec2()).all()
        {
            let position = got.xy().as_dvec2();
            let back = step.to_output(position).unwrap().map_or(f64::MAX, |back| back.distance(pixel));
            worst = worst.max(position.distance(wanted.position).min(back));
        }
        assert!(wanted.margin.abs() < 0.1 || (got.z > 0.0) == (wanted.margin > 0.0), "{pano:?} at {pixel}");
    }
    worst
}

#[test]
fn shaders_hold_a_twentieth_of_a_pixel_at_65536() {
    let turned = |from, to| Pano::new(from, to).yaw(131.0).pitch(-27.0).roll(9.0);
    let errors = Vec::from_iter(Projection::ALL.iter().map(|&projection| {
        let there = turned(Projection::Equirect, projection);
        let size = there.resolve(GLOBE).unwrap().output_size();
        let back = turned(projection, Projection::Equirect).size(GLOBE);
        (projection, worst_error(&there, GLOBE), worst_error(&back, size))
    }));
    println!("{errors:.4?}");
    assert!(errors.iter().all(|&(_, there, back)| there.max(back) < 0.05));
}

#[test]
fn moving_the_view_never_changes_the_shader() {
    let shader = |pano: Pano| Map::from(pano).geometry(Size::new(96, 64)).map(|geometry| geometry.link(true).text());
    let mut zoomed = 0;
    // Level views and quarter turns take shortcuts where the two projections are alike.
    let poses = [[0.0, 0.0, 0.0], [30.0, 0.0, 0.0], [90.0, 0.0, 0.0], [0.0, 90.0, 0.0], [-231.0, -77.0, 5.0]];
    for &to in Projection::ALL {
        for from in [to, Projection::Equirect, Projection::Cubemap, Projection::DualFisheye] {
            let view = Pano::new(from, to).size(OutputSize::Width(48));
            let texts = poses.map(|[yaw, pitch, roll]| shader(view.clone().yaw(yaw).pitch(pitch).roll(roll)).unwrap());
            assert!(texts.iter().all(|text| *text == texts[0]), "turning {from} to {to}");
        }
        for pitch in [0.0, 1.0] {
            let view = Pano::new(Projection::Equirect, to).size(Size::new(48, 32)).pitch(pitch);
            // Projections differ in the fields that they can show.
            let zooms = [5.0, 20.0, 90.0, 170.0, 181.0, 270.0, 360.0].map(|hfov| shader(view.clone().hfov(hfov)));
            let texts = Vec::from_iter(zooms.into_iter().flatten());
            assert!(texts.iter().all(|text| *text == texts[0]), "zooming {to}");
            zoomed += texts.len().saturating_sub(1);
        }
    }
    assert!(zoomed > 60, "only {zoomed} zooms were possible");
}

#[test]
fn a_fixed_view_has_no_branch_on_its_shortcut() {
    for (pitch, branch) in [(0.0, "if true {"), (5.0, "if false {")] {
        let map = Map::from(Pano::new(Projection::Equirect, Projection::Equirect).yaw(30.0).pitch(pitch));
        let [fixed, moving] = [false, true].map(|may_move| map.geometry(GLOBE).unwrap().link(may_move).text());
        assert!(fixed.contains(branch) && !fixed.contains(".is_taken") && moving.contains(".is_taken"));
    }
}

#[test]
fn folds_land_clear_of_the_rim_and_clearance_is_a_safe_distance() {
    let (size, mut rng) = (Size::new(300, 200), fastrand::Rng::with_seed(2));
    for &projection in Projection::ALL {
        let surface = Pano::new(projection, Projection::Hammer).resolve(size).unwrap().surface().unwrap();
        let Some(fold) = surface.custom() else { continue };
        for _ in 0..3000 {
            let chart = rng.usize(..surface.charts.len());
            let point = random_point(&mut rng, surface.charts[chart]) + (DVec2::new(rng.f64(), rng.f64()) - 0.5) * 40.0;
            let clearance = fold.clearance(chart as u32, point);
            let (landed_chart, landed) = fold.fold(chart as u32, point, 2.5);
            let texels = [DVec2::ZERO, DVec2::X, DVec2::Y, DVec2::ONE].map(|step| landed.floor() + step);
            assert!(texels.iter().all(|&texel| fold.clearance(landed_chart, texel) >= 1.0), "{projection} at {point}");
            assert!(fold.fold(chart as u32, point * 1e6, 2.5).1.is_finite());
            if fold.has_rim() && clearance > 1.0 {
                let near = point + DVec2::from_angle(rng.f64() * 7.0) * (clearance - 1.0);
                assert!(fold.clearance(chart as u32, near) > 1.0 - 1e-9, "{projection} from {point} to {near}");
            }
        }
    }
}
