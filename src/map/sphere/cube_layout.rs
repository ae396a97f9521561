//! The faces of a cube, and the ways that they share one image.

use glam::{DVec3, UVec2};

use crate::{Error, Result, Size};

/// How far a sheet's shape may be from a layout's, as a ratio. The two most alike, 3:2 and 4:3, are 12% apart.
const SHAPE_TOLERANCE: f64 = 1.04;

/// A face of a cube, oriented as in OpenGL, Vulkan and WebGPU.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CubeFace {
    /// +x, named px.
    Right,
    /// -x, named nx.
    Left,
    /// +y, named py. Its bottom edge meets the front.
    Up,
    /// -y, named ny. Its top edge meets the front.
    Down,
    /// +z, named pz.
    Front,
    /// -z, named nz.
    Back,
}

impl CubeFace {
    /// The faces in their default order.
    pub const ALL: [Self; 6] = [Self::Right, Self::Left, Self::Up, Self::Down, Self::Front, Self::Back];

    /// The face that a direction passes through.
    pub(super) fn of(direction: DVec3) -> Self {
        let size = direction.abs();
        let axis = if size.z >= size.x.max(size.y) { 2 } else { usize::from(size.y > size.x) };
        Self::ALL[2 * axis + usize::from(direction[axis] < 0.0)]
    }

    /// The directions of the upright face's x and y in the image.
    pub(super) fn right_and_down(self) -> (DVec3, DVec3) {
        match self {
            Self::Right => (DVec3::NEG_Z, DVec3::NEG_Y),
            Self::Left => (DVec3::Z, DVec3::NEG_Y),
            Self::Up => (DVec3::X, DVec3::Z),
            Self::Down => (DVec3::X, DVec3::NEG_Z),
            Self::Front => (DVec3::X, DVec3::NEG_Y),
            Self::Back => (DVec3::NEG_X, DVec3::NEG_Y),
        }
    }
}

/// How six faces share one image.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CubeLayout {
    /// Two rows of three, filled row by row: `3x2`.
    ThreeByTwo,
    /// One row: `6x1`.
    Row,
    /// One column: `1x6`.
    Column,
    /// Left, front, right and back in a row, with up above the front and down below it.
    Cross,
    /// Left, front and right in a row, with up above the front, and below it down and then back, upside down.
    VerticalCross,
    /// Three rows of two, filled row by row: `2x3`.
    TwoByThree,
}

impl CubeLayout {
    /// Every layout.
    pub const ALL: &[Self] =
        &[Self::ThreeByTwo, Self::Row, Self::Column, Self::Cross, Self::VerticalCross, Self::TwoByThree];

    /// The name on the command line.
    pub const fn name(self) -> &'static str {
        match self {
            Self::ThreeByTwo => "3x2",
            Self::Row => "6x1",
            Self::Column => "1x6",
            Self::Cross => "cross",
            Self::VerticalCross => "vertical-cross",
            Self::TwoByThree => "2x3",
        }
    }

    /// The number of columns and rows.
    pub(crate) fn grid(self) -> UVec2 {
        match self {
            Self::ThreeByTwo => UVec2::new(3, 2),
            Self::Row => UVec2::new(6, 1),
            Self::Column => UVec2::new(1, 6),
            Self::Cross => UVec2::new(4, 3),
            Self::VerticalCross => UVec2::new(3, 4),
            Self::TwoByThree => UVec2::new(2, 3),
        }
    }

    /// The column and row of a place, and the quarter turns that the layout itself gives the face there.
    pub(crate) fn cell(self, place: usize) -> (UVec2, u8) {
        const CROSS: [[u32; 2]; 6] = [[2, 1], [0, 1], [1, 0], [1, 2], [1, 1], [3, 1]];
        match self {
            Self::VerticalCross if place == 5 => (UVec2::new(1, 3), 2),
            Self::Cross | Self::VerticalCross => (CROSS[place].into(), 0),
            _ => (UVec2::new(place as u32 % self.grid().x, place as u32 / self.grid().x), 0),
        }
    }

    /// The layout whose faces would be square at this size, give or take some rounding or a border.
    pub(crate) fn with_shape(size: Size) -> Result<Self> {
        let has_square_faces = |layout: &Self| {
            let face = size.as_dvec2() / layout.grid().as_dvec2();
            face.max_element() <= face.min_element() * SHAPE_TOLERANCE
        };
        Self::ALL.iter().copied().find(has_square_faces).ok_or_else(|| {
            let names = Vec::from_iter(Self::ALL.iter().map(|layout| layout.name())).join(", ");
            Error::invalid(format!("no layout of a cube has the shape of {size}: give `in-layout`, one of {names}"))
        })
    }
}
