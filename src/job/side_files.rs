//! The files that a job writes besides its output: its shader, its map as a table, and its output's camera.

use std::io::Write;
use std::path::PathBuf;

use crate::backend::plan::Plan;
use crate::io::atomic::{AtomicFile, AtomicPath, same_file};
use crate::io::video::is_stream;
use crate::io::{calibration, remap_table};
use crate::map::Lens;
use crate::{Error, Result, Warp};

#[derive(Clone, Debug, Default)]
pub(crate) struct SideFiles {
    pub wgsl: Option<PathBuf>,
    pub table: Option<PathBuf>,
    pub lens: Option<PathBuf>,
}

impl SideFiles {
    pub(crate) fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.wgsl, &self.table, &self.lens].into_iter().flatten()
    }

    /// Refuses a file that is also one of `outputs`, or another of these.
    pub(super) fn check_names<'a>(&'a self, outputs: impl Iterator<Item = &'a PathBuf>) -> Result<()> {
        let mut taken = Vec::from_iter(outputs);
        for path in self.paths().filter(|path| !is_stream(path)) {
            if let Some(&other) = taken.iter().find(|&&other| other == path || same_file(other, path)) {
                let [path, other] = [path, other].map(|path| path.display());
                return Err(Error::invalid(format!("{path} is the same file as {other}; choose another name")));
            }
            taken.push(path);
        }
        self.table.as_deref().map_or(Ok(()), remap_table::check_name)?;
        self.lens.as_deref().map_or(Ok(()), calibration::check_name)
    }

    /// Refuses what cannot be written of this plan, and returns a note on what its table loses.
    pub(super) fn check(&self, plan: &Plan) -> Result<Option<String>> {
        if self.lens.is_some() {
            output_lens(plan).map(drop)?;
        }
        let note =
            "the table has one position for each pixel, so it cuts between the two lenses where the output blends them";
        Ok((self.table.is_some() && plan.geometry.has_second_view()).then(|| note.to_owned()))
    }

    /// Writes the files, and leaves only their naming to do.
    pub(super) fn stage(&self, warp: &Warp) -> Result<Vec<AtomicPath>> {
        let plan = &warp.plan;
        let mut staged = Vec::new();
        if let Some(path) = &self.wgsl {
            let mut file = AtomicFile::create(path)?;
            file.write_all(warp.wgsl().as_bytes()).map_err(|cause| Error::io("write", path, cause))?;
            staged.push(file.close()?);
        }
        if let Some(path) = &self.table {
            let source = plan.geometry.source_size();
            staged.push(remap_table::stage(path, plan.region.size(), source, |strip| plan.positions(strip))?);
        }
        if let Some(path) = &self.lens {
            staged.push(calibration::stage(path, &output_lens(plan)?)?);
        }
        Ok(staged)
    }
}

fn output_lens(plan: &Plan) -> Result<Lens> {
    let reason = "`write-lens` needs an output that a camera could take: that of undistort, or of pano \
                  `to perspective` or `to lens`, which later maps may only scale and crop";
    Ok(plan.geometry.output_lens().ok_or_else(|| Error::invalid(reason))?.cropped(plan.region))
}
