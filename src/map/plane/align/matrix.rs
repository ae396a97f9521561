//! The matrices that fit pairs of points best: those with the least sum of squared distances in the output.

use glam::{DMat3, DVec2, DVec3, Vec3Swizzles};

use super::{AlignModel, Pair, Spread};
use crate::math::solve::least_squares;
use crate::{Error, Result};

/// The most Gauss-Newton steps for a homography. Pairs that fit at all need under ten.
const MAX_STEPS: usize = 50;
/// A step that makes the fit worse is halved up to this many times.
const MAX_HALVINGS: i32 = 20;
/// A fit between normalised points with a smaller determinant than this flattens the picture.
const LEAST_DETERMINANT: f64 = 1e-9;

/// The matrix from the source's pixels to the output's, with a positive divisor at every pair.
pub(super) fn fit(model: AlignModel, pairs: &[Pair], from: Spread, to: Spread) -> Result<DMat3> {
    let normalized = |pair: &Pair| Pair { from: from.normalize(pair.from), to: to.normalize(pair.to) };
    let pairs = Vec::from_iter(pairs.iter().map(normalized));
    let (matrix, advice) = match model {
        AlignModel::Similarity => (Some(similarity(&pairs)), "are the points mirrored, or paired wrongly?"),
        AlignModel::Homography => (homography(&pairs), "it needs four pairs of which no three lie in a line"),
        _ => (affine(&pairs), "are the points paired wrongly?"),
    };
    let Some(matrix) = matrix.filter(|matrix| matrix.determinant().abs() > LEAST_DETERMINANT) else {
        return Err(Error::invalid(format!("the pairs are degenerate, and their fit flattens the picture: {advice}")));
    };
    if pairs.iter().any(|pair| (matrix * pair.from.extend(1.0)).z <= 0.0) {
        return Err(Error::invalid(
            "the fitted homography puts some pairs beyond its horizon: are they paired wrongly?",
        ));
    }
    Ok(to.to_pixels() * matrix * from.to_pixels().inverse())
}

/// As complex numbers, the best factor is the mean of `to` times the conjugate of `from`, whose mean square is 1.
fn similarity(pairs: &[Pair]) -> DMat3 {
    let products = pairs.iter().map(|pair| DVec2::new(pair.from.dot(pair.to), pair.from.perp_dot(pair.to)));
    let factor = products.sum::<DVec2>() / pairs.len() as f64;
    DMat3::from_cols(factor.extend(0.0), factor.perp().extend(0.0), DVec3::Z)
}

/// Both sets are centred, so there is no shift to fit.
fn affine(pairs: &[Pair]) -> Option<DMat3> {
    let row = |axis: usize| least_squares(pairs.iter().map(|pair| (pair.from.to_array(), pair.to[axis])));
    let rows = [row(0)?, row(1)?].map(|row| DVec2::from(row).extend(0.0));
    Some(DMat3::from_cols(rows[0], rows[1], DVec3::Z).transpose())
}

/// The direct linear transformation, refined by Gauss-Newton steps.
///
/// The last entry is the divisor at the points' centre, which is in front of the horizon, so it can be fixed at 1.
fn homography(pairs: &[Pair]) -> Option<DMat3> {
    let from_entries = |[a, b, c, d, e, f, g, h]: [f64; 8]| DMat3::from_cols_array(&[a, d, g, b, e, h, c, f, 0.0]);
    let linear = pairs.iter().flat_map(|pair| equations(pair.from.extend(1.0), pair.to, pair.to));
    let mut matrix = from_entries(least_squares(linear)?) + DMat3::from_diagonal(DVec3::Z);

    let land = |matrix: DMat3, pair: &Pair| {
        let scaled = matrix * pair.from.extend(1.0);
        (scaled.xy() / scaled.z, scaled.z)
    };
    let cost = |matrix: DMat3| pairs.iter().map(|pair| land(matrix, pair).0.distance_squared(pair.to)).sum::<f64>();
    for _ in 0..MAX_STEPS {
        let linearized = pairs.iter().flat_map(|pair| {
            let (landed, divisor) = land(matrix, pair);
            equations(pair.from.extend(1.0) / divisor, landed, pair.to - landed)
        });
        let Some(step) = least_squares(linearized).map(from_entries) else { break };
        let to_beat = cost(matrix) * (1.0 - 1e-12);
        let mut trials = (0..MAX_HALVINGS).map(|halvings| matrix + step * 0.5_f64.powi(halvings));
        let Some(better) = trials.find(|&trial| cost(trial) < to_beat) else { break };
        matrix = better;
    }
    Some(matrix)
}

/// The two equations in a homography's first eight entries, for a point `from` that lands on `landed`.
fn equations(from: DVec3, landed: DVec2, wanted: DVec2) -> [([f64; 8], f64); 2] {
    let DVec3 { x, y, z } = from;
    [
        ([x, y, z, 0.0, 0.0, 0.0, -landed.x * x, -landed.x * y], wanted.x),
        ([0.0, 0.0, 0.0, x, y, z, -landed.y * x, -landed.y * y], wanted.y),
    ]
}
