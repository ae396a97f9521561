//! Decodes a file of one sequential scan in parallel, with or without restart markers.
//!
//! The coded bytes are taken in waves, and a wave is cut into runs that are tokenised independently. A run that
//! starts inside a restart interval guesses that a unit starts there. The guess is wrong, but Huffman codes fall back
//! into step, usually within a few blocks. One thread then reads on from the true end of each run until it meets
//! the guessed path of the next, and keeps that run's tokens from there. If the two never meet it reads the whole
//! run itself, so the result is always exact. Rows of tokens are painted while the next wave is read.

use std::mem::take;
use std::sync::Arc;

use super::header::{Image, Scan};
use super::paint::{Painter, Targets};
use super::token_rows::{Append, Rows};
use super::tokens::{Cursor, LANES, MAX_BLOCKS, Piece, Run, SLACK, Tables, Token, Tokenize};
use super::unescape::{Stop, unescape};
use super::{Result, Tuning, truncated};
use crate::sync;

/// Waves grow with the number of threads up to here, where the serial part takes as long as the rest.
pub(super) const MAX_THREADS: usize = 16;

/// A guessed path that has not met the true one after this many bits is given up.
const PATIENCE: u32 = 1 << 15;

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
            sync::for_each(ready, |(row, target)| {
                painter.paint(target, |canvas, spans| row.fill(image, tuning.level, canvas, spans));
            });
        };
        if targets.len() == 0 {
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
        sync::for_each(runs.chunks_mut(LANES), |runs| level.run(Tokenize { tables, data, runs }));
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
