//! Cuts a sequential scan's tokens into rows of units, and turns a row's tokens into blocks.

use std::ops::Range;
use std::sync::Arc;

use super::canvas::{Canvas, UNITS};
use super::header::{Image, Scan};
use super::tokens::{BAD, DC, LAST, Token};
use super::{Result, corrupt};
use crate::io::jpeg::simd::{Kernel, Level, Simd};

/// Blocks filled from tokens before they are transformed.
const BATCH: usize = 128;

/// The tokens of one row of units.
#[derive(Default)]
pub(super) struct Row {
    predictor: Predictor,
    parts: Vec<(Arc<Vec<Token>>, Range<usize>)>,
}

/// What turns the DC differences of the units from some place on into values.
#[derive(Clone, Copy, Default)]
struct Predictor {
    /// Each component's latest value.
    dc: [i16; 4],
    /// Units before the next restart interval, and in each one.
    until_restart: usize,
    interval: usize,
}

impl Predictor {
    /// Returns the units up to the next restart, after making one that is due.
    #[inline(always)]
    fn restart_if_due(&mut self) -> usize {
        if self.until_restart == 0 {
            self.dc = [0; 4];
            self.until_restart = self.interval;
        }
        self.until_restart
    }
}

impl Row {
    /// Draws the units in `spans`.
    pub(super) fn fill(&self, image: &Image, level: Level, canvas: &mut Canvas<'_>, spans: &[Range<usize>]) {
        let parts = self.parts.iter().rev().map(|(tokens, range)| &tokens[range.clone()]).collect();
        let mut reader = RowReader { unit: &image.unit, predictor: self.predictor, parts };
        let mut next_unit = 0;
        for span in spans {
            level.run(Skip { reader: &mut reader, units: span.start - next_unit });
            canvas.move_to(span.start);
            reader.draw(span.len(), canvas);
            next_unit = span.end;
        }
    }
}

/// Goes through a row from left to right.
struct RowReader<'a> {
    /// The component of each block in a unit.
    unit: &'a [usize],
    predictor: Predictor,
    /// The tokens that are left, the next ones last.
    parts: Vec<&'a [Token]>,
}

impl RowReader<'_> {
    fn draw(&mut self, mut units: usize, canvas: &mut Canvas<'_>) {
        #[repr(align(64))]
        struct Batch([i16; BATCH * 64]);
        let Batch(batch) = &mut Batch([0; BATCH * 64]);
        let unit = self.unit;
        while units > 0 {
            let count = (BATCH / unit.len()).min(UNITS).min(units);
            let full = count * unit.len() * 64;
            let mut filled = 0;
            while filled < full
                && let Some(part) = self.parts.pop()
            {
                let rest = scatter(part, batch, &mut filled, full);
                self.parts.extend((!rest.is_empty()).then_some(rest));
            }
            let blocks = batch[..full].as_chunks_mut::<64>().0;
            let mut predictor = self.predictor;
            for blocks in blocks.chunks_exact_mut(unit.len()) {
                predictor.until_restart = predictor.restart_if_due() - 1;
                for (block, &component) in blocks.iter_mut().zip(unit) {
                    let dc = &mut predictor.dc[component % 4];
                    *dc = dc.wrapping_add(block[0]);
                    block[0] = *dc;
                }
            }
            self.predictor = predictor;
            canvas.draw(blocks);
            units -= count;
        }
    }
}

/// Passes over units, of which only the DC differences matter.
struct Skip<'a, 'b> {
    reader: &'a mut RowReader<'b>,
    units: usize,
}

impl Kernel for Skip<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, _: S) {
        let Self { reader, mut units } = self;
        while units > 0 {
            let count = reader.predictor.restart_if_due().min(units);
            let mut blocks = count * reader.unit.len();
            while blocks > 0
                && let Some(part) = reader.parts.pop()
            {
                let (length, ended) = count_blocks(part, blocks);
                add_differences(&part[..length], &mut reader.predictor.dc);
                reader.parts.extend((length < part.len()).then(|| &part[length..]));
                blocks -= ended;
            }
            reader.predictor.until_restart -= count;
            units -= count;
        }
    }
}

/// Adds the DC differences among `tokens` to each component's value. Returns the union of their flags.
#[inline(always)]
fn add_differences(tokens: &[Token], dc: &mut [i16; 4]) -> Token {
    let mut flags = 0;
    let mut sums = [0u32; 4];
    for &token in tokens {
        flags |= token;
        for (component, sum) in sums.iter_mut().enumerate() {
            *sum = sum.wrapping_add(if token & (DC << component) == 0 { 0 } else { token >> 16 });
        }
    }
    dc.iter_mut().zip(sums).for_each(|(dc, sum)| *dc = dc.wrapping_add(sum as i16));
    flags
}

/// Writes tokens into `batch` until the next block would start at `full`. Returns the tokens that are left.
#[inline(never)]
fn scatter<'a>(mut tokens: &'a [Token], batch: &mut [i16; BATCH * 64], filled: &mut usize, full: usize) -> &'a [Token] {
    let mut put = |start: usize, token: Token| {
        batch[(start + token as usize % 64) % (BATCH * 64)] = (token >> 16) as i16;
        start + (token & LAST) as usize
    };
    let mut start = *filled;
    // Eight tokens end eight blocks at most.
    while start + 8 * 64 <= full
        && let Some((&group, rest)) = tokens.split_first_chunk::<8>()
    {
        (start, tokens) = (group.into_iter().fold(start, &mut put), rest);
    }
    while start < full
        && let Some(&token) = tokens.split_off_first()
    {
        start = put(start, token);
    }
    *filled = start;
    tokens
}

/// Cuts the stream of true tokens into rows. All counts are in blocks.
pub(super) struct Rows {
    unit_blocks: usize,
    row_blocks: usize,
    interval_blocks: usize,
    row_left: usize,
    interval_left: usize,
    image_left: usize,
    dc: [i16; 4],
    current: Row,
    pub ready: Vec<Row>,
}

impl Rows {
    pub(super) fn new(image: &Image, scan: &Scan<'_>) -> Self {
        let (unit_blocks, row_blocks) = (image.unit.len(), image.units[0] * image.unit.len());
        let image_left = row_blocks * image.units[1];
        let interval_blocks = scan.restart_interval.map_or(image_left, |units| units * unit_blocks);
        let predictor = Predictor { interval: interval_blocks / unit_blocks, ..Predictor::default() };
        let current = Row { predictor, parts: Vec::new() };
        let (row_left, interval_left, dc, ready) = (row_blocks, 0, [0; 4], Vec::new());
        Self { unit_blocks, row_blocks, interval_blocks, row_left, interval_left, image_left, dc, current, ready }
    }

    pub(super) fn restart(&mut self) -> Result<()> {
        if self.interval_left > 0 {
            return Err(corrupt("a restart interval is too short"));
        }
        (self.interval_left, self.dc) = (self.interval_blocks.min(self.image_left), [0; 4]);
        Ok(())
    }
}

/// Adds tokens to the rows. Those past the end of the restart interval come from its padding, and are dropped.
pub(super) struct Append<'a> {
    pub rows: &'a mut Rows,
    pub tokens: &'a Arc<Vec<Token>>,
    pub range: Range<usize>,
}

impl Kernel for Append<'_> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<S: Simd>(self, _: S) -> Result<()> {
        let Self { rows, tokens, mut range } = self;
        while rows.interval_left > 0 && !range.is_empty() {
            let (count, blocks) = count_blocks(&tokens[range.clone()], rows.row_left.min(rows.interval_left));
            let part = range.start..range.start + count;
            range.start = part.end;
            if add_differences(&tokens[part.clone()], &mut rows.dc) & BAD != 0 {
                return Err(corrupt("its coded data is invalid"));
            }
            rows.current.parts.push((Arc::clone(tokens), part));
            rows.row_left -= blocks;
            rows.interval_left -= blocks;
            rows.image_left -= blocks;
            if rows.row_left == 0 {
                let until_restart = rows.interval_left / rows.unit_blocks;
                let predictor = Predictor { dc: rows.dc, until_restart, ..rows.current.predictor };
                let next = Row { predictor, parts: Vec::new() };
                rows.ready.push(std::mem::replace(&mut rows.current, next));
                rows.row_left = rows.row_blocks;
            }
        }
        Ok(())
    }
}

/// The number of tokens that make up `wanted` blocks, or of all if they are too few; and the blocks that they end.
#[inline(always)]
fn count_blocks(tokens: &[Token], wanted: usize) -> (usize, usize) {
    let (mut count, mut blocks) = (0, 0);
    for group in tokens.as_chunks::<64>().0 {
        let ended = (group.iter().map(|token| token & LAST).sum::<u32>() / LAST) as usize;
        if blocks + ended >= wanted {
            break;
        }
        (count, blocks) = (count + 64, blocks + ended);
    }
    while blocks < wanted && count < tokens.len() {
        (count, blocks) = (count + 1, blocks + usize::from(tokens[count] & LAST != 0));
    }
    (count, blocks)
}
