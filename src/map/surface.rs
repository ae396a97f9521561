//! How a source's pixels join up, which decides where a filter's taps land past an edge.

use std::fmt::Debug;
use std::sync::Arc;

use glam::DVec2;

use super::shader::Program;
use crate::{Rect, Size};

/// The margin of a point that is near no outline. It is finite, because shaders cannot rely on infinity.
pub(crate) const NO_OUTLINE: f64 = 1e9;

/// The most charts on a surface: a stereo pair of cubes.
pub(crate) const MAX_CHARTS: usize = 12;

/// What lies outside a flat source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Edge {
    /// The background colour.
    #[default]
    Background,
    /// The nearest edge pixel.
    Clamp,
    /// The picture again, as tiles.
    Wrap,
    /// The picture again, mirrored at each edge.
    Mirror,
}

/// A source, cut into the rectangles that are each continuous: cube faces, lenses, the eyes of a stereo pair.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Surface {
    /// 1 to [`MAX_CHARTS`] rectangles inside the source that do not overlap.
    pub charts: Vec<Rect>,
    pub seams: Seams,
}

/// What lies past a chart's edge.
#[derive(Clone, Debug)]
pub(crate) enum Seams {
    /// Whatever [`Edge`] says.
    Flat,
    /// The left and right edges meet. Above and below, whatever [`Edge`] says.
    Ring,
    /// A ring whose top and bottom edges are poles: past them, the picture goes on half a turn away.
    Globe,
    /// The map knows. It also gives the whole outline, through its margins.
    Custom(Arc<dyn Fold>),
}

impl PartialEq for Seams {
    /// Two folds are the same if their shaders are, since those hold every parameter.
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Custom(a), Self::Custom(b)) => {
                a.fold_program() == b.fold_program() && a.clearance_program() == b.clearance_program()
            }
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        }
    }
}

/// The seams of a cube, of an octahedron, or of a picture with a round rim.
pub(crate) trait Fold: Debug + Send + Sync {
    /// The chart and position that show what lies at `point`, which is outside `chart` or too near its rim.
    ///
    /// The result has a [`clearance`](Self::clearance) of at least `inset` where the picture is large enough. It is
    /// finite for any point. The sampler interpolates there, and clamps to the chart that is returned.
    fn fold(&self, chart: u32, point: DVec2, inset: f64) -> (u32, DVec2);

    /// Whether charts have blank corners, so that [`clearance`](Self::clearance) matters.
    fn has_rim(&self) -> bool {
        false
    }

    /// The distance in pixels from `point` to the rim, or less; negative outside.
    /// It changes by at most 1 per pixel, so that one value vouches for a whole neighbourhood.
    fn clearance(&self, _chart: u32, _point: DVec2) -> f64 {
        NO_OUTLINE
    }

    /// The body of `fn source_fold(chart: u32, p: vec2f, inset: f32) -> Mapped`.
    fn fold_program(&self) -> Program;

    /// The body of `fn source_clearance(chart: u32, p: vec2f) -> f32`.
    fn clearance_program(&self) -> Program {
        Program::new("return NO_OUTLINE;")
    }
}

/// What happens to a tap past a chart's edge, along one axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Rule {
    Clamp,
    Wrap,
    Mirror,
    /// Mirror, and move half the chart's width sideways.
    Pole,
}

impl Surface {
    pub(crate) fn whole(size: Size, seams: Seams) -> Self {
        Self { charts: vec![size.into()], seams }
    }

    /// The rules along x and y. Custom seams use their [`Fold`] instead.
    pub(crate) fn rules(&self, edge: Edge) -> [Rule; 2] {
        let flat = match edge {
            // The outline's coverage brings in the background, so taps must not bring it in again.
            Edge::Background | Edge::Clamp => Rule::Clamp,
            Edge::Wrap => Rule::Wrap,
            Edge::Mirror => Rule::Mirror,
        };
        match self.seams {
            Seams::Flat => [flat, flat],
            Seams::Ring => [Rule::Wrap, flat],
            Seams::Globe => [Rule::Wrap, Rule::Pole],
            Seams::Custom(_) => [Rule::Clamp, Rule::Clamp],
        }
    }

    /// Whether the picture ends at a chart's edges, along x and along y.
    pub(crate) fn ends(&self, edge: Edge) -> [bool; 2] {
        let blank = edge == Edge::Background;
        match self.seams {
            Seams::Flat => [blank, blank],
            Seams::Ring => [false, blank],
            Seams::Globe | Seams::Custom(_) => [false, false],
        }
    }

    /// Whether each chart's left and right edges are one meridian, at which positions jump by its width.
    pub(crate) fn goes_round(&self) -> bool {
        matches!(self.seams, Seams::Ring | Seams::Globe)
    }

    pub(crate) fn custom(&self) -> Option<&dyn Fold> {
        match &self.seams {
            Seams::Custom(fold) => Some(fold.as_ref()),
            _ => None,
        }
    }

    /// The chart and position that show what lies at `point`, outside `chart`.
    pub(crate) fn fold(&self, edge: Edge, chart: u32, point: DVec2, inset: f64) -> (u32, DVec2) {
        if let Some(custom) = self.custom() {
            return custom.fold(chart, point, inset);
        }
        let (low, high) = self.charts[chart as usize].edges();
        let [x_rule, y_rule] = self.rules(edge);
        let (span, mut offset) = (high - low, point - low);
        if y_rule == Rule::Pole && offset.y.rem_euclid(2.0 * span.y) >= span.y {
            offset.x += span.x / 2.0;
        }
        (chart, low + DVec2::new(x_rule.fold(offset.x, span.x), y_rule.fold(offset.y, span.y)))
    }
}

impl Rule {
    /// Brings a distance from the low edge into `0..=span`.
    fn fold(self, offset: f64, span: f64) -> f64 {
        match self {
            Self::Clamp => offset.clamp(0.0, span),
            Self::Wrap => offset.rem_euclid(span),
            Self::Mirror | Self::Pole => span - (offset.rem_euclid(2.0 * span) - span).abs(),
        }
    }

    /// Brings a texel index into `0..count`.
    pub(crate) fn index(self, index: i32, count: i32) -> i32 {
        match self {
            Self::Clamp => index.clamp(0, count - 1),
            Self::Wrap => index.rem_euclid(count),
            Self::Mirror | Self::Pole => {
                let turned = index.rem_euclid(2 * count);
                turned.min(2 * count - 1 - turned)
            }
        }
    }
}
