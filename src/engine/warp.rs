//! A prepared warp.

use super::{Backend, Engine, Source, Stream};
use crate::backend::plan::Plan;
use crate::backend::{cpu, reference};
use crate::{Error, Frame, FrameView, FrameViewMut, Geometry, Map, Options, PixelFormat, Rect, Result, Size};

/// A map, ready to run on any number of frames of one size and format.
#[derive(Debug)]
pub struct Warp {
    engine: Engine,
    options: Options,
    pub(crate) plan: Plan,
}

impl Warp {
    pub(super) fn new(engine: Engine, map: &Map, source: Size, format: PixelFormat, options: &Options) -> Result<Self> {
        Ok(Self { engine, options: options.clone(), plan: Plan::new(map, source, format, options)? })
    }

    /// The size of the frames that it writes: that of the region, if one was asked for.
    pub fn output_size(&self) -> Size {
        self.plan.region.size()
    }

    /// The format of the frames that it writes.
    pub fn output_format(&self) -> PixelFormat {
        self.plan.output_format
    }

    /// The map with its derived parameters, for moving points.
    pub fn geometry(&self) -> &Geometry {
        &self.plan.geometry
    }

    /// Replaces the map. If only its numbers change, the cost is one small upload.
    ///
    /// # Errors
    /// As for [`Engine::prepare`]. The warp then stays as it was.
    pub fn update(&mut self, map: impl Into<Map>) -> Result<()> {
        self.plan = Plan::new(&map.into(), self.plan.geometry.source_size(), self.plan.source_format, &self.options)?;
        Ok(())
    }

    /// Warps `source` into `target`, which has [`output_size`](Self::output_size) and
    /// [`output_format`](Self::output_format).
    ///
    /// # Errors
    /// If a frame has another size or format than the warp was prepared for, or the device fails.
    pub fn run<'s, 't>(&self, source: impl Into<FrameView<'s>>, target: impl Into<FrameViewMut<'t>>) -> Result<()> {
        let target = target.into();
        if target.size() != self.output_size() {
            return Err(self.wrong_target(&target));
        }
        self.run_rows(&Source::new(source), 0, target)
    }

    /// Warps `source` into a new frame.
    ///
    /// # Errors
    /// As for [`run`](Self::run).
    pub fn apply<'s>(&self, source: impl Into<FrameView<'s>>) -> Result<Frame> {
        let mut target = Frame::new(self.output_size(), self.output_format())?;
        self.run(source, &mut target)?;
        Ok(target)
    }

    /// Renders the output's rows from `first_row` on, as many as `target` has.
    /// Strips that start on multiples of 64 rows are the fastest.
    ///
    /// # Errors
    /// As for [`run`](Self::run), and if the rows are not in the output or start between chroma samples.
    pub fn run_rows<'t>(&self, source: &Source<'_>, first_row: u32, target: impl Into<FrameViewMut<'t>>) -> Result<()> {
        let mut target = target.into();
        self.check_source(&source.view)?;
        let area = self.area(first_row, &target)?;
        self.engine.install(|| match self.engine.backend {
            Backend::Reference => {
                reference::render(&self.plan, &source.view, area, &mut target);
                Ok(())
            }
            _ => cpu::render(&self.plan, &source.view, &source.cpu, area, &mut target),
        })
    }

    /// Turns the warp into a queue of frames, several of which are in flight on a GPU.
    pub fn into_stream(self) -> Stream {
        Stream::new(self)
    }

    /// The complete shader for this warp, with every `override` defaulting to its value here.
    /// It needs no GPU, and is there on every back end.
    pub fn wgsl(&self) -> String {
        self.plan.geometry.link().text()
    }

    fn check_source(&self, source: &FrameView<'_>) -> Result<()> {
        let (size, format) = (self.plan.geometry.source_size(), self.plan.source_format);
        if (source.size(), source.format()) == (size, format) {
            Ok(())
        } else {
            Err(Error::invalid(format!("the source is {source:?}, but the warp was prepared for {size} {format}")))
        }
    }

    /// The rectangle of the whole output that `target` is to hold.
    fn area(&self, first_row: u32, target: &FrameViewMut<'_>) -> Result<Rect> {
        let (region, size) = (self.plan.region, target.size());
        if target.format() != self.output_format() || size.width != region.width {
            Err(self.wrong_target(target))
        } else if !Rect::new(0, first_row, size.width, size.height).fits_in(region.size()) {
            Err(Error::invalid(format!("{} rows from row {first_row} do not fit in {}", size.height, region.size())))
        } else if !first_row.is_multiple_of(self.output_format().alignment().y) {
            Err(Error::invalid(format!("a strip of {} must start on an even row", self.output_format())))
        } else {
            Ok(Rect::new(region.x, region.y + first_row, size.width, size.height))
        }
    }

    fn wrong_target(&self, target: &FrameViewMut<'_>) -> Error {
        Error::invalid(format!(
            "the target is {target:?}, but the warp writes {} {}",
            self.output_size(),
            self.output_format()
        ))
    }
}
