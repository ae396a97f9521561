//! Grids of texels over an image: a plane, and each level of its pyramid.

use glam::{DVec2, IVec2, UVec2};

use crate::frame::PlaneFormat;
use crate::{Rect, Size};

/// The weights that halve a level along one axis. Texel `i` takes texels `2i - 1` to `2i + 2` of the finer level.
/// They are all positive, so a level fits the source's own format, and they alias a sixth as much as a box.
pub(crate) const PYRAMID_WEIGHTS: [f64; 4] = [0.125, 0.375, 0.375, 0.125];

/// A texel is trusted if it is this many texels inside a rim. Nearer ones may hold some of the blank beyond it.
pub(crate) const RIM_CLEARANCE: f64 = 1.0;

/// Taps that are not trusted move this many texels inside the rim, where all four neighbours are.
pub(crate) const RIM_INSET: f64 = 2.5;

/// A tap that lies diagonally past a corner lands on an edge between two charts. It is the mean of two folds, made
/// this many pixels to either side.
pub(crate) const CORNER_NUDGE: f64 = 0.02;

/// Where the texels of a plane, or of a level of its pyramid, sit among the image's pixels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Lattice {
    /// Texels are `1 << shift` pixels apart.
    pub shift: UVec2,
    /// The pixel position of texel (0, 0).
    pub origin: DVec2,
}

impl Lattice {
    pub(crate) fn of(plane: &PlaneFormat) -> Self {
        Self { shift: plane.shift, origin: plane.origin }
    }

    /// The lattice `level` halvings coarser.
    pub(crate) fn level(self, level: u32) -> Self {
        let coarse = Self { shift: self.shift + level, ..self };
        Self { origin: self.origin + (coarse.spacing() - self.spacing()) / 2.0, ..coarse }
    }

    /// Pixels from one texel to the next.
    pub(crate) fn spacing(self) -> DVec2 {
        (UVec2::ONE << self.shift).as_dvec2()
    }

    pub(crate) fn to_pixels(self, texels: DVec2) -> DVec2 {
        self.origin + texels * self.spacing()
    }

    pub(crate) fn to_texels(self, pixels: DVec2) -> DVec2 {
        (pixels - self.origin) * self.spacing().recip()
    }

    fn count(self, pixels: UVec2) -> UVec2 {
        (pixels + (UVec2::ONE << self.shift) - 1) >> self.shift
    }

    /// The size in texels, over an image of `image` pixels.
    pub(crate) fn size(self, image: Size) -> Size {
        let count = self.count(UVec2::new(image.width, image.height));
        Size::new(count.x, count.y)
    }

    /// The texels that belong to a chart: those whose first pixel lies in it, and at least one.
    pub(crate) fn bounds(self, chart: Rect) -> Bounds {
        let end = self.count(UVec2::new(chart.x + chart.width, chart.y + chart.height)).as_ivec2();
        Bounds { first: self.count(UVec2::new(chart.x, chart.y)).as_ivec2().min(end - 1), last: end - 1 }
    }
}

/// A rectangle of texels, with both corners included.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Bounds {
    pub first: IVec2,
    pub last: IVec2,
}

impl Bounds {
    pub(crate) fn count(self) -> IVec2 {
        self.last - self.first + 1
    }

    /// For bounds that lie inside an image.
    pub(crate) fn to_rect(self) -> Rect {
        let (first, count) = (self.first.as_uvec2(), self.count().as_uvec2());
        Rect::new(first.x, first.y, count.x, count.y)
    }

    pub(crate) fn contains(self, texel: IVec2) -> bool {
        texel.cmpge(self.first).all() && texel.cmple(self.last).all()
    }

    pub(crate) fn clamp(self, texel: IVec2) -> IVec2 {
        texel.clamp(self.first, self.last)
    }
}
