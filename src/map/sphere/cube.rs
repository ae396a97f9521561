//! Cubes, plain and equi-angular, in every layout.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4};

use glam::{DVec2, DVec3};

use super::cube_layout::{CubeFace, CubeLayout};
use super::field::Request;
use super::picture::{COMMON, Code, Joins, Picture, Ray, padded, pair};
use crate::map::shader::{Module, module, uniform};
use crate::map::step::{Mapped, NO_OUTLINE};
use crate::{Error, Rect, Result, Size};

static SHADER: Module = module!("map/sphere/cube.wgsl", &COMMON);

/// YouTube's arrangement has this many spare pixels round each row of three faces.
const YOUTUBE_PADDING: f64 = 2.0;
const YOUTUBE_ORDER: [CubeFace; 6] =
    [CubeFace::Left, CubeFace::Front, CubeFace::Right, CubeFace::Down, CubeFace::Back, CubeFace::Up];
const YOUTUBE_ROTATION: [u8; 6] = [0, 0, 0, 3, 1, 3];

/// An equi-angular face is continued this far, in half sides. At 2 it would reach its horizon.
const EQUIANGULAR_REACH: f64 = 1.9;

uniform! {
    struct CubeParams {
        places: [[f32; 4]; 6],
        rights: [[f32; 4]; 6],
        downs: [[f32; 4]; 6],
        arms: [f32; 4],
    }
}

/// Where one face lies in the image, and which way up.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tile {
    pub center: DVec2,
    pub half: DVec2,
    pub right: DVec3,
    pub down: DVec3,
}

impl Tile {
    pub(super) fn forward(&self) -> DVec3 {
        self.down.cross(self.right)
    }

    /// The pixels whose centres lie on the face.
    fn chart(&self) -> Rect {
        let [first, end] =
            [self.center - self.half, self.center + self.half].map(|edge| (edge - 1e-6).ceil().as_uvec2());
        Rect::new(first.x, first.y, end.x - first.x, end.y - first.y)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Cube {
    /// In the order of [`CubeFace::ALL`], which is also that of the charts.
    pub tiles: [Tile; 6],
    pub equiangular: bool,
    /// Whether each face goes on past its 90°. Only a target draws that; a source reads the neighbour instead.
    pub has_padding: bool,
    layout: CubeLayout,
    /// With YouTube's padding, so that a picture does not shrink each time it is converted.
    cell_width: f64,
    /// The centre and half size of the face where the arms of a cross meet.
    arms: Option<(DVec2, DVec2)>,
}

impl Cube {
    pub(super) fn new(request: &Request<'_>, equiangular: bool, size: Size) -> Result<Self> {
        let side = request.side;
        let is_youtube = equiangular && side.layout.is_none();
        let layout = match side.layout {
            Some(layout) => layout,
            None if request.is_source && !equiangular => CubeLayout::with_shape(size)?,
            None => CubeLayout::ThreeByTwo,
        };
        let order = side.face_order.unwrap_or(if is_youtube { YOUTUBE_ORDER } else { CubeFace::ALL });
        let rotation = side.face_rotation.unwrap_or(if is_youtube { YOUTUBE_ROTATION } else { [0; 6] });
        if CubeFace::ALL.iter().any(|face| !order.contains(face)) {
            return Err(Error::invalid(format!("{} must name each face once", request.option("face-order"))));
        }
        if rotation.iter().any(|&turns| turns > 3) {
            return Err(Error::invalid(format!("{} takes 0 to 3 quarter turns", request.option("face-rotation"))));
        }
        if size.width < layout.grid().x || size.height < layout.grid().y {
            return Err(Error::invalid(format!("{size} is too small for a cube in the {} layout", layout.name())));
        }

        let (sides, grid) = (size.as_dvec2(), layout.grid().as_dvec2());
        let padding = f64::from(side.padding);
        let cell = (sides / grid).floor().min_element();
        let most_padding = if equiangular { cell * (1.0 - 1.0 / EQUIANGULAR_REACH) } else { cell - 1.0 } / 2.0;
        if padding > most_padding {
            let option = request.option("padding");
            return Err(Error::invalid(format!(
                "faces of {cell} pixels allow {option} {} at most",
                most_padding.floor()
            )));
        }
        let is_padded = is_youtube && padding == 0.0 && (sides / grid).min_element() > 4.0 * YOUTUBE_PADDING;
        let mut tiles = [Tile::default(); 6];
        for (place, face) in order.into_iter().enumerate() {
            let (cell, own_turns) = layout.cell(place);
            let [low, high] = [0.0, 1.0].map(|corner| {
                let index = cell.as_dvec2() + corner;
                if !is_padded {
                    return (index * sides / grid).ceil() - 0.5;
                }
                let x = YOUTUBE_PADDING + index.x * (sides.x - 2.0 * YOUTUBE_PADDING) / grid.x;
                DVec2::new(x, index.y * sides.y / grid.y + YOUTUBE_PADDING * (1.0 - 2.0 * corner)) - 0.5
            });
            let turn = |(right, down): (DVec3, DVec3), _| (-down, right);
            let (right, down) = (0..own_turns + rotation[place]).fold(face.right_and_down(), turn);
            tiles[face as usize] = Tile { center: low.midpoint(high), half: (high - low) / 2.0 - padding, right, down };
        }
        let middle = tiles[order[CubeFace::Front as usize] as usize];
        let is_cross = matches!(layout, CubeLayout::Cross | CubeLayout::VerticalCross);
        let arms = is_cross.then_some((middle.center, middle.half + padding));
        Ok(Self {
            tiles,
            equiangular,
            has_padding: padding > 0.0,
            layout,
            cell_width: sides.x / grid.x - 2.0 * padding,
            arms,
        })
    }

    /// The face that holds `point`, or the nearest one.
    pub(super) fn nearest(&self, point: DVec2) -> usize {
        let distances = self.tiles.iter().map(|tile| ((point - tile.center).abs() - tile.half).max_element());
        distances.enumerate().reduce(|best, next| if next.1 < best.1 { next } else { best }).map_or(0, |best| best.0)
    }

    /// How far `point` is from the blank corners of a cross.
    pub(super) fn margin(&self, point: DVec2) -> f64 {
        self.arms.map_or(NO_OUTLINE, |(center, half)| (half - (point - center).abs()).max_element())
    }

    /// From `point`, defines `face` and `margin`. Returns the name of the uniform.
    pub(super) fn write_nearest(&self, code: &mut Code) -> String {
        let cube = self.bind(code);
        code.line(format!("let face = cube_nearest({cube}.places, point);"));
        let margin = self.arms.map(|_| format!("cube_margin({cube}.arms, point)"));
        code.line(format!("let margin = {};", margin.as_deref().unwrap_or("NO_OUTLINE")));
        cube
    }

    /// The direction at `point` on a face's plane, which goes on past the face's edges.
    fn direction(&self, face: usize, point: DVec2) -> DVec3 {
        let tile = &self.tiles[face];
        let mut flat = (point - tile.center) / tile.half;
        if self.equiangular {
            flat = flat.map(|along| (FRAC_PI_4 * along.clamp(-EQUIANGULAR_REACH, EQUIANGULAR_REACH)).tan());
        }
        tile.forward() + tile.right * flat.x + tile.down * flat.y
    }

    fn bind(&self, code: &mut Code) -> String {
        code.module(&SHADER);
        code.uniform(CubeParams {
            places: self.tiles.map(|tile| pair(tile.center, tile.half)),
            rights: self.tiles.map(|tile| padded(tile.right)),
            downs: self.tiles.map(|tile| padded(tile.down)),
            arms: self.arms.map_or([0.0; 4], |(center, half)| pair(center, half)),
        })
    }

    /// A call of `function` with a face's tile. Indexing the uniform here spares the GPU a copy of its arrays.
    fn call(&self, function: &str, cube: &str, face: &str, argument: &str) -> String {
        let tile = format!("CubeTile({cube}.places[{face}], {cube}.rights[{face}].xyz, {cube}.downs[{face}].xyz)");
        format!("cube_{function}({tile}, {argument}, {})", self.equiangular)
    }

    fn write_to_image_with(&self, code: &mut Code, cube: &str) {
        code.line("let found = cube_face_of(direction);");
        code.line(format!("var m = mapped_at({});", self.call("position", cube, "found", "direction")));
        code.line("m.chart = found;");
    }
}

impl Picture for Cube {
    fn to_ray(&self, point: DVec2) -> Ray {
        Ray { direction: self.direction(self.nearest(point), point), margin: self.margin(point) }
    }

    fn write_to_ray(&self, code: &mut Code) {
        let cube = self.write_nearest(code);
        code.line(format!("let ray = Ray({}, margin);", self.call("direction", &cube, "face", "point")));
    }

    fn to_image(&self, direction: DVec3) -> Mapped {
        let face = CubeFace::of(direction);
        let tile = &self.tiles[face as usize];
        let mut flat = DVec2::new(direction.dot(tile.right), direction.dot(tile.down)) / direction.abs().max_element();
        if self.equiangular {
            flat = flat.map(|along| along.atan() / FRAC_PI_4);
        }
        Mapped { chart: face as u32, ..Mapped::at(tile.center + flat * tile.half) }
    }

    fn write_to_image(&self, code: &mut Code) {
        let cube = self.bind(code);
        self.write_to_image_with(code, &cube);
    }

    fn fold(&self, chart: u32, point: DVec2, _inset: f64) -> (u32, DVec2) {
        let mapped = self.to_image(self.direction(chart as usize, point));
        (mapped.chart, mapped.position)
    }

    fn write_fold(&self, code: &mut Code) {
        let cube = self.bind(code);
        code.line(format!("let direction = {};", self.call("direction", &cube, "own_chart", "point")));
        self.write_to_image_with(code, &cube);
    }

    fn charts(&self) -> Vec<Rect> {
        self.tiles.iter().map(Tile::chart).collect()
    }

    fn joins(&self) -> Joins {
        Joins::Folded
    }

    fn resolution(&self) -> f64 {
        self.cell_width / FRAC_PI_2
    }

    fn describe(&self) -> String {
        format!("layout {}, faces of {}", self.layout.name(), self.tiles[0].chart().size())
    }
}
