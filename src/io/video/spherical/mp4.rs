//! The `st3d` and `sv3d` boxes of MP4 and MOV.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use super::{Spherical, find};

const HANDLER: &str = "VideoHandler";
/// A box starts with its length and its type.
const HEAD: usize = 8;

pub(super) fn ffmpeg_args(spherical: Spherical) -> Vec<String> {
    vec!["-metadata:s:v:0".into(), format!("handler_name={}", padded_name(spherical))]
}

fn padded_name(spherical: Spherical) -> String {
    HANDLER.to_owned() + &"_".repeat(boxes(spherical).len())
}

fn boxes(spherical: Spherical) -> Vec<u8> {
    let plain = |kind: &[u8; 4], body: &[u8]| [&((HEAD + body.len()) as u32).to_be_bytes(), kind, body].concat();
    let versioned = |kind, body: &[u8]| plain(kind, &[&[0; 4], body].concat());
    let stereo = match spherical {
        Spherical::Mono => Vec::new(),
        Spherical::TopBottom => versioned(b"st3d", &[1]),
        Spherical::SideBySide => versioned(b"st3d", &[2]),
    };
    // No yaw, pitch or roll, and nothing cropped from any of the four sides.
    let projection = plain(b"proj", &[versioned(b"prhd", &[0; 12]), versioned(b"equi", &[0; 16])].concat());
    [stereo, plain(b"sv3d", &[versioned(b"svhd", b"rewarp\0"), projection].concat())].concat()
}

pub(super) fn write(file: &mut File, spherical: Spherical) -> io::Result<bool> {
    let (mut start, end) = (0, file.metadata()?.len());
    while end - start >= 16 {
        let mut head = [[0; 4]; 4];
        file.seek(SeekFrom::Start(start))?;
        file.read_exact(head.as_flattened_mut())?;
        let [short, _, high, low] = head.map(|word| u64::from(u32::from_be_bytes(word)));
        let len = if short == 1 { high << 32 | low } else { short };
        if len < HEAD as u64 || len > end - start {
            break;
        }
        if head[1] == *b"moov" {
            let mut movie = vec![0; len as usize];
            file.seek(SeekFrom::Start(start))?;
            file.read_exact(&mut movie)?;
            let is_marked = mark(&mut movie, spherical).is_some();
            if is_marked {
                file.seek(SeekFrom::Start(start))?;
                file.write_all(&movie)?;
            }
            return Ok(is_marked);
        }
        start += len;
    }
    Ok(false)
}

/// Moves the padding from the first track's handler to the end of its sample entry, as the new boxes.
fn mark(movie: &mut Vec<u8>, spherical: Spherical) -> Option<()> {
    let inside = |parent: &Range<usize>| parent.start + HEAD..parent.end;
    let child = |parent: &Range<usize>, kind: &[u8; 4]| {
        children(movie, inside(parent)).find(|child| movie[child.start + 4..child.start + HEAD] == *kind)
    };
    let media = child(&child(&(0..movie.len()), b"trak")?, b"mdia")?;
    let (handler, information) = (child(&media, b"hdlr")?, child(&media, b"minf")?);
    let table = child(&information, b"stbl")?;
    let descriptions = child(&table, b"stsd")?;
    // A version and a count come before the entries, and 78 bytes of fields before an entry's own boxes.
    let entry = children(movie, descriptions.start + 16..descriptions.end).next()?;
    let end = children(movie, entry.start + HEAD + 78..entry.end).last()?.end;
    let (padded, boxes) = (padded_name(spherical), boxes(spherical));
    let name = handler.start + find(&movie[handler.clone()], padded.as_bytes()).filter(|_| handler.end < end)?;

    let growth = boxes.len() as isize;
    let changes = [(handler, -growth), (information, growth), (table, growth), (descriptions, growth), (entry, growth)];
    for (place, change) in changes {
        movie[place.start..][..4].copy_from_slice(&(place.len().checked_add_signed(change)? as u32).to_be_bytes());
    }
    // In MOV, the name's length stands before it.
    if usize::from(movie[name - 1]) == padded.len() {
        movie[name - 1] = HANDLER.len() as u8;
    }
    movie.splice(end..end, boxes);
    movie.drain(name + HANDLER.len()..name + padded.len());
    Some(())
}

fn children(bytes: &[u8], mut rest: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    std::iter::from_fn(move || {
        let len = u32::from_be_bytes(*bytes.get(rest.clone())?.first_chunk()?) as usize;
        let child = (HEAD..=rest.len()).contains(&len).then(|| rest.start..rest.start + len)?;
        rest.start = child.end;
        Some(child)
    })
}
