//! What ffprobe knows about a file.

use std::fs::File;
use std::path::Path;

use serde_json::Value;

use super::process::Abilities;
use super::report::{ask, items, number, side_data, tag, text};
use crate::io::video::container::{Clock, Container, Picture, Sound};
use crate::io::video::extension;
use crate::io::video::tags::{
    Ambisonics, Bounds, Eyes, Family, Hdr10, Mapping, MasteringDisplay, Presentation, Tags, mirror_yaw, v1,
};
use crate::{Error, Result};

/// The tracks and tags of a file that has video.
pub(in crate::io::video) fn probe(path: &Path) -> Result<Container> {
    // Each program takes a tenth of a second to load, and ffmpeg's abilities are needed next.
    let (report, abilities) = rayon::join(|| ask(path, &["-show_format", "-show_streams"]), Abilities::get);
    let report = abilities.and(report)?;
    let format = &report["format"];
    let streams = |kind| items(&report["streams"]).iter().filter(move |stream| stream["codec_type"] == kind);
    let videos = || streams("video").filter(|stream| !is_thumbnail(stream));
    let video = videos().next().ok_or_else(|| Error::content(path, "it has no video stream"))?;

    // Sound may start before 0, but frames in NUT may not.
    let start = number(format, "start_time").filter(|&start| start > 0.0);
    let start = start.unwrap_or(number(video, "start_time").unwrap_or(0.0).min(0.0));
    let opus = streams("audio").next().filter(|_| streams("audio").all(|stream| stream["codec_name"] == "opus"));
    let tags = read_tags(path, format)?;
    let sound = |(index, stream)| {
        // A GoPro MAX's four-channel track is ambisonic, whether or not it says so.
        let is_gopros = extension(path) == "360" && number(stream, "channels") == Some(4.0);
        sound(stream, tags.sounds.get(index).cloned().flatten().or(is_gopros.then(|| Ambisonics::ambix(1, 4))))
    };
    let timecode = [video, format].into_iter().chain(streams("data")).find_map(|object| tag(object, "timecode"));
    let keys = || format["tags"].as_object().into_iter().flat_map(|tags| tags.keys());
    let dolby_vision = side_data(video, "dv_profile").map(|_| "Dolby Vision's metadata".to_owned());
    Ok(Container {
        path: path.to_owned(),
        start,
        clock: clock(format, video),
        pictures: videos().map(|video| Picture::new(video, format, start)).collect(),
        sounds: streams("audio").enumerate().map(sound).collect(),
        opus_delay: opus.and_then(|opus| number(opus, "start_time")).map_or(0.0, |first| (-first).clamp(0.0, 0.08)),
        subtitles: streams("subtitle").map(|stream| text(stream, "codec_name").unwrap_or("unknown").into()).collect(),
        others: items(&report["streams"]).iter().filter_map(other_track).chain(dolby_vision).collect(),
        presentation: presentation(video, tags.presentation),
        hdr: hdr(path, video)?,
        timecode: timecode.map(String::from),
        has_named_keys: keys().any(|key| key.to_lowercase().starts_with("com.")),
        place: tag(format, "com.apple.quicktime.location.ISO6709").map(String::from),
    })
}

fn is_thumbnail(stream: &Value) -> bool {
    stream["disposition"]["attached_pic"] == 1 || stream["disposition"]["timed_thumbnails"] == 1
}

fn clock(format: &Value, video: &Value) -> Clock {
    match text(format, "format_name") {
        // A clock that restarts goes back by a whole recording, and ffprobe's duration is then that of the last one.
        // ffmpeg closes such a jump cleanly only if it is longer than the limit, whose default is 10 s.
        Some("mpegts" | "mpeg") => {
            Clock::Jumping { longest_gap: number(format, "duration").map_or(10.0, |all| (all / 2.0).clamp(0.4, 10.0)) }
        }
        _ if number(video, "start_time").is_none() => Clock::Absent,
        _ => Clock::Steady,
    }
}

fn sound(stream: &Value, tagged: Option<Ambisonics>) -> Sound {
    let count = |key| number(stream, key).map_or(0, |count| count as u32);
    // The limit keeps a damaged count from sizing any table.
    let channels = count("channels").min(u16::MAX.into());
    let order = || text(stream, "channel_layout")?.strip_prefix("ambisonic ")?.split('+').next()?.parse().ok();
    let name = text(stream, "codec_name");
    Sound {
        codec: name.or(text(stream, "codec_tag_string")).unwrap_or("unknown").into(),
        is_known: name.is_some(),
        channels,
        rate: count("sample_rate"),
        ambisonics: tagged.or_else(|| Some(Ambisonics::ambix(order()?, channels))),
    }
}

/// What to call a track that is neither picture, sound nor subtitles.
fn other_track(stream: &Value) -> Option<String> {
    let code = text(stream, "codec_tag_string").filter(|code| !code.starts_with('['));
    match (text(stream, "codec_type"), code.or(text(stream, "codec_name"))) {
        (Some("video"), _) if is_thumbnail(stream) => Some("a thumbnail".into()),
        // Timecodes and chapters are written anew.
        (Some("video" | "audio" | "subtitle"), _) | (_, Some("tmcd" | "text")) => None,
        (Some("attachment"), _) => Some("an attached file".into()),
        (_, name) => Some(format!("a data track ({})", name.unwrap_or("unknown"))),
    }
}

fn read_tags(path: &Path, format: &Value) -> Result<Tags> {
    let family = match text(format, "format_name").and_then(|names| names.split(',').next()) {
        Some("mov") => Family::Mp4,
        Some("matroska") => Family::Matroska,
        _ => return Ok(Tags::default()),
    };
    File::open(path).and_then(|mut file| family.read(&mut file)).map_err(|cause| Error::io("read", path, cause))
}

/// Completes what we have read ourselves with what only ffprobe knows, such as Apple's tags.
fn presentation(video: &Value, mut known: Presentation) -> Presentation {
    if known.mapping == Mapping::Flat {
        if let Some(tagged) = tag(video, "spherical-video").and_then(v1::read) {
            known = Presentation { eyes: if known.eyes == Eyes::Mono { tagged.eyes } else { known.eyes }, ..tagged };
        } else if let Some(data) = side_data(video, "projection") {
            known.pose = mirror_yaw(["yaw", "pitch", "roll"].map(|key| number(data, key).unwrap_or(0.0)));
            known.mapping = match text(data, "projection") {
                Some("equirectangular") => Mapping::Equirect(Bounds::default()),
                Some("half equirectangular") => Mapping::Equirect(Bounds::VR180),
                Some("rectilinear") => Mapping::Flat,
                Some("fisheye") => Mapping::Other("a fisheye"),
                _ => Mapping::Other("an unknown projection"),
            };
        }
    }
    if let Some(data) = side_data(video, "inverted").filter(|_| known.eyes == Eyes::Mono) {
        known.eyes = match (text(data, "type"), data["inverted"] == 1) {
            (Some("side by side"), false) => Eyes::LeftRight,
            (Some("side by side"), true) => Eyes::RightLeft,
            (Some("top and bottom"), false) => Eyes::TopBottom,
            (Some("top and bottom"), true) => Eyes::BottomTop,
            _ => Eyes::Mono,
        };
    }
    known
}

/// HDR10's metadata are in the container, or else in the first frame.
fn hdr(path: &Path, video: &Value) -> Result<Hdr10> {
    let stated = hdr_of(video);
    let is_hdr = matches!(text(video, "color_transfer"), Some("smpte2084" | "arib-std-b67"));
    if !is_hdr || stated.display.is_some() {
        return Ok(stated);
    }
    let report =
        ask(path, &["-select_streams", &video["index"].to_string(), "-read_intervals", "%+#1", "-show_frames"])?;
    let found = hdr_of(&report["frames"][0]);
    Ok(Hdr10 { levels: found.levels.or(stated.levels), ..found })
}

fn hdr_of(object: &Value) -> Hdr10 {
    let display = || {
        let data = side_data(object, "red_x")?;
        let scaled = |key: &str, unit: f64| number(data, key).map(|value| (value * unit).round());
        let coordinate =
            |name, axis| Some(scaled(&format!("{name}_{axis}"), MasteringDisplay::CHROMATICITY_UNIT)? as u16);
        let color = |name| Some([coordinate(name, 'x')?, coordinate(name, 'y')?]);
        let luminance = |key| Some(scaled(key, MasteringDisplay::LUMINANCE_UNIT)? as u32);
        Some(MasteringDisplay {
            chromaticities: [color("red")?, color("green")?, color("blue")?, color("white_point")?],
            luminances: [luminance("max_luminance")?, luminance("min_luminance")?],
        })
    };
    let levels = |data| ["max_content", "max_average"].map(|key| number(data, key).unwrap_or(0.0) as u16);
    Hdr10 { display: display(), levels: side_data(object, "max_content").map(levels) }
}
