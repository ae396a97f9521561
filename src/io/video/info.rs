//! What a video file holds, without decoding it.

use std::path::Path;
use std::sync::Arc;

use super::container::Container;
use super::track::Opened;
use super::{Bounds, Eyes, Header, Mapping, ReadOptions};
use crate::{Error, Result, Size};

/// The tracks and tags of a video.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Info {
    /// That of the first video track, with its size as it is stored.
    pub header: Header,
    /// The size of each video track that can be decoded.
    pub tracks: Vec<Size>,
    /// The tagged projection: `equirect`, `cubemap`, or words for one that rewarp cannot read.
    pub projection: Option<&'static str>,
    /// The horizontal and vertical field of view of a tagged equirect, in degrees.
    pub field: Option<[f64; 2]>,
    /// The tagged stereo layout: `sbs`, `tb`, or `rl` and `bt` with the right eye first.
    pub stereo: Option<&'static str>,
    /// The tagged yaw, pitch and roll, unless all are 0, as [`Pano::in_yaw`](crate::map::Pano::in_yaw) and its
    /// siblings take them.
    pub pose: Option<[f64; 3]>,
    /// Each sound track in words, such as `aac, 4 channels, 48000 Hz, ambisonic order 1`.
    pub sound: Vec<String>,
}

impl Info {
    /// Reads the header of Y4M, or asks ffprobe about a container.
    ///
    /// # Errors
    /// As for [`Reader::open`](super::Reader::open).
    pub fn probe(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        match Opened::new(path, &ReadOptions::new().max_pixels(u64::MAX))? {
            Opened::Native(track) => Ok(Self::of_header(track.header)),
            Opened::Container(container) => {
                Self::of_container(&container).ok_or_else(|| Error::content(path, "ffmpeg cannot decode its video"))
            }
        }
    }

    fn of_header(header: Header) -> Self {
        let presentation = header.presentation;
        let degrees = |bounds: Bounds| [360.0 * bounds.extent()[0], 180.0 * bounds.extent()[1]];
        let (projection, field) = match presentation.mapping {
            Mapping::Flat => (None, None),
            Mapping::Equirect(bounds) => (Some("equirect"), Some(degrees(bounds))),
            Mapping::Cube { .. } => (Some("cubemap"), None),
            Mapping::Other(name) => (Some(name), None),
        };
        let stereo = match presentation.eyes {
            Eyes::Mono => None,
            Eyes::LeftRight => Some("sbs"),
            Eyes::RightLeft => Some("rl"),
            Eyes::TopBottom => Some("tb"),
            Eyes::BottomTop => Some("bt"),
        };
        let pose = Some(presentation.pose).filter(|&pose| pose != [0.0; 3]);
        Self { tracks: vec![header.size], header, projection, field, stereo, pose, sound: Vec::new() }
    }

    fn of_container(container: &Arc<Container>) -> Option<Self> {
        let tracks = || container.pictures.iter().filter_map(|picture| picture.frames.as_ref());
        let mut info = Self::of_header(Header::of_track(container, tracks().next()?));
        info.tracks = tracks().map(|track| track.size).collect();
        for sound in &container.sounds {
            let field = sound.ambisonics.as_ref().map(|field| format!(", ambisonic order {}", field.order));
            let channels = if sound.channels == 1 { "mono".into() } else { format!("{} channels", sound.channels) };
            info.sound.push(format!("{}, {channels}, {} Hz{}", sound.codec, sound.rate, field.unwrap_or_default()));
        }
        Some(info)
    }
}
