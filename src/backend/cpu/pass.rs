//! The planes of a frame that share a mesh, and so are rendered together.

use std::ops::Range;

use glam::DVec2;

use super::gather::Level;
use super::pyramid::Pyramid;
use super::simd::Isa;
use super::space::Space;
use crate::backend::plan::Plan;
use crate::frame::{Plane, Texel};
use crate::sample::lattice::Lattice;
use crate::sample::tap::Taps;
use crate::{Antialias, Filter, FrameView};

/// A packed image, a luma plane, or both chroma planes: at most four channels.
pub(super) struct Pass<'a> {
    pub isa: Isa,
    pub plan: &'a Plan,
    /// Which of the frame's planes these are.
    pub planes: Range<usize>,
    pub lattice: Lattice,
    pub space: Space,
    pub target: Texel,
    /// For each channel of the target.
    pub background: [f32; 4],
    /// Where a texel's samples lie, from its centre.
    pub offsets: Vec<DVec2>,
    /// The source's planes, and then each pyramid level's.
    levels: Vec<Vec<Plane<'a>>>,
}

impl<'a> Pass<'a> {
    pub(super) fn all(isa: Isa, plan: &'a Plan, source: &FrameView<'a>, pyramid: &'a Pyramid) -> Vec<Self> {
        let is_copy = plan.filter == Filter::Nearest && plan.antialias == Antialias::Off;
        let mut end = 0;
        let alike = plan.planes.chunk_by(|a, b| (a.lattice, a.source) == (b.lattice, b.source));
        let passes = alike.flat_map(|planes| planes.chunks(4 / planes[0].target.channels)).map(|members| {
            let (first, planes) = (members[0], end..end + members.len());
            end = planes.end;
            let space = Space { source: first.source, linear: plan.linear, premultiplies: !is_copy };
            let mut background = [0.0; 4];
            for (member, channels) in members.iter().zip(background.chunks_mut(first.target.channels)) {
                channels.copy_from_slice(&space.constant(member.background, first.target)[..channels.len()]);
            }
            let coarser = (1..=pyramid.top_level())
                .map(|level| planes.clone().map(|plane| pyramid.level(plane, level)).collect());
            let levels = std::iter::once(source.planes[planes.clone()].to_vec()).chain(coarser).collect();
            let offsets = plan.sample_offsets().collect();
            Self { isa, plan, planes, lattice: first.lattice, space, target: first.target, background, offsets, levels }
        });
        passes.collect()
    }

    pub(super) fn source_channels(&self) -> usize {
        self.space.source.channels * self.planes.len()
    }

    pub(super) fn target_channels(&self) -> usize {
        self.target.channels * self.planes.len()
    }

    /// Whether samples that need no footprint may be filtered with those that do, as a footprint of one texel.
    /// That is plain interpolation, except with `nearest`.
    pub(super) fn may_merge_footprints(&self) -> bool {
        self.plan.antialias == Antialias::Auto && self.plan.filter != Filter::Nearest
    }

    pub(super) fn level(&self, chart: u32, level: u32) -> Level<'_> {
        let taps = Taps::new(self.plan.geometry.surface(), self.plan.edge, self.lattice, level, chart);
        Level { isa: self.isa, planes: &self.levels[level as usize], taps, space: self.space, nearest: false }
    }
}
