//! Conversions that only move pixels about. They skip the trigonometry, so whole-pixel moves are exact in f32 too.

use std::f64::consts::TAU;
use std::sync::Arc;

use glam::{DMat2, DMat3, DVec2, DVec3};

use super::cube::Cube;
use super::cube_layout::CubeFace;
use super::formula::Family;
use super::picture::{COMMON, Code, Picture, pair};
use super::sheet::Sheet;
use crate::map::shader::{Module, module, uniform};
use crate::map::step::Mapped;

static SHADER: Module = module!("map/sphere/shortcut.wgsl", &COMMON);

/// Rotations that differ by less than this count as equal.
const TURN_SLACK: f64 = 1e-12;

uniform! {
    struct SlideParams {
        scale: [f32; 2],
        offset: [f32; 2],
        start: f32,
        period: f32,
    }
}

uniform! {
    struct RelayoutParams {
        matrices: [[f32; 4]; 6],
        destinations: [[f32; 4]; 6],
    }
}

uniform! {
    struct ShortcutParams {
        is_taken: u32,
    }
}

/// The shortcut that two pictures have at some turns. The shader of a moving view holds it at every turn, and so keeps
/// its pipeline.
#[derive(Clone, Debug)]
pub(super) struct Shortcut {
    route: Route,
    /// Whether it applies at this turn.
    is_taken: bool,
}

#[derive(Clone, Debug)]
enum Route {
    Slide(Box<Slide>),
    Relayout(Box<Relayout>),
}

impl Shortcut {
    pub(super) fn new(source: &Arc<dyn Picture>, target: &Arc<dyn Picture>, turn: DMat3) -> Option<Self> {
        let route_at = |turn| {
            let slide = || Slide::new(source.get()?, target.get()?, turn).map(Box::new).map(Route::Slide);
            let relayout = || Relayout::new(source.get()?, target.get()?, turn).map(Box::new).map(Route::Relayout);
            slide().or_else(relayout)
        };
        match route_at(turn) {
            Some(route) => Some(Self { route, is_taken: true }),
            None => route_at(DMat3::IDENTITY).map(|route| Self { route, is_taken: false }),
        }
    }

    /// `None` unless it is taken.
    pub(super) fn to_source(&self, point: DVec2) -> Option<Mapped> {
        self.is_taken.then(|| match &self.route {
            Route::Slide(slide) => slide.to_source(point),
            Route::Relayout(relayout) => relayout.to_source(point),
        })
    }

    /// From `point`, defines `var m`: by the shortcut if it is taken, and else as `long_way` does.
    pub(super) fn write(&self, code: &mut Code, long_way: impl FnOnce(&mut Code)) {
        let shortcut = code.uniform(ShortcutParams { is_taken: self.is_taken.into() });
        code.line("var chosen: Mapped;");
        code.switch(format!("{shortcut}.is_taken != 0u"), self.is_taken);
        match &self.route {
            Route::Slide(slide) => slide.write(code),
            Route::Relayout(relayout) => relayout.write(code),
        }
        code.line("chosen = m;\n} else {");
        long_way(code);
        code.line("chosen = m;\n}\nvar m = chosen;");
    }
}

/// Rounds away the noise in a number that is meant to be whole.
fn snap(value: f64, slack: f64) -> f64 {
    if (value - value.round()).abs() < slack { value.round() } else { value }
}

/// Between two pictures of one cylindrical projection with the same axis, the map is a scale and a shift.
#[derive(Clone, Debug)]
struct Slide {
    source: Sheet,
    scale: DVec2,
    offset: DVec2,
    /// Where longitude -180 lies in the source.
    start: f64,
    /// The source's pixels in a whole turn.
    period: f64,
}

impl Slide {
    fn new(source: &Sheet, target: &Sheet, turn: DMat3) -> Option<Self> {
        let applies = matches!(source.formula.family(), Family::Cylinder { .. })
            && source.formula.shader().path == target.formula.shader().path
            && turn.y_axis.abs_diff_eq(DVec3::Y, TURN_SLACK);
        applies.then(|| {
            let mirror = DVec2::new(turn.determinant().signum(), 1.0);
            let scale = (mirror * source.scale / target.scale).map(|scale| snap(scale, 1e-13));
            let shift = DVec2::new(turn.z_axis.x.atan2(turn.z_axis.z) * source.scale.x, 0.0);
            let offset = (source.origin + shift - target.origin * scale).map(|offset| snap(offset, 1e-7));
            let period = snap(TAU * source.scale.x, 1e-7);
            Self { source: source.clone(), scale, offset, start: source.origin.x - period / 2.0, period }
        })
    }

    fn to_source(&self, point: DVec2) -> Mapped {
        let mut position = point * self.scale + self.offset;
        position.x -= self.period * ((position.x - self.start) / self.period).floor();
        self.source.within_cut(Mapped::at(position))
    }

    /// From `point`, defines `var m`.
    fn write(&self, code: &mut Code) {
        code.module(&SHADER);
        let slide = code.uniform(SlideParams {
            scale: self.scale.as_vec2().into(),
            offset: self.offset.as_vec2().into(),
            start: self.start as f32,
            period: self.period as f32,
        });
        code.line(format!("var m = slide_to_source({slide}, point);"));
        if self.source.cut.is_some() {
            let sheet = self.source.bind(code);
            code.line(format!("m = sheet_within_cut({sheet}, m);"));
        }
    }
}

/// Between two cubes whose faces line up, each face of the target is one face of the source, turned and scaled.
#[derive(Clone, Debug)]
struct Relayout {
    target: Cube,
    /// For each face of the target: the matrix, the centre of the source's face, and its chart.
    moves: [(DMat2, DVec2, u32); 6],
}

impl Relayout {
    fn new(source: &Cube, target: &Cube, turn: DMat3) -> Option<Self> {
        let whole = DMat3::from_cols_array(&turn.to_cols_array().map(f64::round));
        let lines_up = source.equiangular == target.equiangular && turn.abs_diff_eq(whole, TURN_SLACK);
        (lines_up && !target.has_padding).then(|| {
            let moves = target.tiles.map(|tile| {
                let face = CubeFace::of(whole * tile.forward());
                let from = &source.tiles[face as usize];
                let column = |axis: DVec3, half: f64| {
                    DVec2::new((whole * axis).dot(from.right), (whole * axis).dot(from.down)) * from.half / half
                };
                let matrix = DMat2::from_cols(column(tile.right, tile.half.x), column(tile.down, tile.half.y));
                (matrix, from.center, face as u32)
            });
            Self { target: target.clone(), moves }
        })
    }

    fn to_source(&self, point: DVec2) -> Mapped {
        let face = self.target.nearest(point);
        let (matrix, center, chart) = self.moves[face];
        let position = center + matrix * (point - self.target.tiles[face].center);
        Mapped { chart, ..Mapped::at(position).within(self.target.margin(point)) }
    }

    /// From `point`, defines `var m`.
    fn write(&self, code: &mut Code) {
        code.module(&SHADER);
        let cube = self.target.write_nearest(code);
        let moves = code.uniform(RelayoutParams {
            matrices: self.moves.map(|(matrix, ..)| pair(matrix.x_axis, matrix.y_axis)),
            destinations: self.moves.map(|(_, center, chart)| pair(center, DVec2::new(chart.into(), 0.0))),
        });
        code.line(format!("let offset = point - {cube}.places[face].xy;"));
        code.line(format!(
            "var m = relayout_to_source({moves}.matrices[face], {moves}.destinations[face], offset, margin);"
        ));
    }
}
