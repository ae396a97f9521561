//! Telling a picture's format from its first bytes, also where that format is not read.

use std::fmt;
use std::path::Path;

use super::Container;

/// How much of a file is looked at. DICOM's signature ends here.
pub(crate) const SIGNATURE_BYTES: usize = 132;

/// The format of a file that starts with these bytes, if it is one that is read.
pub(crate) fn container(start: &[u8]) -> Option<Container> {
    let has = |at: usize, signature: &[u8]| holds(start, at, signature);
    Some(match start {
        [0xff, 0xd8, ..] => Container::Jpeg,
        [0x89, b'P', b'N', b'G', ..] => Container::Png,
        // Canon's raw files are TIFFs whose first image is only a preview.
        _ if has(0, b"II*\0\x10\0\0\0CR") => return None,
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Container::Tiff,
        [0x76, 0x2f, 0x31, 0x01, ..] => Container::Exr,
        [0xff, 0x0a, ..] => Container::JpegXl,
        _ if has(0, b"\0\0\0\x0cJXL ") => Container::JpegXl,
        _ if has(0, b"RIFF") && has(8, b"WEBP") => Container::WebP,
        _ if has(0, b"#?RADIANCE") || has(0, b"#?RGBE") => Container::Hdr,
        _ if has(0, b"GIF87a") || has(0, b"GIF89a") => Container::Gif,
        _ if has(0, &ktx2::MAGIC) => Container::Ktx2,
        _ if has(0, b"DDS |\0\0\0") => Container::Dds,
        _ if has(0, b"qoif") => Container::Qoi,
        _ if is_bmp_header(start) => Container::Bmp,
        [b'P', kind, rest @ ..] if let Some(container) = netpbm(*kind, rest) => container,
        _ if is_tga_header(start) => Container::Tga,
        _ => return None,
    })
}

fn holds(start: &[u8], at: usize, signature: &[u8]) -> bool {
    start.get(at..).is_some_and(|rest| rest.starts_with(signature))
}

/// Text may start with `BM` too, so the length of the second header has to be that of a known version.
fn is_bmp_header(start: &[u8]) -> bool {
    start.starts_with(b"BM") && matches!(start.get(14..18), Some([12 | 16 | 40 | 52 | 56 | 64 | 108 | 124, 0, 0, 0]))
}

/// `rest` follows `P` and `kind`. It goes on with a space, and then a comment, a width or one of PAM's keywords.
fn netpbm(kind: u8, rest: &[u8]) -> Option<Container> {
    let next = *rest.trim_ascii_start().first().filter(|_| rest[0].is_ascii_whitespace())?;
    match kind {
        b'7' => (next == b'#' || next.is_ascii_uppercase()).then_some(Container::Pam),
        _ if next != b'#' && !next.is_ascii_digit() => None,
        b'1' | b'4' => Some(Container::Pbm),
        b'2' | b'5' => Some(Container::Pgm),
        b'3' | b'6' => Some(Container::Ppm),
        b'f' | b'F' => Some(Container::Pfm),
        _ => None,
    }
}

/// TGA has no signature, so every field of the header has to make sense.
fn is_tga_header(start: &[u8]) -> bool {
    let &[_, has_map, kind, _, _, _, _, map_bits, _, _, _, _, w0, w1, h0, h1, bits, descriptor, ..] = start else {
        return false;
    };
    let pixels = match kind {
        1 | 9 => has_map == 1 && matches!(bits, 8 | 16),
        2 | 10 => matches!(bits, 15 | 16 | 24 | 32),
        3 | 11 => matches!(bits, 8 | 16),
        _ => false,
    };
    let map = has_map == 0 || (has_map == 1 && matches!(map_bits, 15 | 16 | 24 | 32));
    pixels && map && w0 | w1 != 0 && h0 | h1 != 0 && descriptor & 0xc0 == 0 && descriptor & 0x0f <= 8
}

/// A kind of picture that is not read. It prints as a refusal that says how to convert it.
#[derive(Debug)]
pub(crate) struct Foreign {
    name: &'static str,
    /// Each with its offset. Any one is enough.
    signatures: &'static [(usize, &'static [u8])],
    extensions: &'static [&'static str],
    /// A command that makes a readable file of it.
    converter: &'static str,
}

const MAGICK: &str = "magick FILE out.png";
const OIIOTOOL: &str = "oiiotool FILE -o out.tif";

#[rustfmt::skip]
const FOREIGN: &[Foreign] = &[
    Foreign { name: "AVIF", signatures: &[(4, b"ftypavi")], extensions: &["avif"], converter: "avifdec FILE out.png" },
    Foreign {
        name: "HEIF",
        signatures: &[(4, b"ftyphei"), (4, b"ftyphev"), (4, b"ftypmif1"), (4, b"ftypmsf1")],
        extensions: &["heic", "heif", "hif"],
        converter: "heif-convert FILE out.png",
    },
    Foreign {
        name: "JPEG 2000",
        signatures: &[(4, b"jP  "), (0, b"\xff\x4f\xff\x51")],
        extensions: &["jp2", "j2k", "jpx", "jpf"],
        converter: "opj_decompress -i FILE -o out.tif",
    },
    Foreign {
        name: "camera raw",
        signatures: &[(8, b"CR\x02"), (4, b"ftypcrx "), (0, b"FUJIFILMCCD-RAW"), (0, b"IIRO"), (0, b"IIU\0"), (0, b"FOVb")],
        extensions: &["cr2", "cr3", "crw", "raf", "orf", "rw2", "x3f", "mrw"],
        converter: "darktable-cli FILE out.tif",
    },
    Foreign { name: "JPEG XR", signatures: &[(0, b"II\xbc")], extensions: &["jxr", "wdp"], converter: "JxrDecApp -i FILE -o out.tif" },
    Foreign { name: "Photoshop", signatures: &[(0, b"8BPS")], extensions: &["psd", "psb"], converter: "magick 'FILE[0]' out.png" },
    Foreign { name: "GIMP", signatures: &[(0, b"gimp xcf")], extensions: &["xcf"], converter: "magick FILE -flatten out.png" },
    Foreign { name: "PDF", signatures: &[(0, b"%PDF")], extensions: &["pdf"], converter: "pdftoppm -r 300 -png FILE out" },
    Foreign { name: "PostScript", signatures: &[(0, b"%!PS")], extensions: &["eps"], converter: MAGICK },
    Foreign { name: "SVG", signatures: &[(0, b"<svg")], extensions: &["svg", "svgz"], converter: "rsvg-convert FILE -o out.png" },
    Foreign { name: "DICOM", signatures: &[(128, b"DICM")], extensions: &["dcm"], converter: "dcm2pnm +on2 FILE out.png" },
    Foreign { name: "FITS", signatures: &[(0, b"SIMPLE  =")], extensions: &["fits", "fts"], converter: OIIOTOOL },
    Foreign { name: "DPX", signatures: &[(0, b"SDPX"), (0, b"XPDS")], extensions: &["dpx"], converter: OIIOTOOL },
    Foreign { name: "Cineon", signatures: &[(0, b"\x80\x2a\x5f\xd7")], extensions: &["cin"], converter: OIIOTOOL },
    Foreign { name: "KTX 1", signatures: &[(0, b"\xabKTX 11")], extensions: &["ktx"], converter: "ktx2ktx2 FILE" },
    Foreign { name: "SGI", signatures: &[(0, b"\x01\xda")], extensions: &["sgi"], converter: MAGICK },
    Foreign { name: "Sun raster", signatures: &[(0, b"\x59\xa6\x6a\x95")], extensions: &["ras"], converter: MAGICK },
    Foreign { name: "PCX", signatures: &[(0, b"\x0a\x05\x01")], extensions: &["pcx"], converter: MAGICK },
    Foreign { name: "XPM", signatures: &[(0, b"/* XPM */")], extensions: &["xpm"], converter: MAGICK },
    Foreign { name: "icon", signatures: &[(0, b"icns")], extensions: &["ico", "cur", "icns"], converter: MAGICK },
    Foreign { name: "microscope", signatures: &[(0, b"ZISRAWFILE")], extensions: &["czi", "nd2", "lif"], converter: "bfconvert FILE out.tif" },
];

impl Foreign {
    /// By the content, or else by the extension.
    pub(crate) fn of(path: &Path, start: &[u8]) -> Option<&'static Self> {
        let extension = path.extension().unwrap_or_default();
        let is_signed = |kind: &&Self| kind.signatures.iter().any(|(at, signature)| holds(start, *at, signature));
        let is_named = |kind: &&Self| kind.extensions.iter().any(|known| extension.eq_ignore_ascii_case(known));
        FOREIGN.iter().find(is_signed).or_else(|| FOREIGN.iter().find(is_named))
    }
}

impl fmt::Display for Foreign {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} files are not supported; convert it first, as with `{}`", self.name, self.converter)
    }
}
