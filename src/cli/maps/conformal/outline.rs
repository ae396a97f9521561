//! `--contour` and `--mask`.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::time::SystemTime;

use clap::{Args, ValueHint};
use rewarp::Result;
use rewarp::io::contour;
use rewarp::io::still::ReadOptions;
use rewarp::map::Contour;

#[derive(Clone, Debug, PartialEq, Args)]
pub struct OutlineArgs {
    /// The outline as a list of x,y points: CSV, as ImageJ saves it, or JSON
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, conflicts_with = "mask")]
    contour: Option<PathBuf>,
    /// The outline of this image's largest non-zero region
    #[arg(long, value_name = "IMAGE", value_hint = ValueHint::FilePath)]
    mask: Option<PathBuf>,
    /// Count only the mask's values above this [default: 0]
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true, requires = "mask", conflicts_with = "contour")]
    threshold: Option<f64>,
}

/// An outline, with what tells whether its file is still the same.
struct Known {
    args: OutlineArgs,
    version: Option<(SystemTime, u64)>,
    contour: Contour,
}

/// Animations and batches parse their options again for every frame or job. Handing out the same contour saves
/// reading and solving it each time.
static RECENT: Mutex<Vec<Known>> = Mutex::new(Vec::new());
const MAX_RECENT: usize = 4;

impl OutlineArgs {
    /// The outline, if one was named.
    pub fn read(&self) -> Result<Option<Contour>> {
        let Some(path) = self.contour.as_ref().or(self.mask.as_ref()) else { return Ok(None) };
        let file = path.metadata().ok().filter(|metadata| metadata.is_file());
        let version = file.and_then(|metadata| Some((metadata.modified().ok()?, metadata.len())));
        let recent = || RECENT.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = recent().iter().find(|known| known.args == *self && known.version == version) {
            return Ok(Some(known.contour.clone()));
        }
        let contour = match self.mask {
            Some(_) => contour::read_mask(path, self.threshold.unwrap_or(0.0), &ReadOptions::new())?,
            None => contour::read(path)?,
        };
        let mut recent = recent();
        recent.truncate(MAX_RECENT - 1);
        recent.insert(0, Known { args: self.clone(), version, contour: contour.clone() });
        Ok(Some(contour))
    }
}
