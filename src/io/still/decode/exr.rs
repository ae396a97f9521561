//! OpenEXR, through the `exr` crate's blocks, which are decompressed on all threads.

use std::sync::{Mutex, PoisonError};

use exr::block::UncompressedBlock;
use exr::block::reader::Reader;
use exr::compression::Compression;
use exr::meta::attribute::SampleType;
use exr::meta::header::Header;
use exr::prelude::{Vec2, f16};

use super::{MAX_DEFLATE_RATIO, Opened, Pixels, check_room, claimed_size, exr_header, unpremultiply, without_panic};
use crate::io::still::ReadOptions;
use crate::io::still::orientation::Orientation;
use crate::io::still::source::{Decoded, Fault, Source};
use crate::{Channels, Depth, PixelFormat, Size, sync};

impl From<exr::error::Error> for Fault {
    fn from(error: exr::error::Error) -> Self {
        match error {
            exr::error::Error::Io(cause) => cause.into(),
            exr::error::Error::NotSupported(what) => Self::Unsupported(format!("this feature ({what})")),
            // The crate's name for the end of the file.
            exr::error::Error::Invalid(what) if what.contains("missing bytes") => Self::Truncated,
            other => Self::damaged(other),
        }
    }
}

pub(super) fn open<'a>(source: &'a Source, options: &ReadOptions) -> Decoded<Opened<'a>> {
    let reader = without_panic(|| Ok(Reader::read_from_buffered(source.reader(), false)?))?;
    let layer = Layer::choose(reader.headers()).ok_or_else(|| Fault::Unsupported("no RGB or grey channels".into()))?;
    let header = &reader.headers()[layer.index];
    let checked = |size: Vec2<usize>| claimed_size(size.x() as u64, size.y() as u64, options.max_pixels);
    let (size, stored) = (checked(header.shared_attributes.display_window.size)?, checked(header.layer_size)?);
    let pixel_bytes = header.channels.bytes_per_pixel as u64;
    // Each block has an offset and a header, whatever it holds.
    let blocks: u64 = reader.headers().iter().map(|header| header.chunk_count as u64).sum();
    let least = (stored.pixels().saturating_mul(pixel_bytes) / max_ratio(header.compression)).max(16 * blocks);
    check_room(stored, source.len, least)?;

    let block = header.max_block_pixel_size();
    let block_pixels = stored.pixels().min(block.x() as u64 * block.y() as u64);
    let scratch_bytes = 3 * block_pixels * pixel_bytes * blocks.min(rayon::current_num_threads() as u64);
    let is_integer = |&channel: &usize| header.channels.list[channel].sample_type == SampleType::U32;
    let keeps_values = options.keeps_values();
    let format = if keeps_values && layer.channels.iter().all(is_integer) {
        PixelFormat::Bands { count: layer.channels.len() as u16, sample: crate::SampleType::U32 }
    } else {
        PixelFormat::Packed(Channels::ALL[layer.channels.len() - 1], Depth::F32)
    };
    let metadata = exr_header::metadata(reader.headers(), layer.index, &layer.channels);
    let pixels = Pixels::Fill(Box::new(move |bytes, notes| {
        let meta = reader.meta_data().clone();
        let mut chunks = without_panic(|| {
            Ok(reader.filter_chunks(false, |_, _, block| block.layer == layer.index && block.level == Vec2(0, 0))?)
        })?;
        let target = Mutex::new(bytemuck::cast_slice_mut(&mut *bytes));
        let chunks = std::iter::from_fn(|| without_panic(|| Ok(chunks.next().transpose()?)).transpose());
        sync::try_for_each(chunks, |chunk| {
            let block = without_panic(|| Ok(UncompressedBlock::decompress_chunk(chunk?, &meta, false)?))?;
            layer.place(&meta.headers[layer.index], &block, size, format, keeps_values, &target);
            Ok::<_, Fault>(())
        })?;
        if format.has_alpha() && has_light_without_alpha(bytemuck::cast_slice(bytes), layer.channels.len()) {
            notes.push("some pixels have light but no alpha, as a glow has, and a warp leaves that light out".into());
        }
        Ok(())
    }));
    Ok(Opened { size, format, orientation: Orientation::default(), metadata, scratch_bytes, pixels })
}

/// Premultiplied colour can hold such light, and straight colour cannot.
fn has_light_without_alpha(samples: &[f32], channels: usize) -> bool {
    let glows = |pixel: &[f32]| matches!(pixel, [colors @ .., 0.0] if colors.iter().any(|&color| color > 0.0));
    sync::map(samples.chunks(channels << 16), |part| part.chunks_exact(channels).any(glows)).contains(&true)
}

fn max_ratio(compression: Compression) -> u64 {
    match compression {
        Compression::Uncompressed => 1,
        Compression::RLE => 64,
        Compression::ZIP1 | Compression::ZIP16 => MAX_DEFLATE_RATIO,
        // The others deflate or run-length code what a first stage has shrunk already.
        _ => 256 * MAX_DEFLATE_RATIO,
    }
}

/// The part of the file that holds the picture.
struct Layer {
    index: usize,
    /// The channels of a pixel, as indices into the header's list.
    channels: Vec<usize>,
}

impl Layer {
    /// Prefers plain R, G and B, then a renderer's combined pass, then any named colour, then grey.
    fn choose(headers: &[Header]) -> Option<Self> {
        let mut found = Vec::new();
        for (index, header) in headers.iter().enumerate().filter(|(_, header)| !header.deep) {
            let names: Vec<_> = header.channels.list.iter().map(|channel| channel.name.to_string()).collect();
            for (first, name) in names.iter().enumerate() {
                let (prefix, last) = name.split_at(name.rfind('.').map_or(0, |dot| dot + 1));
                let find = |last: &str| names.iter().position(|name| name.strip_prefix(prefix) == Some(last));
                let (is_grey, mut channels) = match last {
                    "R" if let Some((green, blue)) = find("G").zip(find("B")) => (false, vec![first, green, blue]),
                    _ if last == "Y" || names.len() == 1 => (true, vec![first]),
                    _ => continue,
                };
                channels.extend(find("A").filter(|&alpha| alpha != first));
                found.push(((is_grey, !prefix.is_empty(), !prefix.contains("Combined")), Self { index, channels }));
            }
        }
        found.into_iter().min_by_key(|(rank, _)| *rank).map(|(_, layer)| layer)
    }

    /// Copies the part of a block that lies in the display window.
    fn place(
        &self,
        header: &Header,
        block: &UncompressedBlock,
        size: Size,
        format: PixelFormat,
        keeps_values: bool,
        target: &Mutex<&mut [f32]>,
    ) {
        let (count, width) = (self.channels.len(), block.index.pixel_size.x());
        let (data, display) = (header.own_attributes.layer_position, header.shared_attributes.display_window.position);
        let left = block.index.pixel_position.x() as i64 + i64::from(data.x()) - i64::from(display.x());
        let top = block.index.pixel_position.y() as i64 + i64::from(data.y()) - i64::from(display.y());
        let (start, end) = (left.max(0), (left + width as i64).min(size.width.into()));
        let mut row = vec![0.0; width * count];
        for (y, line) in (top..).zip(block.data.chunks_exact(width * header.channels.bytes_per_pixel)) {
            if start >= end || !(0..size.height.into()).contains(&y) {
                continue;
            }
            for (slot, &channel) in self.channels.iter().enumerate() {
                let list = &header.channels.list;
                let before: usize = list[..channel].iter().map(|other| other.sample_type.bytes_per_sample()).sum();
                // Integers that stay integers are moved bit for bit, as floats are.
                let kind = if format.sample_type().is_float() { list[channel].sample_type } else { SampleType::F32 };
                read_samples(kind, &line[before * width..], row[slot..].iter_mut().step_by(count));
            }
            if format.has_alpha() && !keeps_values {
                row.chunks_exact_mut(count).for_each(unpremultiply);
            }
            let visible = &row[(start - left) as usize * count..(end - left) as usize * count];
            let at = (y as usize * size.width as usize + start as usize) * count;
            target.lock().unwrap_or_else(PoisonError::into_inner)[at..][..visible.len()].copy_from_slice(visible);
        }
    }
}

fn read_samples<'a>(kind: SampleType, bytes: &[u8], values: impl Iterator<Item = &'a mut f32>) {
    match kind {
        SampleType::F16 => {
            values.zip(bytes.as_chunks().0).for_each(|(to, &from)| *to = f16::from_ne_bytes(from).into())
        }
        SampleType::F32 => values.zip(bytes.as_chunks().0).for_each(|(to, &from)| *to = f32::from_ne_bytes(from)),
        SampleType::U32 => {
            values.zip(bytes.as_chunks().0).for_each(|(to, &from)| *to = u32::from_ne_bytes(from) as f32)
        }
    }
}
