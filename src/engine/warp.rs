//! A prepared warp.

use std::sync::{Arc, OnceLock};

use super::auto::{Verdict, cpu_time};
use super::staged::Derived;
use super::{Backend, Device, Engine, Source};
use crate::backend::plan::Plan;
use crate::backend::{cpu, gpu, reference};
use crate::{Error, Frame, FrameView, FrameViewMut, Geometry, Map, Options, PixelFormat, Rect, Result, Size};

/// A map, ready to run on any number of frames of one size and format.
#[derive(Debug)]
pub struct Warp {
    pub(super) engine: Engine,
    pub(crate) options: Options,
    pub(crate) plan: Plan,
    renderer: Option<gpu::Renderer>,
    recorder: gpu::Recorder,
    /// Why `auto` chose the device that it did.
    reason: Option<String>,
    /// Why the warp has left the GPU for good.
    fallback: OnceLock<String>,
}

impl Warp {
    pub(super) fn new(engine: Engine, map: &Map, source: Size, format: PixelFormat, options: &Options) -> Result<Self> {
        let plan = Plan::new(map, source, format, options)?;
        let mut warp = Self {
            engine,
            options: options.clone(),
            plan,
            renderer: None,
            recorder: gpu::Recorder::default(),
            reason: None,
            fallback: OnceLock::new(),
        };
        if let Device::Auto(auto) = &warp.engine.device {
            let threads = warp.engine.threads.count();
            match auto.weigh(cpu_time(&warp.plan, warp.engine.runs, threads)) {
                Verdict::Plain(reason) => warp.reason = Some(reason),
                Verdict::Fallback(note) => warp.fallback = note.into(),
            }
        }
        if let Some(context) = warp.engine.context() {
            warp.renderer = warp.or_fall_back(gpu::Renderer::new(context.clone(), &warp.plan))?;
        }
        Ok(warp)
    }

    /// There while the warp runs on a GPU.
    pub(super) fn renderer(&self) -> Option<&gpu::Renderer> {
        self.renderer.as_ref().filter(|_| self.fallback.get().is_none())
    }

    /// Passes on the result of work on the GPU. It is `None` if the GPU failed, and the CPU is to do the work instead.
    pub(super) fn or_fall_back<T>(&self, result: Result<T>) -> Result<Option<T>> {
        match (result, &self.engine.device) {
            (Err(error @ (Error::Device(_) | Error::DeviceLost(_) | Error::Limit(_))), Device::Auto(_)) => {
                self.fallback.get_or_init(|| format!("the CPU did the work, because {error}"));
                Ok(None)
            }
            (result, _) => result.map(Some),
        }
    }

    /// Why the CPU runs this warp although the machine has a GPU, in words for the user. Only [`Backend::Auto`] falls
    /// back: if the adapter is unfit, a shader does not compile, or the device runs out of memory or is lost.
    pub fn fallback(&self) -> Option<&str> {
        self.fallback.get().map(String::as_str)
    }

    /// Why [`Backend::Auto`] chose the device that it did, unless that is a [`fallback`](Self::fallback).
    pub(crate) fn reason(&self) -> Option<&str> {
        self.reason.as_deref()
    }

    /// Compiles now whatever shader an [`update`](Self::update) of the map's numbers could call for, so that a moving
    /// or zooming view never waits for one. A [`Stream`](super::Stream) does this by itself.
    ///
    /// # Errors
    /// If the device fails.
    pub fn expect_updates(&mut self) -> Result<()> {
        self.compile_ahead(false)
    }

    pub(super) fn compile_ahead(&mut self, is_queued: bool) -> Result<()> {
        self.plan.may_move = true;
        let Some(mut renderer) = self.renderer().map(gpu::Renderer::successor) else { return Ok(()) };
        let compiled = renderer.compile_ahead(&self.plan, is_queued);
        self.renderer = Some(renderer);
        self.or_fall_back(compiled).map(drop)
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
    /// If an option is impossible or a size is past the limits. The warp then stays as it was.
    pub fn update(&mut self, map: impl Into<Map>) -> Result<()> {
        self.adopt(self.plan_for(&map.into())?);
        Ok(())
    }

    pub(super) fn plan_for(&self, map: &Map) -> Result<Plan> {
        self.engine.install(|| Plan::new(map, self.plan.geometry.source_size(), self.plan.source_format, &self.options))
    }

    pub(super) fn adopt(&mut self, plan: Plan) {
        self.renderer = self.renderer().map(gpu::Renderer::successor);
        self.plan = Plan { may_move: self.plan.may_move, ..plan };
    }

    /// Warps `source` into `target`, which has [`output_size`](Self::output_size) and
    /// [`output_format`](Self::output_format).
    ///
    /// # Errors
    /// If a frame has another size or format than the warp was prepared for, or the device fails.
    pub fn run<'s, 't>(&self, source: impl Into<FrameView<'s>>, target: impl Into<FrameViewMut<'t>>) -> Result<()> {
        let target = target.into();
        self.check_target(&target)?;
        self.run_rows(&Source::new(source), 0, target)
    }

    /// Like [`run`](Self::run) for each source and its target, with the same results.
    ///
    /// On the CPU, up to eight frames of integers without alpha share each position and each weight, which saves
    /// up to half of the time under a cubic or Lanczos filter.
    ///
    /// # Errors
    /// As for [`run`](Self::run).
    pub fn run_batch<'s, 't>(
        &self,
        frames: impl IntoIterator<Item = (impl Into<FrameView<'s>>, impl Into<FrameViewMut<'t>>)>,
    ) -> Result<()> {
        let (sources, targets): (Vec<_>, Vec<_>) =
            frames.into_iter().map(|(source, target)| (source.into(), target.into())).unzip();
        let (mut sources, mut targets) = (sources.into_iter(), targets.into_iter());
        while sources.len() > 0 {
            // A source keeps its pyramid, so only those of one pass are alive at a time.
            let group = Vec::from_iter(sources.by_ref().take(self.frames_per_pass()).map(Source::new));
            self.run_sources(&group, targets.by_ref().take(group.len()).collect())?;
        }
        Ok(())
    }

    /// The most frames that are worth warping together.
    pub(crate) fn frames_per_pass(&self) -> usize {
        let is_on_cpu = self.renderer().is_none() && self.engine.backend() != Backend::Reference;
        let is_in_place = self.plan.staging.as_ref().is_none_or(|staging| staging.is_in_place());
        if is_on_cpu && is_in_place { cpu::frames_per_pass(&self.plan) } else { 1 }
    }

    /// Warps each source into its target, together if they are no more than [`frames_per_pass`](Self::frames_per_pass).
    pub(crate) fn run_sources(&self, sources: &[Source<'_>], targets: Vec<FrameViewMut<'_>>) -> Result<()> {
        targets.iter().try_for_each(|target| self.check_target(target))?;
        if sources.len() == 1 || sources.len() > self.frames_per_pass() {
            return sources.iter().zip(targets).try_for_each(|(source, target)| self.run_rows(source, 0, target));
        }
        let mut views = Vec::new();
        for (source, target) in sources.iter().zip(targets) {
            self.check_source(&source.view)?;
            views.push(match &self.plan.staging {
                Some(staging) => (staging.source_in_place(&source.view), staging.target_in_place(target)),
                None => (source.view.clone(), target),
            });
        }
        self.engine.install(|| {
            let mut frames = Vec::new();
            for (Source { derived, .. }, (source, target)) in sources.iter().zip(&mut views) {
                frames.push(cpu::FramePair { pyramid: derived.cpu.pyramid(&self.plan, source)?, source, target });
            }
            cpu::render(cpu::Isa::detect(), &self.plan, &mut frames, self.plan.region);
            Ok(())
        })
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
        self.engine.install(|| match &self.plan.staging {
            None => self.render(&source.view, &source.derived, area, &mut target),
            Some(staging) => {
                source.staged.render(&self.plan, staging, &source.view, area, target, |lanes, derived, area, target| {
                    self.render(lanes, derived, area, target)
                })
            }
        })
    }

    /// Runs the back end on the plan's planes.
    fn render(
        &self,
        source: &FrameView<'_>,
        derived: &Derived,
        area: Rect,
        target: &mut FrameViewMut<'_>,
    ) -> Result<()> {
        if let Some(renderer) = self.renderer() {
            let pyramid = || Ok(derived.cpu.pyramid(&self.plan, source)? as Arc<dyn gpu::HostPyramid>);
            let rendered = renderer.render(&self.plan, source, &derived.gpu, pyramid, area, target);
            if self.or_fall_back(rendered)?.is_some() {
                return Ok(());
            }
        }
        if self.engine.backend() == Backend::Reference {
            reference::render(&self.plan, source, area, target);
            return Ok(());
        }
        let pyramid = derived.cpu.pyramid(&self.plan, source)?;
        cpu::render(cpu::Isa::detect(), &self.plan, &mut [cpu::FramePair { source, pyramid, target }], area);
        Ok(())
    }

    /// Records the warp from one texture to another, both on the engine's device. No pixel passes through the host.
    ///
    /// The map's present values are recorded, so an [`update`](Self::update) may follow before the encoder is
    /// submitted. `source` needs the usage `TEXTURE_BINDING`. `target` needs `COPY_DST`, or `STORAGE_BINDING` (which
    /// saves a copy on the device) if it is `Rgba8Unorm`, `Rgba16Uint`, `Rgba16Float`, `R32Float` or `Rgba32Float`.
    /// Only the first mip level is used.
    ///
    /// A texture has the frame's channels, with four for three. Its samples are `8Unorm` (also sRGB and BGRA) for
    /// [`Depth::U8`](crate::Depth), `16Uint` or `16Unorm` for `U16`, and `32Float` or `16Float` for `F32`.
    ///
    /// # Errors
    /// If the back end is not the GPU, a texture has the wrong size, format or usage, or the device fails.
    pub fn record(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        source: &wgpu::Texture,
        target: &wgpu::Texture,
    ) -> Result<()> {
        self.record_planes(encoder, &[source], &[target])
    }

    /// Like [`record`](Self::record), with one texture for each plane of a video format.
    ///
    /// # Errors
    /// As for [`record`](Self::record), and if the number of textures is not that of the planes.
    pub fn record_planes(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        sources: &[&wgpu::Texture],
        targets: &[&wgpu::Texture],
    ) -> Result<()> {
        let gpu =
            self.engine.gpu().ok_or_else(|| Error::Unsupported("recording a warp needs the gpu back end".into()))?;
        if self.plan.staging.as_ref().is_some_and(|staging| !staging.suits_textures()) {
            return Err(Error::Unsupported(format!(
                "this warp of {} converts its samples on the host, so it cannot be recorded",
                self.plan.source_format
            )));
        }
        self.recorder.record(gpu, &self.plan, encoder, sources, targets)
    }

    /// The complete shader for this warp, with every `override` defaulting to its value here.
    /// It needs no GPU, and is there on every back end. For video, it is the luma plane's.
    pub fn wgsl(&self) -> String {
        gpu::wgsl(self.renderer().map(gpu::Renderer::gpu), &self.plan)
    }

    pub(super) fn check_target(&self, target: &FrameViewMut<'_>) -> Result<()> {
        let fits = (target.size(), target.format()) == (self.output_size(), self.output_format());
        if fits { Ok(()) } else { Err(self.wrong_target(target)) }
    }

    pub(super) fn check_source(&self, source: &FrameView<'_>) -> Result<()> {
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
