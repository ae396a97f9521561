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
//! For plain bilinear on 8-bit texels, the [`direct`] kernel needs no window and no conversion.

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

use super::plan::Plan;
use crate::frame::Texel;
use crate::map::surface::Surface;
use crate::{Edge, FrameView, FrameViewMut, Rect, Result, sync};
use canvas::Canvas;
use paint::Painter;
use pass::Pass;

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

/// Fills `target` with the rectangle `area` of the whole output, on the current thread pool.
pub(crate) fn render(
    plan: &Plan,
    source: &FrameView<'_>,
    cache: &SourceCache,
    area: Rect,
    target: &mut FrameViewMut<'_>,
) -> Result<()> {
    plan.mesh.count(area, plan.region);
    render_with(Isa::detect(), plan, source, cache.pyramid(plan, source)?.as_ref(), area, target);
    Ok(())
}

/// [`render`] with a given instruction set.
pub(super) fn render_with(
    isa: Isa,
    plan: &Plan,
    source: &FrameView<'_>,
    pyramid: &Pyramid,
    area: Rect,
    target: &mut FrameViewMut<'_>,
) {
    thread_local!(static PAINTER: RefCell<Painter> = RefCell::default());

    let passes = Pass::all(isa, plan, source, pyramid);
    let mut rest = target.planes.as_mut_slice();
    let mut tasks = Vec::new();
    for pass in &passes {
        let planes = rest.split_off_mut(..pass.planes.len()).unwrap_or_default();
        let canvases = Canvas::split(planes, pass.lattice.bounds(area).to_rect());
        tasks.extend(canvases.into_iter().map(|canvas| (pass, canvas)));
    }
    sync::for_each(tasks, |(pass, mut canvas)| {
        PAINTER.with_borrow_mut(|painter| painter.paint(pass, &mut canvas));
    });
}
