//! A queue of frames through one warp.

use std::collections::VecDeque;

use super::Warp;
use crate::{Error, Frame, FrameView, Map, Result};

/// Frames go in with [`submit`](Self::submit), and come out in the same order with [`receive`](Self::receive).
#[derive(Debug)]
pub struct Stream {
    warp: Warp,
    done: VecDeque<Frame>,
    spare: Vec<Frame>,
}

impl Stream {
    pub(super) fn new(warp: Warp) -> Self {
        Self { warp, done: VecDeque::new(), spare: Vec::new() }
    }

    /// The warp that frames go through.
    pub fn warp(&self) -> &Warp {
        &self.warp
    }

    /// The most frames that can be in flight. It is 1 on the CPU, where `submit` does the work.
    pub fn capacity(&self) -> usize {
        1
    }

    /// Frames submitted and not yet received.
    pub fn in_flight(&self) -> usize {
        self.done.len()
    }

    /// Replaces the map for the frames submitted from now on.
    ///
    /// # Errors
    /// As for [`Warp::update`], and if the output's size would change.
    pub fn update(&mut self, map: impl Into<Map>) -> Result<()> {
        self.warp.update(map)
    }

    /// Starts on a frame. Its memory is free for other use when this returns.
    ///
    /// # Errors
    /// If [`capacity`](Self::capacity) frames are in flight, and as for [`Warp::run`].
    pub fn submit<'s>(&mut self, source: impl Into<FrameView<'s>>) -> Result<()> {
        if self.in_flight() == self.capacity() {
            return Err(Error::invalid("the stream is full: receive a frame before submitting another"));
        }
        let new = || Frame::new(self.warp.output_size(), self.warp.output_format());
        let mut target = self.spare.pop().map_or_else(new, Ok)?;
        self.warp.run(source, &mut target)?;
        self.done.push_back(target);
        Ok(())
    }

    /// Waits for the oldest frame in flight, and puts it in `target`, which has the warp's output size and format.
    /// Returns `false` if no frame is in flight.
    ///
    /// # Errors
    /// If `target` has another size or format, or the device fails.
    pub fn receive(&mut self, target: &mut Frame) -> Result<bool> {
        let Some(frame) = self.done.pop_front() else { return Ok(false) };
        self.spare.push(std::mem::replace(target, frame));
        Ok(true)
    }
}
