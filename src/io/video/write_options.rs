//! How a video is written.

use super::{Presentation, RawFormat, Spherical};
use crate::io::still;
use crate::{Channels, ChromaSiting, ColorMatrix, Depth, PixelFormat, Subsampling, Yuv};

/// How a video is written. The file's extension chooses its format.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct WriteOptions {
    pub(super) raw: Option<RawFormat>,
    pub(super) depth: Option<Depth>,
    pub(super) encoder_args: Vec<String>,
    pub(crate) presentation: Presentation,
    pub(super) strip: bool,
    pub(super) stills: still::WriteOptions,
    /// Where the sound stops, in seconds, when not all frames are written.
    pub(crate) duration: Option<f64>,
    /// Whether ambisonic sound is to follow each stamp's turn.
    pub(crate) turns_sound: bool,
    /// Whether only one frame will be written, which a plain still can hold.
    pub(crate) is_one_frame: bool,
    /// Whether numbered stills that exist already stay as they are.
    pub(crate) keeps_existing: bool,
    /// Whether the frames come from a pipe and cannot be had again, so that the encoder has to outlive Ctrl-C.
    pub(crate) is_recording: bool,
    /// In pixels, across and down, for the EXIF of stills that are views.
    pub(crate) focal_length: Option<[f64; 2]>,
}

impl WriteOptions {
    /// The frames' own format and tags wherever the file can hold them, and a good encoder for it.
    pub fn new() -> Self {
        Self::default()
    }

    /// Writes bare frames in this pixel format, unless the extension is `.y4m` or that of a container.
    /// Their size is the header's.
    pub fn raw(self, raw: RawFormat) -> Self {
        Self { raw: Some(raw), ..self }
    }

    /// Stores 8 bits per sample, or more: 16 in Y4M and 10 in a container, unless the frames have more already.
    pub fn depth(self, depth: Depth) -> Self {
        Self { depth: Some(depth), ..self }
    }

    /// Output options for ffmpeg, one word each, such as `["-c:v", "libx265", "-crf", "22"]`. They override ours.
    pub fn encoder_args(self, words: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { encoder_args: words.into_iter().map(Into::into).collect(), ..self }
    }

    /// Marks an MP4, MOV, MKV or WebM file as a whole equirectangular panorama.
    pub fn spherical(self, spherical: Spherical) -> Self {
        Self { presentation: spherical.into(), ..self }
    }

    /// Drops the source container's title, dates, place, timecode and chapters. Colour tags stay.
    pub fn strip(self, strip: bool) -> Self {
        Self { strip, ..self }
    }

    /// Sets how numbered stills are encoded.
    pub fn stills(self, stills: still::WriteOptions) -> Self {
        Self { stills, ..self }
    }

    /// The planar YUV that stands for `format`. RGB becomes limited-range 4:2:0, with `deep` bits if it is deep.
    pub(super) fn planar(&self, format: PixelFormat, matrix: ColorMatrix, deep: u8) -> Yuv {
        let yuv = match format {
            PixelFormat::Yuv(yuv) => yuv.with_semi_planar(false),
            _ => {
                let bits = if format.depth() == Depth::U8 { 8 } else { deep };
                Yuv::new(Subsampling::Yuv420).with_matrix(matrix).with_bits(bits)
            }
        };
        match self.depth {
            Some(Depth::U8) => yuv.with_bits(8),
            Some(_) if yuv.bits == 8 => yuv.with_bits(deep),
            _ => yuv,
        }
    }

    /// The RGB or grey that stands for `format`.
    pub(super) fn packed(&self, format: PixelFormat) -> (Channels, Depth) {
        let channels = match format {
            PixelFormat::Packed(channels, _) => channels,
            PixelFormat::Yuv(yuv) if yuv.subsampling == Subsampling::Mono => Channels::Grey,
            _ => Channels::Rgb,
        };
        (channels, self.depth.unwrap_or(format.depth()))
    }
}

/// `yuv` laid out like `layout`. Its colours keep their meaning, unless `layout` is one that implies full range.
pub(super) fn laid_out(yuv: Yuv, layout: Yuv) -> Yuv {
    let is_resampled = yuv.subsampling != layout.subsampling;
    Yuv {
        full_range: yuv.full_range || layout.full_range,
        siting: if is_resampled { ChromaSiting::Left } else { yuv.siting },
        matrix: yuv.matrix,
        ..layout
    }
}
