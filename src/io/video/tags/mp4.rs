//! The boxes of MP4 and MOV: `st3d`, `sv3d`, `SA3D`, `mdcv`, `clli`, and the `uuid` of Spherical Video V1.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::iter;
use std::ops::Range;

use super::{Ambisonics, Eyes, Mapping, Presentation, Tags, mirror_yaw, v1, words};

const HANDLER: &str = "VideoHandler";
const PADDING: u8 = b'_';
/// A box starts with its length and its type.
const HEAD: usize = 8;
/// The index of a day's video takes about a quarter of this.
const MAX_MOVIE: u64 = 256 << 20;

const V1_UUID: [u8; 16] = 0xFFCC_8263_F855_4A93_8814_587A_0252_1FDD_u128.to_be_bytes();
const STEREO_MODES: [(u8, Eyes); 3] = [(1, Eyes::TopBottom), (2, Eyes::LeftRight), (4, Eyes::RightLeft)];
/// One degree in a pose.
const DEGREE: f64 = 65536.0;

/// Where a box lies in the `moov` box.
#[derive(Clone, Copy)]
struct Atom {
    kind: [u8; 4],
    start: usize,
    end: usize,
}

impl Atom {
    fn inside(self) -> Range<usize> {
        self.start + HEAD..self.end
    }

    fn child(self, movie: &[u8], kind: &[u8; 4]) -> Option<Self> {
        atoms(movie, self.inside()).find(|child| child.kind == *kind)
    }
}

/// The boxes that follow one another in `rest`, up to the first that does not fit.
fn atoms(movie: &[u8], mut rest: Range<usize>) -> impl Iterator<Item = Atom> {
    iter::from_fn(move || {
        let [len, kind] = words(movie.get(rest.clone())?)?;
        let start = rest.start;
        let len = Some(len as usize).filter(|len| (HEAD..=rest.len()).contains(len))?;
        rest.start += len;
        Some(Atom { kind: kind.to_be_bytes(), start, end: rest.start })
    })
}

struct Track {
    /// From `moov` down to the first sample entry, each inside the one before.
    path: [Atom; 7],
    handler: Atom,
    /// The part of the sample entry that holds boxes.
    extras: Range<usize>,
}

/// The tracks of one kind, `vide` or `soun`. One that is damaged keeps its place, as `None`.
fn tracks<'a>(movie: &'a [u8], kind: &'a [u8; 4]) -> impl Iterator<Item = Option<Track>> + 'a {
    let root = Atom { kind: *b"moov", start: 0, end: movie.len() };
    atoms(movie, root.inside()).filter(|atom| atom.kind == *b"trak").filter_map(move |track| {
        let media = track.child(movie, b"mdia")?;
        let handler = media.child(movie, b"hdlr")?;
        let describe = || {
            let information = media.child(movie, b"minf")?;
            let table = information.child(movie, b"stbl")?;
            let descriptions = table.child(movie, b"stsd")?;
            // A version and a count come before the entries.
            let entry = atoms(movie, descriptions.start + HEAD + 8..descriptions.end).next()?;
            // QuickTime's versions 1 and 2 of a sound entry have more fields.
            let fields = match movie[entry.inside()].get(8..10)? {
                _ if kind == b"vide" => 78,
                [0, 1] => 44,
                [0, 2] => 64,
                _ => 28,
            };
            let extras = Some(entry.start + HEAD + fields..entry.end).filter(|extras| extras.start <= extras.end)?;
            Some(Track { path: [root, track, media, information, table, descriptions, entry], handler, extras })
        };
        (movie[handler.inside()].get(8..12)? == kind).then(describe)
    })
}

impl Track {
    fn extra(&self, movie: &[u8], kind: &[u8; 4]) -> Option<Atom> {
        atoms(movie, self.extras.clone()).find(|atom| atom.kind == *kind)
    }

    /// Where new boxes go in the sample entry: after the codec's, and before the optional ones.
    fn vacancy(&self, movie: &[u8]) -> usize {
        let is_required = |atom: &Atom| ![b"clap", b"pasp", b"btrt"].contains(&&atom.kind);
        atoms(movie, self.extras.clone()).take_while(is_required).last().map_or(self.extras.start, |atom| atom.end)
    }
}

/// The `moov` box, and where it starts.
fn read_movie(file: &mut (impl Read + Seek)) -> io::Result<Option<(u64, Vec<u8>)>> {
    let end = file.seek(SeekFrom::End(0))?;
    let mut start = 0;
    while end - start >= 16 {
        let mut head = [[0; 4]; 4];
        file.seek(SeekFrom::Start(start))?;
        file.read_exact(head.as_flattened_mut())?;
        let [short, _, high, low] = head.map(|word| u64::from(u32::from_be_bytes(word)));
        let len = if short == 1 { high << 32 | low } else { short };
        if len < HEAD as u64 || len > end - start {
            break;
        }
        if head[1] == *b"moov" && short == len && len <= MAX_MOVIE {
            let mut movie = vec![0; len as usize];
            file.seek(SeekFrom::Start(start))?;
            file.read_exact(&mut movie)?;
            return Ok(Some((start, movie)));
        }
        start += len;
    }
    Ok(None)
}

pub(super) fn read(file: &mut (impl Read + Seek)) -> io::Result<Option<Tags>> {
    let Some((_, movie)) = read_movie(file)? else { return Ok(None) };
    let sound = |track: Option<Track>| Ambisonics::read(&movie[track?.extra(&movie, b"SA3D")?.inside()]);
    let video = tracks(&movie, b"vide").next().flatten();
    Ok(Some(Tags {
        presentation: video.map(|track| read_presentation(&movie, &track)).unwrap_or_default(),
        sounds: tracks(&movie, b"soun").map(sound).collect(),
        ..Tags::default()
    }))
}

/// V2 overrules V1.
fn read_presentation(movie: &[u8], track: &Track) -> Presentation {
    let uuids = atoms(movie, track.path[1].inside()).filter(|atom| atom.kind == *b"uuid");
    let xml = uuids.filter_map(|atom| movie[atom.inside()].strip_prefix(&V1_UUID)).last();
    let mut presentation = xml.and_then(|xml| v1::read(&String::from_utf8_lossy(xml))).unwrap_or_default();

    if let Some(mode) = track.extra(movie, b"st3d").and_then(|stereo| movie[stereo.inside()].get(4)) {
        presentation.eyes = STEREO_MODES.iter().find(|(known, _)| known == mode).map_or(Eyes::Mono, |&(_, eyes)| eyes);
    }
    let Some(projection) = track.extra(movie, b"sv3d").and_then(|sphere| sphere.child(movie, b"proj")) else {
        return presentation;
    };
    presentation.mapping = Mapping::Other("an unknown projection");
    for atom in atoms(movie, projection.inside()) {
        let content = &movie[atom.inside()];
        match &atom.kind {
            b"prhd" => {
                let [_version, angles @ ..] = words::<4>(content).unwrap_or_default();
                presentation.pose = mirror_yaw(angles.map(|angle| f64::from(angle as i32) / DEGREE));
            }
            b"equi" => presentation.mapping = Mapping::read_equirect(content),
            b"cbmp" => presentation.mapping = Mapping::read_cube(content),
            b"mshp" | b"ytmp" => presentation.mapping = Mapping::Other("a mesh"),
            _ => {}
        }
    }
    presentation
}

fn boxed(kind: &[u8; 4], content: &[u8]) -> Vec<u8> {
    [&((HEAD + content.len()) as u32).to_be_bytes(), kind, content].concat()
}

/// The boxes that a file gains.
struct Additions {
    video_entry: Vec<u8>,
    video_track: Vec<u8>,
    sound_entries: Vec<Vec<u8>>,
}

impl Additions {
    fn new(tags: &Tags, frame: [u32; 2]) -> Self {
        let Presentation { mapping, eyes, pose } = tags.presentation;
        let mut video_entry = Vec::new();
        if let Some(&(mode, _)) = STEREO_MODES.iter().find(|&&(_, known)| known == eyes) {
            video_entry.extend(boxed(b"st3d", &[0, 0, 0, 0, mode]));
        }
        if let Some(content) = mapping.content() {
            let angles = mirror_yaw(pose).map(|angle| ((angle * DEGREE).round() as i32).to_be_bytes());
            let header = boxed(b"prhd", &[&[0; 4], angles.as_flattened()].concat());
            let kind = if matches!(mapping, Mapping::Cube { .. }) { b"cbmp" } else { b"equi" };
            let projection = boxed(b"proj", &[header, boxed(kind, &content)].concat());
            video_entry.extend(boxed(b"sv3d", &[boxed(b"svhd", b"\0\0\0\0rewarp\0"), projection].concat()));
        }
        if let Some(display) = tags.hdr.display {
            let [red, green, blue, white] = display.chromaticities;
            let colors = [green, blue, red, white].into_iter().flatten().flat_map(u16::to_be_bytes);
            let luminances = display.luminances.into_iter().flat_map(u32::to_be_bytes);
            video_entry.extend(boxed(b"mdcv", &Vec::from_iter(colors.chain(luminances))));
        }
        if let Some(levels) = tags.hdr.levels {
            video_entry.extend(boxed(b"clli", levels.map(u16::to_be_bytes).as_flattened()));
        }
        let uuid = v1::write(tags.presentation, frame).map(|xml| boxed(b"uuid", &[&V1_UUID, xml.as_bytes()].concat()));
        let spatial =
            |sound: &Option<Ambisonics>| sound.iter().flat_map(|sound| boxed(b"SA3D", &sound.content())).collect();
        Self {
            video_entry,
            video_track: uuid.unwrap_or_default(),
            sound_entries: tags.sounds.iter().map(spatial).collect(),
        }
    }

    fn len(&self) -> usize {
        self.video_entry.len() + self.video_track.len() + self.sound_entries.iter().map(Vec::len).sum::<usize>()
    }
}

pub(super) fn ffmpeg_args(tags: &Tags, frame: [u32; 2]) -> Vec<String> {
    // What is left over becomes a `free` box, which needs room for its head.
    let padding = char::from(PADDING).to_string().repeat(Additions::new(tags, frame).len() + HEAD);
    vec!["-metadata:s:v:0".into(), format!("handler_name={HANDLER}{padding}")]
}

pub(super) fn write(file: &mut (impl Read + Write + Seek), tags: &Tags, frame: [u32; 2]) -> io::Result<bool> {
    let Some((start, mut movie)) = read_movie(file)? else { return Ok(false) };
    let is_last = start + movie.len() as u64 == file.seek(SeekFrom::End(0))?;
    if mark(&mut movie, &Additions::new(tags, frame), is_last).is_none() {
        return Ok(false);
    }
    file.seek(SeekFrom::Start(start))?;
    file.write_all(&movie).map(|()| true)
}

/// Trades the padding of the video handler's name for the new boxes. Only a file's last box may grow.
fn mark(movie: &mut Vec<u8>, additions: &Additions, may_grow: bool) -> Option<()> {
    let room = movie.len();
    // Each change moves what follows it, so the tracks are looked up anew.
    let track = |movie: &[u8], kind, index| tracks(movie, kind).nth(index).flatten();

    let Track { path: [root, trak, media, ..], handler, .. } = track(movie, b"vide", 0)?;
    let name = handler.start + HEAD + 24;
    // In MOV, the name's length stands before it.
    let is_counted = !movie.get(name..handler.end)?.starts_with(HANDLER.as_bytes());
    let padding_start = name + usize::from(is_counted) + HANDLER.len();
    let padding = movie.get(padding_start..handler.end)?.iter().take_while(|&&byte| byte == PADDING).count();
    if is_counted {
        movie[name] = HANDLER.len() as u8;
    }
    splice(movie, &[root, trak, media, handler], padding_start..padding_start + padding, &[])?;

    let sounds = additions.sound_entries.iter().enumerate().map(|(index, boxes)| (b"soun", index, boxes));
    for (kind, index, boxes) in sounds.chain([(b"vide", 0, &additions.video_entry)]) {
        if !boxes.is_empty() {
            let track = track(movie, kind, index)?;
            let place = track.vacancy(movie);
            splice(movie, &track.path, place..place, boxes)?;
        }
    }
    let [root, trak, ..] = track(movie, b"vide", 0)?.path;
    splice(movie, &[root, trak], trak.end..trak.end, &additions.video_track)?;

    let spare = room.checked_sub(movie.len() + HEAD).or(may_grow.then_some(0))?;
    let root = Atom { end: movie.len(), ..root };
    splice(movie, &[root], root.end..root.end, &boxed(b"free", &vec![0; spare]))
}

/// Replaces `range` with `bytes`, and corrects the length of each box round it.
fn splice(movie: &mut Vec<u8>, parents: &[Atom], range: Range<usize>, bytes: &[u8]) -> Option<()> {
    for parent in parents {
        let len = u32::try_from(parent.end - parent.start - range.len() + bytes.len()).ok()?;
        movie[parent.start..][..4].copy_from_slice(&len.to_be_bytes());
    }
    movie.splice(range, bytes.iter().copied());
    Some(())
}
