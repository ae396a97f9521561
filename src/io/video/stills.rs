//! A video's frames as image files.

use std::path::Path;

use glam::DVec2;

use super::{Eyes, Header, Mapping, Presentation, WriteOptions};
use crate::io::atomic::{self, AtomicPath};
use crate::io::gpano::{self, Crop, GPano, Pose};
use crate::io::sequence::Sequence;
use crate::io::still::{self, Container};
use crate::{Depth, Frame, PixelFormat, Result, Size};

/// Numbered stills appear one by one, each when it is complete.
pub(super) struct Stills {
    /// `None` for a video of one frame, whose file has no number.
    sequence: Option<Sequence>,
    metadata: still::Metadata,
    options: still::WriteOptions,
    keeps_existing: bool,
    /// The file with no number, once it is written.
    pub lone: Option<AtomicPath>,
}

impl Stills {
    pub(super) fn new(
        path: &Path,
        sequence: Option<Sequence>,
        header: &Header,
        format: PixelFormat,
        video: &WriteOptions,
    ) -> Result<Self> {
        let first = sequence.as_ref().map_or_else(|| path.to_owned(), |sequence| sequence.path(0));
        // The frames have had their tone already.
        let options = video.stills.clone().exposure(0.0).tone_map(still::ToneMap::Clip);
        still::check_output(&first, header.size, format, &options)?;
        atomic::create_folder_of(&first)?;
        let mut metadata = still::Metadata {
            xmp: photo_sphere(video.presentation, header.size),
            linear: header.linear && format.depth() == Depth::F32,
            from_integers: header.format.depth() != Depth::F32,
            ..Default::default()
        };
        let holds_tags = Container::named_by(&first).is_some_and(Container::holds_tags);
        if let Some(focal_length) = video.focal_length.filter(|_| holds_tags) {
            metadata.set_focal_length(focal_length, header.size);
        }
        Ok(Self { sequence, metadata, options, keeps_existing: video.keeps_existing, lone: None })
    }

    /// Writes the frame of this number. `lone_path` is where it goes if there is no sequence.
    pub(super) fn write(&mut self, lone_path: &Path, frame: &Frame, number: u64) -> Result<()> {
        match self.sequence.as_ref().map(|sequence| sequence.path(number)) {
            Some(path) if self.keeps_existing && atomic::is_finished(&path) => Ok(()),
            Some(path) => still::write(path, &frame.view(), &self.metadata, &self.options),
            None => {
                let mut writer =
                    still::Writer::create(lone_path, frame.size(), frame.format(), &self.metadata, &self.options)?;
                writer.write_rows(&frame.view())?;
                self.lone = Some(writer.finish()?.0);
                Ok(())
            }
        }
    }
}

/// Photo Sphere's tags for the frames of a mono equirect.
fn photo_sphere(presentation: Presentation, size: Size) -> Option<Vec<u8>> {
    let Presentation { mapping: Mapping::Equirect(bounds), eyes: Eyes::Mono, pose } = presentation else { return None };
    let size = size.as_dvec2();
    let full = size / DVec2::from(bounds.extent());
    let crop = Crop { full, corner: full * DVec2::new(bounds.left, bounds.top), size };
    // A video's yaw is no compass heading.
    let [_, pitch, roll] = pose.map(|angle| Some(angle).filter(|_| pose[1..] != [0.0; 2]));
    Some(gpano::write(None, &GPano { pose: Pose { heading: None, pitch, roll }, ..GPano::equirect(crop) }))
}
