//! Metadata in the chunks of a PNG file.

use std::io::{self, Read};

use flate2::Compression;
use flate2::bufread::{ZlibDecoder, ZlibEncoder};

use super::Metadata;

const XMP_KEYWORD: &[u8] = b"XML:com.adobe.xmp";
/// Larger blocks are ignored, so that a small file cannot inflate to fill the memory.
const MAX_BLOCK_BYTES: u64 = 32 << 20;

/// A chunk's name and data.
type Chunk = ([u8; 4], Vec<u8>);

pub(in crate::io::still) fn may_hold_metadata(name: &[u8; 4], len: u64) -> bool {
    matches!(name, b"iCCP" | b"eXIf" | b"iTXt" | b"zTXt" | b"tEXt") && len <= MAX_BLOCK_BYTES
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
    Metadata::found(
        named(b"iCCP").and_then(|data| inflate(after_string(data)?.get(1..)?)),
        named(b"eXIf").cloned().or_else(|| raw_profile("exif")).or_else(|| raw_profile("APP1")),
        keyed(XMP_KEYWORD).or_else(|| raw_profile("xmp")),
    )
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
    Ok(chunks)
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
