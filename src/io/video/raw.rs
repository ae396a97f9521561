//! Bare frames, and ffmpeg's names for pixel formats.

use std::str::FromStr;

use super::color::usual_matrix;
use crate::map::OutputSize;
use crate::{Channels, ChromaSiting, Depth, Error, Frame, PixelFormat, Result, Size, Subsampling, Yuv};

/// The layout of bare frames. It parses from `FORMAT:WxH` with ffmpeg's format names, such as `nv12:1920x1080`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RawFormat {
    pub(super) size: Size,
    pub(super) format: PixelFormat,
    pub(super) packing: Packing,
}

impl RawFormat {
    /// Frames whose bytes are those of a [`Frame`].
    pub fn new(size: Size, format: PixelFormat) -> Self {
        Self { size, format, packing: Packing::Native }
    }

    /// The size of each frame.
    pub fn size(&self) -> Size {
        self.size
    }
}

impl FromStr for RawFormat {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let malformed = || Error::invalid(format!("'{text}' is not FORMAT:WxH, such as yuv420p:1920x1080"));
        let (name, size) = text.split_once(':').ok_or_else(malformed)?;
        let OutputSize::Exact(size) = size.parse()? else { return Err(malformed()) };
        let (format, packing) = parse_name(&name.trim().to_lowercase()).ok_or_else(|| {
            Error::invalid(format!(
                "'{name}' is not a known pixel format: use yuv420p, yuv422p, yuv444p or gray (each also with 10le, \
                 12le or 16le), nv12, p010le, yuyv422, uyvy422, rgb24, bgr24, rgba, bgra, rgb48le or rgba64le"
            ))
        })?;
        if matches!(packing, Packing::Pairs { .. }) && size.width % 2 == 1 {
            return Err(Error::invalid(format!("{name} needs an even width, not {}", size.width)));
        }
        let format = match format {
            PixelFormat::Yuv(yuv) => PixelFormat::Yuv(yuv.with_matrix(usual_matrix(size))),
            packed => packed,
        };
        Ok(Self { size, format, packing })
    }
}

/// How bytes in a file differ from those of a [`Frame`] of the same length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Packing {
    Native,
    /// Blue comes first.
    Bgr,
    /// 4:2:2 in groups of four bytes. The first luma sample is at offset `luma`, which is 0 or 1.
    Pairs {
        luma: usize,
    },
}

impl Packing {
    /// Fills `frame` from the bytes of a file.
    pub(super) fn unpack(self, stored: &[u8], frame: &mut Frame) {
        let (format, bytes) = (frame.format(), frame.bytes_mut());
        let Self::Pairs { luma } = self else { return self.reorder(format, stored, bytes) };
        let (lumas, chromas) = bytes.split_at_mut(stored.len() / 2);
        let (us, vs) = chromas.split_at_mut(stored.len() / 4);
        let samples = lumas.as_chunks_mut::<2>().0.iter_mut().zip(us).zip(vs);
        for (group, ((pair, u), v)) in stored.as_chunks::<4>().0.iter().zip(samples) {
            (*pair, *u, *v) = ([group[luma], group[luma + 2]], group[1 - luma], group[3 - luma]);
        }
    }

    /// The reverse of [`unpack`](Self::unpack).
    pub(super) fn pack(self, frame: &Frame, stored: &mut [u8]) {
        let Self::Pairs { luma } = self else { return self.reorder(frame.format(), frame.bytes(), stored) };
        let (lumas, chromas) = frame.bytes().split_at(stored.len() / 2);
        let (us, vs) = chromas.split_at(stored.len() / 4);
        let samples = lumas.as_chunks::<2>().0.iter().zip(us).zip(vs);
        for (group, ((pair, &u), &v)) in stored.as_chunks_mut::<4>().0.iter_mut().zip(samples) {
            (group[luma], group[luma + 2], group[1 - luma], group[3 - luma]) = (pair[0], pair[1], u, v);
        }
    }

    fn reorder(self, format: PixelFormat, from: &[u8], to: &mut [u8]) {
        to.copy_from_slice(from);
        if self == Self::Bgr {
            to.chunks_exact_mut(if format.has_alpha() { 4 } else { 3 }).for_each(|pixel| pixel.swap(0, 2));
        }
    }
}

const PACKED: [(&str, PixelFormat); 6] = [
    ("rgb24", PixelFormat::RGB8),
    ("rgba", PixelFormat::RGBA8),
    ("rgb48le", PixelFormat::Packed(Channels::Rgb, Depth::U16)),
    ("rgba64le", PixelFormat::Packed(Channels::Rgba, Depth::U16)),
    ("ya8", PixelFormat::Packed(Channels::GreyAlpha, Depth::U8)),
    ("grayf32le", PixelFormat::Packed(Channels::Grey, Depth::F32)),
];

const SUBSAMPLINGS: [(&str, Subsampling); 3] =
    [("420", Subsampling::Yuv420), ("422", Subsampling::Yuv422), ("444", Subsampling::Yuv444)];

/// The format that ffmpeg calls `name`. The `le` at the end may be left out.
pub(super) fn parse_name(name: &str) -> Option<(PixelFormat, Packing)> {
    let name = name.strip_suffix("le").unwrap_or(name);
    if let Some(&(_, format)) = PACKED.iter().find(|(known, _)| known.trim_end_matches("le") == name) {
        return Some((format, Packing::Native));
    }
    let pairs = |luma| Some((PixelFormat::Yuv(Yuv::new(Subsampling::Yuv422)), Packing::Pairs { luma }));
    match name {
        "bgr24" => Some((PixelFormat::RGB8, Packing::Bgr)),
        "bgra" => Some((PixelFormat::RGBA8, Packing::Bgr)),
        "yuyv422" => pairs(0),
        "uyvy422" => pairs(1),
        _ => Some((PixelFormat::Yuv(parse_yuv(name)?), Packing::Native)),
    }
}

fn parse_yuv(name: &str) -> Option<Yuv> {
    let bits = |digits: &str| if digits.is_empty() { Some(8) } else { digits.parse().ok() };
    let semi_planar = |subsampling| Yuv::new(subsampling).with_semi_planar(true);
    let yuv = match name {
        "nv12" => Yuv::NV12,
        "nv16" => semi_planar(Subsampling::Yuv422),
        "nv24" => semi_planar(Subsampling::Yuv444),
        "p010" | "p012" | "p016" => Yuv::NV12.with_bits(bits(&name[2..])?),
        "p210" | "p212" | "p216" => semi_planar(Subsampling::Yuv422).with_bits(bits(&name[2..])?),
        "p410" | "p412" | "p416" => semi_planar(Subsampling::Yuv444).with_bits(bits(&name[2..])?),
        _ if name.starts_with("gray") => Yuv::new(Subsampling::Mono).with_full_range(true).with_bits(bits(&name[4..])?),
        _ => {
            let (family, digits) = name.strip_prefix("yuv")?.split_once('p')?;
            let &(_, subsampling) = SUBSAMPLINGS.iter().find(|(known, _)| family.trim_start_matches('j') == *known)?;
            let yuv = Yuv::new(subsampling).with_bits(bits(digits)?);
            if family.starts_with('j') { yuv.with_full_range(true).with_siting(ChromaSiting::Center) } else { yuv }
        }
    };
    yuv.check().ok().map(|()| yuv)
}

/// ffmpeg's name for a planar or packed format. It says nothing of the range.
pub(super) fn name(format: PixelFormat) -> Option<String> {
    let PixelFormat::Yuv(yuv) = format else {
        return PACKED.iter().find(|(_, known)| *known == format).map(|(name, _)| name.to_string());
    };
    let family = SUBSAMPLINGS.iter().find(|(_, known)| *known == yuv.subsampling);
    let family = family.map_or("gray".into(), |(digits, _)| format!("yuv{digits}p"));
    (!yuv.semi_planar).then(|| if yuv.bits == 8 { family } else { format!("{family}{}le", yuv.bits) })
}
