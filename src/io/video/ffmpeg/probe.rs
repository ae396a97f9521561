//! What ffprobe knows about a file.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::process::{self, Process};
use crate::io::video::header::{ColorTags, usual_matrix};
use crate::io::video::{Header, Rate, Spherical, raw};
use crate::{Channels, ChromaSiting, ColorMatrix, Depth, Error, PixelFormat, Result, Size, Subsampling, Yuv};

/// A file that ffmpeg reads, and the streams in it besides the picture.
#[derive(Debug)]
pub(in crate::io::video) struct Container {
    pub(super) path: PathBuf,
    /// The time, in seconds, that becomes 0 for every stream alike.
    pub(super) start: f64,
    pub(super) video_stream: u64,
    /// When the picture should end, in seconds after `start`.
    pub(super) video_end: Option<f64>,
    /// ffmpeg's name for the decoder's own pixel format.
    pub(super) pixel_format: String,
    /// The codec of each audio stream.
    pub audio: Vec<String>,
    /// The seconds by which Opus sound starts early, to prime its decoder.
    pub(super) opus_delay: f64,
    /// The codec of each subtitle stream.
    pub(super) subtitles: Vec<String>,
    pub spherical: Option<Spherical>,
}

impl Container {
    /// The options that put this file's timestamps on the job's clock, and then `delay` seconds later.
    pub(super) fn shift(&self, delay: f64) -> [String; 2] {
        // At exactly minus the start, ffmpeg 5 would move the streams that it uses to 0, and lose their offset.
        ["-itsoffset".into(), format!("{:.6}", delay - self.start + if self.start > 0.0 { 1e-6 } else { 0.0 })]
    }
}

/// The header of the file's main video stream. Its size is as stored, before any rotation.
pub(super) fn probe(path: &Path) -> Result<(Header, Container)> {
    let mut command = process::command("ffprobe");
    process::add_input(command.args(["-of", "json", "-show_format", "-show_streams"]), path);
    let output = Process::output(&mut command, format!("read {}", path.display()))?;
    let report: Value = serde_json::from_str(&String::from_utf8_lossy(&output))
        .map_err(|cause| Error::Program(format!("ffprobe's report on {} is not JSON: {cause}", path.display())))?;
    let streams = |kind| items(&report["streams"]).iter().filter(move |stream| stream["codec_type"] == kind);
    let codecs = |kind| streams(kind).map(|stream| text(stream, "codec_name").unwrap_or("unknown").into()).collect();
    let video = streams("video").find(|stream| stream["disposition"]["attached_pic"] != 1);
    let video = video.ok_or_else(|| Error::content(path, "it has no video stream"))?;

    let side = |key| video[key].as_u64().and_then(|side| side.try_into().ok()).filter(|&side| side > 0);
    let (Some(width), Some(height), Some(pixel_format)) = (side("width"), side("height"), text(video, "pix_fmt"))
    else {
        return Err(Error::content(path, "ffmpeg finds no picture that it can decode in the video stream"));
    };
    let (size, mut color) = (Size::new(width, height), color_tags(video));
    let format = match working_format(pixel_format) {
        PixelFormat::Yuv(yuv) => PixelFormat::Yuv(tagged(yuv, &color, size)),
        rgb => {
            color = ColorTags { range: None, matrix: None, siting: None, ..color };
            rgb
        }
    };
    let fraction = |key| text(video, key).and_then(Rate::from_fraction);
    let rate = match (fraction("r_frame_rate"), fraction("avg_frame_rate")) {
        (Some(base), Some(mean)) if (base.per_second() / mean.per_second() - 1.0).abs() > 0.01 => mean,
        (base, mean) => base.or(mean).unwrap_or_default(),
    };
    // Sound may start before 0, but frames in NUT may not.
    let start = number(&report["format"], "start_time").filter(|&start| start > 0.0);
    let start = start.unwrap_or(number(video, "start_time").unwrap_or(0.0).min(0.0));
    let opus = streams("audio").next().filter(|_| streams("audio").all(|stream| stream["codec_name"] == "opus"));
    let duration = number(video, "duration");
    let video_end = duration.map(|duration| number(video, "start_time").map_or(0.0, |first| first - start) + duration);
    let estimate = duration.or(number(&report["format"], "duration")).map(|seconds| seconds * rate.per_second());

    let mut header = Header::new(size, format, rate);
    header.clock = fraction("time_base").map_or(rate, Rate::inverse);
    header.frames = number(video, "nb_frames").filter(|&count| count > 0.0).or(estimate).map(|n| n.round() as u64);
    header.color = color;
    header.interlacing = match text(video, "field_order") {
        Some("tt" | "tb") => 't',
        Some("bb" | "bt") => 'b',
        _ => 'p',
    };
    let container = Container {
        path: path.to_owned(),
        start,
        video_stream: video["index"].as_u64().unwrap_or(0),
        video_end,
        pixel_format: pixel_format.into(),
        audio: codecs("audio"),
        opus_delay: opus.and_then(|opus| number(opus, "start_time")).map_or(0.0, |first| (-first).clamp(0.0, 0.08)),
        subtitles: codecs("subtitle"),
        spherical: spherical(video),
    };
    Ok((header, container))
}

fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

fn text<'a>(object: &'a Value, key: &str) -> Option<&'a str> {
    object[key].as_str().filter(|text| !matches!(*text, "unknown" | "unspecified" | "reserved"))
}

fn number(object: &Value, key: &str) -> Option<f64> {
    text(object, key)?.parse().ok().filter(|number: &f64| number.is_finite())
}

fn spherical(video: &Value) -> Option<Spherical> {
    let says = |key: &str, value: &str| items(&video["side_data_list"]).iter().any(|data| data[key] == value);
    let pairs = [("top and bottom", Spherical::TopBottom), ("side by side", Spherical::SideBySide)];
    let pair = pairs.into_iter().find_map(|(name, pair)| says("type", name).then_some(pair));
    says("projection", "equirectangular").then(|| pair.unwrap_or(Spherical::Mono))
}

fn color_tags(video: &Value) -> ColorTags {
    // ffprobe prints two curves by other names than ffmpeg's option takes.
    let transfer = text(video, "color_transfer").map(|name| match name {
        "bt470m" => "gamma22",
        "bt470bg" => "gamma28",
        other => other,
    });
    let tag = |key| text(video, key).map(String::from);
    ColorTags {
        range: tag("color_range"),
        matrix: tag("color_space").filter(|matrix| matrix != "gbr"),
        primaries: tag("color_primaries"),
        transfer: transfer.map(String::from),
        siting: tag("chroma_location"),
    }
}

fn tagged(yuv: Yuv, tags: &ColorTags, size: Size) -> Yuv {
    let siting = match tags.siting.as_deref() {
        Some("left") => ChromaSiting::Left,
        Some("center") => ChromaSiting::Center,
        Some("topleft") => ChromaSiting::TopLeft,
        _ => yuv.siting,
    };
    let matrix = match tags.matrix.as_deref() {
        Some("bt709" | "smpte240m") => ColorMatrix::Bt709,
        Some("bt470bg" | "smpte170m" | "fcc") => ColorMatrix::Bt601,
        Some("bt2020nc" | "bt2020c") => ColorMatrix::Bt2020,
        _ => usual_matrix(size),
    };
    let full_range = tags.range.as_ref().map_or(yuv.full_range, |range| range == "pc");
    yuv.with_siting(siting).with_matrix(matrix).with_full_range(full_range)
}

/// The format in which frames of ffmpeg's format `name` are warped: the same, or the nearest that loses nothing.
fn working_format(name: &str) -> PixelFormat {
    let little_endian = name.strip_suffix("be").unwrap_or(name);
    if let Some((PixelFormat::Yuv(yuv), _)) = raw::parse_name(little_endian) {
        return PixelFormat::Yuv(yuv.with_semi_planar(false));
    }
    // Only formats with samples of two bytes or more name a byte order.
    let is_deep = name.ends_with("le") || name.ends_with("be");
    let has_alpha = ["yuva", "ya", "gbrap", "pal8", "argb", "abgr", "rgba", "bgra", "ayuv", "vuya"];
    let has_alpha = has_alpha.iter().any(|prefix| name.starts_with(prefix));
    if !has_alpha && (name.starts_with("yuv") || name.starts_with("nv")) {
        let yuv = Yuv::new(if name == "nv21" { Subsampling::Yuv420 } else { Subsampling::Yuv444 });
        return PixelFormat::Yuv(yuv.with_bits(if is_deep { 16 } else { 8 }).with_full_range(name.starts_with("yuvj")));
    }
    let channels = if has_alpha { Channels::Rgba } else { Channels::Rgb };
    PixelFormat::Packed(channels, if is_deep { Depth::U16 } else { Depth::U8 })
}
