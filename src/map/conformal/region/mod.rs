//! A nearly circular region to a circle, by a numerical Riemann map.

mod correspondence;
mod curve;
mod guide;
mod hairs;
mod series;
mod solution;

use std::sync::Arc;

use glam::DVec2;
use series::HEAD_GROUPS;
pub(super) use solution::LastSolution;
use solution::{Request, Solution};

use super::contour::Contour;
use super::direction::{Bijection, Direction, directed};
use super::disc::{DISC, Disc, MAX_REACH};
use super::outline::Outline;
use super::{COMPLEX, checked_point, spell, vector};
use crate::error::finite;
use crate::map::info::MapInfo;
use crate::map::shader::{Module, Program, module, uniform};
use crate::map::step::{Mapped, Spec, Step};
use crate::option::options;
use crate::{Error, Result, Size};

static SHADER: Module = module!("map/conformal/region.wgsl", &DISC, &COMPLEX);

uniform! {
    struct RegionParams {
        head: [[f32; 4]; 2 * HEAD_GROUPS],
        center: [f32; 2],
        groups: u32,
        decay: f32,
    }
}

uniform! {
    struct GuideParams {
        origin: [f32; 2],
        cell: f32,
        padding: f32,
    }
}

/// Rounds the region inside an outline out to a disc, keeping every angle. The picture is not turned at the centre.
///
/// By default the disc is as wide as the region. The region may have lobes, dents and blunt corners, and be up to
/// about three times as long as it is wide. [`Geometry::describe`](crate::Geometry::describe) gives the residual.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct RegionToCircle {
    outline: Outline,
    center: Option<[f64; 2]>,
    smoothing: Option<f64>,
    direction: Direction,
}

directed!(RegionToCircle);

impl AsMut<Outline> for RegionToCircle {
    fn as_mut(&mut self) -> &mut Outline {
        &mut self.outline
    }
}

pub(super) fn info() -> MapInfo {
    let options = options! { |map: RegionToCircle|
        /// The point that goes to the disc's centre [default: the centroid]
        "center" "X,Y" => map.center;
        /// Smooth away ripples of the outline that are shorter than this [default: enough to remove its noise]
        "smooth" "PIXELS" => map.smoothing;
    };
    let about = "Round a nearly circular region out to a circle, keeping every angle";
    MapInfo::new("region-to-circle", about, RegionToCircle::around(Outline::default()), options)
        .and(Outline::options::<RegionToCircle>(true))
        .and(Direction::options::<RegionToCircle>())
        .examples(&[
            "--contour outline.csv cell.png -o round.png -v",
            "--mask cell.png --threshold 110 cell.png -o round.png",
        ])
}

impl RegionToCircle {
    /// The region inside `contour`.
    pub fn new(contour: Contour) -> Self {
        Self::around(Outline::of(contour))
    }

    fn around(outline: Outline) -> Self {
        Self { outline, center: None, smoothing: None, direction: Direction::default() }
    }

    /// The point that goes to the disc's centre. The default is the region's centroid.
    pub fn center(self, center: [f64; 2]) -> Self {
        Self { center: Some(center), ..self }
    }

    /// Smooths away the outline's ripples that are shorter than `length` pixels.
    ///
    /// By default it is just long enough to remove the pixel steps and the noise of the outline's points.
    pub fn smooth(self, length: f64) -> Self {
        Self { smoothing: Some(length), ..self }
    }
}

impl Spec for RegionToCircle {
    fn resolve(&self, input: Size) -> Result<Arc<dyn Step>> {
        let contour = self.outline.contour().ok_or_else(|| Error::invalid("a region needs `contour` or `mask`"))?;
        let center = self.center.map(|center| checked_point("the centre", center)).transpose()?;
        if finite("the smoothing", self.smoothing.unwrap_or(0.0))? < 0.0 {
            return Err(Error::invalid("the smoothing is a length in pixels, and cannot be negative"));
        }
        let (picture, bounds) = (self.direction.picture(input, contour.canvas())?, contour.bounds());
        let sizes = self.direction.sizes(input, picture, DVec2::splat((bounds.high - bounds.low).max_element()))?;
        let request = Request { center, smoothing: self.smoothing };
        let solution = contour.last_solution.get_or_solve(contour.vertices(), request)?;

        let mut warnings = Vec::from_iter(contour.size_warning(picture));
        let miss = if self.smoothing.is_some() { solution.residual } else { solution.miss() };
        if miss > solution.explained {
            warnings.push(format!("the map rounds off corners or spurs, and misses the outline by up to {miss:.1} px"));
        }
        let reach = solution.series.reach().min(MAX_REACH);
        Ok(sizes.step(RoundedRegion { disc: Disc::filling(sizes.plain, reach), reach, solution }, bounds, warnings))
    }
}

#[derive(Debug)]
struct RoundedRegion {
    solution: Arc<Solution>,
    disc: Disc,
    reach: f64,
}

impl RoundedRegion {
    fn program(&self, body: &str) -> Program {
        let Solution { center, series, .. } = &*self.solution;
        let mut entries = series.table();
        let head = std::array::from_fn(|_| entries.next().unwrap_or_default());
        let params =
            RegionParams { head, center: center.as_vec2().into(), groups: series.groups(), decay: series.decay as f32 };
        Program::new(body).module(&SHADER).uniform(self.disc.params()).uniform(params)
    }
}

impl Bijection for RoundedRegion {
    const NAME: &str = "region-to-circle";

    fn to_shape(&self, point: DVec2) -> Mapped {
        let (z, margin) = self.disc.enter(point);
        // Well outside, a place just within the rim serves as well, and takes few terms.
        let z = if margin < -MAX_REACH * self.disc.radius { z * 0.8 } else { z };
        Mapped::at(self.solution.center + vector(self.solution.series.value(z))).within(margin)
    }

    fn to_plain(&self, point: DVec2) -> Mapped {
        let solution = &*self.solution;
        let (z, margin) = solution.guide().invert(&solution.series, self.reach, point - solution.center);
        Mapped::at(self.disc.leave(z)).within(margin)
    }

    fn to_shape_program(&self) -> Program {
        self.program("return region_to_shape($0, $1, $table, p);").table(self.solution.series.table().collect())
    }

    fn to_plain_program(&self) -> Program {
        let guide = self.solution.guide();
        self.program("return region_to_plain($0, $1, $2, $table, p);")
            .uniform(GuideParams { origin: guide.origin.as_vec2().into(), cell: guide.cell as f32, padding: 0.0 })
            .table(self.solution.series.table().chain(guide.table()).collect())
    }

    fn describe(&self) -> String {
        let Solution { center, series, residual, shift, smoothing, .. } = &*self.solution;
        format!(
            "centre {}, {} terms, residual {residual:.3} px; smoothing over {smoothing:.0} px moved the outline by \
             up to {shift:.3} px",
            spell(*center),
            series.terms()
        )
    }
}
