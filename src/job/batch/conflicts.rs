//! Finds, before anything runs, the jobs that would overwrite an input or each other's work.

use std::collections::HashMap;
use std::fs;
use std::path::{Component, Path, PathBuf};

use super::Job;
use crate::io::atomic::same_file;
use crate::job::still::overwrites;
use crate::{Error, Result};

/// As many as Linux follows.
const MAX_LINKS: u32 = 40;

pub(super) fn check(jobs: &[Job], protected: &[PathBuf], report: Option<&Path>) -> Result<()> {
    let is_file = |path: &PathBuf| path != Path::new("-");
    let mut places = Places::default();
    let inputs = jobs.iter().flat_map(Job::input_files).chain(protected.iter().cloned()).filter(is_file);
    let inputs: HashMap<_, _> = inputs.map(|input| (places.of(&input), input)).collect();

    // The report is written in place, so even a hard link to an input would destroy it.
    let linked = report
        .filter(|report| report.is_file())
        .and_then(|report| inputs.values().find(|input| same_file(input, report)).map(|input| (report, input)));
    if let Some((report, input)) = linked {
        return Err(overwrites(report, input));
    }

    let outputs = jobs.iter().flat_map(|job| job.written_files().into_iter().map(move |path| (Some(job), path)));
    let mut writers = HashMap::new();
    for (job, path) in outputs.chain(report.map(|report| (None, report.to_owned()))) {
        let place = places.of(&path);
        if let Some(input) = inputs.get(&place) {
            return Err(overwrites(&path, input));
        }
        if let Some(first) = writers.insert(place, job) {
            return Err(Error::invalid(match first.zip(job) {
                Some((first, second)) if !std::ptr::eq(first, second) => format!(
                    "the jobs for {} and {} would both write {}; give each its own output, as in -o 'out/{{stem}}.png'",
                    first.input.display(),
                    second.input.display(),
                    path.display()
                ),
                _ => format!("{} would be written twice; give each output its own name", path.display()),
            }));
        }
    }
    Ok(())
}

/// Gives every spelling of a path one form, whether or not the file and its folders exist yet.
#[derive(Default)]
pub(super) struct Places {
    folders: HashMap<PathBuf, PathBuf>,
}

impl Places {
    pub(super) fn of(&mut self, path: &Path) -> PathBuf {
        let place = self.resolve(path, MAX_LINKS);
        // The usual file systems there ignore case.
        if cfg!(any(windows, target_os = "macos")) { place.to_string_lossy().to_lowercase().into() } else { place }
    }

    fn resolve(&mut self, path: &Path, links_left: u32) -> PathBuf {
        let mut components = path.components();
        let last = components.next_back();
        match last {
            Some(Component::Normal(name)) => {
                let folder = self.folder(components.as_path(), links_left);
                let place = folder.join(name);
                match fs::read_link(&place) {
                    Ok(link) if links_left > 0 => self.resolve(&folder.join(link), links_left - 1),
                    _ => place,
                }
            }
            Some(Component::ParentDir) => {
                let mut folder = self.folder(components.as_path(), links_left);
                folder.pop();
                folder
            }
            _ => fs::canonicalize(Path::new(".").join(path)).unwrap_or_else(|_| path.to_owned()),
        }
    }

    fn folder(&mut self, path: &Path, links_left: u32) -> PathBuf {
        if let Some(known) = self.folders.get(path) {
            return known.clone();
        }
        let place = self.resolve(path, links_left);
        self.folders.insert(path.to_owned(), place.clone());
        place
    }
}
