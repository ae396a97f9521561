//! NUT as ffmpeg writes it. It comes through a pipe, so checksums are not verified.

use std::io::{self, BufRead, Read};

use super::{
    FILE_ID, HAS_CHECKSUM, HAS_FLAGS, HAS_MATCH_TIME, HAS_PREFIX, HAS_RESERVED, HAS_SIZE, HAS_STREAM, HAS_TIME, INFO,
    INVALID, MAIN, SHORT, STREAM, SYNCPOINT,
};
use crate::Size;
use crate::io::video::Rate;

/// What the first byte of a frame stands for.
#[derive(Clone, Copy, Default)]
struct FrameCode {
    flags: u64,
    time_step: i64,
    size_unit: u64,
    size_rest: u64,
    reserved: u64,
    prefix: u64,
}

/// Follows a file with one video stream.
pub(in crate::io::video) struct Demuxer {
    pub size: Size,
    pub pixel_aspect: Option<Rate>,
    /// Ticks per second.
    pub clock: Rate,
    /// The frame rate that the decoder found, if it says.
    pub rate: Option<Rate>,
    codes: Vec<FrameCode>,
    /// Runs of bytes that short frames leave out at their start.
    prefixes: Vec<Vec<u8>>,
    short_time_bits: u64,
    time: u64,
    prefix: usize,
}

impl Demuxer {
    /// Reads up to the first frame.
    pub(in crate::io::video) fn new(input: &mut dyn BufRead) -> io::Result<Self> {
        require(array::<{ FILE_ID.len() }>(input)? == FILE_ID)?;
        let main = &mut &expect_packet(input, MAIN)?[..];
        let [version, streams, _, time_bases, seconds, ticks] = numbers(main)?;
        require((version, streams, time_bases) == (3, 1, 1))?;
        let codes = frame_codes(main)?;
        let mut prefixes = vec![Vec::new()];
        for _ in 0..if main.is_empty() { 0 } else { number(main)? } {
            prefixes.push(text(main)?);
        }

        let stream = &mut &expect_packet(input, STREAM)?[..];
        let [_id, _class] = numbers(stream)?;
        let _fourcc = text(stream)?;
        let [_time_base, short_time_bits, _largest_step, _delay, _flags] = numbers(stream)?;
        let _codec_data = text(stream)?;
        let [width, height, pixel_width, pixel_height] = numbers(stream)?;
        require(short_time_bits < 32 && width.max(height) <= u32::MAX.into())?;
        let mut demuxer = Self {
            size: Size::new(width as u32, height as u32),
            pixel_aspect: Rate::reduced(pixel_width, pixel_height),
            clock: Rate::reduced(ticks, seconds).ok_or_else(unexpected)?,
            rate: None,
            codes,
            prefixes,
            short_time_bits,
            time: 0,
            prefix: 0,
        };
        // Texts about the stream come before the first sync point.
        while input.fill_buf()?.starts_with(b"N") && demuxer.read_packet(input)? != SYNCPOINT {}
        Ok(demuxer)
    }

    /// Takes in what a packet says, and returns its start code.
    fn read_packet(&mut self, input: &mut (impl Read + ?Sized)) -> io::Result<u64> {
        let (start_code, body) = packet(input)?;
        match start_code {
            SYNCPOINT => self.time = number(&mut &body[..])?,
            INFO => self.rate = stated_rate(&body).or(self.rate),
            _ => {}
        }
        Ok(start_code)
    }

    /// Reads up to the pixels of the next frame, which must have `len` bytes, and returns its time.
    pub(in crate::io::video) fn next_frame(&mut self, input: &mut dyn BufRead, len: u64) -> io::Result<Option<u64>> {
        loop {
            let first = match array(input) {
                Err(cause) if cause.kind() == io::ErrorKind::UnexpectedEof => return Ok(None),
                other => other?,
            };
            if first != *b"N" {
                self.read_frame_header(input, self.codes[usize::from(first[0])], len)?;
                return Ok(Some(self.time));
            }
            self.read_packet(&mut first.as_slice().chain(&mut *input))?;
        }
    }

    /// Reads the pixels that [`next_frame`](Self::next_frame) stopped at.
    pub(in crate::io::video) fn read_pixels(&self, input: &mut dyn BufRead, pixels: &mut [u8]) -> io::Result<()> {
        self.prefixes[self.prefix].as_slice().chain(input).read_exact(pixels)
    }

    /// How many bytes of those pixels the frame's header stands for.
    pub(in crate::io::video) fn implied_bytes(&self) -> u64 {
        self.prefixes[self.prefix].len() as u64
    }

    fn read_frame_header(&mut self, input: &mut dyn BufRead, code: FrameCode, len: u64) -> io::Result<()> {
        let flags = code.flags ^ if code.flags & HAS_FLAGS != 0 { number(input)? } else { 0 };
        require(flags & INVALID == 0)?;
        let mut field = |flag| (flags & flag != 0).then(|| number(input)).transpose();
        field(HAS_STREAM)?;
        let period = 1_u64 << self.short_time_bits;
        self.time = match field(HAS_TIME)? {
            None => self.time.wrapping_add_signed(code.time_step),
            Some(whole) if whole >= period => whole - period,
            // Only the low bits are there: take the time with those bits that is nearest to the last.
            Some(low) => {
                let earliest = self.time.wrapping_sub((period - 1) / 2);
                earliest.wrapping_add(low.wrapping_sub(earliest) % period)
            }
        };
        let size = field(HAS_SIZE)?.unwrap_or(0).saturating_mul(code.size_unit).saturating_add(code.size_rest);
        field(HAS_MATCH_TIME)?;
        let prefix = field(HAS_PREFIX)?.unwrap_or(code.prefix);
        for _ in 0..field(HAS_RESERVED)?.unwrap_or(code.reserved) {
            number(input)?;
        }
        if flags & HAS_CHECKSUM != 0 {
            array::<4>(input)?;
        }
        self.prefix = if size > SHORT { 0 } else { prefix as usize };
        require(size == len && self.prefix < self.prefixes.len())
    }
}

/// The `r_frame_rate` among the names and values of an info packet. ffmpeg writes every value as text.
fn stated_rate(mut info: &[u8]) -> Option<Rate> {
    let [_stream, _chapter, _start, _length, _count] = numbers(&mut info).ok()?;
    loop {
        let name = text(&mut info).ok()?;
        let _type = number(&mut info).ok()?;
        let value = text(&mut info).ok()?;
        if name == b"r_frame_rate" {
            return Rate::from_fraction(str::from_utf8(&value).ok()?);
        }
    }
}

/// Runs of codes. A run states only its first few fields, and some of the others carry over from the run before.
fn frame_codes(main: &mut &[u8]) -> io::Result<Vec<FrameCode>> {
    let mut codes = Vec::new();
    let mut run = FrameCode { size_unit: 1, ..FrameCode::default() };
    while codes.len() < 256 {
        let [flags, stated] = numbers(main)?;
        let fields = (0..stated).map(|_| number(main)).collect::<io::Result<Vec<_>>>()?;
        let field = |index: usize| fields.get(index).copied();
        let signed = |value: u64| if value % 2 == 1 { value.div_ceil(2) as i64 } else { -((value / 2) as i64) };
        run = FrameCode {
            flags,
            time_step: field(0).map_or(run.time_step, signed),
            size_unit: field(1).unwrap_or(run.size_unit),
            size_rest: field(3).unwrap_or(0),
            reserved: field(4).unwrap_or(0),
            prefix: field(7).unwrap_or(run.prefix),
        };
        for offset in 0..field(5).unwrap_or(run.size_unit.saturating_sub(run.size_rest)).min(256) {
            if codes.len() == usize::from(b'N') {
                codes.push(FrameCode::default());
            }
            codes.push(FrameCode { size_rest: run.size_rest.saturating_add(offset), ..run });
        }
    }
    Ok(codes)
}

/// The start code and the body of a packet.
fn packet(input: &mut (impl Read + ?Sized)) -> io::Result<(u64, Vec<u8>)> {
    let start_code = u64::from_be_bytes(array(input)?);
    let len = number(input)?;
    if len > SHORT {
        array::<4>(input)?;
    }
    let body = bytes(input, len.checked_sub(4).ok_or_else(unexpected)?)?;
    array::<4>(input)?;
    Ok((start_code, body))
}

fn expect_packet(input: &mut dyn BufRead, wanted: u64) -> io::Result<Vec<u8>> {
    let (start_code, body) = packet(input)?;
    require(start_code == wanted).map(|()| body)
}

fn number(input: &mut (impl Read + ?Sized)) -> io::Result<u64> {
    let mut value = 0;
    loop {
        let [byte] = array(input)?;
        value = value << 7 | u64::from(byte & 0x7F);
        if byte < 0x80 {
            return Ok(value);
        }
    }
}

fn numbers<const N: usize>(input: &mut &[u8]) -> io::Result<[u64; N]> {
    let mut values = [0; N];
    for value in &mut values {
        *value = number(input)?;
    }
    Ok(values)
}

fn text(input: &mut &[u8]) -> io::Result<Vec<u8>> {
    let len = number(input)?;
    bytes(input, len)
}

fn bytes(input: &mut (impl Read + ?Sized), len: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let count = Read::take(input, len).read_to_end(&mut bytes)?;
    if count as u64 == len { Ok(bytes) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
}

fn array<const N: usize>(input: &mut (impl Read + ?Sized)) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    input.read_exact(&mut bytes).map(|()| bytes)
}

fn require(holds: bool) -> io::Result<()> {
    if holds { Ok(()) } else { Err(unexpected()) }
}

fn unexpected() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, "ffmpeg sent something other than the frames that were asked for")
}
