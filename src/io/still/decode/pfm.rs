//! Portable float maps: a line of four words, and then bare floats from the bottom row up.
//!
//! The `image` crate does not read them, and `zune-ppm` 0.5 scrambles those of an odd height.

use std::io::Read;

use super::{Opened, Pixels, check_room, claimed_size};
use crate::io::still::metadata::extras::Extra;
use crate::io::still::orientation::Orientation;
use crate::io::still::source::{Decoded, Fault, Fetch, Source};
use crate::io::still::{Metadata, ReadOptions};
use crate::{Channels, Depth, PixelFormat};

const MAX_HEADER_BYTES: u64 = 4096;

pub(super) fn open<'a>(source: &'a Source, options: &ReadOptions) -> Decoded<Opened<'a>> {
    let start = source.fetch(0, source.len.min(MAX_HEADER_BYTES))?;
    let mut rest = &start[..];
    let channels = if next_word(&mut rest)? == "Pf" { Channels::Grey } else { Channels::Rgb };
    let width: u64 = next_word(&mut rest)?.parse().map_err(|_| Fault::damaged("its width is no number"))?;
    let height: u64 = next_word(&mut rest)?.parse().map_err(|_| Fault::damaged("its height is no number"))?;
    let scale: f32 = next_word(&mut rest)?.parse().map_err(|_| Fault::damaged("its scale is no number"))?;
    let size = claimed_size(width, height, options.max_pixels)?;
    let format = PixelFormat::Packed(channels, Depth::F32);
    let len = format.frame_bytes(size);

    // One space or line feed ends the header, or both bytes of a Windows line end.
    let header_end = (start.len() - rest.len()) as u64;
    let has_two = rest.starts_with(b"\r\n") && source.len >= header_end + 2 + len;
    let pixels_at = header_end + if has_two { 2 } else { 1 };
    check_room(size, source.len - pixels_at, len)?;
    let pixels = Pixels::fill(move |bytes| {
        source.section(pixels_at, len).read_exact(bytes)?;
        // A negative scale marks little-endian floats.
        if scale.is_sign_negative() != cfg!(target_endian = "little") {
            bytes.as_chunks_mut::<4>().0.iter_mut().for_each(|sample| sample.reverse());
        }
        Ok(())
    });
    // Colour is light, as renderers write it. One channel is mostly a depth or a disparity.
    let mut metadata = Metadata { linear: channels == Channels::Rgb, ..Metadata::default() };
    metadata.extras.extend((scale.abs() != 1.0).then(|| Extra::lost(format!("the scale of {}", scale.abs()))));
    let orientation = Orientation { upend: true, ..Orientation::default() };
    Ok(Opened { size, format, orientation, metadata, scratch_bytes: 0, pixels })
}

/// Skips spaces and comments before the word, and leaves the space after it.
fn next_word(rest: &mut &[u8]) -> Decoded<String> {
    *rest = rest.trim_ascii_start();
    while rest.starts_with(b"#") {
        let line_end = rest.iter().position(|&byte| byte == b'\n').ok_or(Fault::Truncated)?;
        *rest = rest[line_end..].trim_ascii_start();
    }
    let (word, after) = rest.split_at(rest.iter().position(u8::is_ascii_whitespace).ok_or(Fault::Truncated)?);
    *rest = after;
    Ok(String::from_utf8_lossy(word).into_owned())
}
