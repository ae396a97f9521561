//! A camera's view of points and line segments.

use glam::{DVec2, DVec3, DVec4};

use crate::Size;

/// A validated [`Camera`](crate::map::Camera), which takes points and line segments of the world to its screen.
///
/// ```
/// use rewarp::Size;
/// use rewarp::map::Camera;
///
/// let projector = Camera::new().eye([0.0, 0.0, -2.0]).hfov(90.0).far(5.0).projector(Size::new(101, 101))?;
/// assert_eq!(projector.project([0.0, 0.0, 1.0]), Some([50.0, 50.0]));
/// assert_eq!(projector.project([0.0, 0.0, -3.0]), None);
/// assert_eq!(projector.clip([[0.0, 1.0, 0.0], [0.0, 1.0, 6.0]]), Some([[0.0, 1.0, 0.0], [0.0, 1.0, 3.0]]));
/// # Ok::<(), rewarp::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Projector {
    pub(super) screen: Size,
    // The rest are linear functions of (x, y, z, 1). A point lands (x, y) / divisor from the screen's centre.
    pub(super) x: DVec4,
    pub(super) y: DVec4,
    pub(super) divisor: DVec4,
    pub(super) depth: DVec4,
    /// Negative before the near plane, and behind the far plane.
    pub(super) range: [DVec4; 2],
}

fn at(function: DVec4, point: [f64; 3]) -> f64 {
    function.dot(DVec3::from(point).extend(1.0))
}

impl Projector {
    /// The size of the screen, in pixels.
    pub fn size(&self) -> Size {
        self.screen
    }

    /// How far `point` is from the eye, along the view.
    pub fn depth(&self, point: [f64; 3]) -> f64 {
        at(self.depth, point)
    }

    /// The pixel position of `point`, unless it is off the screen or outside near and far.
    pub fn project(&self, point: [f64; 3]) -> Option<[f64; 2]> {
        self.clip([point; 2]).and_then(|_| self.to_screen(point))
    }

    /// The part of a segment that the camera sees, in the world and in the same direction.
    pub fn clip(&self, [from, to]: [[f64; 3]; 2]) -> Option<[[f64; 3]; 2]> {
        let half = self.screen.as_dvec2() / 2.0;
        let (across, down, [near, far]) = (self.divisor * half.x, self.divisor * half.y, self.range);
        let (mut first, mut last) = (0.0_f64, 1.0_f64);
        for wall in [near, far, across - self.x, across + self.x, down - self.y, down + self.y] {
            let (start, end) = (at(wall, from), at(wall, to));
            // A point on a wall counts as inside, even if rounding says otherwise.
            let is_outside = |value: f64, point: [f64; 3]| value < -1e-14 * at(wall.abs(), point.map(f64::abs));
            match (is_outside(start, from), is_outside(end, to)) {
                _ if !(start - end).is_finite() => return None,
                (true, true) => return None,
                (true, false) => first = first.max((start / (start - end)).min(1.0)),
                (false, true) => last = last.min((start / (start - end)).max(0.0)),
                (false, false) => {}
            }
        }
        (first <= last).then(|| [first, last].map(|part| DVec3::from(from).lerp(to.into(), part).into()))
    }

    /// The pixel positions of the ends of the part of a segment that the camera sees.
    pub fn project_segment(&self, segment: [[f64; 3]; 2]) -> Option<[[f64; 2]; 2]> {
        let ends = self.clip(segment)?;
        let [start, end] = ends.map(|point| at(self.divisor, point));
        // The eye itself has no image, and a segment that leaves from it is seen end on.
        let is_end_on = start.min(end) <= 1e-12 * start.max(end);
        let ends = if is_end_on { [ends[usize::from(end > start)]; 2] } else { ends };
        Some([self.to_screen(ends[0])?, self.to_screen(ends[1])?])
    }

    fn to_screen(&self, point: [f64; 3]) -> Option<[f64; 2]> {
        let (divisor, half) = (at(self.divisor, point), self.screen.as_dvec2() / 2.0);
        let offset = DVec2::new(at(self.x, point), at(self.y, point)) / divisor;
        (divisor > 0.0).then(|| (offset.clamp(-half, half) + self.screen.center()).into())
    }
}
