//! Adds, changes and removes the tags of one directory in an EXIF block, and moves no other tag's value.
//!
//! A directory is a count, a sorted table of 12-byte entries, and a link to the next directory (TIFF 6.0, section 2).
//! A table that grows is written anew at the end of the block.

use std::collections::BTreeMap;

use crate::io::still::directory::kind;

const ENTRY_BYTES: usize = 12;
/// Where the header keeps the offset of the main directory.
const MAIN_POINTER: usize = 4;
const ASCII: u16 = 2;

/// A little-endian block whose main directory has no entries.
pub(super) const EMPTY_BLOCK: &[u8] = b"II*\0\x08\0\0\0\0\0\0\0\0\0";

/// The value of a tag.
#[derive(Clone, Copy)]
pub(super) enum Value {
    Short(u16),
    Long(u32),
    /// It is kept to four decimals, or as many as fit.
    Rational(f64),
    Letter(u8),
    /// Four bytes of this type, as versions are stored.
    Version(u16, [u8; 4]),
}

/// An entry without its tag.
#[derive(Clone, Copy)]
struct Entry {
    kind: u16,
    count: u32,
    /// The value if it fits, and else its offset, in the block's byte order.
    word: [u8; 4],
}

/// One directory of a block. Changes take effect on [`save`](Self::save).
pub(super) struct Editor<'a> {
    block: &'a mut Vec<u8>,
    is_big_endian: bool,
    /// Where the directory's offset is stored.
    pointer: usize,
    /// The bytes that the directory takes up now.
    place: std::ops::Range<usize>,
    entries: BTreeMap<u16, Entry>,
    link: [u8; 4],
}

impl<'a> Editor<'a> {
    /// The directory that the main one's `tag` points to, if there is one that can be read.
    pub(super) fn open(block: &'a mut Vec<u8>, tag: u16) -> Option<Self> {
        let main = Editor::at(block, MAIN_POINTER)?;
        let table = main.place.start + 2..main.place.end - 4;
        let entry = table.step_by(ENTRY_BYTES).find(|&at| main.number(at, 2) == Some(tag.into()))?;
        // An entry's last four bytes are its value.
        Self::at(block, entry + ENTRY_BYTES - 4)
    }

    /// The same, but a missing directory is added, with this version tag in it.
    pub(super) fn open_or_add(block: &'a mut Vec<u8>, tag: u16, version: (u16, Value)) -> Option<Self> {
        let mut main = Editor::at(block, MAIN_POINTER)?;
        if main.entries.contains_key(&tag) {
            return Self::open(block, tag);
        }
        let empty_directory = main.append(&[0; 6]);
        main.set(tag, Value::Long(empty_directory));
        main.save();
        let mut added = Self::open(block, tag)?;
        added.set(version.0, version.1);
        Some(added)
    }

    fn at(block: &'a mut Vec<u8>, pointer: usize) -> Option<Self> {
        let is_big_endian = match block.get(..4)? {
            b"II*\0" => false,
            b"MM\0*" => true,
            _ => return None,
        };
        let mut editor = Self { block, is_big_endian, pointer, place: 0..0, entries: BTreeMap::new(), link: [0; 4] };
        let start = editor.number(pointer, 4).filter(|&start| start >= 8)? as usize;
        let count = editor.number(start, 2)? as usize;
        let link_at = start + 2 + count * ENTRY_BYTES;
        for at in (start + 2..link_at).step_by(ENTRY_BYTES) {
            let entry = Entry {
                kind: editor.number(at + 2, 2)? as u16,
                count: editor.number(at + 4, 4)?,
                word: *editor.block.get(at + 8..)?.first_chunk()?,
            };
            editor.entries.insert(editor.number(at, 2)? as u16, entry);
        }
        editor.link = *editor.block.get(link_at..)?.first_chunk()?;
        editor.place = start..link_at + 4;
        Some(editor)
    }

    /// The value of a tag that holds one integer or one fraction.
    pub(super) fn get(&self, tag: u16) -> Option<f64> {
        let entry = self.entries.get(&tag).filter(|entry| entry.count == 1)?;
        match entry.kind {
            kind::SHORT => Some(self.decode(&entry.word[..2]).into()),
            kind::LONG => Some(self.decode(&entry.word).into()),
            kind::RATIONAL => {
                let at = self.decode(&entry.word) as usize;
                let numerator = self.number(at, 4)?;
                let denominator = self.number(at + 4, 4).filter(|&denominator| denominator != 0)?;
                Some(f64::from(numerator) / f64::from(denominator))
            }
            _ => None,
        }
    }

    pub(super) fn set(&mut self, tag: u16, value: Value) {
        let entry = match value {
            Value::Short(number) => {
                let [first, second] = self.encode_short(number);
                Entry { kind: kind::SHORT, count: 1, word: [first, second, 0, 0] }
            }
            Value::Long(number) => Entry { kind: kind::LONG, count: 1, word: self.encode(number) },
            Value::Letter(letter) => Entry { kind: ASCII, count: 2, word: [letter, 0, 0, 0] },
            Value::Version(kind, word) => Entry { kind, count: 4, word },
            Value::Rational(number) => {
                let denominator = (f64::from(u32::MAX) / number).clamp(1.0, 10_000.0) as u32;
                let numerator = (number * f64::from(denominator)).round() as u32;
                let offset = self.append(&[self.encode(numerator), self.encode(denominator)].concat());
                Entry { kind: kind::RATIONAL, count: 1, word: self.encode(offset) }
            }
        };
        self.entries.insert(tag, entry);
    }

    /// Whether the tag was there.
    pub(super) fn remove(&mut self, tag: u16) -> bool {
        self.entries.remove(&tag).is_some()
    }

    pub(super) fn save(mut self) {
        let mut table = Vec::from(self.encode_short(self.entries.len() as u16));
        for (&tag, entry) in &self.entries {
            table.extend(self.encode_short(tag));
            table.extend(self.encode_short(entry.kind));
            table.extend(self.encode(entry.count));
            table.extend(entry.word);
        }
        table.extend(self.link);
        self.block[self.place.clone()].fill(0);
        if table.len() <= self.place.len() {
            self.block[self.place.start..][..table.len()].copy_from_slice(&table);
        } else {
            let offset = self.append(&table);
            let offset = self.encode(offset);
            self.block[self.pointer..][..4].copy_from_slice(&offset);
        }
    }

    /// Adds bytes at the end of the block, and returns their offset, which has to be even.
    fn append(&mut self, bytes: &[u8]) -> u32 {
        let offset = self.block.len().next_multiple_of(2);
        self.block.resize(offset, 0);
        self.block.extend(bytes);
        offset as u32
    }

    /// The integer of `len` bytes at this place in the block.
    fn number(&self, at: usize, len: usize) -> Option<u32> {
        Some(self.decode(self.block.get(at..)?.get(..len)?))
    }

    fn decode(&self, bytes: &[u8]) -> u32 {
        let push = |number: u32, &byte: &u8| number << 8 | u32::from(byte);
        if self.is_big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rev().fold(0, push) }
    }

    fn encode(&self, number: u32) -> [u8; 4] {
        if self.is_big_endian { number.to_be_bytes() } else { number.to_le_bytes() }
    }

    fn encode_short(&self, number: u16) -> [u8; 2] {
        if self.is_big_endian { number.to_be_bytes() } else { number.to_le_bytes() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tags_are_read_back_and_damage_causes_no_panic() {
        let version = (1, Value::Letter(b'x'));
        let mut sound = EMPTY_BLOCK.to_vec();
        for directory in [500, 400] {
            let mut editor = Editor::open_or_add(&mut sound, directory, version).unwrap();
            editor.set(9, Value::Rational(2.5));
            editor.set(7, Value::Short(directory));
            editor.save();
        }
        let editor = Editor::open(&mut sound, 500).unwrap();
        assert_eq!([editor.get(7), editor.get(8), editor.get(9)], [Some(500.0), None, Some(2.5)]);

        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..20_000 {
            let mut block = sound.clone();
            (0..3).for_each(|_| block[random.usize(..sound.len())] = random.u8(..));
            block.truncate(random.usize(..2 * sound.len()));
            if let Some(mut editor) = Editor::open_or_add(&mut block, random.u16(4..7) * 100, version) {
                editor.set(8, Value::Rational(editor.get(9).unwrap_or(1.0)));
                editor.save();
            }
        }
    }
}
