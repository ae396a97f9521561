//! Decodes a file of one sequential scan in parallel, with or without restart markers.
//!
//! The coded bytes are taken in waves, and a wave is cut into runs that are tokenised independently. A run that
//! starts inside a restart interval guesses that a unit starts there. The guess is wrong, but Huffman codes fall back
//! into step, usually within a few blocks. One thread then reads on from the true end of each run until it meets
//! the guessed path of the next, and keeps that run's tokens from there. If the two never meet it reads the whole
//! run itself, so the result is always exact. Rows of tokens are painted while the next wave is read.

use std::mem::take;
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::canvas::{Canvas, UNITS};
use super::header::{Image, Scan};
use super::paint::{Painter, Targets};
use super::tokens::{BAD, Cursor, DC, LANES, LAST, MAX_BLOCKS, Piece, Run, SLACK, Tables, Token, Tokenize};
use super::unescape::{Stop, unescape};
use super::{Result, Tuning, corrupt, truncated};
use crate::io::jpeg::simd::{Kernel, Simd};

/// Waves grow with the number of threads up to here, where the serial part takes as long as the rest.
pub(super) const MAX_THREADS: usize = 16;

/// A guessed path that has not met the true one after this many bits is given up.
const PATIENCE: u32 = 1 << 15;

/// Blocks filled from tokens before they are transformed.
const BATCH: usize = 128;

pub(super) fn suits(image: &Image, scan: &Scan<'_>) -> bool {
    let in_order = scan.members.iter().map(|member| member.component).eq(0..image.components.len());
    !image.progressive && in_order && image.unit.len() <= MAX_BLOCKS
}

pub(super) fn decode<'a>(
    image: &Image,
    scan: &Scan<'_>,
    tuning: Tuning,
    painter: &Painter<'a>,
    mut targets: Targets<'a>,
) -> Result<()> {
    let mut reader = Reader {
        tables: &Tables::new(image, scan),
        tuning,
        input: scan.data,
        has_restarts: scan.restart_interval.is_some(),
        stop: Stop::Restart,
        data: Vec::new(),
        cursor: Cursor::default(),
        buffers: Vec::new(),
    };
    let mut rows = Rows::new(image, scan);
    loop {
        let ready = Vec::from_iter(take(&mut rows.ready).into_iter().zip(&mut targets));
        let paint = || {
            let ready = ready.into_par_iter().with_max_len(1);
            ready.for_each(|(row, target)| painter.paint(target, |canvas| row.fill(image, canvas)));
        };
        if rows.image_left == 0 {
            paint();
            return Ok(());
        }
        rayon::join(|| reader.read_wave(&mut rows), paint).0?;
    }
}

struct Reader<'a> {
    tables: &'a Tables<'a>,
    tuning: Tuning,
    input: &'a [u8],
    has_restarts: bool,
    /// What came after `data`.
    stop: Stop,
    /// The wave's bytes, without escapes and markers.
    data: Vec<u8>,
    /// The true place in `data`.
    cursor: Cursor,
    /// Token buffers, used again once their rows are painted.
    buffers: Vec<Arc<Vec<Token>>>,
}

impl Reader<'_> {
    fn read_wave(&mut self, rows: &mut Rows) -> Result<()> {
        if self.stop == Stop::End {
            return Err(truncated());
        }
        let mut runs = self.cut_runs();
        self.data.extend([0; SLACK]);
        let (tables, data, level) = (self.tables, &self.data[..], self.tuning.level);
        runs.par_chunks_mut(LANES).with_max_len(1).for_each(|runs| level.run(Tokenize { tables, data, runs }));
        for run in runs {
            let tokens = Arc::new(run.tokens);
            let mut start = 0;
            for piece in &run.pieces {
                if piece.opens_interval {
                    rows.restart()?;
                    self.cursor = piece.from;
                }
                let (bridge, wrong) = self.bridge(piece);
                if !bridge.is_empty() {
                    let all = 0..bridge.len();
                    level.run(Append { rows, tokens: &Arc::new(bridge), range: all })?;
                }
                if let Some(wrong) = wrong {
                    level.run(Append { rows, tokens: &tokens, range: start + wrong..piece.tokens_end })?;
                    self.cursor = piece.to;
                }
                start = piece.tokens_end;
            }
            self.buffers.push(tokens);
        }
        // The bits of an unfinished token open the next wave.
        self.data.truncate(self.data.len() - SLACK);
        self.data.drain(..self.cursor.position as usize / 8);
        self.cursor.position %= 8;
        Ok(())
    }

    fn cut_runs(&mut self) -> Vec<Run> {
        let count = 2 * LANES * rayon::current_num_threads().min(MAX_THREADS);
        let mut runs = Vec::new();
        while runs.len() < count && self.stop != Stop::End {
            let limit = self.data.len() + self.tuning.run_bytes;
            let mut pieces = Vec::new();
            while self.data.len() < limit && pieces.len() < self.tuning.run_bytes && self.stop != Stop::End {
                let opens_interval = self.stop == Stop::Restart;
                let continues = runs.is_empty() && !opens_interval;
                let from = if continues { self.cursor } else { Cursor::unit_start(8 * self.data.len() as u32) };
                self.stop = match unescape(&mut self.input, &mut self.data, limit) {
                    Stop::Restart if !self.has_restarts => Stop::End,
                    stop => stop,
                };
                pieces.push(Piece { from, end: 8 * self.data.len() as u32, opens_interval, to: from, tokens_end: 0 });
            }
            let free = self.buffers.iter().position(|buffer| Arc::strong_count(buffer) == 1);
            let mut tokens =
                free.and_then(|index| Arc::into_inner(self.buffers.swap_remove(index))).unwrap_or_default();
            tokens.clear();
            tokens.reserve(2 * self.tuning.run_bytes);
            runs.push(Run { pieces, tokens });
        }
        runs
    }

    /// Reads the true tokens up to where the piece's own are right, and counts the wrong ones before that.
    /// There is no count if they never come right.
    fn bridge(&mut self, piece: &Piece) -> (Vec<Token>, Option<usize>) {
        let (tables, data) = (self.tables, &self.data[..]);
        let (mut cursor, mut guess, mut bridge, mut wrong) = (self.cursor, piece.from, Vec::new(), 0);
        while !tables.agree(cursor, guess) {
            let hopeful = guess.position < cursor.position && guess.position < piece.from.position + PATIENCE;
            if hopeful && tables.next(data, &mut guess, piece.end).is_some() {
                wrong += 1;
            } else if let Some(token) = tables.next(data, &mut cursor, piece.end) {
                bridge.push(token);
            } else {
                self.cursor = cursor;
                return (bridge, None);
            }
        }
        (bridge, Some(wrong))
    }
}

/// The tokens of one row of units.
#[derive(Default)]
struct Row {
    /// Each component's DC value before the row.
    dc: [i16; 4],
    /// The row's first unit that opens a restart interval, and the units from one such to the next.
    restarts: [usize; 2],
    parts: Vec<(Arc<Vec<Token>>, Range<usize>)>,
}

impl Row {
    fn fill(&self, image: &Image, canvas: &mut Canvas<'_>) {
        let unit = &image.unit[..];
        let (mut dc, mut until_restart) = (self.dc, self.restarts[0]);
        let mut flush = |coefficients: &mut [i16]| {
            let blocks = coefficients.as_chunks_mut::<64>().0;
            for blocks in blocks.chunks_exact_mut(unit.len()) {
                if until_restart == 0 {
                    (dc, until_restart) = ([0; 4], self.restarts[1]);
                }
                until_restart -= 1;
                for (block, &component) in blocks.iter_mut().zip(unit) {
                    dc[component % 4] = dc[component % 4].wrapping_add(block[0]);
                    block[0] = dc[component % 4];
                }
            }
            canvas.draw(blocks);
        };
        #[repr(align(64))]
        struct Batch([i16; BATCH * 64]);
        let Batch(batch) = &mut Batch([0; BATCH * 64]);
        let (mut filled, full) = (0, (BATCH / unit.len()).min(UNITS) * unit.len() * 64);
        for (tokens, range) in &self.parts {
            let mut rest = &tokens[range.clone()];
            while !rest.is_empty() {
                rest = scatter(rest, batch, &mut filled, full);
                if filled == full {
                    flush(&mut batch[..full]);
                    filled = 0;
                }
            }
        }
        flush(&mut batch[..filled]);
    }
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
struct Rows {
    unit_blocks: usize,
    row_blocks: usize,
    interval_blocks: usize,
    row_left: usize,
    interval_left: usize,
    image_left: usize,
    dc: [i16; 4],
    current: Row,
    ready: Vec<Row>,
}

impl Rows {
    fn new(image: &Image, scan: &Scan<'_>) -> Self {
        let (unit_blocks, row_blocks) = (image.unit.len(), image.units[0] * image.unit.len());
        let image_left = row_blocks * image.units[1];
        let interval_blocks = scan.restart_interval.map_or(image_left, |units| units * unit_blocks);
        let current = Row { restarts: [0, interval_blocks / unit_blocks], ..Row::default() };
        let (row_left, interval_left, dc, ready) = (row_blocks, 0, [0; 4], Vec::new());
        Self { unit_blocks, row_blocks, interval_blocks, row_left, interval_left, image_left, dc, current, ready }
    }

    fn restart(&mut self) -> Result<()> {
        if self.interval_left > 0 {
            return Err(corrupt("a restart interval is too short"));
        }
        (self.interval_left, self.dc) = (self.interval_blocks.min(self.image_left), [0; 4]);
        Ok(())
    }
}

/// Adds tokens to the rows. Those past the end of the restart interval come from its padding, and are dropped.
struct Append<'a> {
    rows: &'a mut Rows,
    tokens: &'a Arc<Vec<Token>>,
    range: Range<usize>,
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
            let (mut flags, mut sums) = (0, [0u32; 4]);
            for &token in &tokens[part.clone()] {
                flags |= token;
                for (component, sum) in sums.iter_mut().enumerate() {
                    *sum = sum.wrapping_add(if token & (DC << component) == 0 { 0 } else { token >> 16 });
                }
            }
            if flags & BAD != 0 {
                return Err(corrupt("its coded data is invalid"));
            }
            rows.dc.iter_mut().zip(sums).for_each(|(dc, sum)| *dc = dc.wrapping_add(sum as i16));
            rows.current.parts.push((Arc::clone(tokens), part));
            rows.row_left -= blocks;
            rows.interval_left -= blocks;
            rows.image_left -= blocks;
            if rows.row_left == 0 {
                let restarts = [rows.interval_left, rows.interval_blocks].map(|blocks| blocks / rows.unit_blocks);
                let next = Row { dc: rows.dc, restarts, parts: Vec::new() };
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
