//! The planes of a frame that share a mesh, and so are rendered together.

use std::ops::Range;

use glam::DVec2;

use super::gather::Level;
use super::simd::Isa;
use super::space::Space;
use crate::backend::plan::{Plan, PlanePlan};
use crate::frame::{Plane, Texel};
use crate::sample::lattice::Lattice;
use crate::sample::tap::Taps;
use crate::{Antialias, Filter};

/// A packed image, a luma plane, or both chroma planes: at most four channels of each frame.
pub(super) struct Pass<'a> {
    pub isa: Isa,
    pub plan: &'a Plan,
    /// Which of the frame's planes these are.
    pub planes: Range<usize>,
    /// How many frames are rendered together.
    pub frames: usize,
    pub lattice: Lattice,
    pub space: Space,
    pub target: Texel,
    /// For each channel of the target.
    pub background: [f32; 4],
    /// Where a texel's samples lie, from its centre.
    pub offsets: Vec<DVec2>,
    /// The planes of every frame: in the source, and then on each level of the pyramid.
    levels: Vec<Vec<Plane<'a>>>,
}

impl<'a> Pass<'a> {
    /// The passes over `frames` frames together. `plane_of` takes a frame, a plane's index and a level of the pyramid.
    pub(super) fn all(
        isa: Isa,
        plan: &'a Plan,
        frames: usize,
        plane_of: impl Fn(usize, usize, u32) -> Plane<'a>,
    ) -> Vec<Self> {
        let is_copy = plan.filter == Filter::Nearest && plan.antialias == Antialias::Off;
        let mut end = 0;
        let alike = plan.planes.chunk_by(|a, b| (a.lattice, a.source) == (b.lattice, b.source));
        let passes = alike.flat_map(|planes| planes.chunks(4 / planes[0].target.channels)).map(|members| {
            let (PlanePlan { source, target, lattice, .. }, planes) = (members[0], end..end + members.len());
            end = planes.end;
            let space = Space { source, linear: plan.linear, premultiplies: !is_copy };
            let mut background = [0.0; 4];
            for (member, channels) in members.iter().zip(background.chunks_mut(target.channels)) {
                channels.copy_from_slice(&space.constant(member.background, target)[..channels.len()]);
            }
            let mut levels = vec![Vec::new(); 1 + plan.top_level as usize];
            for (level, all) in (0..).zip(&mut levels) {
                (0..frames).for_each(|frame| all.extend(planes.clone().map(|plane| plane_of(frame, plane, level))));
            }
            let offsets = plan.sample_offsets().collect();
            Self { isa, plan, planes, frames, lattice, space, target, background, offsets, levels }
        });
        passes.collect()
    }

    /// Whether each texel of the output is one of the source, byte for byte.
    pub(super) fn copies_texels(&self) -> bool {
        !self.space.premultiplies && self.space.source == self.target
    }

    /// Whether two passes can filter the stored texels straight to the output's.
    pub(super) fn needs_no_window(&self) -> bool {
        self.space.fits_grids() && self.target.alpha == self.space.source.alpha && !self.plan.guards_highlights
    }

    /// In one frame.
    pub(super) fn source_channels(&self) -> usize {
        self.space.source.channels * self.planes.len()
    }

    /// In one frame.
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
        let planes = &self.levels[level as usize];
        Level { isa: self.isa, planes, frames: self.frames, taps, space: self.space, nearest: false }
    }
}
