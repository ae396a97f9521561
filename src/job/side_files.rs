//! The files that a job writes besides its output: its shader, its map as a table, and its output's camera.

use std::path::PathBuf;

use super::files::Commit;
use crate::backend::plan::Plan;
use crate::io::{atomic, calibration, remap_table};
use crate::map::Lens;
use crate::{Error, Result, Warp};

#[derive(Clone, Debug, Default)]
pub(super) struct SideFiles {
    pub wgsl: Option<PathBuf>,
    pub table: Option<PathBuf>,
    pub lens: Option<PathBuf>,
}

impl SideFiles {
    pub(super) fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        let Self { wgsl, table, lens } = self;
        [wgsl, table, lens].into_iter().flatten()
    }

    /// Refuses what cannot be written of this plan, and returns a note on what its table loses.
    pub(super) fn check(&self, plan: &Plan) -> Result<Option<String>> {
        self.table.as_deref().map_or(Ok(()), remap_table::check_name)?;
        if let Some(path) = &self.lens {
            calibration::check_name(path).and(output_lens(plan).map(drop))?;
        }
        let note =
            "the table has one position for each pixel, so it cuts between the two lenses where the output blends them";
        Ok((self.table.is_some() && plan.geometry.has_second_view()).then(|| note.to_owned()))
    }

    pub(super) fn write(&self, warp: &Warp, commit: &mut Commit<'_>) -> Result<()> {
        let plan = &warp.plan;
        if let Some(path) = &self.wgsl {
            commit.add(atomic::stage(path, warp.wgsl().as_bytes())?)?;
        }
        if let Some(path) = &self.table {
            let source = plan.geometry.source_size();
            commit.add(remap_table::stage(path, plan.region.size(), source, |strip| plan.positions(strip))?)?;
        }
        self.lens.as_ref().map_or(Ok(()), |path| commit.add(calibration::stage(path, &output_lens(plan)?)?))
    }
}

fn output_lens(plan: &Plan) -> Result<Lens> {
    let reason = "`write-lens` needs an output that a camera could take: that of undistort, or of pano \
                  `to perspective` or `to lens`, which later maps may only scale and crop";
    Ok(plan.geometry.output_lens().ok_or_else(|| Error::invalid(reason))?.cropped(plan.region))
}
