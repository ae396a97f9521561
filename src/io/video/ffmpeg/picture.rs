//! What ffprobe knows about one video track.

use serde_json::Value;

use super::report::{number, tag, text};
use crate::io::video::color::{ColorTags, usual_matrix};
use crate::io::video::container::{Frames, Picture};
use crate::io::video::{Rate, raw};
use crate::{Channels, ChromaSiting, ColorMatrix, Depth, PixelFormat, Size, Subsampling, Yuv};

impl Picture {
    /// `format` is ffprobe's report on the whole file, which starts at `start` seconds.
    pub(super) fn new(video: &Value, format: &Value, start: f64) -> Self {
        let alpha_decoder = match text(video, "codec_name").filter(|_| tag(video, "alpha_mode") == Some("1")) {
            Some("vp8") => Some("libvpx"),
            Some("vp9") => Some("libvpx-vp9"),
            _ => None,
        };
        let pixel_format = if alpha_decoder.is_some() { Some("yuva420p") } else { text(video, "pix_fmt") };
        let first = number(video, "start_time").map_or(0.0, |first| first - start);
        Self {
            stream: video["index"].as_u64().unwrap_or(0),
            frames: pixel_format.and_then(|name| frames(video, format, name)),
            first,
            end: number(video, "duration").map(|duration| first + duration),
            pixel_format: pixel_format.unwrap_or_default().into(),
            alpha_decoder,
            has_matrix: text(video, "color_space").is_some(),
        }
    }
}

fn frames(video: &Value, file: &Value, pixel_format: &str) -> Option<Frames> {
    let side = |key| video[key].as_u64().and_then(|side| side.try_into().ok()).filter(|&side| side > 0);
    let size = Size::new(side("width")?, side("height")?);
    let mut color = color_tags(video);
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
    let estimate = number(video, "duration").or(number(file, "duration")).map(|seconds| seconds * rate.per_second());

    let clock = fraction("time_base").map_or(rate, Rate::inverse);
    let count = number(video, "nb_frames").filter(|&count| count > 0.0).or(estimate).map(|n| n.round() as u64);
    let interlacing = match text(video, "field_order") {
        Some("tt" | "tb") => 't',
        Some("bb" | "bt") => 'b',
        _ => 'p',
    };
    Some(Frames { size, format, rate, clock, count, color, interlacing })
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
