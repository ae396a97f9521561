//! What the name of a 360° camera's file says about its tracks.

use std::path::{Path, PathBuf};

use crate::io::video::{self, Header, Mapping, Pairing};
use crate::map::Projection;
use crate::{Error, Map, Result};

/// The parts of their names by which Insta360 tells the front lens's file from the back's.
const LENS_MARKS: [&str; 2] = ["_00_", "_10_"];

/// How a camera's tracks and files make up one picture.
pub(super) struct Rig {
    /// The file with the first track and the sound.
    pub first: PathBuf,
    pub second: Option<PathBuf>,
    pub pairing: Option<Pairing>,
    /// What the source is, if the map does not say.
    guess: Option<Guess>,
    pub notes: Vec<String>,
}

/// A kind of camera.
#[derive(Clone, Copy)]
pub(super) struct Guess {
    pub projection: Projection,
    /// The field of view that its users take for each lens. The files' own calibrations are undocumented.
    pub hfov: Option<f64>,
}

impl Rig {
    pub(super) fn new(map: &Map, input: &Path, second: Option<&Path>) -> Result<Self> {
        let extension = video::extension(input);
        let lenses = |hfov| Guess { projection: Projection::DualFisheye, hfov };
        let camera = match extension.as_str() {
            "360" => Some(Guess { projection: Projection::GoProMax, hfov: None }),
            "insv" => Some(lenses(Some(200.0))),
            "osv" => Some(lenses(Some(190.0))),
            _ => second.map(|_| lenses(None)),
        };
        let named = map.panos().next().and_then(|(_, pano)| pano.from);
        let pairing = match named.or(camera.map(|camera| camera.projection)) {
            Some(Projection::DualFisheye) => Some(Pairing::Lenses),
            Some(Projection::GoProMax) => Some(Pairing::Stacked),
            Some(other) if second.is_some() => {
                return Err(Error::invalid(format!("`second` is for `from dual-fisheye` or gopro-max, not {other}")));
            }
            _ => None,
        };
        let guess = camera.filter(|_| named.is_none());
        let mut rig = Self { first: input.into(), second: second.map(Into::into), pairing, guess, notes: Vec::new() };

        let may_have_sibling = extension == "insv" && second.is_none() && pairing == Some(Pairing::Lenses);
        if let Some([front, back]) = lens_files(input).filter(|_| may_have_sibling) {
            let (first, second) = (front.display(), back.display());
            rig.notes.push(format!("{first} is read as the front lens and {second} as the back; `second` overrules"));
            rig.first = front;
            rig.second = Some(back);
        }
        Ok(rig)
    }

    /// The kind of camera, unless the file turns out to be a stitched and tagged export.
    pub(super) fn guess(&self, map: &Map, source: &Header) -> Result<Option<Guess>> {
        let guess = self.guess.filter(|_| source.presentation.mapping == Mapping::Flat);
        let is_from_camera = matches!(video::extension(&self.first).as_str(), "insv" | "osv");
        let is_one_lens = !source.is_pair && source.size().width == source.size().height;
        if map.has_pano() && is_from_camera && is_one_lens && self.pairing == Some(Pairing::Lenses) {
            return Err(Error::invalid(format!(
                "{} holds one lens: name the other's file with `second`, or read this one alone with `from fisheye`",
                self.first.display()
            )));
        }
        Ok(guess)
    }
}

/// Whether `path` is the second file of a recording whose first file's job reads it too.
pub(in crate::job) fn is_back_lens(map: &Map, path: &Path) -> bool {
    Rig::new(map, path, None).is_ok_and(|rig| rig.first != path)
}

/// The front and back files of a recording, if `input` is one of them and both are there.
fn lens_files(input: &Path) -> Option<[PathBuf; 2]> {
    let name = input.file_name()?.to_str()?;
    // The mark stands before the last field, which counts the recordings.
    let (head, count) = name.split_at(name.rfind('_')? + 1);
    let stem = LENS_MARKS.iter().find_map(|mark| head.strip_suffix(mark))?;
    let files = LENS_MARKS.map(|mark| input.with_file_name(format!("{stem}{mark}{count}")));
    files.iter().all(|file| file.is_file()).then_some(files)
}
