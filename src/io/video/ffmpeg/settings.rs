//! The choice of encoder and pixel format, around what the user has asked for.

use std::path::Path;

use super::process::Abilities;
use crate::io::video::write_options::laid_out;
use crate::io::video::{Header, WriteOptions, container_kind, raw};
use crate::{Channels, ColorMatrix, Depth, PixelFormat, Result, Subsampling, Yuv};

/// An encoder that is chosen when the user names none.
struct Codec {
    name: &'static str,
    most_bits: u8,
    least_side: u32,
    /// For pictures that look like their source.
    quality: &'static [&'static str],
    speed: &'static [&'static str],
}

const H264: Codec =
    Codec { name: "libx264", most_bits: 10, least_side: 1, quality: &["-crf", "18"], speed: &["-preset", "fast"] };
const HEVC: Codec =
    Codec { name: "libx265", most_bits: 12, least_side: 16, quality: &["-crf", "20"], speed: &["-preset", "fast"] };
const VP9: Codec = Codec {
    name: "libvpx-vp9",
    most_bits: 12,
    least_side: 1,
    quality: &["-crf", "24", "-b:v", "0"],
    speed: &["-cpu-used", "4", "-row-mt", "1"],
};
const FFV1: Codec = Codec { name: "ffv1", most_bits: 16, least_side: 1, quality: &[], speed: &[] };

/// The encoders that are chosen to keep RGB or alpha.
const KEEP_RGB: [&str; 9] =
    ["ffv1", "png", "qtrle", "utvideo", "huffyuv", "ffvhuff", "magicyuv", "libx264rgb", "rawvideo"];

/// The encoders that cannot time each frame. The first stands for ffmpeg's own choice.
const STEADY: [&str; 6] = ["", "mpeg4", "libxvid", "mpeg1video", "mpeg2video", "libtheora"];

/// How the picture is encoded.
pub(in crate::io::video) struct Settings {
    /// What ffmpeg is given. We convert to it ourselves, since ffmpeg would change range and matrix unasked.
    pub format: PixelFormat,
    /// Whether chroma is left whole only because a side is odd.
    pub is_odd: bool,
    /// Whether the encoder or the container has only a steady rate, so that frames are repeated to stay in sync.
    pub(super) is_steady: bool,
    pub notes: Vec<String>,
    /// The encoder's name, which is empty if the choice is ffmpeg's.
    pub(super) codec: String,
    pub(super) args: Vec<&'static str>,
}

impl Settings {
    pub(in crate::io::video) fn choose(path: &Path, header: &Header, options: &WriteOptions) -> Result<Self> {
        let given = |names: &[&str]| value_of(&options.encoder_args, names);
        let named_codec = given(&["-c:v", "-c:v:0", "-codec:v", "-vcodec"]);
        let named_format = given(&["-pix_fmt", "-pix_fmt:v"]).map(raw::parse_name);
        let (extension, size) = (container_kind(path), header.size);
        let (mut args, mut notes) = (Vec::new(), Vec::new());

        let mut yuv = options.planar(header.format, ColorMatrix::Bt709, 10);
        if let Some(Some((PixelFormat::Yuv(layout), _))) = named_format {
            yuv = laid_out(yuv, layout.with_semi_planar(false));
        }
        let mut codec = named_codec.unwrap_or_default();
        if let Some(default) = default_codec(&extension, yuv.bits, header)?.filter(|_| named_codec.is_none()) {
            codec = default.name;
            args.extend([&["-c:v", default.name], default.speed].concat());
            if given(&["-b", "-b:v", "-qp", "-q:v", "-lossless"]).is_none() {
                args.extend(default.quality);
            }
            if yuv.bits > default.most_bits {
                notes.push(format!(
                    "{codec} holds {} bits, not {}; .mkv and .y4m hold all",
                    default.most_bits, yuv.bits
                ));
            }
            yuv.bits = yuv.bits.next_multiple_of(2).min(default.most_bits);
        }
        if codec == VP9.name && yuv.subsampling == Subsampling::Mono {
            yuv = laid_out(yuv, Yuv::new(Subsampling::Yuv420).with_bits(yuv.bits));
        }
        let is_hevc = codec.contains("265") || codec.contains("hevc");
        if is_hevc && matches!(extension.as_str(), "mp4" | "m4v" | "mov") {
            // Apple's players open no other.
            args.extend(["-tag:v", "hvc1"]);
        }

        let is_steady = STEADY.contains(&codec) || matches!(extension.as_str(), "avi" | "mxf");
        if codec == VP9.name && header.format.has_alpha() && named_format.is_none() {
            // We have no YUV with alpha, so this conversion is ffmpeg's.
            args.extend(["-vf", "scale=out_color_matrix=bt709:out_range=tv", "-pix_fmt", "yuva420p"]);
            args.extend(["-colorspace", "bt709", "-color_range", "tv"]);
            return Ok(Self { format: PixelFormat::RGBA8, is_odd: false, is_steady, notes, codec: codec.into(), args });
        }
        let keeps_rgb = match named_format {
            Some(named) => !matches!(named, Some((PixelFormat::Yuv(_), _))),
            None => KEEP_RGB.contains(&codec),
        };
        if keeps_rgb && matches!(header.format, PixelFormat::Packed(..)) {
            let (channels, depth) = options.packed(header.format);
            let channels = if channels.has_alpha() { Channels::Rgba } else { Channels::Rgb };
            let format = PixelFormat::Packed(channels, if depth == Depth::U8 { depth } else { Depth::U16 });
            return Ok(Self { format, is_odd: false, is_steady, notes, codec: codec.into(), args });
        }
        let alignment = PixelFormat::Yuv(yuv).alignment();
        let is_odd =
            (is_hevc || codec.contains("264")) && (size.width % alignment.x, size.height % alignment.y) != (0, 0);
        if is_odd && named_format.is_none() {
            notes.push(format!("{codec} holds {size} only as 4:4:4, which few players show; an even size avoids that"));
            yuv = laid_out(yuv, Yuv::new(Subsampling::Yuv444).with_bits(yuv.bits));
        }
        if yuv.full_range && named_codec.is_some() {
            // If that encoder needs another format, ffmpeg's conversion has to leave the range alone.
            args.extend(["-vf", "scale=in_range=pc:out_range=pc"]);
        }
        Ok(Self { format: PixelFormat::Yuv(yuv), is_odd, is_steady, notes, codec: codec.into(), args })
    }
}

/// The first that this ffmpeg has of the encoders that suit. With none, the choice is ffmpeg's.
fn default_codec(extension: &str, bits: u8, header: &Header) -> Result<Option<&'static Codec>> {
    let candidates: &[Codec] = match (extension, bits) {
        ("webm", _) => &[VP9],
        ("mkv" | "nut", 13..) => &[FFV1],
        ("mp4" | "mov" | "mkv" | "nut" | "ts" | "mts" | "m2ts", 9..) => &[HEVC, H264],
        ("mp4" | "mov" | "mkv" | "nut" | "ts" | "mts" | "m2ts", _) => &[H264, HEVC],
        ("m4v" | "avi" | "flv" | "3gp", _) => &[H264],
        _ => &[],
    };
    let (abilities, side) = (Abilities::get()?, header.size.width.min(header.size.height));
    Ok(candidates.iter().find(|codec| abilities.has_encoder(codec.name) && side >= codec.least_side))
}

/// Whether the user's words hold any of these options.
pub(super) fn is_given(words: &[String], names: &[&str]) -> bool {
    words.iter().any(|word| names.contains(&word.as_str()))
}

/// The value that the user's words last give to any of these options.
pub(super) fn value_of<'a>(words: &'a [String], names: &[&str]) -> Option<&'a str> {
    words.windows(2).rfind(|pair| names.contains(&pair[0].as_str())).map(|pair| pair[1].as_str())
}
