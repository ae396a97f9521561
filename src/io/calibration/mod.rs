//! Calibration files: those of OpenCV, ROS, Kalibr, Basalt, COLMAP, NeRF and Gyroflow. The content tells which.
//!
//! ```no_run
//! use rewarp::io::calibration::{self, Calibration};
//! use rewarp::map::Undistort;
//!
//! let webcam = Undistort::new(calibration::read("webcam.yaml")?);
//! let right = Undistort::new(Calibration::read("camchain.yaml")?.lens(Some("cam1"), None)?);
//! # Ok::<(), rewarp::Error>(())
//! ```

mod colmap;
mod draft;
mod named;
mod opencv;
mod section;
mod write;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::table::{decode_text, quoted};
use super::tree;
use crate::map::{Lens, LensModel};
use crate::option::{Context, Load};
use crate::{Error, Result, Size};
use draft::{Camera, Draft};
use section::Section;
pub use write::write;
pub(crate) use write::{check_name, stage};

/// The largest file that is read. It holds the poses of some 20,000 frames beside a NeRF's camera.
const MAX_BYTES: usize = 16 << 20;
/// The most cameras that a message lists.
const NAMES_SHOWN: usize = 6;

/// Reads the lens of a file that has one camera, and names its model.
///
/// # Errors
/// As for [`Calibration::read`] and [`Calibration::lens`].
pub fn read(path: impl AsRef<Path>) -> Result<Lens> {
    Calibration::read(path)?.lens(None, None)
}

/// The cameras of a calibration file.
#[derive(Clone, Debug)]
pub struct Calibration {
    path: PathBuf,
    /// Never empty.
    cameras: Vec<Camera>,
}

impl Calibration {
    /// Reads the file at `path`.
    ///
    /// # Errors
    /// If it cannot be read, has no camera, is larger than 16 MiB, or is nested more than 32 deep.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes))
            .map_err(|cause| Error::io("read", path, cause))?;
        Self::parse(&bytes, path)
    }

    /// Reads a file's content. Messages call it `name`.
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    pub fn parse(bytes: &[u8], name: impl AsRef<Path>) -> Result<Self> {
        let path = name.as_ref();
        if bytes.len() > MAX_BYTES {
            let limit = MAX_BYTES >> 20;
            return Err(Error::Limit(format!("{} is past the limit of {limit} MiB for a calibration", path.display())));
        }
        let cameras = find_cameras(bytes).map_err(|reason| Error::content(path, reason))?;
        if cameras.is_empty() {
            let kinds = "OpenCV, ROS, Kalibr, Basalt, COLMAP, NeRF or Gyroflow";
            return Err(Error::content(path, format!("it has no camera matrix or intrinsics in the form of {kinds}")));
        }
        Ok(Self { path: path.to_owned(), cameras })
    }

    /// What the file calls each camera. A camera with no name has its index.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.cameras.iter().map(|camera| camera.name.as_str())
    }

    /// The lens of one camera, which is picked by its name, or else by its index from 0.
    ///
    /// `camera` is needed if the file has cameras that differ. `model` is needed if the file does not tell it, as with
    /// four coefficients from OpenCV; it also overrules the file.
    ///
    /// # Errors
    /// If the camera or the model is unclear, or the camera's numbers are incomplete or impossible.
    pub fn lens(&self, camera: Option<&str>, model: Option<LensModel>) -> Result<Lens> {
        self.choose(camera, model, "")
    }

    /// Messages put `prefix` before the options that they name.
    fn choose(&self, wanted: Option<&str>, model: Option<LensModel>, prefix: &str) -> Result<Lens> {
        let camera = self.camera(wanted).map_err(|fault| {
            let mut names = Vec::from_iter(self.names().take(NAMES_SHOWN).map(quoted));
            names.extend((self.cameras.len() > NAMES_SHOWN).then(|| "...".to_owned()));
            Error::content(&self.path, format!("{fault}: give `{prefix}lens-camera` one of {}", names.join(", ")))
        })?;
        let lens = camera.draft.clone().and_then(|draft| draft.finish(model, &format!("{prefix}lens-model")));
        lens.map_err(|reason| match self.cameras.len() {
            1 => Error::content(&self.path, reason),
            _ => Error::content(&self.path, format!("camera {}: {reason}", quoted(&camera.name))),
        })
    }

    fn camera(&self, wanted: Option<&str>) -> Result<&Camera, String> {
        let Some(wanted) = wanted else {
            let first = &self.cameras[0];
            let are_alike = self.cameras.iter().all(|camera| camera.draft == first.draft);
            return if are_alike { Ok(first) } else { Err(format!("it has {} cameras", self.cameras.len())) };
        };
        let named = self.cameras.iter().find(|camera| camera.name.eq_ignore_ascii_case(wanted));
        let numbered = || self.cameras.get(wanted.parse::<usize>().ok()?);
        named.or_else(numbered).ok_or_else(|| format!("it has no camera {}", quoted(wanted)))
    }
}

fn find_cameras(bytes: &[u8]) -> Result<Vec<Camera>, String> {
    if colmap::is_binary(bytes) {
        return colmap::read_binary(bytes);
    }
    if matches!(bytes, [b'P', b'K', 3, 4, ..] | [0x93, b'N', b'U', b'M', ..] | [0x80, 2..=5, ..]) {
        return Err("NumPy's and Python's own files are not read: save the calibration with cv2.FileStorage".into());
    }
    let text = decode_text(bytes)?;
    if colmap::is_text(&text) {
        return colmap::read_text(&text);
    }
    let mut cameras = Vec::new();
    search(&tree::parse(&text)?, "", None, &mut cameras);
    for (index, camera) in cameras.iter_mut().enumerate().filter(|(_, camera)| camera.name.is_empty()) {
        camera.name = index.to_string();
    }
    Ok(cameras)
}

/// Adds the cameras of the outermost sections that have any. `name` and `size` come from the sections round `value`.
fn search(value: &Value, name: &str, size: Option<Size>, cameras: &mut Vec<Camera>) {
    let Some(section) = Section::of(value) else {
        return value.as_array().into_iter().flatten().for_each(|item| search(item, "", size, cameras));
    };
    let readers = [named::gyroflow, named::nerf, named::basalt, named::kalibr, opencv::cameras];
    let size = section.size().ok().flatten().or(size);
    let Some(found) = readers.iter().map(|read| read(section)).find(|found| !found.is_empty()) else {
        return section.entries().for_each(|(key, child)| search(child, key, size, cameras));
    };
    let name = section.text("camera_name").unwrap_or(name);
    cameras.extend(found.into_iter().map(|camera| Camera {
        name: if camera.name.is_empty() { name.to_owned() } else { camera.name },
        draft: camera.draft.map(|draft| Draft { size: draft.size.or(size), ..draft }),
    }));
}

/// The options that pick a lens from a file.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Choice {
    /// For each time that the file's option is given. The first stands in for the second.
    pub cameras: [Option<String>; 2],
    pub model: Option<LensModel>,
    /// What the names of these options start with.
    pub prefix: &'static str,
}

impl Load for Lens {
    type Reading = Choice;

    fn read(path: &Path, choice: &Choice, context: &mut Context<'_>) -> Result<Self> {
        let camera = choice.cameras.iter().take(context.index + 1).flatten().last();
        Calibration::read(path)?.choose(camera.map(String::as_str), choice.model, choice.prefix)
    }
}
