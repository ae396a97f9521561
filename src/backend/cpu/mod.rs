//! The CPU back end. It has no code for any one map.
//!
//! A plane of the output is rendered in these steps, each on a tile that fits the cache ([`paint`]):
//!
//! 1. The [`mesh`] cuts it into cells, and fits a [`patch`] of polynomials to the map over each.
//! 2. The tile's [`samples`] are placed in the source: from the patch ([`smooth`]), from a table ([`tabulated`]), or
//!    from the map itself ([`exact`]).
//! 3. The [`sampler`] has the texels under them gathered ([`gather`]), and converted to a [`window`] of floats.
//! 4. A kernel filters the window: [`interpolate`] or [`bilinear`] where the map does not shrink, [`stretch`] where it
//!    does, and [`separable`] where it only scales along the axes ([`aligned`]).
//! 5. The colours are converted to the output's format, and stored on a [`canvas`].
//!
//! Two shortcuts need no window: [`scaling`] for a map that only scales along the axes, which needs no mesh either, and
//! the [`direct`] kernels for `nearest` and for plain bilinear on 8-bit texels.
//!
//! Up to eight frames go through these steps together. They share steps 1 and 2, and one stacked window.

mod aligned;
mod axis;
mod bilinear;
mod canvas;
mod classify;
mod convert;
mod crop;
mod direct;
mod exact;
mod folds;
mod footprints;
mod gather;
mod highlights;
mod interpolate;
mod locate;
mod mesh;
mod nodes;
mod paint;
mod pass;
mod patch;
mod points;
mod pyramid;
mod quartic;
mod rows;
mod sampler;
mod samples;
mod scaling;
mod separable;
mod simd;
mod smooth;
mod space;
mod stretch;
mod tabulated;
mod tile;
mod weight_table;
mod weights;
mod window;

use std::cell::RefCell;
use std::sync::{Arc, Mutex, PoisonError};

pub(crate) use pyramid::Pyramid;
pub(crate) use simd::Isa;

use super::plan::{Plan, PlanePlan};
use crate::frame::Texel;
use crate::map::surface::Surface;
use crate::{Depth, Edge, FrameView, FrameViewMut, Rect, Result, sync};
use canvas::Canvas;
use paint::Painter;
use pass::Pass;
use scaling::Scaling;

/// What the CPU back end derives from one source frame.
#[derive(Default)]
pub(crate) struct SourceCache {
    /// The latest pyramid.
    pyramid: Mutex<Option<(PyramidKey, Arc<Pyramid>)>>,
}

/// All that a pyramid depends on besides the frame.
#[derive(PartialEq)]
struct PyramidKey {
    surface: Surface,
    edge: Edge,
    linear: bool,
    planes: Vec<Texel>,
}

impl SourceCache {
    /// The levels that `plan` may read. They are built on the current thread pool, once for all plans that agree on
    /// the source's seams and light.
    pub(crate) fn pyramid(&self, plan: &Plan, source: &FrameView<'_>) -> Result<Arc<Pyramid>> {
        if plan.top_level == 0 {
            return Ok(Arc::default());
        }
        let key = PyramidKey {
            surface: plan.geometry.surface().clone(),
            edge: plan.edge,
            linear: plan.linear,
            planes: plan.planes.iter().map(|plane| plane.source).collect(),
        };
        // The lock is never held while building: a pool thread that waits may take on work that needs it.
        let lock = || self.pyramid.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, pyramid)) = lock().as_ref().filter(|(known, _)| *known == key) {
            return Ok(pyramid.clone());
        }
        *lock() = None;
        let pyramid = Arc::new(Pyramid::build(Isa::detect(), plan, source)?);
        *lock() = Some((key, pyramid.clone()));
        Ok(pyramid)
    }
}

/// A frame to warp, and where the result goes.
pub(crate) struct FramePair<'a, 't> {
    pub source: &'a FrameView<'a>,
    pub pyramid: Arc<Pyramid>,
    pub target: &'a mut FrameViewMut<'t>,
}

/// The most frames that [`render`] takes at once: more than one if they share most of their work.
pub(crate) fn frames_per_pass(plan: &Plan) -> usize {
    let stacks = |plane: &PlanePlan| plane.source.depth != Depth::F32 && !plane.target.alpha;
    let has_many_taps = plan.filter.kernel().radius() > 1 && plan.geometry.scaling().is_none();
    if has_many_taps && !plan.linear && plan.planes.iter().all(stacks) { simd::LANES } else { 1 }
}

/// Fills each frame's target with the rectangle `area` of the whole output, on the current thread pool.
/// A frame's bytes do not depend on the frames that it is rendered with.
pub(crate) fn render(isa: Isa, plan: &Plan, frames: &mut [FramePair<'_, '_>], area: Rect) {
    thread_local!(static PAINTER: RefCell<Painter> = RefCell::default());

    plan.mesh.count(area, plan.region);
    let (sources, mut targets): (Vec<_>, Vec<_>) =
        frames.iter_mut().map(|frame| ((frame.source, &*frame.pyramid), frame.target.planes.iter_mut())).unzip();
    let passes = Pass::all(isa, plan, sources.len(), |frame, plane, level| match sources[frame] {
        (source, _) if level == 0 => source.planes[plane],
        (_, pyramid) => pyramid.level(plane, level),
    });
    let area_of = |pass: &Pass<'_>| pass.lattice.bounds(area).to_rect();
    let scalings = Vec::from_iter(passes.iter().map(|pass| Scaling::of(pass, area_of(pass))));
    let mut tasks = Vec::new();
    for (pass, scaling) in passes.iter().zip(&scalings) {
        let planes = targets.iter_mut().flat_map(|planes| planes.take(pass.planes.len())).collect();
        tasks.extend(Canvas::split(planes, area_of(pass)).into_iter().map(|canvas| (pass, scaling.as_ref(), canvas)));
    }
    sync::for_each(tasks, |(pass, scaling, mut canvas)| {
        PAINTER.with_borrow_mut(|painter| painter.paint(pass, scaling, &mut canvas));
    });
}
