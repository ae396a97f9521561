//! A picture that is one rectangle of a projection's plane.

use std::any::Any;
use std::f64::consts::PI;
use std::sync::Arc;

use glam::{DMat3, DVec2, DVec3};

use super::field::{Field, Request, half_extent, rounded};
use super::formula::perspective::Perspective;
use super::formula::{Family, Formula};
use super::outline::{self, Outline};
use super::picture::{COMMON, Code, Joins, Picture, Ray, pair};
use crate::map::Lens;
use crate::map::shader::{Module, module, uniform};
use crate::map::step::{Mapped, NO_OUTLINE};
use crate::{Rect, Result};

static SHADER: Module = module!("map/sphere/sheet.wgsl", &COMMON);

/// A source's unbounded plane is cut off no nearer than this. Were it not, the margin would run to infinity at the
/// horizon, so steeply that a pixel there would seem to lie next to the picture.
const MIN_REACH: f64 = 50.0;

/// Lengths in pixels that differ by less than this count as equal.
const PIXEL_SLACK: f64 = 1e-3;

uniform! {
    pub(super) struct SheetParams {
        cut: [f32; 4],
        origin: [f32; 2],
        scale: [f32; 2],
        inverse_scale: [f32; 2],
        radii: [f32; 2],
        reach: f32,
        parameter: f32,
        padding: [f32; 2],
    }
}

#[derive(Clone, Debug)]
pub(super) struct Sheet {
    pub formula: Arc<dyn Formula>,
    pub area: Rect,
    /// The pixel position of the plane's origin.
    pub origin: DVec2,
    /// Pixels per unit of the plane. Its y is negative, since the plane's y is up.
    pub scale: DVec2,
    outline: Option<Outline>,
    /// The outline's half width and half height in pixels.
    radii: DVec2,
    joins: Joins,
    /// Whether directions lie beyond a disc, so that its rim is the edge of what the source shows.
    pub ends_at_rim: bool,
    /// The corners of a rectangle where the source ends, if the chain cannot be left to find them.
    pub cut: Option<(DVec2, DVec2)>,
    /// How far an unbounded plane is followed.
    reach: Option<f64>,
}

impl Sheet {
    /// The sheet that fills `area`. A fisheye's field of view spans `circle` instead, if there is one.
    pub(super) fn new(
        formula: Arc<dyn Formula>,
        request: &Request<'_>,
        area: Rect,
        circle: Option<[f64; 3]>,
    ) -> Result<Self> {
        let (low, high) = area.edges();
        let (middle, half) = circle.map_or((low.midpoint(high), (high - low) / 2.0), |[x, y, radius]| {
            (DVec2::new(x, y), DVec2::splat(radius))
        });
        let field = Field::new(formula.as_ref(), request, Some(half.x / half.y))?;
        let scale = half / field.half * DVec2::new(1.0, -1.0);
        let mut sheet = Self {
            area,
            origin: middle - DVec2::new(0.0, field.middle_y * scale.y),
            scale,
            outline: None,
            radii: half,
            joins: Joins::Flat,
            ends_at_rim: false,
            cut: None,
            reach: None,
            formula,
        };
        match sheet.formula.family() {
            Family::Cylinder { reaches_poles, .. } => sheet.close_cylinder(&field, reaches_poles),
            Family::View { .. } => sheet.reach = Some(sheet.reach_for(&field)),
            Family::Fisheye { max_fov } => {
                let widest = half_extent(sheet.formula.as_ref(), 0, max_fov);
                let radius = if request.full_frame && circle.is_none() { widest } else { field.radius };
                sheet = sheet.within_disc(radius);
                sheet.ends_at_rim = max_fov < 360.0 || radius < widest * (1.0 - 1e-12);
            }
            Family::World(outline) => {
                sheet.outline = Some(outline);
                sheet.joins = if outline == Outline::Square { Joins::Folded } else { Joins::Rimmed };
            }
        }
        if !request.is_source {
            // Only points are moved into a target, and they are wanted wherever they land.
            (sheet.reach, sheet.cut) = (sheet.reach.map(|_| NO_OUTLINE), None);
        }
        Ok(sheet)
    }

    fn close_cylinder(&mut self, field: &Field, reaches_poles: bool) {
        let is_ring = (PI - field.half.x) * self.scale.x < PIXEL_SLACK;
        self.joins = if is_ring { Joins::Ring } else { Joins::Flat };
        if !reaches_poles {
            self.reach = Some(MIN_REACH.max(2.0 * (field.half.y + field.middle_y.abs())));
            return;
        }
        let pole = self.formula.to_plane(DVec3::Y).y;
        let is_pole = |side: f64| (pole - field.half.y - side * field.middle_y) * -self.scale.y < PIXEL_SLACK;
        let ((low, high), far) = (self.area.edges(), DVec2::splat(NO_OUTLINE));
        // An edge that is a pole is a single point inside the picture, and must not be drawn as an outline.
        match (is_ring, is_pole(1.0), is_pole(-1.0)) {
            (true, true, true) => self.joins = Joins::Globe,
            (true, true, false) => self.cut = Some((-far, far.with_y(high.y))),
            (true, false, true) => self.cut = Some(((-far).with_y(low.y), far)),
            _ => {}
        }
    }

    fn reach_for(&self, field: &Field) -> f64 {
        let corner_depth = self.formula.depth(self.formula.to_ray(field.half)).unwrap_or(1.0);
        MIN_REACH.max(2.0 * field.half.length()).max(2.0 / corner_depth.max(1e-9))
    }

    /// Blanks what lies further than `radius` from the plane's origin.
    pub(super) fn within_disc(mut self, radius: f64) -> Self {
        (self.outline, self.radii, self.ends_at_rim) = (Some(Outline::Disc), radius * self.scale.abs(), true);
        let (low, high) = self.area.edges();
        let furthest_corner = (low - self.origin).abs().max((high - self.origin).abs());
        if Outline::Disc.margin(furthest_corner, self.radii) < 0.0 {
            self = self.with_rim();
        }
        self
    }

    /// Keeps filters off whatever lies beyond the disc.
    pub(super) fn with_rim(mut self) -> Self {
        self.joins = Joins::Rimmed;
        self.cut = ((self.room() - self.radii).min_element() < -PIXEL_SLACK).then(|| self.area.edges());
        self
    }

    /// The distances from the origin to the nearer edge, along x and y.
    fn room(&self) -> DVec2 {
        let (low, high) = self.area.edges();
        (self.origin - low).min(high - self.origin)
    }

    /// The radius, on the plane, of the largest circle that is all picture.
    pub(super) fn whole_radius(&self) -> f64 {
        (self.room().min(self.radii) / self.scale.abs()).min_element()
    }

    pub(super) fn to_plane(&self, point: DVec2) -> DVec2 {
        (point - self.origin) / self.scale
    }

    /// Adds the edges where the source is cut.
    pub(super) fn within_cut(&self, mapped: Mapped) -> Mapped {
        let Some((low, high)) = self.cut else { return mapped };
        mapped.within((mapped.position - low).min(high - mapped.position).min_element())
    }

    pub(super) fn params(&self) -> SheetParams {
        let (low, high) = self.cut.unwrap_or((DVec2::splat(-NO_OUTLINE), DVec2::splat(NO_OUTLINE)));
        SheetParams {
            cut: pair(low, high),
            origin: self.origin.as_vec2().into(),
            scale: self.scale.as_vec2().into(),
            inverse_scale: self.scale.recip().as_vec2().into(),
            radii: self.radii.as_vec2().into(),
            reach: self.reach.unwrap_or(NO_OUTLINE) as f32,
            parameter: self.formula.parameter().unwrap_or(0.0) as f32,
            padding: [0.0; 2],
        }
    }

    /// Adds this sheet's uniform, and returns its name.
    pub(super) fn bind(&self, code: &mut Code) -> String {
        code.module(&SHADER);
        code.uniform(self.params())
    }

    /// A call of one of the formula's functions.
    fn call(&self, code: &mut Code, sheet: &str, function: &str, argument: &str) -> String {
        let shader = self.formula.shader();
        code.module(shader);
        let name = shader.path.rsplit(['/', '.']).nth(1).unwrap_or_default();
        let parameter = self.formula.parameter().map(|_| format!(", {sheet}.parameter")).unwrap_or_default();
        format!("{name}_{function}({argument}{parameter})")
    }

    /// A call of one of the outline's functions at `point`, with further arguments.
    fn call_outline(&self, code: &mut Code, sheet: &str, function: &str, point: &str, rest: &str) -> String {
        code.module(&outline::SHADER);
        let name = self.outline.unwrap_or(Outline::Square).name();
        format!("outline_{name}_{function}({point} - {sheet}.origin, {sheet}.radii{rest})")
    }

    // These take the name of the parameters, so that a dual fisheye can choose between two sets.

    pub(super) fn ray_expression(&self, code: &mut Code, sheet: &str) -> String {
        let direction = self.call(code, sheet, "to_ray", &format!("sheet_to_plane({sheet}, point)"));
        let margin = self.outline.map(|_| self.call_outline(code, sheet, "margin", "point", ""));
        format!("Ray({direction}, {})", margin.as_deref().unwrap_or("NO_OUTLINE"))
    }

    pub(super) fn write_to_image_with(&self, code: &mut Code, sheet: &str, direction: &str) {
        let mut plane = self.call(code, sheet, "to_plane", direction);
        if self.reach.is_some() {
            plane = format!("sheet_within_reach({sheet}, {plane})");
        }
        code.line(format!("var m = sheet_to_image({sheet}, {plane});"));
        if self.formula.depth(DVec3::Z).is_some() {
            let depth = self.call(code, sheet, "depth", direction);
            code.line(format!("m = sheet_within_horizon({sheet}, m, {depth});"));
        }
        if self.ends_at_rim {
            let margin = self.call_outline(code, sheet, "margin", "m.position", "");
            code.line(format!("m = mapped_within(m, {margin});"));
        }
        if self.cut.is_some() {
            code.line(format!("m = sheet_within_cut({sheet}, m);"));
        }
    }

    pub(super) fn write_fold_with(&self, code: &mut Code, sheet: &str) {
        let folded = self.call_outline(code, sheet, "fold", "point", ", inset");
        code.line(format!("var m = mapped_at({sheet}.origin + {folded});"));
    }

    pub(super) fn write_clearance_with(&self, code: &mut Code, sheet: &str) {
        let clearance = self.call_outline(code, sheet, "clearance", "point", "");
        code.line(format!("return {clearance};"));
    }

    /// The latitudes of the top and bottom edges, in degrees.
    pub(super) fn latitudes(&self) -> [f64; 2] {
        let (low, high) = self.area.edges();
        [low, high].map(|corner| {
            let ray = self.formula.to_ray(self.to_plane(corner).with_x(0.0));
            ray.y.atan2(ray.z).to_degrees()
        })
    }
}

impl Picture for Sheet {
    fn to_ray(&self, point: DVec2) -> Ray {
        let margin = self.outline.map_or(NO_OUTLINE, |outline| outline.margin(point - self.origin, self.radii));
        Ray { direction: self.formula.to_ray(self.to_plane(point)), margin }
    }

    fn write_to_ray(&self, code: &mut Code) {
        let sheet = self.bind(code);
        let ray = self.ray_expression(code, &sheet);
        code.line(format!("let ray = {ray};"));
    }

    fn to_image(&self, direction: DVec3) -> Mapped {
        let (mut plane, mut margin) = (self.formula.to_plane(direction), NO_OUTLINE);
        if let Some(reach) = self.reach {
            plane = plane.clamp(DVec2::splat(-reach), DVec2::splat(reach));
            margin = self.formula.depth(direction).map_or(margin, |depth| (depth * reach - 1.0) * self.scale.x);
        }
        let offset = plane * self.scale;
        if self.ends_at_rim {
            margin = margin.min(Outline::Disc.margin(offset, self.radii));
        }
        self.within_cut(Mapped::at(self.origin + offset).within(margin))
    }

    fn write_to_image(&self, code: &mut Code) {
        let sheet = self.bind(code);
        self.write_to_image_with(code, &sheet, "direction");
    }

    fn fold(&self, _chart: u32, point: DVec2, inset: f64) -> (u32, DVec2) {
        (0, self.outline.map_or(point, |outline| self.origin + outline.fold(point - self.origin, self.radii, inset)))
    }

    fn write_fold(&self, code: &mut Code) {
        let sheet = self.bind(code);
        self.write_fold_with(code, &sheet);
    }

    fn clearance(&self, _chart: u32, point: DVec2) -> f64 {
        self.outline.map_or(NO_OUTLINE, |outline| outline.clearance(point - self.origin, self.radii))
    }

    fn write_clearance(&self, code: &mut Code) {
        let sheet = self.bind(code);
        self.write_clearance_with(code, &sheet);
    }

    fn charts(&self) -> Vec<Rect> {
        vec![self.area]
    }

    fn joins(&self) -> Joins {
        self.joins
    }

    fn draws_own_edges(&self) -> bool {
        self.cut.is_some()
    }

    fn resolution(&self) -> f64 {
        match self.formula.family() {
            Family::World(outline) => self.scale.x / outline.natural_extent().x,
            _ => self.scale.x,
        }
    }

    fn lens(&self) -> Option<Lens> {
        let matrix = DMat3::from_scale_angle_translation(self.scale.abs(), 0.0, self.origin);
        let is_pinhole = (self.formula.as_ref() as &dyn Any).is::<Perspective>();
        Lens::pinhole(matrix, self.area.size()).ok().filter(|_| is_pinhole)
    }

    fn describe(&self) -> String {
        let span = |axis: usize| {
            let mut edge = self.to_plane(self.origin + self.radii.min(self.area.size().as_dvec2() / 2.0)).abs();
            edge[1 - axis] = 0.0;
            let ray = self.formula.to_ray(edge);
            rounded(2.0 * ray[axis].abs().atan2(ray.z).to_degrees())
        };
        match self.formula.family() {
            Family::World(_) => "the whole sphere".to_owned(),
            Family::Cylinder { .. } => {
                let [top, bottom] = self.latitudes().map(rounded);
                format!("hfov {}, latitudes {bottom} to {top}", span(0))
            }
            _ => format!("hfov {}, vfov {}", span(0), span(1)),
        }
    }
}
