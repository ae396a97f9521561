//! The header of a JPEG file. The pixels are left to [`crate::io::jpeg`].

use std::io::{BufRead, Read};

use super::{Opened, Pixels, check_room, claimed_size, exif_orientation};
use crate::io::jpeg;
use crate::io::still::ReadOptions;
use crate::io::still::metadata::segments;
use crate::io::still::source::{Decoded, Fault, Fetch, Source, read_array};
use crate::{Channels, Depth, Error, PixelFormat};

const PROGRESSIVE: u8 = 0xc2;
const END_OF_IMAGE: u8 = 0xd9;
const START_OF_SCAN: u8 = 0xda;

pub(super) fn open<'a>(source: &'a Source, options: &ReadOptions) -> Decoded<Opened<'a>> {
    let max_pixels = options.max_pixels;
    let mut reader = source.reader();
    let (mut frame_header, mut found) = (None, Vec::new());
    loop {
        let marker = match next_marker(&mut reader)? {
            START_OF_SCAN | END_OF_IMAGE => break,
            // These have no payload.
            0x00 | 0x01 | 0xd0..=0xd8 => continue,
            marker => marker,
        };
        let mut payload = vec![0; u16::from_be_bytes(read_array(&mut reader)?).saturating_sub(2).into()];
        reader.read_exact(&mut payload)?;
        match marker {
            0xc0..=PROGRESSIVE => frame_header = frame_header.or(Some((marker, payload))),
            0xc3 | 0xc5..=0xc7 | 0xf7 => return Err(Fault::Unsupported("lossless or hierarchical coding".into())),
            0xc9..=0xcb | 0xcd..=0xcf => return Err(Fault::Unsupported("arithmetic coding".into())),
            _ if segments::may_hold_metadata(marker) => found.push((marker, payload)),
            _ => {}
        }
    }
    let Some((marker, &[bits, h0, h1, w0, w1, count, ..])) =
        frame_header.as_ref().map(|(marker, payload)| (*marker, &payload[..]))
    else {
        return Err(Fault::damaged("it has no frame header"));
    };
    if bits != 8 {
        return Err(Fault::Unsupported(format!("{bits}-bit samples")));
    }
    let size = claimed_size(u16::from_be_bytes([w0, w1]), u16::from_be_bytes([h0, h1]), max_pixels)?;
    // Each block of 64 pixels takes at least a bit.
    check_room(size, source.len, size.pixels() / 512)?;

    let channels = if count == 1 { Channels::Grey } else { Channels::Rgb };
    let format = PixelFormat::Packed(channels, Depth::U8);
    let decoder_bytes =
        jpeg::peak_bytes(size, channels, marker == PROGRESSIVE).saturating_sub(format.frame_bytes(size));
    let mut metadata = segments::read(&found, &source.fetch(source.len - 4, 4)?);
    if count == 4 {
        metadata.notes.push("CMYK was converted to RGB by the plain formula, without a profile".into());
    }
    let make =
        move || jpeg::decode(&source.fetch_all()?, max_pixels).map_err(|reason| Fault::Other(Error::invalid(reason)));
    Ok(Opened {
        size,
        format,
        orientation: exif_orientation(&metadata),
        metadata,
        scratch_bytes: source.len + decoder_bytes,
        pixels: Pixels::Make(Box::new(make)),
    })
}

/// Skips stray bytes and padding, as other readers do.
fn next_marker(reader: &mut impl BufRead) -> Decoded<u8> {
    reader.skip_until(0xff)?;
    loop {
        if let [marker @ ..=0xfe] = read_array(reader)? {
            return Ok(marker);
        }
    }
}
