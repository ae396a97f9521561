//! The frame of a GoPro MAX: its two video tracks, one above the other.
//!
//! It is an equi-angular cube in YouTube's order, without padding. The seam between the two lenses runs down the
//! middle of the four outer faces. Each of those is stored as two halves that both show the columns round the seam.
//! So this picture is a plain cube with its columns moved, and has two views where the halves overlap.

use std::f64::consts::PI;
use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::cube::Cube;
use super::cube_layout::{CubeFace, CubeLayout};
use super::dual_fisheye::{self, nearer_share};
use super::field::Request;
use super::picture::{Code, Joins, Picture, Ray};
use super::side::Side;
use crate::map::shader::{Module, module, uniform};
use crate::map::step::Mapped;
use crate::{Error, Rect, Result, Size};

static SHADER: Module = module!("map/sphere/gopro.wgsl", &dual_fisheye::SHADER);

const ORDER: [CubeFace; 6] =
    [CubeFace::Left, CubeFace::Front, CubeFace::Right, CubeFace::Down, CubeFace::Back, CubeFace::Up];
const ROTATION: [u8; 6] = [0, 0, 0, 3, 1, 3];

/// The faces before this one are the outer ones, and the odd ones among them lie on the left.
const FIRST_INNER: u32 = CubeFace::Front as u32;
/// The chart of an outer face's right half is this far after that of its left half, which is the face's own.
const RIGHT_HALF: u32 = 6;

/// The shape of the 3K mode, whose two tracks are 32 times this.
const SHAPE: DVec2 = DVec2::new(71.0, 46.0);
/// A track of the 5.6K mode is this many faces wide. It is the one mode whose outer faces are squeezed, to make room
/// for twice the overlap: 64 columns, where a face is 32 wider than high. That was measured on a real frame.
const SQUEEZED_ASPECT: f64 = 4096.0 / 1344.0;
/// No known mode is as wide as this, in faces.
const MAX_ASPECT: f64 = 3.25;
/// A source as wide as this is one track, without the other.
const ONE_TRACK_ASPECT: f64 = 5.5;
/// In a narrower frame, a half could be empty.
const MIN_WIDTH: u32 = 7;

uniform! {
    struct GoProParams {
        middles: [f32; 2],
        cuts: [f32; 2],
        scale: f32,
        half_overlap: f32,
        inner_shift: f32,
        padding: f32,
    }
}

#[derive(Clone, Debug)]
pub(super) struct GoPro {
    /// The same faces at one width, with no overlap.
    plain: Cube,
    size: Size,
    /// The width of an inner face.
    face: f64,
    /// The width of an outer face's two halves together.
    outer: f64,
    /// How many columns both halves show.
    overlap: f64,
    /// Whether each direction is read from the half that is further from it.
    is_second_view: bool,
}

/// The size of a frame with about this many pixels per radian.
pub(super) fn natural_size(resolution: f64) -> DVec2 {
    SHAPE * (resolution * PI / SHAPE.y).round().max(1.0)
}

impl GoPro {
    pub(super) fn new(request: &Request<'_>, size: Size) -> Result<Self> {
        let Size { width, height } = size;
        let track = f64::from(height) / 2.0;
        let aspect = f64::from(width) / track;
        if width < MIN_WIDTH || height < 2 || (request.is_source && aspect > ONE_TRACK_ASPECT) {
            return Err(Error::invalid(format!(
                "{size} is not a frame of {}, which is two tracks such as 4096x1344, one above the other",
                request.projection
            )));
        }
        // Any other shape is taken for a stretched frame of the 3K mode.
        let is_native = aspect > 3.0 && aspect < MAX_ASPECT;
        let face = if is_native { track } else { f64::from(width) / SHAPE.x * SHAPE.y / 2.0 }.floor();
        let outer = (f64::from(width) - face) / 2.0;
        let is_squeezed = (aspect - SQUEEZED_ASPECT).abs() < 0.005;
        let overlap = (outer - face) * if is_squeezed { 2.0 } else { 1.0 };
        let side = Side {
            layout: Some(CubeLayout::ThreeByTwo),
            face_order: Some(ORDER),
            face_rotation: Some(ROTATION),
            ..Side::default()
        };
        let plain = Cube::new(&Request { side: &side, ..*request }, true, Size::new(3 * face as u32, height))?;
        Ok(Self { plain, size, face, outer, overlap, is_second_view: false })
    }

    /// The middle of the outer faces on one side, in the plain cube.
    fn middle(&self, is_left: bool) -> f64 {
        self.face * if is_left { 0.5 } else { 2.5 } - 0.5
    }

    /// The cut between the halves of the outer faces on one side, in the frame.
    fn cut(&self, is_left: bool) -> f64 {
        (if is_left { self.outer / 2.0 } else { f64::from(self.size.width) - self.outer / 2.0 }) - 0.5
    }

    /// The frame's columns for one of the plain cube's, in an outer face.
    fn scale(&self) -> f64 {
        (self.outer - self.overlap) / self.face
    }

    /// From the cut to where a half shows the seam.
    fn gap(&self, is_right_half: bool) -> f64 {
        self.overlap * if is_right_half { 0.5 } else { -0.5 }
    }

    fn to_frame(&self, plain: Mapped, is_second_view: bool) -> Mapped {
        if plain.chart >= FIRST_INNER {
            return Mapped { position: plain.position + DVec2::X * (self.outer - self.face), ..plain };
        }
        let is_left = plain.chart % 2 == 1;
        let offset = (plain.position.x - self.middle(is_left)) * self.scale();
        let is_right_half = (offset >= 0.0) != is_second_view;
        Mapped {
            position: plain.position.with_x(self.cut(is_left) + self.gap(is_right_half) + offset),
            chart: plain.chart + if is_right_half { RIGHT_HALF } else { 0 },
            share: nearer_share(offset / self.gap(true)),
            ..plain
        }
    }

    fn to_plain(&self, chart: u32, point: DVec2) -> DVec2 {
        if (FIRST_INNER..RIGHT_HALF).contains(&chart) {
            return point - DVec2::X * (self.outer - self.face);
        }
        let is_left = chart % 2 == 1;
        let offset = point.x - self.cut(is_left) - self.gap(chart >= RIGHT_HALF);
        point.with_x(self.middle(is_left) + offset / self.scale())
    }

    /// The chart in the top row that lies at or above `point`. Both rows are cut alike.
    fn column(&self, point: DVec2) -> u32 {
        let is_left = point.x < self.cut(true).midpoint(self.cut(false));
        let past_cut = point.x - self.cut(is_left);
        if past_cut.abs() > self.outer / 2.0 && (past_cut > 0.0) == is_left {
            return FIRST_INNER;
        }
        u32::from(is_left) + if past_cut >= 0.0 { RIGHT_HALF } else { 0 }
    }

    fn bind(&self, code: &mut Code) -> String {
        code.module(&SHADER);
        code.uniform(GoProParams {
            middles: [true, false].map(|is_left| self.middle(is_left) as f32),
            cuts: [true, false].map(|is_left| self.cut(is_left) as f32),
            scale: self.scale() as f32,
            half_overlap: self.gap(true) as f32,
            inner_shift: (self.outer - self.face) as f32,
            padding: 0.0,
        })
    }
}

impl Picture for GoPro {
    fn to_ray(&self, point: DVec2) -> Ray {
        self.plain.to_ray(self.to_plain(self.column(point), point))
    }

    fn write_to_ray(&self, code: &mut Code) {
        let gopro = self.bind(code);
        code.line(format!("let plain_point = gopro_to_plain({gopro}, gopro_column({gopro}, point), point);"));
        code.line("var plain_ray: Ray;\n{\nlet point = plain_point;");
        self.plain.write_to_ray(code);
        code.line("plain_ray = ray;\n}\nlet ray = plain_ray;");
    }

    fn to_image(&self, direction: DVec3) -> Mapped {
        self.to_frame(self.plain.to_image(direction), self.is_second_view)
    }

    fn write_to_image(&self, code: &mut Code) {
        let gopro = self.bind(code);
        self.plain.write_to_image(code);
        code.line(format!("m = gopro_to_frame({gopro}, m, {});", self.is_second_view));
    }

    fn fold(&self, chart: u32, point: DVec2, inset: f64) -> (u32, DVec2) {
        let (chart, position) = self.plain.fold(chart % RIGHT_HALF, self.to_plain(chart, point), inset);
        let mapped = self.to_frame(Mapped { chart, ..Mapped::at(position) }, false);
        (mapped.chart, mapped.position)
    }

    fn write_fold(&self, code: &mut Code) {
        let gopro = self.bind(code);
        code.line(format!("let plain_point = gopro_to_plain({gopro}, own_chart, point);"));
        code.line(format!("let plain_chart = own_chart % {RIGHT_HALF}u;"));
        code.line("var folded: Mapped;\n{\nlet point = plain_point;\nlet own_chart = plain_chart;");
        self.plain.write_fold(code);
        code.line(format!("folded = m;\n}}\nvar m = gopro_to_frame({gopro}, folded, false);"));
    }

    fn charts(&self) -> Vec<Rect> {
        let width = f64::from(self.size.width);
        let edges = [0.0, self.outer / 2.0, self.outer, width - self.outer, width - self.outer / 2.0, width];
        // The first pixel whose centre lies at or past each edge.
        let edges = edges.map(|edge| (edge - 0.5).ceil() as u32);
        let rows = [0, self.size.height.div_ceil(2), self.size.height];
        // The column and the row of each chart.
        let cells = [(3, 0), (0, 0), (3, 1), (0, 1), (2, 0), (2, 1), (4, 0), (1, 0), (4, 1), (1, 1)];
        let chart =
            |(x, y): (usize, usize)| Rect::new(edges[x], rows[y], edges[x + 1] - edges[x], rows[y + 1] - rows[y]);
        cells.map(chart).into()
    }

    fn joins(&self) -> Joins {
        Joins::Folded
    }

    fn second_view(&self) -> Option<Arc<dyn Picture>> {
        Some(Arc::new(Self { is_second_view: true, ..self.clone() }))
    }

    fn resolution(&self) -> f64 {
        self.plain.resolution()
    }

    fn describe(&self) -> String {
        format!("faces of {}, whose halves overlap by {} pixels", self.face, self.overlap)
    }
}
