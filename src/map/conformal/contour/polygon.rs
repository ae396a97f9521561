//! Closed polygons, given by their vertices.

use std::cell::LazyCell;

use glam::DVec2;

use crate::map::conformal::direction::Bounds;

/// Each edge as its two ends, the closing one too.
pub fn edges(polygon: &[DVec2]) -> impl Iterator<Item = (DVec2, DVec2)> {
    polygon.iter().copied().zip(polygon.iter().copied().cycle().skip(1))
}

pub fn perimeter(polygon: &[DVec2]) -> f64 {
    edges(polygon).map(|(from, to)| from.distance(to)).sum()
}

/// Positive for a polygon that runs clockwise on screen.
pub fn area(polygon: &[DVec2]) -> f64 {
    edges(polygon).map(|(from, to)| (from - polygon[0]).perp_dot(to - from)).sum::<f64>() / 2.0
}

pub fn centroid(polygon: &[DVec2]) -> DVec2 {
    let origin = polygon[0];
    let moment = |(from, to): (DVec2, DVec2)| (from + to - 2.0 * origin) * (from - origin).perp_dot(to - from);
    origin + edges(polygon).map(moment).sum::<DVec2>() / (6.0 * area(polygon))
}

pub fn contains(polygon: &[DVec2], point: DVec2) -> bool {
    let crosses_ray = |&(from, to): &(DVec2, DVec2)| {
        (from.y > point.y) != (to.y > point.y) && ((to - from).perp_dot(point - from) > 0.0) == (to.y > from.y)
    };
    edges(polygon).filter(crosses_ray).count() % 2 == 1
}

/// The distance from `point` to the nearest edge.
pub fn distance(polygon: &[DVec2], point: DVec2) -> f64 {
    let squared = |(from, to): (DVec2, DVec2)| {
        let along = (point - from).dot(to - from) / from.distance_squared(to).max(f64::MIN_POSITIVE);
        point.distance_squared(from.lerp(to, along.clamp(0.0, 1.0)))
    };
    edges(polygon).map(squared).fold(f64::INFINITY, f64::min).sqrt()
}

/// The distance from `point` to the nearest edge, negative outside.
pub fn depth(polygon: &[DVec2], point: DVec2) -> f64 {
    distance(polygon, point) * if contains(polygon, point) { 1.0 } else { -1.0 }
}

/// A point that lies about as deep inside as any: the best middle of a level chord, moved uphill from there.
pub fn inner_point(polygon: &[DVec2]) -> DVec2 {
    const LEVELS: u32 = 61;
    const CANDIDATES: usize = 200;
    const CLIMBS: usize = 24;
    let Bounds { low, high } = Bounds::of(polygon.iter().copied());
    let mut chords = Vec::new();
    for level in 0..LEVELS {
        let y = low.y + (high.y - low.y) * (f64::from(level) + 0.5) / f64::from(LEVELS);
        let crossing = |(from, to): (DVec2, DVec2)| {
            ((from.y > y) != (to.y > y)).then(|| from.x + (to.x - from.x) * (y - from.y) / (to.y - from.y))
        };
        let mut crossings = Vec::from_iter(edges(polygon).filter_map(crossing));
        crossings.sort_by(f64::total_cmp);
        let inside = crossings.as_chunks().0.iter();
        chords.extend(inside.map(|&[left, right]| (right - left, DVec2::new(left.midpoint(right), y))));
    }
    chords.sort_by(|a, b| b.0.total_cmp(&a.0));
    let rated = |point: DVec2| (depth(polygon, point), point);
    let deeper = |best: (f64, DVec2), next: (f64, DVec2)| if next.0 > best.0 { next } else { best };
    let mut best = chords.iter().take(CANDIDATES).map(|chord| rated(chord.1)).fold(rated(polygon[0]), deeper);
    let mut step = best.0 / 2.0;
    for _ in 0..CLIMBS {
        let ways = (0..8).map(|way| DVec2::from_angle(f64::from(way) * std::f64::consts::FRAC_PI_4));
        let next = ways.map(|way| rated(best.1 + way * step)).fold(best, deeper);
        if next == best {
            step /= 2.0;
        }
        best = next;
    }
    best.1
}

/// `count` points at equal steps along the polygon. They start part of a step in, so that they miss its vertices.
pub fn resample(polygon: &[DVec2], count: usize) -> Vec<DVec2> {
    let step = perimeter(polygon) / count as f64;
    let (mut samples, mut ahead) = (Vec::with_capacity(count), step * std::f64::consts::FRAC_1_PI);
    for (from, to) in edges(polygon) {
        let length = from.distance(to);
        while ahead < length && samples.len() < count {
            samples.push(from.lerp(to, ahead / length));
            ahead += step;
        }
        ahead -= length;
    }
    samples
}

/// Where the polygon crosses itself, if it does. Touching, doubling back and the tiny loops of noise do not count.
pub fn crossing(polygon: &[DVec2]) -> Option<DVec2> {
    const CHORDS: usize = 1021;
    const FINER: usize = 31;
    const NOISE_LOOP_PIXELS: f64 = 32.0;
    let step = perimeter(polygon) / CHORDS as f64;
    let nearby = ((NOISE_LOOP_PIXELS / step) as usize).clamp(CHORDS / 100, CHORDS / 8);
    let chords = Vec::from_iter(edges(&resample(polygon, CHORDS)));
    let sides = |(from, to): (DVec2, DVec2), (a, b): (DVec2, DVec2)| [a, b].map(|end| (to - from).perp_dot(end - from));
    let straddles = |[a, b]: [f64; 2]| a * b < 0.0 && a.abs().min(b.abs()) > 1e-10 * step * step;
    let cross = |a, b| straddles(sides(a, b)) && straddles(sides(b, a));
    // A chord may cut across a thin arm that the outline only runs beside, so shorter ones have the last word.
    let fine = LazyCell::new(|| Vec::from_iter(edges(&resample(polygon, CHORDS * FINER))));
    let is_real = |first: usize, second: usize| {
        let around = |chord: usize| (0..3 * FINER).map(move |offset| (chord + CHORDS - 1) * FINER + offset);
        around(first).any(|a| around(second).any(|b| cross(fine[a % fine.len()], fine[b % fine.len()])))
    };
    chords.iter().enumerate().find_map(|(index, &chord)| {
        let Bounds { low, high } = Bounds::around(DVec2::splat(2.0 * step)).moved(chord.0);
        let mut others = chords.iter().enumerate().take(CHORDS + index - nearby).skip(index + nearby);
        let is_near = |other: DVec2| other.cmpge(low).all() && other.cmple(high).all();
        others.any(|(at, &other)| is_near(other.0) && cross(chord, other) && is_real(index, at)).then_some(chord.0)
    })
}
