//! The segments of a file: the image's layout, its tables, and the headers of its scans.

use std::ops::RangeInclusive;

use super::huffman::Decoder;
use super::unescape::next_marker;
use super::{Result, corrupt, truncated};
use crate::Size;
use crate::io::jpeg::marker;
use crate::io::jpeg::tables::{self, Huffman};

/// Real files have about ten. Each scan costs a pass over the image, however short it is.
const MAX_SCANS: usize = 500;

/// What the components of a file stand for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Color {
    Grey,
    YCbCr,
    Rgb,
    /// Inverted, as Adobe writes it: 255 is no ink.
    Cmyk,
    Ycck,
}

#[derive(Clone)]
pub(super) struct Component {
    id: u8,
    steps_id: usize,
    /// Blocks across and down in a unit.
    pub blocks: [usize; 2],
    /// The index of its first block in a unit.
    pub first_block: usize,
    /// Samples across and down in the image.
    pub samples: [usize; 2],
    /// The quantisation steps in zigzag order, known from the scan that starts its DC coefficients.
    pub steps: Option<[u16; 64]>,
}

#[derive(Clone)]
pub(super) struct Image {
    pub size: Size,
    pub progressive: bool,
    pub color: Color,
    pub components: Vec<Component>,
    /// Pixels across and down in a unit.
    pub unit_size: [usize; 2],
    /// Units across and down.
    pub units: [usize; 2],
    /// The component of each block in a unit.
    pub unit: Vec<usize>,
}

/// A component in a scan. A table that the scan does not use has no codes.
pub(super) struct Member {
    pub component: usize,
    pub dc: Decoder,
    pub ac: Decoder,
}

pub(super) struct Scan<'a> {
    pub members: Vec<Member>,
    /// The coefficients coded, in zigzag order.
    pub band: RangeInclusive<usize>,
    /// Whether it adds one bit to coefficients that an earlier scan began.
    pub refines: bool,
    /// The lowest bit coded.
    pub shift: u32,
    /// Units between restart markers.
    pub restart_interval: Option<usize>,
    /// From the first coded byte to the end of the file.
    pub data: &'a [u8],
}

pub(super) struct Parser<'a> {
    rest: &'a [u8],
    image: Option<Image>,
    steps: [Option<[u16; 64]>; 4],
    /// DC tables, then AC tables.
    huffman: [[Option<Huffman<'a>>; 4]; 2],
    restart_interval: usize,
    jfif: bool,
    adobe_transform: Option<u8>,
    scans: usize,
    /// For each component, a bit for each coefficient whose last bit a scan so far has coded.
    finished: [u64; 4],
    has_ended: bool,
}

fn take<'a, const N: usize>(bytes: &mut &'a [u8]) -> Result<&'a [u8; N]> {
    let (head, rest) = bytes.split_first_chunk().ok_or_else(|| corrupt("a segment is too short"))?;
    *bytes = rest;
    Ok(head)
}

fn unsupported(kind: &str) -> String {
    format!("{kind} is not supported")
}

impl<'a> Parser<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Result<Self> {
        Ok(Self {
            rest: bytes.strip_prefix(&[0xff, marker::SOI]).ok_or("it is not a JPEG file")?,
            image: None,
            steps: [None; 4],
            // Frames of Motion JPEG leave the usual tables out.
            huffman: [tables::DC, tables::AC].map(|[luma, chroma]| [Some(luma), Some(chroma), None, None]),
            restart_interval: 0,
            jfif: false,
            adobe_transform: None,
            scans: 0,
            finished: [0; 4],
            has_ended: false,
        })
    }

    /// What the segments so far say of the image.
    pub(super) fn image(&self) -> Result<Image> {
        let image = self.image.clone().ok_or_else(|| corrupt("it has no frame header"))?;
        let named_rgb = image.components.iter().map(|component| component.id).eq(*b"RGB");
        let color = match (image.components.len(), self.adobe_transform) {
            (1, _) => Color::Grey,
            (3, Some(0)) if !self.jfif => Color::Rgb,
            (3, None) if !self.jfif && named_rgb => Color::Rgb,
            (3, _) => Color::YCbCr,
            (_, None | Some(0)) => Color::Cmyk,
            _ => Color::Ycck,
        };
        Ok(Image { color, ..image })
    }

    /// Whether the scans so far hold every bit of every coefficient.
    fn is_complete(&self) -> bool {
        let finished = |image: &Image| self.finished[..image.components.len()].iter().all(|&set| set == u64::MAX);
        self.image.as_ref().is_some_and(finished)
    }

    /// Whether the end marker has been met, or lies ahead.
    pub(super) fn finds_end(&mut self) -> bool {
        while !self.has_ended
            && let Some((code, rest)) = next_marker(self.rest)
        {
            self.has_ended = code == marker::EOI;
            self.rest = rest;
        }
        self.has_ended
    }

    /// Reads on to the next scan, or to the end of the image. A file that lacks only its end marker has ended too.
    pub(super) fn next_scan(&mut self) -> Result<Option<Scan<'a>>> {
        loop {
            let Some((code, rest)) = next_marker(self.rest) else {
                return if self.is_complete() { Ok(None) } else { Err(truncated()) };
            };
            self.rest = rest;
            match code {
                marker::EOI => {
                    self.has_ended = true;
                    return Ok(None);
                }
                0x01 | marker::RST0..=marker::SOI => continue,
                _ => {}
            }
            let length = usize::from(u16::from_be_bytes(*rest.first_chunk().ok_or_else(truncated)?));
            let mut payload = rest.get(2..length.max(2)).ok_or_else(truncated)?;
            self.rest = &rest[length.max(2)..];
            match code {
                marker::SOS => return self.read_scan(payload).map(Some),
                marker::SOF0 | marker::SOF1 | marker::SOF2 => self.read_frame(payload, code == marker::SOF2)?,
                marker::DHT => self.read_huffman(payload)?,
                marker::DQT => self.read_steps(payload)?,
                marker::DRI => self.restart_interval = u16::from_be_bytes(*take(&mut payload)?).into(),
                marker::APP0 => self.jfif |= payload.starts_with(b"JFIF\0"),
                marker::APP14 if payload.starts_with(b"Adobe") => self.adobe_transform = payload.get(11).copied(),
                0xc3 | 0xf7 => return Err(unsupported("lossless JPEG")),
                0xc5..=0xc7 => return Err(unsupported("hierarchical JPEG")),
                0xc9..=0xcf => return Err(unsupported("arithmetic-coded JPEG")),
                _ => {}
            }
        }
    }

    fn read_frame(&mut self, mut payload: &[u8], progressive: bool) -> Result<()> {
        let &[bits, h1, h0, w1, w0, count] = take(&mut payload)?;
        let sides = [[w1, w0], [h1, h0]].map(|side| usize::from(u16::from_be_bytes(side)));
        if self.image.is_some() {
            return Err(corrupt("it has two frame headers"));
        } else if bits != 8 {
            return Err(unsupported(&format!("{bits}-bit JPEG")));
        } else if !matches!(count, 1 | 3 | 4) {
            return Err(unsupported(&format!("JPEG with {count} components")));
        }
        let (mut components, mut unit, mut most) = (Vec::new(), Vec::new(), [1, 1]);
        for index in 0..count.into() {
            let &[id, sampling, steps_id] = take(&mut payload)?;
            let blocks = [sampling >> 4, sampling & 15].map(usize::from);
            if blocks.iter().any(|count| !(1..=4).contains(count)) || steps_id > 3 {
                return Err(corrupt("a component has an impossible sampling factor or table"));
            }
            let blocks = if count == 1 { [1, 1] } else { blocks };
            let (steps_id, first_block) = (steps_id.into(), unit.len());
            components.push(Component { id, steps_id, blocks, first_block, samples: sides, steps: None });
            unit.resize(first_block + blocks[0] * blocks[1], index);
            most = [0, 1].map(|axis| most[axis].max(blocks[axis]));
        }
        for component in &mut components {
            component.samples = [0, 1].map(|axis| (sides[axis] * component.blocks[axis]).div_ceil(most[axis]));
        }
        let (size, unit_size) = (Size::new(sides[0] as u32, sides[1] as u32), most.map(|blocks| 8 * blocks));
        let units = [0, 1].map(|axis| sides[axis].div_ceil(unit_size[axis]));
        self.image = Some(Image { size, progressive, color: Color::Grey, components, unit_size, units, unit });
        Ok(())
    }

    fn read_huffman(&mut self, mut payload: &'a [u8]) -> Result<()> {
        let bad = || corrupt("a Huffman table is malformed");
        while let Some(&id) = payload.split_off_first() {
            let counts = take::<16>(&mut payload)?;
            let total: usize = counts.iter().copied().map(usize::from).sum();
            let symbols = payload.split_off(..total).filter(|_| total <= 256).ok_or_else(bad)?;
            let class = self.huffman.get_mut(usize::from(id >> 4)).ok_or_else(bad)?;
            *class.get_mut(usize::from(id & 15)).ok_or_else(bad)? = Some(Huffman { counts, symbols });
        }
        Ok(())
    }

    fn read_steps(&mut self, mut payload: &[u8]) -> Result<()> {
        while let Some(&id) = payload.split_off_first() {
            let steps = match id {
                0x00..=0x03 => take::<64>(&mut payload)?.map(u16::from),
                0x10..=0x13 => bytemuck::cast::<_, [u16; 64]>(*take::<128>(&mut payload)?).map(u16::from_be),
                _ => return Err(corrupt("a quantisation table is malformed")),
            };
            self.steps[usize::from(id & 3)] = Some(steps);
        }
        Ok(())
    }

    fn read_scan(&mut self, mut payload: &[u8]) -> Result<Scan<'a>> {
        self.scans += 1;
        if self.scans > MAX_SCANS {
            return Err(unsupported(&format!("JPEG with over {MAX_SCANS} scans")));
        }
        let bad = || corrupt("a scan header is malformed");
        let image = self.image.as_mut().ok_or_else(|| corrupt("a scan comes before the frame header"))?;
        let &[count] = take(&mut payload)?;
        let selectors = payload.split_off(..2 * usize::from(count)).filter(|_| count > 0).ok_or_else(bad)?;
        // Sequential files are seen with anything in these three bytes.
        let &[first, last, bits] = if image.progressive { take(&mut payload)? } else { &[0, 63, 0] };
        let (refines, shift) = (bits >> 4 != 0, u32::from(bits & 15));
        let mixed = if first == 0 { last != 0 } else { count != 1 };
        if image.progressive && (mixed || first > last || last > 63 || shift > 13) {
            return Err(bad());
        }

        let starts_dc = first == 0 && !refines;
        let decoder = |class: usize, id: u8, used: bool| match self.huffman[class].get(usize::from(id)) {
            _ if !used => Decoder::new(Huffman { counts: &[0; 16], symbols: &[] }),
            Some(Some(table)) if class == 1 || table.symbols.iter().all(|&size| size < 16) => Decoder::new(*table),
            _ => Err(corrupt("a Huffman table is missing or malformed")),
        };
        let mut members: Vec<Member> = Vec::new();
        for &[id, ids] in selectors.as_chunks().0 {
            // Some encoders give all components one id, and mean them in order.
            let is_free = |index: usize| members.iter().all(|member| member.component != index);
            let mut candidates = image.components.iter_mut().enumerate();
            let (index, component) = candidates.find(|(i, found)| found.id == id && is_free(*i)).ok_or_else(bad)?;
            if starts_dc && component.steps.is_none() {
                let steps = self.steps[component.steps_id];
                component.steps = Some(steps.ok_or_else(|| corrupt("a quantisation table is missing"))?);
            }
            let (dc, ac) = (decoder(0, ids >> 4, starts_dc)?, decoder(1, ids & 15, last > 0)?);
            if shift == 0 {
                self.finished[index] |= (u64::MAX << first) & (u64::MAX >> (63 - last));
            }
            members.push(Member { component: index, dc, ac });
        }
        let restart_interval = Some(self.restart_interval).filter(|&units| units > 0);
        Ok(Scan { members, band: first.into()..=last.into(), refines, shift, restart_interval, data: self.rest })
    }
}
