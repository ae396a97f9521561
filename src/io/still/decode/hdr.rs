//! Radiance HDR, row by row. The `image` crate's decoder would hold a second copy of the picture.

use std::io::{BufRead, Read};

use super::{Opened, Pixels, check_room, claimed_size};
use crate::PixelFormat;
use crate::io::still::metadata::extras::{Block, Extra, is_srgb, label};
use crate::io::still::orientation::Orientation;
use crate::io::still::source::{Decoded, Fault, Source, read_array};
use crate::io::still::{Metadata, ReadOptions, Resolution};

const MAX_LINE_BYTES: u64 = 1 << 16;
const MAX_LINES: usize = 1 << 16;
/// A run of 127 pixels takes 8 bytes, and one of 255 takes 4 in the old coding.
const MAX_PIXELS_PER_BYTE: u64 = 64;

pub(super) fn open<'a>(source: &'a Source, options: &ReadOptions) -> Decoded<Opened<'a>> {
    let mut reader = source.reader();
    let metadata = read_header(&mut reader)?;
    let (width, height, orientation) =
        parse_resolution(&read_line(&mut reader)?).ok_or_else(|| Fault::damaged("it does not state its size"))?;
    let size = claimed_size(width, height, options.max_pixels)?;
    check_room(size, source.len, size.pixels() / MAX_PIXELS_PER_BYTE)?;
    let pixels = Pixels::fill(move |bytes| {
        // Mantissas count in 256ths, and the exponent is biased by 128.
        let scales: [f32; 256] =
            std::array::from_fn(|code| if code == 0 { 0.0 } else { (code as f64 - 136.0).exp2() as f32 });
        let mut coded = vec![[0; 4]; size.width as usize];
        for row in bytemuck::cast_slice_mut::<_, [f32; 3]>(bytes).chunks_exact_mut(coded.len()) {
            read_row(&mut reader, &mut coded)?;
            for (pixel, &[red, green, blue, exponent]) in row.iter_mut().zip(&coded) {
                *pixel = [red, green, blue].map(|mantissa| f32::from(mantissa) * scales[usize::from(exponent)]);
            }
        }
        Ok(())
    });
    let scratch_bytes = 4 * width;
    Ok(Opened { size, format: PixelFormat::RGB32F, orientation, metadata, scratch_bytes, pixels })
}

/// The lines up to the first empty one.
fn read_header(reader: &mut impl BufRead) -> Decoded<Metadata> {
    let mut metadata = Metadata::linear_light();
    // A pixel's height over its width. Each program that changes it adds a factor.
    let mut aspect = 1.0;
    loop {
        let line = read_line(reader)?;
        let (name, value) = line.split_once('=').unwrap_or((&line, ""));
        let numbers = Vec::from_iter(value.split_whitespace().map_while(|word| word.parse::<f64>().ok()));
        let is_default = match (name, &numbers[..]) {
            ("EXPOSURE" | "GAMMA" | "COLORCORR", factors) => factors.iter().all(|&factor| factor == 1.0),
            // Zeros are how some programs say nothing.
            ("PRIMARIES", points) => points.try_into().is_ok_and(|points| points == [0.0; 8] || is_srgb(points)),
            _ => false,
        };
        let extra = match name {
            "" if line.is_empty() => break,
            "FORMAT" if value.trim() == "32-bit_rle_xyze" => return Err(Fault::Unsupported("XYZ colour".into())),
            "FORMAT" | "#?RADIANCE" | "#?RGBE" => continue,
            "PIXASPECT" => {
                aspect *= numbers.first().unwrap_or(&1.0);
                continue;
            }
            "VIEW" => Extra::lost("the view's parameters"),
            _ if line.starts_with('#') => Extra::comment(line.trim_start_matches(['#', ' ']).as_bytes()),
            _ => Extra::new(format!("the line {}", label(line.as_bytes())), Block::HdrLine(line.clone())),
        };
        if metadata.extras.len() == MAX_LINES {
            return Err(Fault::damaged("its header does not end"));
        }
        metadata.extras.push(extra.unnamed_if(is_default));
    }
    metadata.resolution = Resolution::of_shape([aspect, 1.0]);
    Ok(metadata)
}

fn read_line(reader: &mut impl BufRead) -> Decoded<String> {
    let mut line = Vec::new();
    if reader.take(MAX_LINE_BYTES).read_until(b'\n', &mut line)? == 0 {
        return Err(Fault::Truncated);
    }
    Ok(String::from_utf8_lossy(&line).trim().to_owned())
}

/// A line such as `-Y 512 +X 1024`: the axis that rows follow one another on, then the one that they run along. Y is up.
fn parse_resolution(line: &str) -> Option<(u64, u64, Orientation)> {
    let [outer, rows, inner, columns] = Vec::from_iter(line.split_whitespace()).try_into().ok()?;
    let transpose = match (outer, inner) {
        ("-Y" | "+Y", "+X" | "-X") => false,
        ("+X" | "-X", "-Y" | "+Y") => true,
        _ => return None,
    };
    let orientation = Orientation { transpose, mirror: line.contains("-X"), upend: line.contains("+Y") };
    Some((columns.parse().ok()?, rows.parse().ok()?, orientation))
}

fn read_row(reader: &mut impl Read, row: &mut [[u8; 4]]) -> Decoded<()> {
    match read_array(reader)? {
        [2, 2, high @ ..128, low] if (8..0x8000).contains(&row.len()) => {
            if usize::from(u16::from_be_bytes([high, low])) != row.len() {
                return Err(Fault::damaged("a row is not as long as the picture is wide"));
            }
            (0..4).try_for_each(|channel| read_channel(reader, row, channel))
        }
        first => read_flat_row(reader, row, first),
    }
}

fn overrun() -> Fault {
    Fault::damaged("a run does not fit its row")
}

fn read_channel(reader: &mut impl Read, mut rest: &mut [[u8; 4]], channel: usize) -> Decoded<()> {
    let mut values = [0; 128];
    while !rest.is_empty() {
        let [code] = read_array(reader)?;
        let values = &mut values[..usize::from(if code > 128 { code - 128 } else { code })];
        if code > 128 {
            values.fill(read_array::<1>(reader)?[0]);
        } else {
            reader.read_exact(values)?;
        }
        let run = rest.split_off_mut(..values.len()).filter(|run| !run.is_empty()).ok_or_else(overrun)?;
        run.iter_mut().zip(values).for_each(|(pixel, value)| pixel[channel] = *value);
    }
    Ok(())
}

/// Whole pixels, among which `1, 1, 1, n` repeats the last. Such codes in a row are the digits of a longer run.
fn read_flat_row(reader: &mut impl Read, row: &mut [[u8; 4]], mut code: [u8; 4]) -> Decoded<()> {
    let (mut filled, mut shift) = (0, 0);
    loop {
        match code {
            [1, 1, 1, count] if filled > 0 && shift < 24 => {
                let (last, run) = (row[filled - 1], usize::from(count) << shift);
                row.get_mut(filled..filled + run).ok_or_else(overrun)?.fill(last);
                (filled, shift) = (filled + run, shift + 8);
            }
            pixel => {
                row[filled] = pixel;
                (filled, shift) = (filled + 1, 0);
            }
        }
        if filled == row.len() {
            return Ok(());
        }
        code = read_array(reader)?;
    }
}
