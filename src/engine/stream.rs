//! A queue of frames through one warp.

use std::collections::VecDeque;

use super::Warp;
use crate::backend::gpu;
use crate::backend::plan::Plan;
use crate::frame::Part;
use crate::{Error, Frame, FrameView, Map, Result};

/// Frames go in with [`submit`](Self::submit), and come out in the same order with [`receive`](Self::receive).
#[derive(Debug)]
pub struct Stream {
    warp: Warp,
    /// There if the stream began on a GPU with room for whole frames.
    queue: Option<gpu::FrameQueue>,
    /// What the present map reads of a frame, once that has been worked out.
    part: Option<Part>,
    /// Whether the shaders that an update may need are yet to be compiled.
    compiles_ahead: bool,
    /// Frames that `submit` made by itself. They are newer than any in the queue.
    finished: VecDeque<Frame>,
    spare: Option<Frame>,
}

impl Warp {
    /// Turns the warp into a queue of frames, several of which are in flight on a GPU.
    pub fn into_stream(self) -> Stream {
        // Staged frames pass through the conversions on the host that `Warp::run` has.
        let renderer = self.renderer().filter(|_| self.plan.staging.is_none());
        let queue = renderer.and_then(|renderer| gpu::FrameQueue::new(renderer, &self.plan));
        Stream { warp: self, queue, part: None, compiles_ahead: true, finished: VecDeque::new(), spare: None }
    }
}

impl Stream {
    /// Says whether the map may be updated. If not, no shader is compiled in case it is.
    pub(crate) fn may_move(self, may_move: bool) -> Self {
        Self { compiles_ahead: may_move, ..self }
    }

    /// The warp that frames go through.
    pub fn warp(&self) -> &Warp {
        &self.warp
    }

    /// The most frames that can be in flight. It is 1 on the CPU, where `submit` does the work, and where the
    /// [memory budget](crate::EngineBuilder::memory_budget) has no room for two.
    pub fn capacity(&self) -> usize {
        self.queue.as_ref().map_or(1, gpu::FrameQueue::capacity)
    }

    /// Frames submitted and not yet received.
    pub fn in_flight(&self) -> usize {
        self.queue.as_ref().map_or(0, gpu::FrameQueue::in_flight) + self.finished.len()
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
        self.warp.adopt(plan);
        self.part = None;
        Ok(())
    }

    /// Starts on a frame. Its memory is free for other use when this returns. A GPU is sent only the part of it
    /// that the map reads.
    ///
    /// # Errors
    /// If [`capacity`](Self::capacity) frames are in flight, and as for [`Warp::run`].
    pub fn submit<'s>(&mut self, source: impl Into<FrameView<'s>>) -> Result<()> {
        if self.in_flight() == self.capacity() {
            return Err(Error::invalid("the stream is full: receive a frame before submitting another"));
        }
        let source = source.into();
        self.warp.check_source(&source)?;
        if std::mem::take(&mut self.compiles_ahead) {
            self.warp.compile_ahead(self.queue.is_some())?;
        }
        if let (Some(queue), Some(renderer)) = (&mut self.queue, self.warp.renderer()) {
            let plan = &self.warp.plan;
            let part = self.part.get_or_insert_with(|| plan.source_part());
            let submitted = self.warp.engine.install(|| queue.submit(renderer, plan, &source, part));
            if self.warp.or_fall_back(submitted)?.is_some() {
                return Ok(());
            }
        }
        let new = || Frame::new(self.warp.output_size(), self.warp.output_format());
        let mut target = self.spare.take().map_or_else(new, Ok)?;
        self.warp.run(source, &mut target)?;
        self.finished.push_back(target);
        Ok(())
    }

    /// Waits for the oldest frame in flight, and puts it in `target`, which has the warp's output size and format.
    /// Returns `false` if no frame is in flight.
    ///
    /// # Errors
    /// If `target` has another size or format, or the device fails. A lost device takes its frames with it, even
    /// under [`Backend::Auto`](crate::Backend::Auto).
    pub fn receive(&mut self, target: &mut Frame) -> Result<bool> {
        self.receive_or_borrow(target, None)
    }

    /// [`receive`](Self::receive), with no copy where the GPU can lend its buffer.
    pub(crate) fn deliver(&mut self, parcel: &mut Parcel) -> Result<bool> {
        self.receive_or_borrow(&mut parcel.frame, Some(&mut parcel.loan))
    }

    fn receive_or_borrow(&mut self, target: &mut Frame, loan: Option<&mut Option<gpu::Loan>>) -> Result<bool> {
        self.warp.check_target(&target.view_mut())?;
        let Warp { engine, plan, .. } = &self.warp;
        if let (Some(queue), Some(gpu)) = (&mut self.queue, engine.gpu())
            && queue.in_flight() > 0
        {
            return engine.install(|| queue.receive(gpu, plan, target, loan));
        }
        let Some(frame) = self.finished.pop_front() else { return Ok(false) };
        loan.into_iter().for_each(|loan| *loan = None);
        self.spare = Some(std::mem::replace(target, frame));
        Ok(true)
    }
}

/// Room for one frame of a warp's output, on its way to a writer.
#[derive(Debug)]
pub(crate) struct Parcel {
    frame: Frame,
    /// While it is there, it holds the pixels, and `frame` is not touched.
    loan: Option<gpu::Loan>,
}

impl Parcel {
    pub(crate) fn new(warp: &Warp) -> Result<Self> {
        Ok(Self { frame: Frame::new(warp.output_size(), warp.output_format())?, loan: None })
    }

    /// For pixels that do not come from a stream.
    pub(crate) fn frame_mut(&mut self) -> &mut Frame {
        self.loan = None;
        &mut self.frame
    }

    pub(crate) fn read<T>(&self, read: impl FnOnce(&Frame) -> Result<T>) -> Result<T> {
        match &self.loan {
            Some(loan) => loan.read(read),
            None => read(&self.frame),
        }
    }
}
