//! Tag directories, which TIFF files and EXIF blocks are both made of.

use super::source::{Decoded, Fault, Fetch};

pub(super) mod tag {
    pub const SUBFILE_TYPE: u16 = 254;
    pub const WIDTH: u16 = 256;
    pub const HEIGHT: u16 = 257;
    pub const BITS_PER_SAMPLE: u16 = 258;
    pub const COMPRESSION: u16 = 259;
    pub const PHOTOMETRIC: u16 = 262;
    pub const FILL_ORDER: u16 = 266;
    pub const DESCRIPTION: u16 = 270;
    pub const MAKE: u16 = 271;
    pub const MODEL: u16 = 272;
    pub const STRIP_OFFSETS: u16 = 273;
    pub const ORIENTATION: u16 = 274;
    pub const SAMPLES_PER_PIXEL: u16 = 277;
    pub const ROWS_PER_STRIP: u16 = 278;
    pub const STRIP_BYTE_COUNTS: u16 = 279;
    pub const X_RESOLUTION: u16 = 282;
    pub const Y_RESOLUTION: u16 = 283;
    pub const PLANAR_CONFIGURATION: u16 = 284;
    pub const GROUP3_OPTIONS: u16 = 292;
    pub const RESOLUTION_UNIT: u16 = 296;
    pub const DATE_TIME: u16 = 306;
    pub const ARTIST: u16 = 315;
    pub const PREDICTOR: u16 = 317;
    pub const COLOR_MAP: u16 = 320;
    pub const TILE_WIDTH: u16 = 322;
    pub const TILE_HEIGHT: u16 = 323;
    pub const TILE_OFFSETS: u16 = 324;
    pub const TILE_BYTE_COUNTS: u16 = 325;
    pub const SUBDIRECTORIES: u16 = 330;
    pub const EXTRA_SAMPLES: u16 = 338;
    pub const SAMPLE_FORMAT: u16 = 339;
    pub const JPEG_TABLES: u16 = 347;
    pub const THUMBNAIL_OFFSET: u16 = 513;
    pub const THUMBNAIL_LENGTH: u16 = 514;
    pub const YCBCR_COEFFICIENTS: u16 = 529;
    pub const YCBCR_SUBSAMPLING: u16 = 530;
    pub const REFERENCE_BLACK_WHITE: u16 = 532;
    pub const XMP: u16 = 700;
    pub const COPYRIGHT: u16 = 33432;
    pub const EXPOSURE_TIME: u16 = 33434;
    pub const EXIF_DIRECTORY: u16 = 34665;
    pub const ICC_PROFILE: u16 = 34675;
    pub const GPS_DIRECTORY: u16 = 34853;
    pub const MAKER_NOTE: u16 = 37500;
    pub const EXIF_WIDTH: u16 = 40962;
    pub const EXIF_HEIGHT: u16 = 40963;
    pub const INTEROPERABILITY_DIRECTORY: u16 = 40965;
    pub const GDAL_METADATA: u16 = 42112;
    pub const GDAL_NODATA: u16 = 42113;
    pub const IMAGEJ_BYTE_COUNTS: u16 = 50838;
    pub const IMAGEJ_METADATA: u16 = 50839;
    /// GeoTIFF's pixel scale, tie points, transformation and keys, and a sensor's rational polynomials.
    pub const GEOREFERENCING: [u16; 5] = [33550, 33922, 34264, 34735, 50844];
}

/// What a pixel's first samples are.
pub(super) mod photometric {
    pub const WHITE_IS_ZERO: u64 = 0;
    pub const BLACK_IS_ZERO: u64 = 1;
    pub const RGB: u64 = 2;
    pub const PALETTE: u64 = 3;
    pub const MASK: u64 = 4;
    pub const CMYK: u64 = 5;
    pub const YCBCR: u64 = 6;
}

/// What a sample past those is.
pub(super) mod extra_sample {
    pub const UNSPECIFIED: u64 = 0;
    pub const ASSOCIATED_ALPHA: u64 = 1;
    pub const STRAIGHT_ALPHA: u64 = 2;
}

/// The types of values.
pub(super) mod kind {
    pub const BYTE: u16 = 1;
    pub const ASCII: u16 = 2;
    pub const SHORT: u16 = 3;
    pub const LONG: u16 = 4;
    pub const RATIONAL: u16 = 5;
    pub const UNDEFINED: u16 = 7;
    pub const SIGNED_RATIONAL: u16 = 10;
    pub const LONG8: u16 = 16;

    /// The bytes of one value, or 0 for an unknown type.
    pub fn bytes(kind: u16) -> usize {
        match kind {
            1 | 2 | 6 | 7 => 1,
            3 | 8 => 2,
            4 | 9 | 11 | 13 => 4,
            5 | 10 | 12 | 16..=18 => 8,
            _ => 0,
        }
    }
}

/// A tag as it lies in a file.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub tag: u16,
    pub kind: u16,
    pub count: u64,
    /// Where its values start.
    pub at: u64,
}

impl Entry {
    pub(super) fn len(&self) -> u64 {
        self.count.saturating_mul(kind::bytes(self.kind) as u64)
    }
}

pub(super) struct Directory<'a, S: ?Sized> {
    source: &'a S,
    pub big_endian: bool,
    /// Whether offsets have 64 bits.
    big: bool,
    pub entries: Vec<Entry>,
    /// Where the directory lies.
    pub start: u64,
    /// Where the offset of the next directory lies.
    pub link_at: u64,
}

impl<'a, S: Fetch + ?Sized> Directory<'a, S> {
    pub(super) fn first(source: &'a S) -> Decoded<Self> {
        let (big_endian, big) = match &source.fetch(0, 4)?[..] {
            b"II*\0" => (false, false),
            b"MM\0*" => (true, false),
            b"II+\0" => (false, true),
            b"MM\0+" => (true, true),
            _ => return Err(Fault::damaged("it has no byte-order mark")),
        };
        let start = Self { source, big_endian, big, entries: Vec::new(), start: 0, link_at: if big { 8 } else { 4 } };
        start.next()?.ok_or_else(|| Fault::damaged("it holds no image"))
    }

    pub(super) fn next(&self) -> Decoded<Option<Self>> {
        let offset = self.unsigned(&self.source.fetch(self.link_at, word_bytes(self.big) as u64)?);
        (offset != 0).then(|| self.at(offset)).transpose()
    }

    /// The directory that `tag` points to, if it can be read.
    pub(super) fn child(&self, tag: u16) -> Option<Self> {
        self.at(self.number(tag).filter(|&offset| offset != 0)?).ok()
    }

    /// Another directory of the same file.
    pub(super) fn at(&self, offset: u64) -> Decoded<Self> {
        let (word, count_bytes) = (word_bytes(self.big), if self.big { 8 } else { 2 });
        let count = u16::try_from(self.unsigned(&self.source.fetch(offset, count_bytes)?))
            .map_err(|_| Fault::damaged("a directory has more entries than there are tags"))?;
        let (start, entry_bytes) = (offset + count_bytes, 4 + 2 * word);
        let table = self.source.fetch(start, u64::from(count) * entry_bytes as u64)?;
        let entry = |(index, bytes): (usize, &[u8])| {
            let mut entry = Entry {
                tag: self.unsigned(&bytes[..2]) as u16,
                kind: self.unsigned(&bytes[2..4]) as u16,
                count: self.unsigned(&bytes[4..][..word]),
                at: start + (index * entry_bytes + 4 + word) as u64,
            };
            if entry.len() > word as u64 {
                entry.at = self.unsigned(&bytes[4 + word..]);
            }
            entry
        };
        let entries = table.chunks_exact(entry_bytes).enumerate().map(entry).filter(|entry| entry.len() > 0).collect();
        Ok(Self { entries, start: offset, link_at: start + table.len() as u64, ..*self })
    }

    pub(super) fn entry(&self, tag: u16) -> Option<Entry> {
        self.entries.iter().find(|entry| entry.tag == tag).copied()
    }

    /// The first value of an integer tag.
    pub(super) fn number(&self, tag: u16) -> Option<u64> {
        Some(self.unsigned(&self.bytes_of(Entry { count: 1, ..self.entry(tag)? }).ok()?))
    }

    /// All values of an integer tag, and none if it is absent.
    pub(super) fn numbers(&self, tag: u16) -> Decoded<Vec<u64>> {
        let Some(entry) = self.entry(tag) else { return Ok(Vec::new()) };
        Ok(self.bytes_of(entry)?.chunks_exact(kind::bytes(entry.kind)).map(|value| self.unsigned(value)).collect())
    }

    pub(super) fn bytes(&self, tag: u16) -> Option<Vec<u8>> {
        self.bytes_of(self.entry(tag)?).ok()
    }

    /// All values of a tag of unsigned integers or fractions, and none if it cannot be read.
    pub(super) fn reals(&self, tag: u16) -> Vec<f64> {
        if self.entry(tag).is_none_or(|entry| entry.kind != kind::RATIONAL) {
            return self.numbers(tag).unwrap_or_default().into_iter().map(|number| number as f64).collect();
        }
        let quotient = |fraction: &[u8]| self.unsigned(&fraction[..4]) as f64 / self.unsigned(&fraction[4..]) as f64;
        self.bytes(tag).unwrap_or_default().chunks_exact(8).map(quotient).collect()
    }

    /// A tag's text, which is read as Latin-1 unless it is UTF-8.
    pub(super) fn text(&self, tag: u16) -> Option<String> {
        let bytes = self.bytes(tag)?;
        let text = bytes.split(|&byte| byte == 0).next()?;
        Some(str::from_utf8(text).map_or_else(|_| text.iter().copied().map(char::from).collect(), str::to_owned))
    }

    /// An entry as it is written to another file.
    pub(super) fn field(&self, entry: Entry) -> Option<Field> {
        let mut bytes = self.bytes_of(entry).ok()?;
        let is_fraction = matches!(entry.kind, kind::RATIONAL | kind::SIGNED_RATIONAL);
        if self.big_endian != cfg!(target_endian = "big") {
            bytes.chunks_exact_mut(if is_fraction { 4 } else { kind::bytes(entry.kind) }).for_each(<[u8]>::reverse);
        }
        Some(Field::new(entry.tag, entry.kind, bytes))
    }

    fn bytes_of(&self, entry: Entry) -> Decoded<Vec<u8>> {
        self.source.fetch(entry.at, entry.len())
    }

    fn unsigned(&self, bytes: &[u8]) -> u64 {
        let push = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
        if self.big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rev().fold(0, push) }
    }
}

/// A tag to be written.
#[derive(Clone)]
pub(super) struct Field {
    pub tag: u16,
    value: Value,
}

#[derive(Clone)]
enum Value {
    /// A type, and values of it in the machine's byte order.
    Plain(u16, Vec<u8>),
    Directory(Vec<Field>),
}

impl Field {
    pub(super) fn new(tag: u16, kind: u16, bytes: Vec<u8>) -> Self {
        Self { tag, value: Value::Plain(kind, bytes) }
    }

    pub(super) fn text(tag: u16, text: &str) -> Self {
        Self::new(tag, kind::ASCII, text.bytes().chain([0]).collect())
    }

    pub(super) fn shorts(tag: u16, values: impl IntoIterator<Item = u64>) -> Self {
        Self::new(tag, kind::SHORT, values.into_iter().flat_map(|value| (value as u16).to_ne_bytes()).collect())
    }

    pub(super) fn directory(tag: u16, fields: Vec<Self>) -> Self {
        Self { tag, value: Value::Directory(fields) }
    }

    /// Offsets or lengths, which have 64 bits in BigTIFF.
    pub(super) fn words(tag: u16, big: bool, values: impl Iterator<Item = u64>) -> Self {
        Self::new(tag, word_kind(big), values.flat_map(|value| word(big, value)).collect())
    }
}

/// The start of a TIFF file in the machine's byte order: its signature and one directory with its values.
pub(super) fn serialize(fields: Vec<Field>, big: bool) -> Vec<u8> {
    let mut bytes = signature(big, 2 * word_bytes(big) as u64);
    append(&mut bytes, 0, fields, big);
    bytes
}

/// The first bytes of a TIFF file in the machine's byte order, whose first directory lies at `first`.
pub(super) fn signature(big: bool, first: u64) -> Vec<u8> {
    let mut bytes = if cfg!(target_endian = "big") { b"MM" } else { b"II" }.to_vec();
    let version: &[u16] = if big { &[43, 8, 0] } else { &[42] };
    bytes.extend(bytemuck::cast_slice(version));
    bytes.extend(word(big, first));
    bytes
}

/// A directory with its values, to lie at the even offset `at`. Unless it is the last, it links to what follows it.
pub(super) fn serialize_at(at: u64, fields: Vec<Field>, big: bool, is_last: bool) -> Vec<u8> {
    let mut bytes = Vec::new();
    let link = append(&mut bytes, at, fields, big);
    bytes.resize(bytes.len().next_multiple_of(2), 0);
    if !is_last {
        let next = word(big, at + bytes.len() as u64);
        bytes[link..][..next.len()].copy_from_slice(&next);
    }
    bytes
}

/// Adds a directory to `bytes`, which start at `base` in the file. Returns the place in them of its link, which is 0.
fn append(bytes: &mut Vec<u8>, base: u64, mut fields: Vec<Field>, big: bool) -> usize {
    fields.sort_by_key(|field| field.tag);
    fields.dedup_by_key(|field| field.tag);
    bytes.extend(if big { word(big, fields.len() as u64) } else { (fields.len() as u16).to_ne_bytes().into() });
    let (table, entry_bytes) = (bytes.len(), 4 + 2 * word_bytes(big));
    let link = table + fields.len() * entry_bytes;
    bytes.resize(link + word_bytes(big), 0);
    for (index, Field { tag, value }) in fields.into_iter().enumerate() {
        bytes.resize(bytes.len().next_multiple_of(2), 0);
        let offset = word(big, base + bytes.len() as u64);
        let (kind, count, inline) = match value {
            Value::Plain(kind, values) if values.len() <= offset.len() => {
                (kind, values.len() / kind::bytes(kind), values)
            }
            Value::Plain(kind, values) => {
                bytes.extend(&values);
                (kind, values.len() / kind::bytes(kind), offset)
            }
            Value::Directory(fields) => {
                append(bytes, base, fields, big);
                (word_kind(big), 1, offset)
            }
        };
        let entry = [&tag.to_ne_bytes()[..], &kind.to_ne_bytes(), &word(big, count as u64), &inline].concat();
        bytes[table + index * entry_bytes..][..entry.len()].copy_from_slice(&entry);
    }
    link
}

fn word_bytes(big: bool) -> usize {
    if big { 8 } else { 4 }
}

fn word_kind(big: bool) -> u16 {
    if big { kind::LONG8 } else { kind::LONG }
}

fn word(big: bool, value: u64) -> Vec<u8> {
    if big { value.to_ne_bytes().into() } else { (value as u32).to_ne_bytes().into() }
}
