//! Small dense linear systems.

/// A pivot below this part of the matrix's largest entry counts as zero.
const LEAST_PIVOT: f64 = 1e-13;

/// Solves A X = B by Gaussian elimination with partial pivoting. Each of `rows` is a row of A and then that of B.
///
/// Returns the rows of X, or `None` if A is singular.
pub(crate) fn solve(mut rows: Vec<Vec<f64>>) -> Option<Vec<Vec<f64>>> {
    let count = rows.len();
    let largest = rows.iter().flat_map(|row| &row[..count]).fold(0.0, |largest, entry| entry.abs().max(largest));
    for column in 0..count {
        let best = (column..count).max_by(|&a, &b| rows[a][column].abs().total_cmp(&rows[b][column].abs()))?;
        rows.swap(column, best);
        let (pivot_row, below) = rows[column..].split_first_mut()?;
        let pivot = pivot_row[column];
        if pivot.is_nan() || pivot.abs() <= LEAST_PIVOT * largest {
            return None;
        }
        pivot_row[column..].iter_mut().for_each(|entry| *entry /= pivot);
        for row in below {
            let factor = row[column];
            subtract(&mut row[column..], &pivot_row[column..], factor);
        }
    }
    for column in (0..count).rev() {
        let (solved, above) = rows[..=column].split_last_mut()?;
        for row in above {
            let factor = row[column];
            subtract(&mut row[count..], &solved[count..], factor);
        }
    }
    Some(rows.into_iter().map(|row| row[count..].to_vec()).collect())
}

fn subtract(row: &mut [f64], other: &[f64], factor: f64) {
    row.iter_mut().zip(other).for_each(|(entry, other)| *entry -= factor * other);
}

/// The x that brings each `a · x` nearest to its `b`, by the normal equations. The columns should be of like size.
pub(crate) fn least_squares<const N: usize>(equations: impl Iterator<Item = ([f64; N], f64)>) -> Option<[f64; N]> {
    let mut rows = vec![vec![0.0; N + 1]; N];
    for (a, b) in equations {
        for (row, factor) in rows.iter_mut().zip(a) {
            row.iter_mut().zip(a.iter().chain([&b])).for_each(|(entry, term)| *entry += factor * term);
        }
    }
    solve(rows).map(|solution| std::array::from_fn(|row| solution[row][0]))
}
