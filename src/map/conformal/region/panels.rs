//! Where each point of any outline lands on the disc's rim.
//!
//! The outline is cut into straight panels, and [`galerkin`] gives each its share of the rim. Panels that are too
//! coarse for their share are split, and the solve is repeated. So the work goes where the disc's pixels land, and a
//! long arm that is crowded into a speck of the rim costs next to nothing.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use glam::DVec2;

use super::galerkin;
use crate::map::conformal::contour::polygon;

/// The most panels in the first solve, in any solve, and in the result.
const MAX_FIRST: usize = 1024;
const MAX_SOLVED: usize = 2560;
const MAX_FINAL: usize = 8192;
const MAX_ROUNDS: usize = 12;
/// How far a panel may stray from the outline, in pixels: at first, and where the disc shows it.
const FIRST_SAG: f64 = 0.3;
const SAG: f64 = 0.02;
/// The largest share of the rim for one panel.
const MAX_SHARE: f64 = 1.0 / 256.0;
/// How far a point may be out of place because a panel's share is spread evenly along it, in pixels.
const SLIP: f64 = 0.025;
/// Errors count less in panels with a smaller share than this: they fade before they reach a pixel of the disc.
const VISIBLE_SHARE: f64 = 2e-4;

/// A point of the outline, and how far round the rim it lands, from 0 to 1.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mark {
    pub point: DVec2,
    pub turn: f64,
}

/// The chord over a stretch of the outline.
#[derive(Clone, Copy)]
struct Panel {
    /// Places along the outline, counted in vertices.
    from: f64,
    to: f64,
    length: f64,
    /// The farthest that the outline strays from the chord, and where to split it.
    sag: f64,
    split: f64,
    share: f64,
    /// How much the logarithm of the share per length grows along it, by the neighbour before and by the one after.
    rises: [f64; 2],
}

impl Panel {
    /// How many times too coarse it is for its share.
    fn coarseness(&self) -> f64 {
        let slip = self.length * self.rises[0].abs().midpoint(self.rises[1].abs()) / 8.0;
        let visibility = (self.share / VISIBLE_SHARE).min(1.0);
        (self.share / MAX_SHARE).max((self.sag / SAG).max(slip / SLIP) * visibility)
    }

    /// Beside a corner the two rises differ widely, so this is their harmonic mean, as in van Leer's limiter.
    fn rise(&self) -> f64 {
        let [before, after] = self.rises;
        if before * after > 0.0 { (2.0 * before * after / (before + after)).clamp(-2.0, 2.0) } else { 0.0 }
    }

    /// The share of its first `part`.
    fn share_of(&self, part: f64) -> f64 {
        self.share * part * (1.0 - self.rise() * (1.0 - part) / 2.0)
    }
}

/// Marks all round `outline`, between which the correspondence is linear. The last is the first again, a turn later.
pub(super) fn marks(outline: &[DVec2], center: DVec2) -> Vec<Mark> {
    let outline = Outline(outline);
    let third = (outline.0.len() / 3) as f64;
    let thirds = [(0.0, third), (third, 2.0 * third), (2.0 * third, outline.0.len() as f64)];
    let thirds = thirds.map(|(from, to)| outline.panel(from, to)).to_vec();
    let mut panels = outline.refine(thirds, MAX_FIRST, |panel| {
        let distance = polygon::distance(&[outline.at(panel.from), outline.at(panel.to)], center);
        (panel.sag / FIRST_SAG).max(4.0 * panel.length / distance)
    });
    for round in 1..=MAX_ROUNDS {
        measure(&outline, &mut panels, center);
        // No more than doubling keeps panels from being spent on a rough first guess.
        let finer = outline.refine(panels.clone(), MAX_SOLVED.min(2 * panels.len()), Panel::coarseness);
        if round == MAX_ROUNDS || finer.len() - panels.len() <= panels.len() / 25 {
            break;
        }
        panels = finer;
    }
    // Splitting again, with no solve, smooths the correspondence. The inverse map needs the crowded outline too.
    let panels = outline.refine(panels, MAX_FINAL, |panel| (panel.sag / (4.0 * SAG)).max(4.0 * panel.coarseness()));
    let mut turn = 0.0;
    let mark = |panel: Panel| {
        let mark = Mark { point: outline.at(panel.from), turn };
        turn += panel.share;
        mark
    };
    let mut marks = Vec::from_iter(panels.into_iter().map(mark));
    marks.push(Mark { turn: 1.0, ..marks[0] });
    marks
}

/// Fills in each panel's share and rises.
fn measure(outline: &Outline<'_>, panels: &mut [Panel], center: DVec2) {
    let vertices = Vec::from_iter(panels.iter().map(|panel| outline.at(panel.from)));
    let shares = galerkin::shares(&vertices, center);
    let level = |(panel, share): (&Panel, &f64)| (share.max(1e-30) / panel.length.max(1e-12)).ln();
    let levels = Vec::from_iter(panels.iter().zip(&shares).map(level));
    let count = panels.len();
    for index in 0..count {
        let rise = |other: usize| {
            2.0 * (levels[other] - levels[index]) * panels[index].length / (panels[other].length + panels[index].length)
        };
        panels[index].rises = [-rise((index + count - 1) % count), rise((index + 1) % count)];
        panels[index].share = shares[index];
    }
}

struct Outline<'a>(&'a [DVec2]);

impl Outline<'_> {
    fn at(&self, place: f64) -> DVec2 {
        let index = place as usize;
        self.0[index % self.0.len()].lerp(self.0[(index + 1) % self.0.len()], place.fract())
    }

    fn panel(&self, from: f64, to: f64) -> Panel {
        let ends = [self.at(from), self.at(to)];
        let sags =
            (from as usize + 1..to.ceil() as usize).map(|index| (polygon::distance(&ends, self.0[index]), index));
        let (sag, farthest) = sags.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
        // Splitting at the farthest vertex makes each corner the end of a panel.
        let split = if sag > SAG / 4.0 { farthest as f64 } else { from.midpoint(to) };
        Panel { from, to, length: ends[0].distance(ends[1]), sag, split, share: 0.0, rises: [0.0; 2] }
    }

    /// Splits the coarsest panel until none is coarser than 1, or there are `limit`.
    fn refine(&self, panels: Vec<Panel>, limit: usize, coarseness: impl Fn(&Panel) -> f64) -> Vec<Panel> {
        let ranked = |panel: Panel| Ranked(coarseness(&panel), panel);
        let mut queue = BinaryHeap::from_iter(panels.into_iter().map(ranked));
        while queue.len() < limit
            && let Some(&Ranked(1.0.., whole)) = queue.peek()
        {
            queue.pop();
            let halves = [self.panel(whole.from, whole.split), self.panel(whole.split, whole.to)];
            let first = halves[0].length / (halves[0].length + halves[1].length).max(f64::MIN_POSITIVE);
            let shares = [whole.share_of(first), whole.share - whole.share_of(first)];
            for ((half, part), share) in halves.into_iter().zip([first, 1.0 - first]).zip(shares) {
                queue.push(ranked(Panel { share, rises: whole.rises.map(|rise| rise * part), ..half }));
            }
        }
        let mut panels = Vec::from_iter(queue.into_iter().map(|ranked| ranked.1));
        panels.sort_unstable_by(|a, b| a.from.total_cmp(&b.from));
        panels
    }
}

/// A panel, ordered by its coarseness.
struct Ranked(f64, Panel);

impl Ord for Ranked {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.total_cmp(&other.0)
    }
}

impl PartialOrd for Ranked {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Ranked {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Ranked {}
