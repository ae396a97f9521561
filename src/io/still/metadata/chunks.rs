//! Metadata in the chunks of a PNG file.

use std::io::{self, Read};

use flate2::Compression;
use flate2::bufread::{ZlibDecoder, ZlibEncoder};

use super::extras::{Block, Extra, is_srgb, label};
use super::{Metadata, Resolution};

const XMP_KEYWORD: &[u8] = b"XML:com.adobe.xmp";
/// Larger blocks are ignored, so that a small file cannot inflate to fill the memory.
const MAX_BLOCK_BYTES: u64 = 32 << 20;

/// Chunks that say how the pixels are coded, shown while they load or edited, and so are not missed in another file.
const OF_THE_CODING: [&[u8; 4]; 12] =
    [b"IHDR", b"PLTE", b"tRNS", b"sBIT", b"hIST", b"sPLT", b"bKGD", b"tIME", b"fcTL", b"fdAT", b"iDOT", b"vpAg"];
/// gAMA and cHRM count in these.
const HUNDRED_THOUSANDTHS: f64 = 1e-5;
const PER_METRE: u8 = 1;

/// A chunk's name and data.
type Chunk = ([u8; 4], Vec<u8>);

pub(in crate::io::still) fn may_hold_metadata(name: &[u8; 4], len: u64) -> bool {
    !OF_THE_CODING.contains(&name) && len <= MAX_BLOCK_BYTES
}

pub(in crate::io::still) fn read(chunks: &[Chunk]) -> Metadata {
    let named = |wanted: &[u8; 4]| chunks.iter().find(|(name, _)| name == wanted).map(|(_, data)| data);
    let keyed = |keyword: &[u8]| {
        chunks
            .iter()
            .find_map(|(name, data)| Some((name, data.strip_prefix(keyword)?.strip_prefix(b"\0")?)))
            .and_then(text)
    };
    let raw_profile = |kind: &str| from_hexadecimal(&keyed(format!("Raw profile type {kind}").as_bytes())?);
    let mut metadata = Metadata::found(
        named(b"iCCP").and_then(|data| inflate(after_string(data)?.get(1..)?)),
        named(b"eXIf").cloned().or_else(|| raw_profile("exif")).or_else(|| raw_profile("APP1")),
        keyed(XMP_KEYWORD).or_else(|| raw_profile("xmp")),
    );
    metadata.resolution = named(b"pHYs").and_then(|data| resolution(data)).or(metadata.resolution);
    metadata.count_frames(named(b"acTL").and_then(|data| numbers(data).next()).unwrap_or(1).into());
    metadata.extras.extend(chunks.iter().filter_map(extra));
    metadata
}

fn numbers(data: &[u8]) -> impl Iterator<Item = u32> {
    data.as_chunks().0.iter().map(|&bytes| u32::from_be_bytes(bytes))
}

fn resolution(data: &[u8]) -> Option<Resolution> {
    let density: [u32; 2] = Vec::from_iter(numbers(data)).try_into().ok()?;
    match *data.get(8)? {
        PER_METRE => Resolution::from_per_metre(density),
        _ => Resolution::of_shape(density.map(f64::from)),
    }
}

/// `None` for a chunk that has a field of its own in [`Metadata`].
fn extra((name, data): &Chunk) -> Option<Extra> {
    let carried = |what: &str| Extra::new(what, Block::PngChunk(*name, data.clone()));
    let mut fractions = numbers(data).map(|number| f64::from(number) * HUNDRED_THOUSANDTHS);
    Some(match name {
        b"iCCP" | b"eXIf" | b"pHYs" | b"acTL" => return None,
        b"sRGB" => carried("sRGB").unnamed_if(true),
        b"gAMA" => carried("the gamma (gAMA)").unnamed_if((fractions.next()? - 1.0 / 2.2).abs() < 1e-3),
        b"cHRM" => {
            let mut points: [f64; 8] = Vec::from_iter(fractions).try_into().ok()?;
            // White comes first here.
            points.rotate_left(2);
            carried("the primaries (cHRM)").unnamed_if(is_srgb(points))
        }
        // BT.709's primaries and the sRGB curve, in RGB of full range.
        b"cICP" => carried("the colour space (cICP)").unnamed_if(data == &[1, 13, 0, 1]),
        b"mDCV" | b"mDCv" | b"cLLI" | b"cLLi" => carried("the light levels of HDR"),
        b"tEXt" | b"zTXt" | b"iTXt" => match data.split(|&byte| byte == 0).next()? {
            XMP_KEYWORD | b"Raw profile type exif" | b"Raw profile type APP1" | b"Raw profile type xmp" => return None,
            // ImageMagick's copies of EXIF's tags, which would keep the old size and orientation.
            keyword if keyword.starts_with(b"exif:") => return None,
            b"Comment" | b"comment" if *name == *b"tEXt" => Extra::comment(after_string(data)?),
            keyword => carried(&format!("the text {}", label(keyword))),
        },
        _ => Extra::lost(format!("the chunk {}", label(name))),
    })
}

pub(in crate::io::still) fn write(metadata: &Metadata) -> io::Result<Vec<Chunk>> {
    let mut chunks = Vec::new();
    if let Some(profile) = &metadata.icc {
        let mut data = b"ICC profile\0\0".to_vec();
        ZlibEncoder::new(&profile[..], Compression::default()).read_to_end(&mut data)?;
        chunks.push((*b"iCCP", data));
    }
    chunks.extend(metadata.exif.clone().map(|block| (*b"eXIf", block)));
    // Uncompressed, with no language and no translated keyword.
    chunks.extend(metadata.xmp.as_ref().map(|packet| (*b"iTXt", [XMP_KEYWORD, &[0; 5], packet].concat())));
    chunks.extend(metadata.resolution.as_ref().and_then(density_chunk));
    chunks.extend(metadata.blocks().filter_map(|block| match block {
        Block::PngChunk(name, data) => Some((*name, data.clone())),
        Block::Comment(text) if !text.is_ascii() && str::from_utf8(text).is_ok() => {
            Some((*b"iTXt", [&b"Comment"[..], &[0; 5], text].concat()))
        }
        Block::Comment(text) => Some((*b"tEXt", [&b"Comment\0"[..], text].concat())),
        _ => None,
    }));
    Ok(chunks)
}

fn density_chunk(resolution: &Resolution) -> Option<Chunk> {
    let (density, unit) = match resolution.per_metre() {
        Some(density) => (density, PER_METRE),
        None => (resolution.proportion(i32::MAX as u32)?, 0),
    };
    Some((*b"pHYs", [density.map(u32::to_be_bytes).as_flattened(), &[unit]].concat()))
}

/// The text of a chunk, from what follows its keyword.
fn text((name, rest): (&[u8; 4], &[u8])) -> Option<Vec<u8>> {
    match (name, rest) {
        (b"tEXt", _) => Some(rest.to_vec()),
        (b"zTXt", [_, rest @ ..]) => inflate(rest),
        (b"iTXt", [0, _, rest @ ..]) => Some(after_string(after_string(rest)?)?.to_vec()),
        (b"iTXt", [_, _, rest @ ..]) => inflate(after_string(after_string(rest)?)?),
        _ => None,
    }
}

fn after_string(data: &[u8]) -> Option<&[u8]> {
    data.splitn(2, |&byte| byte == 0).nth(1)
}

fn inflate(data: &[u8]) -> Option<Vec<u8>> {
    let mut block = Vec::new();
    let len = ZlibDecoder::new(data).take(MAX_BLOCK_BYTES + 1).read_to_end(&mut block).ok()?;
    (len as u64 <= MAX_BLOCK_BYTES).then_some(block)
}

/// A block as ImageMagick and GIMP store it: a name, a length, and lines of hexadecimal digits.
fn from_hexadecimal(text: &[u8]) -> Option<Vec<u8>> {
    let digits: String = str::from_utf8(text).ok()?.split_ascii_whitespace().skip(2).collect();
    digits.as_bytes().chunks(2).map(|pair| u8::from_str_radix(str::from_utf8(pair).ok()?, 16).ok()).collect()
}
