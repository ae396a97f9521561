//! Hairs and cracks a pixel or two wide, which thresholding leaves on a traced outline and no series can follow.

use glam::DVec2;

use crate::map::conformal::contour::polygon;

/// In pixels, across the root and on average.
const MAX_WIDTH: f64 = 2.3;
/// In points, out and back.
const SHORTEST: usize = 8;
const LONGEST: usize = 1000;
/// On a longer outline, the least smoothing already spans hundreds of pixels.
const MAX_POINTS: usize = 100_000;
/// The longest step between the points of a traced outline.
const STEP: f64 = 1.5;

/// The outline with its hairs cut off and its cracks closed, if it was traced pixel by pixel.
pub(super) fn without_hairs(vertices: &[DVec2]) -> Vec<DVec2> {
    let is_traced = is_stepped(vertices) && polygon::perimeter(vertices) < STEP * vertices.len() as f64;
    if !is_traced || vertices.len() > MAX_POINTS {
        return vertices.to_vec();
    }
    // The list may start on a hair, so a second pass starts opposite.
    let mut once = cut(vertices);
    let half = once.len() / 2;
    once.rotate_left(half);
    cut(&once)
}

/// Whether every point is a pixel's centre, its corner, or the middle of its edge.
pub(super) fn is_stepped(vertices: &[DVec2]) -> bool {
    vertices.iter().all(|&vertex| (2.0 * vertex).fract() == DVec2::ZERO)
}

fn cut(vertices: &[DVec2]) -> Vec<DVec2> {
    let longest = LONGEST.min(vertices.len() / 3);
    let (mut kept, mut rest) = (Vec::new(), vertices);
    while let Some(&root) = rest.first() {
        kept.push(root);
        rest = &rest[hair_length(&rest[..longest.min(rest.len())]).unwrap_or(1)..];
    }
    kept
}

/// How many points on, `path` is back beside its start after enclosing next to nothing.
fn hair_length(path: &[DVec2]) -> Option<usize> {
    let (mut end, mut area) = (None, 0.0);
    for (index, pair) in path.windows(2).enumerate() {
        area += (pair[0] - path[0]).perp_dot(pair[1] - path[0]) / 2.0;
        let is_back = pair[1].distance_squared(path[0]) <= MAX_WIDTH * MAX_WIDTH;
        if is_back && index >= SHORTEST && 2.0 * area.abs() <= MAX_WIDTH * index as f64 {
            end = Some(index + 1);
        }
    }
    end
}
