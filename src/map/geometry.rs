//! A chain of validated maps, in f64 and in WGSL.

use std::fmt::Write;
use std::sync::Arc;

use glam::{DAffine2, DMat2, DMat3, DVec2};

use super::lens::Lens;
use super::shader::{Linker, MAPPED, Program, uniform};
use super::step::{Mapped, Step};
use super::surface::{MAX_CHARTS, Seams, Surface};
use crate::{Edge, Rect, Result, Size};

/// Source positions are scaled down to this, so that texel indices cannot overflow. Clamping each axis instead would
/// leave a far corner with no slope, and so with no antialiasing.
const MAX_POSITION: f64 = 16_777_216.0;

/// A point this far outside an outline still counts as inside, so that rounding cannot blank an edge.
pub(crate) const OUTLINE_SLACK: f64 = 0.01;

uniform! {
    struct InputEdges {
        whole: [f32; 4],
        charts: [[f32; 4]; MAX_CHARTS],
    }
}

/// A step, with what the chain has to know about its input.
#[derive(Clone, Debug)]
struct Link {
    step: Arc<dyn Step>,
    input: Size,
    surface: Surface,
    /// Whether the input's left and right edges, and its top and bottom edges, are outlines.
    ends: [bool; 2],
}

impl Link {
    fn new(step: Arc<dyn Step>, input: Size, edge: Edge) -> Self {
        let surface = step.surface().unwrap_or_else(|| Surface::whole(input, Seams::Flat));
        let ends = if step.fills_output() { [false; 2] } else { surface.ends(edge) };
        Self { step, input, surface, ends }
    }

    fn to_source(&self, point: DVec2) -> Option<Mapped> {
        let mut mapped = self.step.to_source(point).filter(|mapped| mapped.position.is_finite())?;
        if self.ends != [false; 2] {
            let (low, high) = self.surface.charts[mapped.chart as usize].edges();
            let margins = (mapped.position - low).min(high - mapped.position);
            for axis in (0..2).filter(|&axis| self.ends[axis]) {
                mapped = mapped.within(margins[axis]);
            }
        }
        Some(mapped)
    }

    /// The matrix from the input's pixels to the output's, if the step only scales along the axes and shifts.
    fn scale_and_shift(&self) -> Option<DMat3> {
        let sides = self.step.output_size().as_dvec2();
        let at = |fraction: DVec2| Some(self.step.to_source(fraction * sides - 0.5)?.position);
        let origin = at(DVec2::ZERO)?;
        let span = at(DVec2::ONE)? - origin;
        let fits = |fraction: DVec2| at(fraction).is_some_and(|found| found.distance(origin + span * fraction) < 1e-6);
        let is_plain = span.min_element() > 0.0 && [DVec2::X, DVec2::Y, DVec2::new(0.3, 0.6)].into_iter().all(fits);
        is_plain.then(|| DMat3::from_scale_angle_translation(sides / span, 0.0, -origin * sides / span - 0.5))
    }

    fn edges(&self) -> InputEdges {
        let edges = |rect: Rect| {
            let (low, high) = rect.edges();
            [low.x, low.y, high.x, high.y].map(|edge| edge as f32)
        };
        let chart = |index| self.surface.charts.get(index).map_or([0.0; 4], |&rect| edges(rect));
        InputEdges { whole: edges(self.input.into()), charts: std::array::from_fn(chart) }
    }

    /// Defines `fn {name}(outer: Mapped) -> Mapped`, which takes a point of this step's output one step back.
    fn define(&self, linker: &mut Linker, name: &str, is_first: bool) {
        linker.define(&format!("{name}_to_source(p: vec2f) -> Mapped"), self.step.program());
        let mut body = format!("var m = mapped_within({name}_to_source(outer.position), outer.margin);\n");
        body.push_str("m.valid = m.valid && outer.valid;\n");
        let chart = if self.surface.charts.len() > 1 { "m.chart" } else { "0" };
        for (axis, _) in ["x", "y"].into_iter().zip(self.ends).filter(|&(_, ends)| ends) {
            let _ = writeln!(body, "m.margin = min(m.margin, edge_margins($0.charts[{chart}], m.position).{axis});");
        }
        body.push_str(match self.surface.seams {
            _ if !is_first => "m.position = clamp(m.position, $0.whole.xy, $0.whole.zw);\n",
            // No direction lies off a globe.
            Seams::Globe => "",
            _ => "m.position = position_bounded(m.position);\n",
        });
        body.push_str("return m;");
        linker.define(&format!("{name}(outer: Mapped) -> Mapped"), Program::new(body).uniform(self.edges()));
    }
}

/// A map or a chain, validated and sized for one source. It moves points in both directions.
#[derive(Clone, Debug)]
pub struct Geometry {
    /// The step that reads the source.
    first: Link,
    /// The first step's second view, if it has one.
    second: Option<Link>,
    /// The later steps, from the source towards the output.
    rest: Vec<Link>,
}

impl Geometry {
    pub(super) fn new(source: Size, steps: Vec<Arc<dyn Step>>, edge: Edge) -> Self {
        let later = |pair: &[Arc<dyn Step>]| Link::new(pair[1].clone(), pair[0].output_size(), Edge::Background);
        Self {
            first: Link::new(steps[0].clone(), source, edge),
            second: steps[0].second_view().map(|step| Link::new(step, source, edge)),
            rest: steps.windows(2).map(later).collect(),
        }
    }

    fn links(&self) -> impl Iterator<Item = &Link> {
        std::iter::once(&self.first).chain(&self.rest)
    }

    /// The size of the source.
    pub fn source_size(&self) -> Size {
        self.first.input
    }

    /// The size of the whole output.
    pub fn output_size(&self) -> Size {
        self.rest.last().unwrap_or(&self.first).step.output_size()
    }

    /// Where a point of the output lies in the source, or `None` where the map gives it no place.
    ///
    /// Points are not cropped: either may lie outside its image's rectangle.
    pub fn to_source(&self, point: [f64; 2]) -> Option<[f64; 2]> {
        let mut point = Some(DVec2::from(point)).filter(|point| point.is_finite())?;
        for link in self.rest.iter().rev().chain([&self.first]) {
            let mapped = link.step.to_source(point).filter(|mapped| mapped.margin >= -OUTLINE_SLACK)?;
            point = Some(mapped.position).filter(|point| point.is_finite())?;
        }
        Some(point.into())
    }

    /// Where a point of the source lands in the output, or `None` where the map gives it no place.
    ///
    /// Points are not cropped: either may lie outside its image's rectangle.
    ///
    /// # Errors
    /// If one of the maps cannot be evaluated in this direction.
    pub fn to_output(&self, point: [f64; 2]) -> Result<Option<[f64; 2]>> {
        let mut point = Some(DVec2::from(point)).filter(|point| point.is_finite());
        for link in self.links() {
            let Some(input) = point else { break };
            point = link.step.to_output(input)?.filter(|point| point.is_finite());
        }
        Ok(point.map(Into::into))
    }

    /// One line for each map, with its derived parameters. The wording may change.
    pub fn describe(&self) -> Vec<String> {
        self.links().map(|link| link.step.describe()).collect()
    }

    /// Doubts about the options, such as the corners of a sector that do not quite fit one.
    pub fn warnings(&self) -> Vec<String> {
        self.links().flat_map(|link| link.step.warnings()).collect()
    }

    /// The camera that would take the output, if there is one: after [`Undistort`](super::Undistort), or a
    /// [`Pano`](super::Pano) to a perspective view or a lens. Later maps may only scale and crop.
    pub fn output_lens(&self) -> Option<Lens> {
        let links = Vec::from_iter(self.links());
        let (place, lens) =
            links.iter().enumerate().rev().find_map(|(at, link)| Some((at, link.step.output_lens()?)))?;
        links[place + 1..]
            .iter()
            .try_fold(lens, |lens, link| Some(lens.moved(link.scale_and_shift()?, link.step.output_size())))
    }

    /// Whether a step is a table, which may have detail in every pixel. No mesh can stand in for such a map.
    pub(crate) fn is_tabulated(&self) -> bool {
        self.links().any(|link| link.step.table().is_some())
    }

    /// The source position of each output pixel, row by row, if the chain is one table.
    pub(crate) fn table(&self) -> Option<&[[f32; 2]]> {
        self.first.step.table().filter(|_| self.rest.is_empty())
    }

    /// The matrix from the output to the source, if the chain is one affine map of a flat picture.
    pub(crate) fn affine(&self) -> Option<DAffine2> {
        self.first.step.affine().filter(|_| self.rest.is_empty())
    }

    /// The scale and the shift from the output to the source, if that is all that the chain does, with no outline.
    pub(crate) fn scaling(&self) -> Option<(DVec2, DVec2)> {
        let DAffine2 { matrix2: DMat2 { x_axis, y_axis }, translation } = self.affine()?;
        (self.first.ends == [false; 2] && x_axis.y == 0.0 && y_axis.x == 0.0).then_some((x_axis + y_axis, translation))
    }

    /// How the source's pixels join up.
    pub(crate) fn surface(&self) -> &Surface {
        &self.first.surface
    }

    pub(crate) fn has_second_view(&self) -> bool {
        self.second.is_some()
    }

    /// Reads each point through only the view that has the larger share of it.
    pub(crate) fn drop_second_view(&mut self) {
        self.second = None;
    }

    /// Whether a map takes or gives distances along an axis, so that values change as they move.
    pub(crate) fn measures_along_axis(&self) -> bool {
        self.links().any(|link| link.step.distances().is_some())
    }

    /// What turns the value of a source pixel into the distance along its ray.
    pub(crate) fn source_distance_factor(&self, x: u32, y: u32) -> f64 {
        self.first.step.distances().map_or(1.0, |distances| distances.input_to_ray(DVec2::new(x.into(), y.into())))
    }

    /// What turns the distance along the source's ray into the value of an output pixel.
    pub(crate) fn output_distance_factor(&self, x: u32, y: u32) -> f64 {
        let mut point = DVec2::new(x.into(), y.into());
        let mut factor = 1.0;
        for link in self.rest.iter().rev() {
            let Some(input) = link.to_source(point) else { return factor };
            if let Some(distances) = link.step.distances() {
                factor *= distances.input_to_ray(input.position) * distances.ray_to_output(point);
            }
            let (low, high) = Rect::from(link.input).edges();
            point = input.position.clamp(low, high);
        }
        factor * self.first.step.distances().map_or(1.0, |distances| distances.ray_to_output(point))
    }

    /// What a point of the output shows. Its margin takes in every outline and every crop along the chain.
    pub(crate) fn map(&self, point: DVec2, view: View) -> Option<Mapped> {
        let mut outer = Mapped::at(point);
        for link in self.rest.iter().rev() {
            outer = link.to_source(outer.position)?.within(outer.margin);
            let (low, high) = Rect::from(link.input).edges();
            outer.position = outer.position.clamp(low, high);
        }
        let first = match (view, &self.second) {
            (View::Second, Some(second)) => second,
            _ => &self.first,
        };
        let mapped = first.to_source(outer.position)?.within(outer.margin);
        let far = mapped.position.abs().max_element();
        let position = if far > MAX_POSITION { mapped.position * (MAX_POSITION / far) } else { mapped.position };
        Some(Mapped { position, ..mapped })
    }

    /// Whether the source's left and right edges, and its top and bottom edges, are outlines.
    pub(crate) fn source_ends(&self) -> [bool; 2] {
        self.first.ends
    }

    /// The margin of a lone map at `point`, leaving out the source's edges. A chain has none.
    pub(crate) fn own_margin(&self, point: DVec2) -> Option<f64> {
        Some(self.first.step.to_source(point).filter(|_| self.rest.is_empty())?.margin)
    }

    /// The twin of [`map`](Self::map), as `fn map_point(p: vec2f, second_view: bool) -> Mapped`.
    /// Custom seams add `source_fold` and `source_clearance`.
    pub(crate) fn link(&self, may_move: bool) -> Linker {
        let mut linker = Linker::new(may_move);
        linker.include(&MAPPED);
        let mut body = String::from("var m = mapped_at(p);\n");
        for (index, link) in self.rest.iter().enumerate().rev() {
            link.define(&mut linker, &format!("step{}", index + 1), false);
            let _ = writeln!(body, "m = step{}(m);", index + 1);
        }
        if let Some(second) = &self.second {
            second.define(&mut linker, "step0_second", true);
            body.push_str("if second_view {\n    return step0_second(m);\n}\n");
        }
        self.first.define(&mut linker, "step0", true);
        linker.define("map_point(p: vec2f, second_view: bool) -> Mapped", Program::new(body + "return step0(m);"));
        if let Some(custom) = self.surface().custom() {
            linker.define("source_fold(chart: u32, p: vec2f, inset: f32) -> Mapped", custom.fold_program());
            linker.define("source_clearance(chart: u32, p: vec2f) -> f32", custom.clearance_program());
        }
        linker
    }
}

/// Which of two overlapping pictures in the source to read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum View {
    First,
    Second,
}
