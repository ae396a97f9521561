//! Decodes progressive files, and sequential ones that have several scans.
//!
//! All scans are open at once, and bands of the image move through them as along a production line: while one scan
//! reads a band, the scan after it reads the band before. Only the bands on the line are in memory.

use std::collections::VecDeque;

use super::header::{Image, Scan};
use super::paint::{Painter, Target, Targets};
use super::scan::{Advance, Band, Progress};
use super::{Result, Tuning};
use crate::io::jpeg::simd::Block;
use crate::sync;

/// With more scans than this, several share a stage of the line.
pub(super) const MAX_STAGES: usize = 12;

pub(super) fn decode<'a>(
    image: &Image,
    scans: &[Scan<'_>],
    tuning: Tuning,
    painter: &Painter<'a>,
    mut targets: Targets<'a>,
) -> Result<()> {
    let row_count = targets.len();
    let row_blocks = image.units[0] * image.unit.len();
    let band_rows = tuning.band_blocks.div_ceil(row_blocks);
    let mut progress = Vec::from_iter(scans.iter().map(Progress::new));
    let mut stages = Vec::from_iter(progress.chunks_mut(scans.len().div_ceil(MAX_STAGES)));
    // A band for each stage and one to paint. They are empty before the image starts and after it ends.
    let mut line = VecDeque::from_iter((0..=stages.len()).map(|_| Band::default()));
    for step in 0..row_count.div_ceil(band_rows) + stages.len() {
        line.rotate_right(1);
        let (finished, bands) = line.make_contiguous().split_last_mut().expect("the line has a band to paint");
        let rows = (step * band_rows).min(row_count)..((step + 1) * band_rows).min(row_count);
        // Painting left the blocks zero.
        bands[0].blocks.resize(rows.len() * row_blocks, [0; 64]);
        bands[0].nonzero.clear();
        bands[0].nonzero.resize(rows.len() * row_blocks, 0);
        bands[0].rows = rows;

        let read = || {
            // The last scans are the longest, so they start first.
            let work = stages.iter_mut().zip(bands).rev();
            sync::try_for_each(work.filter(|(_, band)| !band.rows.is_empty()), |(stage, band)| {
                stage.iter_mut().try_for_each(|progress| tuning.level.run(Advance { image, progress, band }))
            })
        };
        let ready = Vec::from_iter(finished.blocks.chunks_mut(row_blocks).zip(&mut targets));
        let paint = || sync::for_each(ready, |(row, target)| paint_row(image, painter, row, target));
        rayon::join(read, paint).0?;
    }
    Ok(())
}

/// Paints the part of a row of units that is in the window, and leaves all its blocks zero.
fn paint_row<'a>(image: &Image, painter: &Painter<'a>, blocks: &mut [Block], target: Target<'a>) {
    let unit_blocks = image.unit.len();
    let mut cleared = 0;
    painter.paint(target, |canvas, spans| {
        for span in spans {
            blocks[cleared..span.start * unit_blocks].fill([0; 64]);
            cleared = span.end * unit_blocks;
            canvas.move_to(span.start);
            canvas.draw(&mut blocks[span.start * unit_blocks..cleared]);
        }
    });
    blocks[cleared..].fill([0; 64]);
}
