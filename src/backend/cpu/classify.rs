//! Sorts the samples of one chart by the level and the kind of kernel that their footprints ask for.

use super::footprints::NO_FOOTPRINT;
use super::pass::Pass;
use super::points::{self, Footprints, Largest};
use super::samples::{Key, Samples};
use super::simd::*;

/// The key of samples that are only interpolated.
pub(super) fn plain(chart: u32) -> Key {
    Key { chart: chart as u8, level: 0, has_footprint: false }
}

/// The one key that serves these footprints, if there is one, and their greatest measures.
pub(super) fn uniform(
    pass: &Pass<'_>,
    chart: u32,
    [width, height, shear, levels]: [&[Group]; 4],
) -> Option<(Key, Largest)> {
    let [finest, coarsest] = vectorized!(pass.isa, simd => points::range(simd, levels));
    if coarsest == NO_FOOTPRINT {
        return Some((plain(chart), Largest::POINT));
    }
    let is_uniform = finest == coarsest || (coarsest == 0.0 && pass.may_merge_footprints());
    let key = Key { level: coarsest as u8, has_footprint: true, ..plain(chart) };
    is_uniform.then(|| (key, Footprints { width, height, shear }.largest(pass.isa)))
}

/// Fills in each sample's key.
pub(super) fn one_by_one(pass: &Pass<'_>, chart: u32, samples: &mut Samples) {
    let [.., levels] = samples.footprints.planes(samples.len);
    let merges = pass.may_merge_footprints();
    let key =
        |&level: &f32| Some(Key { level: level as u8, has_footprint: merges || level != NO_FOOTPRINT, ..plain(chart) });
    samples.keys.clear();
    samples.keys.extend(flat(levels).iter().map(key));
}
