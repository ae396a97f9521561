//! GIF, through the `gif` crate. An animation gives its first frame.

use std::io::Read;

use gif::{DecodeOptions, Decoder, DecodingError, MemoryLimit};

use super::{Opened, Pixels, check_room, claimed_size, without_panic};
use crate::io::still::metadata::values::Palette;
use crate::io::still::orientation::Orientation;
use crate::io::still::source::{Decoded, Fault, Source};
use crate::io::still::{Metadata, ReadOptions};
use crate::{PixelFormat, Size};

/// A code of 12 bits stands for at most 4096 pixels.
const MAX_PIXELS_PER_BYTE: u64 = 4096;

impl From<DecodingError> for Fault {
    fn from(error: DecodingError) -> Self {
        match error {
            DecodingError::Io(cause) => cause.into(),
            DecodingError::UnexpectedEof => Self::Truncated,
            other => Self::damaged(other),
        }
    }
}

fn start(source: &Source, skips_pixels: bool) -> Decoded<Decoder<impl Read>> {
    let mut options = DecodeOptions::new();
    // The size is checked here, and the rest takes no more than the file does.
    options.set_memory_limit(MemoryLimit::Unlimited);
    options.allow_unknown_blocks(true);
    options.skip_frame_decoding(skips_pixels);
    without_panic(|| Ok(options.read_info(source.reader())?))
}

pub(super) fn open<'a>(source: &'a Source, options: &ReadOptions) -> Decoded<Opened<'a>> {
    let mut decoder = start(source, false)?;
    let first = without_panic(|| Ok(decoder.next_frame_info()?.cloned()))?;
    let first = first.ok_or_else(|| Fault::damaged("it holds no image"))?;
    let stored = claimed_size(first.width, first.height, options.max_pixels)?;
    check_room(stored, source.len, stored.pixels() / MAX_PIXELS_PER_BYTE)?;
    // As in browsers, the canvas grows to hold its first frame.
    let width = u32::from(decoder.width()).max(u32::from(first.left) + stored.width);
    let height = u32::from(decoder.height()).max(u32::from(first.top) + stored.height);
    let size = claimed_size(width, height, options.max_pixels)?;
    let is_opaque = first.transparent.is_none() && stored == size;

    let mut colors = [[0, 0, 0, u8::MAX]; 256];
    for (color, entry) in colors.iter_mut().zip(decoder.palette()?.as_chunks::<3>().0) {
        color[..3].copy_from_slice(entry);
    }
    if let Some(index) = first.transparent {
        colors[usize::from(index)][3] = 0;
    }
    let mut metadata = survey(source)?;
    let format = if options.keeps_values() {
        let entries = colors.iter().take(decoder.palette()?.len() / 3);
        metadata.values.palette = Some(Palette(entries.map(|color| color.map(|code| u16::from(code) * 257)).collect()));
        colors = std::array::from_fn(|index| [index as u8; 4]);
        PixelFormat::GREY8
    } else {
        metadata.values.had_palette = true;
        if is_opaque { PixelFormat::RGB8 } else { PixelFormat::RGBA8 }
    };
    let pixel_bytes = format.frame_bytes(Size::new(1, 1)) as usize;
    let pixels = Pixels::fill(move |bytes| {
        let mut indices = vec![0; stored.pixels() as usize];
        without_panic(|| Ok(decoder.read_into_buffer(&mut indices)?))?;
        let rows = bytes.chunks_exact_mut(width as usize * pixel_bytes).skip(first.top.into());
        for (row, indices) in rows.zip(indices.chunks_exact(stored.width as usize)) {
            for (pixel, &index) in row.chunks_exact_mut(pixel_bytes).skip(first.left.into()).zip(indices) {
                pixel.copy_from_slice(&colors[usize::from(index)][..pixel_bytes]);
            }
        }
        Ok(())
    });
    Ok(Opened { size, format, orientation: Orientation::default(), metadata, scratch_bytes: stored.pixels(), pixels })
}

/// Walks the whole file, since its metadata may follow the frames. Damage after the first frame ends the walk.
fn survey(source: &Source) -> Decoded<Metadata> {
    let mut decoder = start(source, true)?;
    let mut frames = 0;
    while without_panic(|| Ok(decoder.next_frame_info()?.is_some())).unwrap_or(false) {
        frames += 1;
    }
    let [icc, xmp] = [decoder.icc_profile(), decoder.xmp_metadata()].map(|block| block.map(<[u8]>::to_vec));
    let mut metadata = Metadata::found(icc, None, xmp);
    metadata.count_frames(frames);
    Ok(metadata)
}
