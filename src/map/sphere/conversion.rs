//! A validated conversion: the target's point becomes a direction, is turned, and becomes the source's point.

use std::sync::Arc;

use glam::{DMat3, DVec2, DVec3};

use super::measure::Measure;
use super::picture::{Code, Joins, Picture, padded};
use super::projection::Projection;
use super::shortcut::Shortcut;
use super::stereo::Eyes;
use crate::map::shader::{Program, uniform};
use crate::map::step::{Distances, Mapped, Step};
use crate::map::surface::{Fold, Seams, Surface};
use crate::map::{Lens, OUTLINE_SLACK};
use crate::{Result, Size};

/// A ray this nearly square to the axis has no length that its distance along the axis could tell.
const LEAST_COSINE: f64 = 1e-6;

uniform! {
    struct TurnParams {
        right: [f32; 4],
        up: [f32; 4],
        forward: [f32; 4],
    }
}

/// The source or the target: one picture, or the same for each of two eyes.
#[derive(Clone, Debug)]
pub(super) struct Image {
    pub projection: Projection,
    pub picture: Arc<dyn Picture>,
    pub eyes: Eyes,
}

impl Image {
    fn measure_unit_ray(&self, measure: Measure, point: DVec2) -> f64 {
        let (_, point) = self.eyes.split(point);
        measure.of_unit_ray(self.projection, self.picture.as_ref(), point)
    }

    fn describe(&self) -> String {
        let stereo = if self.eyes.is_pair() { "stereo, " } else { "" };
        format!("{} {} ({stereo}{})", self.projection, self.eyes.whole(), self.picture.describe())
    }
}

impl Fold for Image {
    fn fold(&self, chart: u32, point: DVec2, inset: f64) -> (u32, DVec2) {
        let (is_right, own_chart, point) = self.eyes.split_chart(chart, point);
        let (chart, position) = self.picture.fold(own_chart, point, inset);
        let mapped = self.eyes.join(Mapped { chart, ..Mapped::at(position) }, is_right);
        (mapped.chart, mapped.position)
    }

    fn has_rim(&self) -> bool {
        self.picture.joins() == Joins::Rimmed
    }

    fn clearance(&self, chart: u32, point: DVec2) -> f64 {
        let (_, own_chart, point) = self.eyes.split_chart(chart, point);
        self.picture.clearance(own_chart, point)
    }

    fn fold_program(&self) -> Program {
        let mut code = Code::default();
        self.eyes.write_split_chart(&mut code);
        self.picture.write_fold(&mut code);
        self.eyes.write_join(&mut code, false);
        code.finish()
    }

    fn clearance_program(&self) -> Program {
        let mut code = Code::default();
        self.eyes.write_split_chart(&mut code);
        self.picture.write_clearance(&mut code);
        code.finish()
    }
}

#[derive(Clone, Debug)]
pub(super) struct Conversion {
    pub source: Image,
    pub target: Image,
    /// From the target's directions to the source's. It may mirror.
    turn: DMat3,
    shortcut: Option<Shortcut>,
    pub source_measure: Measure,
    pub target_measure: Measure,
    /// Doubts about the options.
    pub warnings: Vec<String>,
}

impl Conversion {
    pub(super) fn new(source: Image, target: Image, turn: DMat3) -> Self {
        let shortcut = Shortcut::new(&source.picture, &target.picture, turn);
        Self {
            source,
            target,
            turn,
            shortcut,
            source_measure: Measure::Ray,
            target_measure: Measure::Ray,
            warnings: Vec::new(),
        }
    }

    /// Whether the target's first picture comes from the source's second.
    fn crosses_eyes(&self) -> bool {
        self.source.eyes.is_swapped != self.target.eyes.is_swapped
    }

    /// The source's direction that a point of the output shows, whether or not the source reaches that far.
    pub(super) fn direction(&self, point: DVec2) -> DVec3 {
        let (_, point) = self.target.eyes.split(point);
        self.turn * self.target.picture.to_ray(point).direction
    }

    /// From `p`, defines `is_right`, and `m` within that eye of the source.
    pub(super) fn write_mapping(&self, code: &mut Code) {
        self.target.eyes.write_split(code);
        match &self.shortcut {
            Some(shortcut) => shortcut.write(code, |code| self.write_by_direction(code)),
            None => self.write_by_direction(code),
        }
    }

    /// From `point`, defines `var m`.
    fn write_by_direction(&self, code: &mut Code) {
        self.target.picture.write_to_ray(code);
        let [right, up, forward] = [self.turn.x_axis, self.turn.y_axis, self.turn.z_axis].map(padded);
        let turn = code.uniform(TurnParams { right, up, forward });
        code.line(format!("let direction = turn_direction({turn}, ray.direction);"));
        self.source.picture.write_to_image(code);
        code.line("m = mapped_within(m, ray.margin);");
    }
}

impl Distances for Conversion {
    fn input_to_ray(&self, point: DVec2) -> f64 {
        let cosine = self.source.measure_unit_ray(self.source_measure, point);
        if cosine.abs() < LEAST_COSINE { 0.0 } else { cosine.recip() }
    }

    fn ray_to_output(&self, point: DVec2) -> f64 {
        self.target.measure_unit_ray(self.target_measure, point)
    }
}

impl Step for Conversion {
    fn output_size(&self) -> Size {
        self.target.eyes.whole()
    }

    fn to_source(&self, point: DVec2) -> Option<Mapped> {
        let (is_right, point) = self.target.eyes.split(point);
        let mapped = self.shortcut.as_ref().and_then(|shortcut| shortcut.to_source(point)).unwrap_or_else(|| {
            let ray = self.target.picture.to_ray(point);
            self.source.picture.to_image(self.turn * ray.direction).within(ray.margin)
        });
        Some(self.source.eyes.join(mapped, is_right != self.crosses_eyes()))
    }

    fn to_output(&self, point: DVec2) -> Result<Option<DVec2>> {
        let (is_right, point) = self.source.eyes.split(point);
        let ray = self.source.picture.to_ray(point);
        let mapped = self.target.picture.to_image(self.turn.transpose() * ray.direction).within(ray.margin);
        let is_right = is_right != self.crosses_eyes();
        let has_place = mapped.margin >= -OUTLINE_SLACK && (self.target.eyes.is_pair() || !is_right);
        Ok(has_place.then(|| self.target.eyes.join(mapped, is_right).position))
    }

    fn program(&self) -> Program {
        let mut code = Code::default();
        self.write_mapping(&mut code);
        self.source.eyes.write_join(&mut code, self.crosses_eyes());
        code.finish()
    }

    fn describe(&self) -> String {
        format!("pano: {} to {}", self.source.describe(), self.target.describe())
    }

    fn warnings(&self) -> Vec<String> {
        let mut warnings = self.warnings.clone();
        warnings.extend([&self.source, &self.target].iter().flat_map(|image| image.picture.warnings()));
        warnings
    }

    fn output_lens(&self) -> Option<Lens> {
        self.target.picture.lens().filter(|_| !self.target.eyes.is_pair())
    }

    fn surface(&self) -> Option<Surface> {
        let seams = match self.source.picture.joins() {
            Joins::Flat => Seams::Flat,
            Joins::Ring => Seams::Ring,
            Joins::Globe => Seams::Globe,
            Joins::Folded | Joins::Rimmed => Seams::Custom(Arc::new(self.source.clone())),
        };
        Some(Surface { charts: self.source.eyes.repeat(self.source.picture.charts()), seams })
    }

    fn distances(&self) -> Option<&dyn Distances> {
        [self.source_measure, self.target_measure].contains(&Measure::Axis).then_some(self as _)
    }

    fn fills_output(&self) -> bool {
        self.source.picture.draws_own_edges()
    }

    fn second_view(&self) -> Option<Arc<dyn Step>> {
        let source = Image { picture: self.source.picture.second_view()?, ..self.source.clone() };
        Some(Arc::new(Self { source, ..self.clone() }))
    }
}
