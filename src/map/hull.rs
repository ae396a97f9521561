//! The upright box round the image of a box.

use glam::DVec2;

use super::Geometry;
use crate::Result;

/// Steps along each side of the outline, and of the grid inside it.
const OUTLINE_STEPS: u32 = 64;
const INSIDE_STEPS: u32 = 32;
/// Each extreme is looked for again this many times, between its neighbours, in steps this many times finer.
const ZOOMS: usize = 4;
const ZOOM: i32 = 8;

impl Geometry {
    /// The upright box round all that a box of the output shows of the source, or `None` if that is nothing.
    ///
    /// A box is x and y of two opposite corners. The result has its least corner first.
    pub fn box_to_source(&self, corners: [f64; 4]) -> Option<[f64; 4]> {
        hull(corners, |point| Ok(self.to_source(point))).ok().flatten()
    }

    /// The upright box round where a box of the source lands, as for [`box_to_source`](Self::box_to_source).
    ///
    /// # Errors
    /// As for [`to_output`](Self::to_output).
    pub fn box_to_output(&self, corners: [f64; 4]) -> Result<Option<[f64; 4]>> {
        hull(corners, |point| self.to_output(point))
    }
}

fn hull([x1, y1, x2, y2]: [f64; 4], map: impl Fn([f64; 2]) -> Result<Option<[f64; 2]>>) -> Result<Option<[f64; 4]>> {
    let map = |point: DVec2| map(point.into()).map(|image| image.map(DVec2::from));
    let (first, second) = (DVec2::new(x1, y1), DVec2::new(x2, y2));
    let corners = [first, DVec2::new(second.x, first.y), second, DVec2::new(first.x, second.y)];
    // Places on the outline run from 0 to 4.
    let on_outline = |place: f64| {
        let place = place.rem_euclid(4.0);
        map(corners[place as usize % 4].lerp(corners[(place as usize + 1) % 4], place.fract()))
    };
    let mut samples = Vec::new();
    for place in (0..4 * OUTLINE_STEPS).map(|step| f64::from(step) / f64::from(OUTLINE_STEPS)) {
        samples.extend(on_outline(place)?.map(|point| (place, point)));
    }
    let mut points = Vec::new();
    for outward in [DVec2::X, DVec2::Y, DVec2::NEG_X, DVec2::NEG_Y] {
        let farthest = samples.iter().max_by(|a, b| a.1.dot(outward).total_cmp(&b.1.dot(outward)));
        let Some(&(mut best_place, mut best)) = farthest else { break };
        let mut step = 1.0 / f64::from(OUTLINE_STEPS);
        for _ in 0..ZOOMS {
            step /= f64::from(ZOOM);
            let middle = best_place;
            for place in (-ZOOM..=ZOOM).map(|steps| middle + f64::from(steps) * step) {
                if let Some(point) = on_outline(place)?.filter(|point| point.dot(outward) > best.dot(outward)) {
                    best_place = place;
                    best = point;
                }
            }
        }
        points.push(best);
    }
    // Where the map ends inside the box, its own outline bounds the image too.
    if samples.len() < 4 * OUTLINE_STEPS as usize {
        for index in 0..INSIDE_STEPS * INSIDE_STEPS {
            let cell = DVec2::new((index % INSIDE_STEPS).into(), (index / INSIDE_STEPS).into());
            points.extend(map(first + (second - first) * (cell + 0.5) / f64::from(INSIDE_STEPS))?);
        }
    }
    let low = points.iter().copied().reduce(DVec2::min);
    let high = points.iter().copied().reduce(DVec2::max);
    Ok(low.zip(high).map(|(low, high)| [low.x, low.y, high.x, high.y]))
}
