//! The part of a frame that somebody reads.

use std::ops::Range;

use super::Size;

/// Some columns of some rows, in pixels.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Part {
    pub rows: Range<u32>,
    /// In order and apart. A view across a panorama's seam has two spans.
    pub columns: Vec<Range<u32>>,
}

impl Part {
    pub(crate) fn whole(size: Size) -> Self {
        Self { rows: 0..size.height, columns: Vec::from_iter(Some(0..size.width)) }
    }

    pub(crate) fn pixels(&self) -> u64 {
        self.rows.len() as u64 * self.columns.iter().map(|span| span.len() as u64).sum::<u64>()
    }

    /// Grows to hold these columns of these rows too.
    pub(crate) fn include(&mut self, rows: Range<u32>, columns: Range<u32>) {
        if rows.is_empty() || columns.is_empty() {
            return;
        }
        self.rows =
            if self.columns.is_empty() { rows } else { self.rows.start.min(rows.start)..self.rows.end.max(rows.end) };
        let first = self.columns.partition_point(|span| span.end < columns.start);
        let end = self.columns.partition_point(|span| span.start <= columns.end);
        let touched = self.columns[first..end].iter();
        let joined = touched.fold(columns, |all, span| all.start.min(span.start)..all.end.max(span.end));
        if end == first + 1 {
            self.columns[first] = joined;
        } else {
            self.columns.splice(first..end, [joined]);
        }
    }

    #[must_use]
    pub(crate) fn union(mut self, other: Self) -> Self {
        other.columns.into_iter().for_each(|span| self.include(other.rows.clone(), span));
        self
    }
}
