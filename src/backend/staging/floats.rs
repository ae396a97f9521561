//! Bands as lanes of `f32`: wide types as sums of terms, and holes as weights.
//!
//! A pixel's lanes are the terms of each band, then the weights, then the coverage.
//!
//! - **Terms.** A type with more bits than `f32` is split into two or three floats that add up to it exactly. Filters
//!   are linear, so the filtered terms add up to the filtered value, and a move by whole pixels loses no bit.
//! - **Weights** are 0 in holes, where the terms are 0 too, and else 1. Dividing the filtered terms by the filtered
//!   weight leaves the holes' taps out. This is normalised convolution (Knutsson and Westin, CVPR 1993).
//! - **Coverage** is 1 throughout the source, over a background of 0. It tells where the fill belongs.

use super::fill::Values;
use crate::frame::{Number, with_number};
use crate::{Content, PixelFormat, SampleType};

/// A sample with less of its weight left than this is a hole. It lies a little under a half, so that back ends agree
/// on the samples that a half-pixel move puts exactly there.
const LEAST_WEIGHT: f32 = 0.4999;

/// The most terms of a band. Three floats hold 72 bits.
const MAX_TERMS: usize = 3;

/// How one warp's bands become floats, and come back.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Floats {
    source: SampleType,
    bands: usize,
    /// For each band.
    terms: usize,
    /// None without holes, one for a picture, and one for each band of data.
    weights: usize,
    has_coverage: bool,
    /// Whether values are distances that the geometry rescales.
    measures: bool,
    values: Values,
}

impl Floats {
    /// With `keeps_fill_apart`, the fill never passes through a back end.
    pub(super) fn new(
        format: PixelFormat,
        values: Values,
        content: Content,
        keeps_fill_apart: bool,
        measures: bool,
    ) -> Self {
        let source = format.sample_type();
        let bands = format.samples_per_pixel();
        let terms = match source {
            _ if measures || values.target != source => 1,
            SampleType::U32 | SampleType::I32 => 2,
            SampleType::U64 | SampleType::I64 | SampleType::F64 => MAX_TERMS,
            _ => 1,
        };
        let weights = match values.holes {
            None => 0,
            Some(_) if content == Content::Picture => 1,
            Some(_) => bands,
        };
        // Outside the source the weights are 0, so there it takes no lane to get the value of a hole.
        let fills_as_holes = values.holes.is_some_and(|holes| values.fill.iter().all(|&fill| fill == holes.target));
        Self { source, bands, terms, weights, has_coverage: keeps_fill_apart && !fills_as_holes, measures, values }
    }

    fn lanes(&self) -> usize {
        self.bands * self.terms + self.weights + usize::from(self.has_coverage)
    }

    pub(super) fn links_lanes(&self) -> bool {
        self.lanes() > self.bands
    }

    /// The lanes where the output shows no source.
    pub(super) fn background(&self) -> Vec<f64> {
        if self.weights > 0 || self.has_coverage {
            return vec![0.0; self.lanes()];
        }
        let terms = self.values.fill.iter().flat_map(|fill| {
            let terms = with_number!(self.values.target, T => split(fill.to_number::<T>(), 1.0 / self.values.scale));
            terms.into_iter().take(self.terms)
        });
        terms.map(f64::from).collect()
    }

    /// Turns a row of the source into lanes. `distance_factor` is asked for each column, if values are distances.
    pub(super) fn encode(&self, row: &[u8], distance_factor: impl Fn(u32) -> f64, lanes: &mut [f32]) {
        with_number!(self.source, T => self.encode_as::<T>(row, &distance_factor, lanes));
    }

    fn encode_as<T: Number>(&self, row: &[u8], distance_factor: &dyn Fn(u32) -> f64, lanes: &mut [f32]) {
        let hole = self.values.holes.map(|holes| holes.source.to_number::<T>());
        let is_nan = |sample: T| sample.to_f64().is_nan();
        let is_hole = |sample: T| hole.is_some_and(|hole| sample == hole || (is_nan(hole) && is_nan(sample)));

        let pixels = row.chunks_exact(self.bands * size_of::<T>()).zip(lanes.chunks_exact_mut(self.lanes()));
        for (x, (pixel, lanes)) in (0..).zip(pixels) {
            let samples = || pixel.chunks_exact(size_of::<T>()).map(T::load);
            let factor = if self.measures { distance_factor(x) } else { 1.0 };
            let (terms, weights) = lanes.split_at_mut(self.bands * self.terms);
            weights.fill(1.0);
            for (band, (sample, terms)) in samples().zip(terms.chunks_exact_mut(self.terms)).enumerate() {
                if is_hole(sample) && (self.weights == self.bands || samples().all(is_hole)) {
                    terms.fill(0.0);
                    weights[band.min(self.weights - 1)] = 0.0;
                } else if let [only] = terms {
                    *only = (sample.to_f64() * factor) as f32;
                } else {
                    terms.iter_mut().zip(split(sample, factor)).for_each(|(lane, term)| *lane = term);
                }
            }
        }
    }

    /// Turns filtered lanes into a row of the output. `distance_factor` is as for [`encode`](Self::encode).
    pub(super) fn decode(&self, lanes: &[f32], distance_factor: impl Fn(u32) -> f64, row: &mut [u8]) {
        with_number!(self.values.target, T => self.decode_as::<T>(lanes, &distance_factor, row));
    }

    fn decode_as<T: Number>(&self, lanes: &[f32], distance_factor: &dyn Fn(u32) -> f64, row: &mut [u8]) {
        let fill = Vec::from_iter(self.values.fill.iter().map(|fill| fill.to_number::<T>()));
        let hole = self.values.holes.map(|holes| holes.target.to_number::<T>());
        // In a picture of several channels, one alone may well have the value of a hole.
        let reserved = hole.filter(|_| self.weights == self.bands && !self.values.target.is_float());

        let pixels = row.chunks_exact_mut(self.bands * size_of::<T>()).zip(lanes.chunks_exact(self.lanes()));
        for (x, (pixel, lanes)) in (0..).zip(pixels) {
            let (terms, weights) = lanes.split_at(self.bands * self.terms);
            let coverage = if self.has_coverage { weights[self.weights] } else { 1.0 };
            let factor = if self.measures { distance_factor(x) } else { self.values.scale };
            let bands = pixel.chunks_exact_mut(size_of::<T>()).zip(terms.chunks_exact(self.terms));
            for (band, (bytes, terms)) in bands.enumerate() {
                let weight = if self.weights > 0 { weights[band.min(self.weights - 1)] } else { coverage };
                let sample = match hole {
                    _ if coverage < LEAST_WEIGHT => fill[band],
                    Some(hole) if weight < LEAST_WEIGHT * coverage => hole,
                    _ => {
                        let scale = factor / f64::from(weight);
                        let rest: f64 = terms[1..].iter().map(|&term| f64::from(term)).sum();
                        let first = f64::from(terms[0]) * scale;
                        let sample = T::from_sum(first, rest * scale);
                        if Some(sample) == reserved { neighbour(sample, first) } else { sample }
                    }
                };
                sample.store(bytes);
            }
        }
    }
}

/// Floats that add up to `sample` times `factor`, from the largest down.
fn split<T: Number>(sample: T, factor: f64) -> [f32; MAX_TERMS] {
    let value = sample.to_f64() * factor;
    let first = value as f32;
    if !first.is_finite() {
        return [first, 0.0, 0.0];
    }
    let rest = value - f64::from(first) + sample.remainder() * factor;
    let second = rest as f32;
    [first, second, (rest - f64::from(second)) as f32]
}

/// The integer beside `hole`, on the side of `exact` if there is one there. A valid sample that rounds or saturates to
/// the value of a hole takes it, so that it does not become one.
fn neighbour<T: Number>(hole: T, exact: f64) -> T {
    let step = if exact < hole.to_f64() { -1.0 } else { 1.0 };
    let moved = |step: f64| T::from_sum(hole.to_f64(), hole.remainder() + step);
    if moved(step) == hole { moved(-step) } else { moved(step) }
}
