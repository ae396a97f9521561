//! Any region to a circle, by a numerical Riemann map.

mod correspondence;
mod curve;
mod galerkin;
mod guide;
mod hairs;
mod panels;
mod series;
mod solution;
mod tree;

use std::sync::Arc;

use glam::DVec2;
use series::HEAD_GROUPS;
use solution::{Method, Request, Solution};

use super::contour::Contour;
use super::direction::{Bijection, Direction, directed};
use super::disc::{DISC, Disc, MAX_REACH};
use super::outline::Outline;
use super::{COMPLEX, checked_point, complex, spell, vector};
use crate::error::finite;
use crate::map::Spec;
use crate::map::info::MapInfo;
use crate::map::shader::{Module, Program, module, uniform};
use crate::map::step::{Mapped, Step};
use crate::option::options;
use crate::{Error, Result, Size};

static SHADER: Module = module!("map/conformal/region.wgsl", &DISC, &COMPLEX);
static TREE_SHADER: Module = module!("map/conformal/tree.wgsl", &DISC, &COMPLEX);

/// The crowding that gets a note: this share of the region's area, beyond twice what the rim holds of the disc's.
const NOTED_CROWDING: f64 = 0.01;
/// Outside the rim, a point is drawn in by at most this part of the radius.
const MAX_PULL: f64 = 0.2;
/// Newton's steps on a single point, and the farthest that they may move it, in the disc's pixels.
const POLISHING_STEPS: usize = 3;
const MAX_POLISH: f64 = 0.05;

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

uniform! {
    struct TreeParams {
        center: [f32; 2],
        nodes: u32,
        padding: u32,
    }
}

/// Rounds the region inside an outline out to a disc, keeping every angle. The picture is not turned at the centre.
///
/// By default the disc is as wide as the region. The outline may have any shape, but long arms are crowded into the
/// disc's rim. [`Geometry::warnings`](crate::Geometry::warnings) gives their share of the area.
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
        /// The point that goes to the disc's centre [default: the centroid, or an inner point if that is outside]
        "center" "X,Y" => map.center;
        /// Smooth away ripples of the outline that are shorter than this [default: enough to remove its noise]
        "smooth" "PIXELS" => map.smoothing;
    };
    let about = "Round the region inside any outline out to a circle, keeping every angle";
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

    /// The point that goes to the disc's centre. The default is the region's centroid, or a point deep inside
    /// if the centroid is not.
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
        let radius = Disc::filling(sizes.plain, 0.0).radius;
        let request = Request { center, smoothing: self.smoothing, terms: Request::terms_for(radius) };
        let solution = Solution::of(contour, request)?;

        let mut warnings = contour.warnings(picture);
        warnings.extend(solution.passed_over.map(|centroid| {
            let (centroid, center) = (spell(centroid), spell(solution.center));
            format!(
                "the centroid {centroid} is not well inside the region, so the centre is {center}; `center` moves it"
            )
        }));
        warnings.extend(crowding_note(&solution, radius));
        let reach = match solution.method {
            Method::Smooth(_) => solution.series.reach().min(MAX_REACH),
            Method::Panels(_) => 0.0,
        };
        Ok(sizes.step(RoundedRegion { disc: Disc::filling(sizes.plain, reach), reach, solution }, bounds, warnings))
    }
}

/// Says how much of the region lands in the outermost pixel of a disc of this radius, if that is out of proportion.
fn crowding_note(solution: &Solution, radius: f64) -> Option<String> {
    let inner = (1.0 - radius.recip()).max(0.0);
    let share = 1.0 - solution.series.area_within(inner) / solution.area;
    (share > NOTED_CROWDING + 2.0 * (1.0 - inner * inner)).then(|| {
        format!("{:.0}% of the region's area is crowded into the outermost pixel of the disc's rim", 100.0 * share)
    })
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
        // Outside, a place within the rim serves as well, and takes few terms. A series with no reach is mirrored there.
        let outside = -margin / self.disc.radius;
        let pull = match outside > MAX_REACH {
            _ if self.reach == 0.0 => outside.clamp(0.0, MAX_PULL),
            true => MAX_PULL,
            false => 0.0,
        };
        let z = z * (1.0 - pull);
        Mapped::at(self.solution.center + vector(self.solution.series.value(z))).within(margin)
    }

    fn to_plain(&self, point: DVec2) -> Mapped {
        let Solution { center, series, method, .. } = &*self.solution;
        let (z, margin) = match method {
            Method::Smooth(smooth) => smooth.guide(series).invert(series, self.reach, point - center),
            Method::Panels(panels) => panels.tree(*center).invert(point - center),
        };
        Mapped::at(self.disc.leave(z)).within(margin)
    }

    fn point_to_plain(&self, point: DVec2) -> Mapped {
        let Solution { center, series, method, .. } = &*self.solution;
        let rough = self.to_plain(point);
        let Method::Panels(_) = method else { return rough };
        // The integral and the series differ by the panels' error, which Newton's method on the series removes.
        let (mut z, _) = self.disc.enter(rough.position);
        for _ in 0..POLISHING_STEPS {
            let (value, slope) = series.value_and_slope(z);
            z += (complex(point - center) - value) / slope;
        }
        // In a crowded arm, which the series does not reach, it runs off.
        let position = self.disc.leave(z);
        if z.norm() <= 1.0 && position.distance(rough.position) < MAX_POLISH {
            Mapped { position, ..rough }
        } else {
            rough
        }
    }

    fn to_shape_program(&self) -> Program {
        self.program("return region_to_shape($0, $1, $table, p);").table(self.solution.series.table().collect())
    }

    fn to_plain_program(&self) -> Program {
        let Solution { center, series, method, .. } = &*self.solution;
        match method {
            Method::Smooth(smooth) => {
                let guide = smooth.guide(series);
                self.program("return region_to_plain($0, $1, $2, $table, p);")
                    .uniform(GuideParams {
                        origin: guide.origin.as_vec2().into(),
                        cell: guide.cell as f32,
                        padding: 0.0,
                    })
                    .table(series.table().chain(guide.table()).collect())
            }
            Method::Panels(panels) => {
                let tree = panels.tree(*center);
                Program::new("return tree_to_plain($0, $1, $table, p);")
                    .module(&TREE_SHADER)
                    .uniform(self.disc.params())
                    .uniform(TreeParams { center: center.as_vec2().into(), nodes: tree.len() as u32, padding: 0 })
                    .table(tree.table().collect())
            }
        }
    }

    fn describe(&self) -> String {
        let Solution { center, series, method, shift, smoothing, .. } = &*self.solution;
        let method = match method {
            Method::Smooth(smooth) => format!("residual {:.3} px", smooth.residual),
            Method::Panels(panels) => format!("from {} panels", panels.marks.len() - 1),
        };
        format!(
            "centre {}, {} terms, {method}; smoothing over {smoothing:.0} px moved the outline by up to {shift:.3} px",
            spell(*center),
            series.terms()
        )
    }
}
