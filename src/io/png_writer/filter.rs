//! Row filters: each byte less a prediction from the bytes to its left and above it.

use crate::Depth;
use crate::frame::Plane;

/// The filter is chosen afresh after this many rows, by trying all on one of them.
const ROWS_PER_CHOICE: u32 = 16;

#[derive(Clone, Copy)]
enum Filter {
    Sub = 1,
    Up = 2,
    Average = 3,
    Paeth = 4,
}

/// Replaces `out` with the band's rows, each led by its filter type. `above` is the row before the band.
pub(super) fn filter_band(band: &Plane<'_>, above: &[u8], out: &mut Vec<u8>) {
    let (height, pixel) = (band.size.height, band.texel.bytes());
    let rows = |y: u32| [band.row(y), y.checked_sub(1).map_or(above, |y| band.row(y))];
    let mut filter = Filter::Up;
    out.resize(height as usize * (band.row_bytes() + 1), 0);
    for (y, line) in (0..).zip(out.chunks_exact_mut(band.row_bytes() + 1)) {
        let (kind, line) = line.split_at_mut(1);
        if y % ROWS_PER_CHOICE == 0 {
            let trial = rows((y + ROWS_PER_CHOICE / 2).min(height - 1));
            let cost = |filter: &Filter| {
                filter.apply(trial, pixel, line);
                line.iter().map(|&byte| u32::from(byte.min(byte.wrapping_neg()))).sum::<u32>()
            };
            let all = [Filter::Up, Filter::Sub, Filter::Average, Filter::Paeth];
            filter = all.into_iter().min_by_key(cost).unwrap_or(filter);
        }
        kind[0] = filter as u8;
        filter.apply(rows(y), pixel, line);
        // Filters never mix the two bytes of a sample, so these can be put in order last.
        if band.texel.depth == Depth::U16 {
            line.as_chunks_mut().0.iter_mut().for_each(|pair| *pair = u16::from_ne_bytes(*pair).to_be_bytes());
        }
    }
}

impl Filter {
    fn apply(self, rows: [&[u8]; 2], pixel: usize, out: &mut [u8]) {
        match self {
            Self::Sub => subtract(rows, pixel, out, |left, _, _| left),
            Self::Up => subtract(rows, pixel, out, |_, up, _| up),
            Self::Average => subtract(rows, pixel, out, |left, up, _| left.midpoint(up)),
            Self::Paeth => subtract(rows, pixel, out, paeth),
        }
    }
}

#[inline(always)]
fn subtract([row, above]: [&[u8]; 2], pixel: usize, out: &mut [u8], predict: impl Fn(u8, u8, u8) -> u8) {
    for i in 0..pixel {
        out[i] = row[i].wrapping_sub(predict(0, above[i], 0));
    }
    let neighbors = row.iter().zip(&above[pixel..]).zip(above);
    for ((out, &byte), ((&left, &up), &corner)) in out[pixel..].iter_mut().zip(&row[pixel..]).zip(neighbors) {
        *out = byte.wrapping_sub(predict(left, up, corner));
    }
}

/// The neighbour nearest to `left + up - corner`, found in 8 bits so that a vector holds many.
#[inline(always)]
fn paeth(left: u8, up: u8, corner: u8) -> u8 {
    let distance = |a: u8, b: u8| a.max(b) - a.min(b);
    let (to_left, to_up) = (distance(up, corner), distance(left, corner));
    // The corner can win only if it lies between the other two.
    let to_corner = if (up >= corner) == (left >= corner) { 255 } else { distance(to_left, to_up) };
    let (nearer, to_nearer) = (if to_left <= to_up { left } else { up }, to_left.min(to_up));
    if to_nearer <= to_corner { nearer } else { corner }
}
