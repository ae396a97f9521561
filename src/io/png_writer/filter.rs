//! Row filters.

use crate::Depth;
use crate::frame::Plane;

/// Replaces `out` with the band's rows, each led by its filter type.
pub(super) fn filter_band<'a>(band: &Plane<'a>, mut above: &'a [u8], out: &mut Vec<u8>) {
    out.clear();
    for y in 0..band.size.height {
        let row = band.row(y);
        out.push(2);
        let start = out.len();
        out.extend(row.iter().zip(above).map(|(x, b)| x.wrapping_sub(*b)));
        if band.texel.depth == Depth::U16 {
            out[start..].as_chunks_mut().0.iter_mut().for_each(|pair| *pair = u16::from_ne_bytes(*pair).to_be_bytes());
        }
        above = row;
    }
}
