//! A queue of frames through one warp.

use super::Warp;
use crate::backend::gpu;
use crate::backend::plan::Plan;
use crate::{Error, Frame, FrameView, Map, Result};

/// Frames go in with [`submit`](Self::submit), and come out in the same order with [`receive`](Self::receive).
#[derive(Debug)]
pub struct Stream {
    warp: Warp,
    /// There if frames overlap on a GPU. Otherwise `submit` does the work, into `finished`.
    frames: Option<gpu::Frames>,
    finished: Option<Frame>,
    spare: Option<Frame>,
}

impl Stream {
    pub(super) fn new(warp: Warp) -> Self {
        let frames = warp.renderer.as_ref().and_then(|renderer| gpu::Frames::new(renderer, &warp.plan));
        Self { warp, frames, finished: None, spare: None }
    }

    /// The warp that frames go through.
    pub fn warp(&self) -> &Warp {
        &self.warp
    }

    /// The most frames that can be in flight. It is 1, and `submit` does the work, on the CPU and where the
    /// [memory budget](crate::EngineBuilder::memory_budget) has no room for two.
    pub fn capacity(&self) -> usize {
        self.frames.as_ref().map_or(1, gpu::Frames::capacity)
    }

    /// Frames submitted and not yet received.
    pub fn in_flight(&self) -> usize {
        self.frames.as_ref().map_or(self.finished.is_some().into(), gpu::Frames::in_flight)
    }

    /// Replaces the map for the frames submitted from now on.
    ///
    /// # Errors
    /// As for [`Warp::update`], and if the output's size would change.
    pub fn update(&mut self, map: impl Into<Map>) -> Result<()> {
        self.adopt(self.warp.plan_for(&map.into())?)
    }

    /// [`update`](Self::update), with a plan that has the warp's source and options.
    pub(crate) fn adopt(&mut self, plan: Plan) -> Result<()> {
        let (old, new) = (self.warp.output_size(), plan.region.size());
        if new != old {
            return Err(Error::invalid(format!("the frames of a stream are {old}, but the new map makes them {new}")));
        }
        self.warp.adopt(plan)
    }

    /// Starts on a frame. Its memory is free for other use when this returns.
    ///
    /// # Errors
    /// If [`capacity`](Self::capacity) frames are in flight, and as for [`Warp::run`].
    pub fn submit<'s>(&mut self, source: impl Into<FrameView<'s>>) -> Result<()> {
        if self.in_flight() == self.capacity() {
            return Err(Error::invalid("the stream is full: receive a frame before submitting another"));
        }
        let source = source.into();
        self.warp.check_source(&source)?;
        if let (Some(frames), Some(renderer)) = (&mut self.frames, &self.warp.renderer) {
            return frames.submit(renderer, &self.warp.plan, &source);
        }
        let new = || Frame::new(self.warp.output_size(), self.warp.output_format());
        let mut target = self.spare.take().map_or_else(new, Ok)?;
        self.warp.run(source, &mut target)?;
        self.finished = Some(target);
        Ok(())
    }

    /// Waits for the oldest frame in flight, and puts it in `target`, which has the warp's output size and format.
    /// Returns `false` if no frame is in flight.
    ///
    /// # Errors
    /// If `target` has another size or format, or the device fails.
    pub fn receive(&mut self, target: &mut Frame) -> Result<bool> {
        self.warp.check_target(&target.view_mut())?;
        if let (Some(frames), Some(renderer)) = (&mut self.frames, &self.warp.renderer) {
            return frames.receive(renderer, &self.warp.plan, &mut target.view_mut());
        }
        let Some(frame) = self.finished.take() else { return Ok(false) };
        self.spare = Some(std::mem::replace(target, frame));
        Ok(true)
    }
}
