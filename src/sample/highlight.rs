//! Filtering float light, in which a sun may be 100000 times as bright as the sky beside it.
//!
//! A sharp kernel has negative lobes, which ring such a sun with negative light. Clamping that at zero leaves black
//! dots, and adds the light that it cuts off. So wherever a kernel's taps hold a highlight, the tent takes its place.
//! The tent lies within every other kernel, so each pixel that the sun reaches uses it, and the sun's light is kept.

use glam::{DVec2, DVec4, IVec2};

use super::filter::Kernel;
use super::footprint::Footprint;

/// A highlight is brighter than white plus this many times the darkest tap; at twice that, only the tent is left.
/// Beside a straight edge of this contrast, Catmull-Rom's undershoot of 7.4% just reaches zero.
pub(crate) const HIGHLIGHT_CONTRAST: f64 = 16.0;

/// Milder ringing stops at this share of the darkest tap. That is above zero, and below any true trough between taps.
pub(crate) const UNDERSHOOT_FLOOR: f64 = 0.5;

/// How much of the result comes from the tent, given the extremes of one channel's taps.
pub(crate) fn tent_share(darkest: f64, brightest: f64) -> f64 {
    let excess = brightest / (HIGHLIGHT_CONTRAST * darkest.abs() + 1.0) - 1.0;
    if excess > 0.0 { excess.min(1.0) } else { 0.0 }
}

/// [`Kernel::filter`] for float light.
pub(crate) fn filter(kernel: Kernel, center: DVec2, footprint: Footprint, tap: impl Fn(IVec2) -> DVec4) -> DVec4 {
    let mut darkest = DVec4::INFINITY;
    let mut brightest = DVec4::NEG_INFINITY;
    let sharp = kernel.filter(center, footprint, |texel| {
        let color = tap(texel);
        darkest = DVec4::select(color.cmplt(darkest), color, darkest);
        brightest = DVec4::select(color.cmpgt(brightest), color, brightest);
        color
    });
    let floor = darkest * UNDERSHOOT_FLOOR;
    let sharp = DVec4::select(darkest.cmpge(DVec4::ZERO) & sharp.cmplt(floor), floor, sharp);

    // One share serves all channels, which keeps hues, and keeps colours in proportion to their alpha.
    let share = (0..4).map(|channel| tent_share(darkest[channel], brightest[channel])).fold(0.0, f64::max);
    if share == 0.0 {
        return sharp;
    }
    let soft = Kernel::Tent.filter(center, footprint, tap);
    if share == 1.0 { soft } else { sharp.lerp(soft, share) }
}
