//! How the pages of a TIFF stack are arranged in channels, slices and time.
//!
//! ImageJ, tifffile and OME each say so in the first page's description, in a form of their own.

use serde_json::{Map, Value as Json};

use crate::Size;
use crate::io::still::directory::{Directory, Field, kind, tag};
use crate::io::still::source::Fetch;

/// ImageJ wants a version here, and reads every one alike.
const IMAGEJ_START: &str = "ImageJ=1.11a\n";
/// The keys of ImageJ's description that count pages.
const IMAGEJ_COUNTS: [&str; 6] = ["images", "channels", "slices", "frames", "hyperstack", "mode"];
/// The keys of its origin, in pixels of the unwarped picture.
const IMAGEJ_ORIGIN: [&str; 2] = ["xorigin", "yorigin"];
const IMAGEJ_MAGIC: u32 = u32::from_be_bytes(*b"IJIJ");

/// The arrangement of a stack.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Axes {
    ImageJ {
        /// Lines of `key=value`.
        description: String,
        extras: Option<ImageJExtras>,
    },
    /// tifffile's JSON.
    Shaped {
        /// The lengths of the axes before those of a page.
        leading: Vec<u64>,
        /// Whether the array ends in an axis of length 1.
        has_lone_band: bool,
        /// The keys other than the shape.
        rest: Map<String, Json>,
    },
}

/// The shape of one page, as an array.
#[derive(Clone, Copy)]
pub(in crate::io::still) struct PageShape {
    pub size: Size,
    pub bands: usize,
    pub is_planar: bool,
}

impl PageShape {
    fn lengths(self) -> Vec<u64> {
        let mut lengths = vec![self.size.height.into(), self.size.width.into()];
        if self.bands > 1 {
            lengths.insert(if self.is_planar { 0 } else { 2 }, self.bands as u64);
        }
        lengths
    }
}

/// The number of pages that an ImageJ description claims.
fn imagej_images(description: &str) -> Option<u64> {
    let mut lines = description.strip_prefix("ImageJ=")?.lines();
    lines.find_map(|line| line.strip_prefix("images="))?.trim().parse().ok()
}

/// The number of pages that a description claims to follow one another, each of this many samples.
pub(in crate::io::still) fn claimed_run(description: &str, page_samples: u64) -> Option<u64> {
    imagej_images(description).or_else(|| {
        let mut json: Map<String, Json> = serde_json::from_str(description).ok()?;
        json.get("truncated").filter(|&is_truncated| is_truncated == true)?;
        let shape: Vec<u64> = serde_json::from_value(json.remove("shape")?).ok()?;
        product(shape.into_iter())?.checked_div(page_samples)
    })
}

impl Axes {
    /// What the first directory of a file of `pages` pages says. What cannot be carried is named in `notes`.
    pub(in crate::io::still) fn read<S: Fetch + ?Sized>(
        first: &Directory<'_, S>,
        page: PageShape,
        pages: usize,
        notes: &mut Vec<String>,
    ) -> Option<Self> {
        let description = first.text(tag::DESCRIPTION)?;
        if description.starts_with("ImageJ=") {
            Some(Self::ImageJ { description, extras: ImageJExtras::read(first, notes) })
        } else if description.starts_with('{') {
            Self::from_json(&description, page)
        } else if description.contains("<OME") {
            let axes = Self::from_ome(&description, page, pages);
            let kept = if axes.is_some() { ", apart from its axes" } else { "" };
            notes.push(format!("the OME metadata was left out{kept}"));
            axes
        } else {
            None
        }
    }

    pub(super) fn has_extras(&self) -> bool {
        matches!(self, Self::ImageJ { extras: Some(_), .. })
    }

    fn from_json(description: &str, page: PageShape) -> Option<Self> {
        let mut rest: Map<String, Json> = serde_json::from_str(description).ok()?;
        let shape: Vec<u64> = serde_json::from_value(rest.remove("shape")?).ok()?;
        rest.remove("truncated");
        let lengths = page.lengths();
        let (leading, has_lone_band) = match shape.strip_suffix(&lengths[..]) {
            Some(leading) => (leading, false),
            None => (shape.strip_suffix(&[1])?.strip_suffix(&lengths[..])?, true),
        };
        Some(Self::Shaped { leading: leading.to_vec(), has_lone_band, rest })
    }

    /// The axes of an OME file that holds one whole image, in ImageJ's form if their order is ImageJ's.
    fn from_ome(description: &str, page: PageShape, pages: usize) -> Option<Self> {
        let document = roxmltree::Document::parse(description).ok()?;
        let pixels = document.descendants().find(|node| node.has_tag_name("Pixels"))?;
        let mut fastest_first = Vec::new();
        for letter in pixels.attribute("DimensionOrder")?.strip_prefix("XY")?.chars() {
            let length: u64 = pixels.attribute(format!("Size{letter}").as_str())?.parse().ok()?;
            // OME counts the bands within a page among the channels.
            let length = if letter == 'C' { length / page.bands as u64 } else { length };
            fastest_first.extend((length != 1).then_some((letter, length)));
        }
        if product(fastest_first.iter().map(|&(_, length)| length)) != Some(pages as u64) {
            return None;
        }
        let rank = |&(letter, _): &(char, u64)| "CZT".find(letter);
        if page.bands == 1 && fastest_first.is_sorted_by_key(rank) {
            let keys = ["channels", "slices", "frames"];
            let line = |axis: &(char, u64)| Some(format!("{}={}\n", keys[rank(axis)?], axis.1));
            let counts: String = fastest_first.iter().map(line).collect::<Option<_>>()?;
            let description = format!("{IMAGEJ_START}images={pages}\n{counts}hyperstack=true\n");
            return Some(Self::ImageJ { description, extras: None });
        }
        let (mut letters, leading): (String, Vec<u64>) = fastest_first.into_iter().rev().unzip();
        letters.push_str(match (page.bands, page.is_planar) {
            (1, _) => "YX",
            (_, true) => "SYX",
            (_, false) => "YXS",
        });
        Some(Self::Shaped { leading, has_lone_band: false, rest: Map::from_iter([("axes".into(), letters.into())]) })
    }

    /// The tags that tell the same of an output of `pages` pages. `unit` is that of its resolution, if only ImageJ
    /// can name it. The counts are left out unless the output has as many pages as the source.
    pub(in crate::io::still) fn fields(
        axes: Option<&Self>,
        page: PageShape,
        pages: usize,
        unit: Option<&str>,
    ) -> Vec<Field> {
        let described = |text: &str| Field::text(tag::DESCRIPTION, text);
        let unit = unit.map(|unit| format!("unit={unit}\n")).unwrap_or_default();
        match axes {
            Some(Self::ImageJ { description, extras }) => {
                let is_whole = imagej_images(description).unwrap_or(1) == pages as u64;
                let is_true = |line: &&str| {
                    let key = line.split('=').next().unwrap_or_default();
                    key != "unit" && !IMAGEJ_ORIGIN.contains(&key) && (is_whole || !IMAGEJ_COUNTS.contains(&key))
                };
                let lines: String = description.lines().filter(is_true).flat_map(|line| [line, "\n"]).collect();
                let extras = extras.iter().filter(|_| is_whole).flat_map(ImageJExtras::fields);
                extras.chain([described(&(lines + &unit))]).collect()
            }
            Some(Self::Shaped { leading, has_lone_band, rest })
                if product(leading.iter().copied()) == Some(pages as u64) =>
            {
                let mut shape = [&leading[..], &page.lengths()].concat();
                shape.extend((*has_lone_band && page.bands == 1).then_some(1));
                let mut rest = rest.clone();
                rest.retain(|key, letters| key != "axes" || letters.as_str().map(str::len) == Some(shape.len()));
                // tifffile knows its own description by the first key.
                let others: String =
                    rest.iter().map(|(key, value)| format!(", {}: {value}", Json::from(&**key))).collect();
                vec![described(&format!("{{\"shape\": {}{others}}}", Json::from(shape)))]
            }
            _ if unit.is_empty() => Vec::new(),
            _ => vec![described(&format!("{IMAGEJ_START}{unit}"))],
        }
    }
}

fn product(mut lengths: impl Iterator<Item = u64>) -> Option<u64> {
    lengths.try_fold(1, u64::checked_mul)
}

/// ImageJ's binary tag, with each channel's colours and range and each slice's label, in the machine's byte order.
///
/// The tag starts with a list of kinds and counts, and a second tag has the length of that list and of each block.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct ImageJExtras {
    kinds: Vec<[u32; 2]>,
    blocks: Vec<Vec<u8>>,
}

impl ImageJExtras {
    fn read<S: Fetch + ?Sized>(first: &Directory<'_, S>, notes: &mut Vec<String>) -> Option<Self> {
        let bytes = first.bytes(tag::IMAGEJ_METADATA)?;
        let mut lengths = first.numbers(tag::IMAGEJ_BYTE_COUNTS).ok()?.into_iter();
        let mut rest = &bytes[..];
        let mut next_block = |word_bytes: usize| {
            let mut block = rest.split_off(..usize::try_from(lengths.next()?).ok()?)?.to_vec();
            if first.big_endian != cfg!(target_endian = "big") {
                block.chunks_exact_mut(word_bytes).for_each(<[u8]>::reverse);
            }
            Some(block)
        };
        let list: Vec<u32> = bytemuck::pod_collect_to_vec(&next_block(4)?);

        let mut extras = Self { kinds: Vec::new(), blocks: Vec::new() };
        let mut has_drawings = false;
        for &[kind, count] in list.strip_prefix(&[IMAGEJ_MAGIC])?.as_chunks().0 {
            let word_bytes = match &kind.to_be_bytes() {
                b"info" | b"labl" | b"prop" => Some(2),
                b"rang" => Some(8),
                b"luts" => Some(1),
                _ => None,
            };
            let blocks = (0..count).map(|_| next_block(word_bytes.unwrap_or(1))).collect::<Option<Vec<_>>>()?;
            if word_bytes.is_some() {
                extras.kinds.push([kind, count]);
                extras.blocks.extend(blocks);
            } else {
                has_drawings = true;
            }
        }
        if has_drawings {
            notes.push("ImageJ's selections and overlays were left out, since they fit the unwarped picture".into());
        }
        Some(extras).filter(|extras| !extras.kinds.is_empty())
    }

    fn fields(&self) -> [Field; 2] {
        let list = [&[IMAGEJ_MAGIC], self.kinds.as_flattened()].concat();
        let mut blocks = vec![bytemuck::cast_slice(&list)];
        blocks.extend(self.blocks.iter().map(Vec::as_slice));
        [
            Field::words(tag::IMAGEJ_BYTE_COUNTS, false, blocks.iter().map(|block| block.len() as u64)),
            Field::new(tag::IMAGEJ_METADATA, kind::BYTE, blocks.concat()),
        ]
    }
}
