//! A JPEG file, for a job that wants only part of it, or its own planes in place of RGB.

use std::path::{Path, PathBuf};

use super::ReadOptions;
use super::container::Container;
use super::decode;
use super::orientation::Orientation;
use super::read::Input;
use super::source::{Fault, Fetch};
use crate::frame::Part;
use crate::io::jpeg::{self, Chroma, Request};
use crate::{Error, Frame, PixelFormat, Result};

/// Most headers end within this many bytes.
const HEADER_BYTES: u64 = 64 << 10;

pub(crate) struct JpegFile {
    path: PathBuf,
    max_pixels: u64,
    orientation: Orientation,
    /// `None` unless the upright picture can be had in planes.
    pub chroma: Option<Chroma>,
}

impl JpegFile {
    /// `None` for any other kind of file, and for one that [`probe`](super::probe) would refuse.
    pub(crate) fn open(path: &Path, max_pixels: u64) -> Option<Self> {
        let source = Input::open(path).ok().filter(|input| matches!(input.container(), Ok(Container::Jpeg)))?.source;
        let opened = decode::open(Container::Jpeg, &source, &ReadOptions::new().max_pixels(max_pixels)).ok()?;
        let mut length = HEADER_BYTES;
        let chroma = loop {
            match jpeg::chroma(&source.fetch(0, length.min(source.len)).ok()?) {
                Err(_) if length < source.len => length *= 8,
                found => break found.ok()?,
            }
        };
        // Mirroring an odd side would put halved chroma half a sample out of place.
        let is_even = opened.size.width.is_multiple_of(2) && opened.size.height.is_multiple_of(2);
        let chroma = chroma.filter(|_| is_even || opened.orientation == Orientation::default());
        Some(Self { path: path.to_owned(), max_pixels, orientation: opened.orientation, chroma })
    }

    /// Whether the picture is stored as it is seen.
    pub(crate) fn is_upright(&self) -> bool {
        self.orientation == Orientation::default()
    }

    /// The upright picture, in `planes` if there are any. Outside `part`, pixels may be left zero.
    pub(crate) fn read(&self, planes: Option<PixelFormat>, part: Option<Part>) -> Result<Frame> {
        let Input { source, name } = Input::open(&self.path)?;
        let request = Request { planes, part: part.filter(|_| self.is_upright()), ..Request::default() };
        let decode = || {
            let stored = jpeg::decode_with(&source.fetch_all()?, self.max_pixels, &request).map_err(Error::invalid)?;
            Ok(if planes.is_some() {
                self.orientation.apply_to_planes(stored)?
            } else {
                self.orientation.apply(stored)?
            })
        };
        decode().map_err(|fault: Fault| fault.into_error(name, Container::Jpeg))
    }
}
