//! The outline of a mask's largest region.

use std::collections::HashMap;

use glam::{DVec2, IVec2};

use crate::frame::Plane;
use crate::{Error, FrameView, PixelFormat, Result};

/// A value that covers less of a region than this is taken for its soft edge, and no label.
const LABEL_SHARE: f64 = 0.03;
/// Labels together cover this much of a region. The greys of a photograph do not.
const LABELLED_SHARE: f64 = 0.9;
/// Another region is worth a note from this part of the largest one's area.
const RIVAL_SHARE: f64 = 0.1;

/// Which stored values of a mask are inside.
#[derive(Clone, Copy)]
pub(super) enum Inside {
    Above(f64),
    Label(f64),
}

pub(super) struct Traced {
    /// The midpoints of the pixel edges around the region that encloses the most. Pixels join at their corners too.
    pub points: Vec<DVec2>,
    /// What else the mask holds.
    pub notes: Vec<String>,
}

/// It stops after `limit` points.
pub(super) fn trace(mask: &FrameView<'_>, inside: Inside, limit: usize) -> Result<Traced> {
    if let PixelFormat::Yuv(_) = mask.format() {
        return Err(Error::Unsupported(format!("a mask must be grey or RGB, not {}", mask.format())));
    }
    let values = Values::of(mask);
    let bitmap = Bitmap::new(&values, inside);
    let (test, advice) = match inside {
        Inside::Above(threshold) => (format!("is above {threshold}"), "; give a higher `threshold`"),
        Inside::Label(label) => (format!("has the label {label}"), ""),
    };
    if bitmap.inside.iter().all(|&inside| inside) {
        return Err(Error::invalid(format!("every pixel of the mask {test}{advice}")));
    }
    let regions = bitmap.regions();
    let largest = regions.iter().rev().max_by_key(|region| region.area);
    let largest = largest.ok_or_else(|| Error::invalid(format!("the mask is empty: no pixel {test}")))?;
    let edges = Vec::from_iter(bitmap.walk(largest.start).take(limit));

    let mut notes = Vec::new();
    let large = regions.iter().filter(|region| region.area as f64 >= RIVAL_SHARE * largest.area as f64).count();
    if large > 1 {
        notes.push(format!("the mask has {large} regions of some size, and only the largest is mapped"));
    }
    if let labels @ [_, _, ..] = &values.labels_within(&edges, &bitmap)[..] {
        let labels = Vec::from_iter(labels.iter().map(f64::to_string)).join(", ");
        notes.push(format!("the mask's region joins the values {labels}; `label` picks one"));
    }
    let points = edges.into_iter().map(|(pixel, side)| pixel.as_dvec2() + side.as_dvec2() / 2.0).collect();
    Ok(Traced { points, notes })
}

/// The stored values of a mask.
struct Values<'a> {
    plane: Plane<'a>,
    format: PixelFormat,
}

impl<'a> Values<'a> {
    fn of(mask: &FrameView<'a>) -> Self {
        Self { plane: mask.planes[0], format: mask.format() }
    }

    /// The bytes of a pixel, alpha included.
    fn pixel_bytes(&self) -> usize {
        self.format.samples_per_pixel() * self.format.sample_type().bytes()
    }

    /// The bytes of a pixel before its alpha.
    fn color_bytes(&self) -> usize {
        self.pixel_bytes() - usize::from(self.format.has_alpha()) * self.format.sample_type().bytes()
    }

    fn pixels(&self) -> impl Iterator<Item = &'a [u8]> {
        (0..self.plane.size.height).flat_map(|y| self.plane.row(y).chunks_exact(self.pixel_bytes()))
    }

    fn samples(&self, bytes: &'a [u8]) -> impl Iterator<Item = f64> {
        let sample = self.format.sample_type();
        bytes.chunks_exact(sample.bytes()).map(move |bytes| sample.read(bytes))
    }

    /// The values that make up the region with these edges, if it is made of a few.
    fn labels_within(&self, edges: &[(IVec2, IVec2)], bitmap: &Bitmap) -> Vec<f64> {
        if self.color_bytes() > self.format.sample_type().bytes() {
            return Vec::new();
        }
        let sides = edges.iter().filter(|(_, side)| side.y == 0);
        let mut ends = Vec::from_iter(sides.map(|(pixel, side)| (pixel.y, pixel.x + side.x.max(0))));
        ends.sort_unstable();
        let mut counts = HashMap::<u64, usize>::new();
        for &[(y, left), (_, right)] in ends.as_chunks().0 {
            let row = self.plane.row(y as u32);
            let inside = (left..right).filter(|&x| bitmap.holds(IVec2::new(x, y)));
            let values = inside.filter_map(|x| self.samples(&row[x as usize * self.pixel_bytes()..]).next());
            for run in Vec::from_iter(values).chunk_by(|a, b| a == b) {
                *counts.entry(run[0].to_bits()).or_default() += run.len();
            }
        }
        let total = counts.values().sum::<usize>() as f64;
        counts.retain(|_, count| *count as f64 >= LABEL_SHARE * total);
        let is_labelled = counts.values().sum::<usize>() as f64 >= LABELLED_SHARE * total;
        let mut labels = Vec::from_iter(counts.into_keys().filter(|_| is_labelled).map(f64::from_bits));
        labels.sort_by(f64::total_cmp);
        labels
    }
}

/// An outline in a [`Bitmap`].
struct Region {
    /// A pixel whose left edge is on it.
    start: IVec2,
    /// Twice the pixels that it encloses.
    area: i64,
}

struct Bitmap {
    inside: Vec<bool>,
    sides: IVec2,
}

impl Bitmap {
    /// In a cut-out, alpha is held against a threshold. In an opaque image, any colour above it counts.
    fn new(values: &Values<'_>, inside: Inside) -> Self {
        let color_bytes = values.color_bytes();
        let is_cut_out = values.format.has_alpha()
            && values.pixels().any(|pixel| pixel[color_bytes..].iter().all(|&byte| byte == 0));
        let bytes = if is_cut_out { color_bytes..values.pixel_bytes() } else { 0..color_bytes };
        let inside = values.pixels().map(|pixel| match inside {
            Inside::Above(threshold) => values.samples(&pixel[bytes.clone()]).any(|value| value > threshold),
            Inside::Label(label) => values.samples(&pixel[..color_bytes]).all(|value| value == label),
        });
        Self { inside: inside.collect(), sides: values.plane.size.as_dvec2().as_ivec2() }
    }

    fn index(&self, pixel: IVec2) -> usize {
        pixel.y as usize * self.sides.x as usize + pixel.x as usize
    }

    fn holds(&self, pixel: IVec2) -> bool {
        pixel.cmpge(IVec2::ZERO).all() && pixel.cmplt(self.sides).all() && self.inside[self.index(pixel)]
    }

    /// Once around an outline, from the left edge of `start`. Each edge is a pixel and the side on which it is open.
    fn walk(&self, start: IVec2) -> impl Iterator<Item = (IVec2, IVec2)> {
        let first = (start, IVec2::NEG_X);
        std::iter::successors(Some(first), move |&(pixel, side)| {
            let ahead = side.perp();
            let next = if self.holds(pixel + ahead + side) {
                (pixel + ahead + side, -ahead)
            } else if self.holds(pixel + ahead) {
                (pixel + ahead, side)
            } else {
                (pixel, ahead)
            };
            (next != first).then_some(next)
        })
    }

    /// Every outer outline. Those of holes have negative areas.
    fn regions(&self) -> Vec<Region> {
        let mut is_walked = vec![false; self.inside.len()];
        let mut regions = Vec::new();
        for start in (0..self.sides.y).flat_map(|y| (0..self.sides.x).map(move |x| IVec2::new(x, y))) {
            if !self.inside[self.index(start)] || self.holds(start - IVec2::X) || is_walked[self.index(start)] {
                continue;
            }
            let mut area = 0;
            for (pixel, side) in self.walk(start) {
                is_walked[self.index(pixel)] |= side == IVec2::NEG_X;
                area += i64::from(side.x * (2 * pixel.x + side.x));
            }
            regions.extend((area > 0).then_some(Region { start, area }));
        }
        regions
    }
}
