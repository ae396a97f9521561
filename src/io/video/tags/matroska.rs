//! The `Projection`, `StereoMode` and `Colour` elements of Matroska and WebM.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::iter;
use std::ops::Range;

use super::{Eyes, Hdr10, Mapping, MasteringDisplay, Presentation, Tags, mirror_yaw, v1};

/// The tracks are described within this many bytes from the start.
const FRONT: u64 = 1 << 20;
/// The length of an element that we write always takes this many bytes.
const LENGTH_BYTES: usize = 8;
/// The bytes that an empty `Void` takes, and that rewritten lengths may add.
const SLACK: usize = 32;

const SEGMENT: u32 = 0x1853_8067;
const TRACKS: u32 = 0x1654_AE6B;
const TRACK_ENTRY: u32 = 0xAE;
const NAME: u32 = 0x536E;
const VOID: u32 = 0xEC;
const VIDEO: u32 = 0xE0;
const STEREO_MODE: u32 = 0x53B8;
const PROJECTION: u32 = 0x7670;
const PROJECTION_TYPE: u32 = 0x7671;
const PROJECTION_PRIVATE: u32 = 0x7672;
const POSE: [u32; 3] = [0x7673, 0x7674, 0x7675];
const COLOUR: u32 = 0x55B0;
const LIGHT_LEVELS: [u32; 2] = [0x55BC, 0x55BD];
const MASTERING_METADATA: u32 = 0x55D0;

/// Each layout's `StereoMode`, and ffmpeg's name for it.
const STEREO_MODES: [(u64, &str, Eyes); 4] = [
    (1, "left_right", Eyes::LeftRight),
    (2, "bottom_top", Eyes::BottomTop),
    (3, "top_bottom", Eyes::TopBottom),
    (11, "right_left", Eyes::RightLeft),
];

/// Where an element lies in the front of the file.
#[derive(Clone)]
struct Element {
    id: u32,
    start: usize,
    content: Range<usize>,
}

/// The elements that follow one another in `rest`, up to the first that does not fit.
fn elements(front: &[u8], mut rest: Range<usize>) -> impl Iterator<Item = Element> {
    // An identifier or a length has one byte more than it has leading zeros.
    let field = |bytes: &'_ [u8]| {
        let width = bytes.first()?.leading_zeros() as usize + 1;
        Some((width, integer(bytes.get(..width).filter(|_| width <= 8)?)))
    };
    iter::from_fn(move || {
        let bytes = &front[rest.clone()];
        let (id_width, id) = field(bytes)?;
        let (len_width, marked_len) = field(&bytes[id_width..])?;
        let start = rest.start;
        let content_start = start + id_width + len_width;
        let available = (rest.end - content_start) as u64;
        let len = marked_len ^ 1 << (7 * len_width);
        // A segment goes on past the front, or has no stated length.
        let len = if id == u64::from(SEGMENT) { available } else { Some(len).filter(|&len| len <= available)? };
        rest.start = content_start + len as usize;
        Some(Element { id: id.try_into().ok()?, start, content: content_start..rest.start })
    })
}

impl Element {
    fn child(&self, front: &[u8], id: u32) -> Option<Self> {
        elements(front, self.content.clone()).find(|child| child.id == id)
    }

    fn value<'a>(&self, front: &'a [u8], id: u32) -> Option<&'a [u8]> {
        Some(&front[self.child(front, id)?.content])
    }
}

fn integer(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |value, &byte| value << 8 | u64::from(byte))
}

fn float(bytes: &[u8]) -> Option<f64> {
    let single = bytes.try_into().map(|bytes| f32::from_be_bytes(bytes).into());
    single.or_else(|_| bytes.try_into().map(f64::from_be_bytes)).ok()
}

fn read_front(file: &mut (impl Read + Seek)) -> io::Result<Vec<u8>> {
    let mut front = Vec::new();
    file.rewind()?;
    file.take(FRONT).read_to_end(&mut front).map(|_| front)
}

/// The first `TrackEntry` that has a `Video`, and that `Video`.
fn video_track(front: &[u8]) -> Option<(Element, Element)> {
    let segment = elements(front, 0..front.len()).find(|element| element.id == SEGMENT)?;
    let mut entries = elements(front, segment.child(front, TRACKS)?.content).filter(|entry| entry.id == TRACK_ENTRY);
    entries.find_map(|entry| entry.child(front, VIDEO).map(|video| (entry, video)))
}

pub(super) fn read(file: &mut (impl Read + Seek)) -> io::Result<Option<Tags>> {
    let front = &read_front(file)?;
    let Some((_, video)) = video_track(front) else { return Ok(None) };
    let mode = video.value(front, STEREO_MODE).map(integer);
    let eyes = STEREO_MODES.iter().find(|&&(known, ..)| Some(known) == mode).map_or(Eyes::Mono, |&(.., eyes)| eyes);
    let mut presentation = Presentation { eyes, ..Presentation::default() };

    if let Some(projection) = video.child(front, PROJECTION) {
        let private = projection.value(front, PROJECTION_PRIVATE).unwrap_or_default();
        presentation.mapping = match projection.value(front, PROJECTION_TYPE).map_or(0, integer) {
            0 => Mapping::Flat,
            1 => Mapping::read_equirect(private),
            2 => Mapping::read_cube(private),
            3 => Mapping::Other("a mesh"),
            _ => Mapping::Other("an unknown projection"),
        };
        // The pose of a flat video is a phone's rotation, which the decoder undoes.
        if presentation.mapping != Mapping::Flat {
            let angle = |id| projection.value(front, id).and_then(float).filter(|angle| angle.abs() <= 360.0);
            presentation.pose = mirror_yaw(POSE.map(|id| angle(id).unwrap_or(0.0)));
        }
    }
    Ok(Some(Tags { presentation, ..Tags::default() }))
}

fn element(id: u32, content: &[u8]) -> Vec<u8> {
    let marked_len = content.len() as u64 | 1 << (7 * LENGTH_BYTES);
    [&id.to_be_bytes()[id.leading_zeros() as usize / 8..], &marked_len.to_be_bytes(), content].concat()
}

/// The `Projection` element, or nothing.
fn projection(Presentation { mapping, pose, .. }: Presentation) -> Vec<u8> {
    let Some(private) = mapping.content() else { return Vec::new() };
    let kind = if matches!(mapping, Mapping::Cube { .. }) { 2 } else { 1 };
    let mut content = [element(PROJECTION_TYPE, &[kind]), element(PROJECTION_PRIVATE, &private)].concat();
    for (id, angle) in POSE.into_iter().zip(mirror_yaw(pose)).filter(|&(_, angle)| angle != 0.0) {
        content.extend(element(id, &angle.to_be_bytes()));
    }
    element(PROJECTION, &content)
}

/// What the `Colour` element gains.
fn light(hdr: Hdr10) -> Vec<u8> {
    let levels = LIGHT_LEVELS.into_iter().zip(hdr.levels.into_iter().flatten());
    let mut content = Vec::from_iter(levels.flat_map(|(id, level)| element(id, &level.to_be_bytes())));
    if let Some(MasteringDisplay { chromaticities, luminances }) = hdr.display {
        let colors = chromaticities.into_iter().flatten().map(|x| f64::from(x) / MasteringDisplay::CHROMATICITY_UNIT);
        let luminances = luminances.map(|level| f64::from(level) / MasteringDisplay::LUMINANCE_UNIT);
        // The ten values have the identifiers that follow their parent's.
        let values = (MASTERING_METADATA + 1..).zip(colors.chain(luminances));
        let values = Vec::from_iter(values.flat_map(|(id, value)| element(id, &value.to_be_bytes())));
        content.extend(element(MASTERING_METADATA, &values));
    }
    content
}

pub(super) fn ffmpeg_args(tags: &Tags, frame: [u32; 2]) -> Vec<String> {
    let room = projection(tags.presentation).len() + light(tags.hdr).len() + SLACK;
    let stereo = STEREO_MODES.iter().find(|&&(.., eyes)| eyes == tags.presentation.eyes);
    let metadata = [
        Some(format!("title={}", "_".repeat(room))),
        stereo.map(|(_, name, _)| format!("stereo_mode={name}")),
        v1::write(tags.presentation, frame).map(|xml| format!("spherical-video={xml}")),
    ];
    let metadata = metadata.into_iter().flatten().flat_map(|tag| ["-metadata:s:v:0".into(), tag]);
    // A checksum over the tracks would no longer hold.
    metadata.chain(["-write_crc32".into(), "0".into()]).collect()
}

pub(super) fn write(file: &mut (impl Read + Write + Seek), tags: &Tags) -> io::Result<bool> {
    let Some((start, content)) = marked_entry(&read_front(file)?, tags) else { return Ok(false) };
    file.seek(SeekFrom::Start(start as u64))?;
    file.write_all(&content).map(|()| true)
}

/// Where the content of the video's `TrackEntry` starts, and the same with the tags in place of its `Name`.
fn marked_entry(front: &[u8], tags: &Tags) -> Option<(usize, Vec<u8>)> {
    let (entry, video) = video_track(front)?;
    let without = |parent: &Element, ids: &[u32]| {
        // A stray segment would swallow whatever is put after it.
        let is_kept = |child: &Element| !ids.contains(&child.id) && child.id != SEGMENT;
        let kept = elements(front, parent.content.clone()).filter(is_kept);
        Vec::from_iter(kept.flat_map(|child| &front[child.start..child.content.end]).copied())
    };
    let colour = [video.value(front, COLOUR).unwrap_or_default(), &light(tags.hdr)].concat();
    let colour = if colour.is_empty() { colour } else { element(COLOUR, &colour) };
    let video = [without(&video, &[COLOUR, PROJECTION]), colour, projection(tags.presentation)].concat();

    let mut content = [without(&entry, &[NAME, VIDEO]), element(VIDEO, &video)].concat();
    let spare = entry.content.len().checked_sub(content.len() + element(VOID, &[]).len())?;
    content.extend(element(VOID, &vec![0; spare]));
    Some((entry.content.start, content))
}
