//! The `Projection` element of Matroska and WebM.

use std::fs::File;
use std::io::{self, Read, Seek, Write};

use super::{Spherical, find};

const TITLE: &str = "room for a projection";
/// The tracks are described within this many bytes from the start.
const FRONT: u64 = 1 << 20;

const NAME: [u8; 2] = [0x53, 0x6E];
const VIDEO: u8 = 0xE0;
const VOID: u8 = 0xEC;
/// `Projection`, with a `ProjectionType` of 1 in it.
const EQUIRECTANGULAR: [u8; 7] = [0x76, 0x70, 0x84, 0x76, 0x71, 0x81, 1];

pub(super) fn ffmpeg_args(spherical: Spherical) -> Vec<String> {
    let stereo = match spherical {
        Spherical::Mono => None,
        Spherical::TopBottom => Some("stereo_mode=top_bottom".into()),
        Spherical::SideBySide => Some("stereo_mode=left_right".into()),
    };
    let tags = stereo.into_iter().chain([format!("title={TITLE}")]).flat_map(|tag| ["-metadata:s:v:0".into(), tag]);
    // A checksum over the tracks would no longer hold.
    tags.chain(["-write_crc32".into(), "0".into()]).collect()
}

pub(super) fn write(file: &mut File) -> io::Result<bool> {
    let mut front = Vec::new();
    Read::take(&mut *file, FRONT).read_to_end(&mut front)?;
    let is_marked = mark(&mut front).is_some();
    if is_marked {
        file.rewind()?;
        file.write_all(&front)?;
    }
    Ok(is_marked)
}

/// Replaces the track's name, and the elements up to its `Video`, with the same and a `Projection` in the latter.
fn mark(front: &mut [u8]) -> Option<()> {
    let name = [&NAME[..], &[0x80 | TITLE.len() as u8], TITLE.as_bytes()].concat();
    let start = find(front, &name)?;
    let mut video = start + name.len();
    while *front.get(video)? != VIDEO {
        video += element(&front[video..])?.1;
    }
    let (body, end) = element(&front[video..])?;
    let (body, end) = (front.get(video + body..video + end)?, video + end);

    let len = (body.len() + EQUIRECTANGULAR.len()) as u64 | 1 << 56;
    let mut new = [&front[start + name.len()..video], &[VIDEO], &len.to_be_bytes(), body, &EQUIRECTANGULAR].concat();
    let spare = (end - start).checked_sub(new.len() + 2)?;
    new.extend([VOID, 0x80 | spare as u8]);
    new.resize(end - start, 0);
    front[start..end].copy_from_slice(&new);
    Some(())
}

/// Where the body of the element at the start of `bytes` starts and ends.
fn element(bytes: &[u8]) -> Option<(usize, usize)> {
    // An identifier or a length has one byte more than it has leading zeros.
    let width = |at: usize| bytes.get(at).filter(|&&first| first > 0).map(|first| first.leading_zeros() as usize + 1);
    let id = width(0)?;
    let body = id + width(id)?;
    let marked = bytes.get(id..body)?.iter().fold(0, |value, &byte| value << 8 | u64::from(byte));
    Some((body, body.checked_add(usize::try_from(marked ^ 1 << (7 * (body - id))).ok()?)?))
}
