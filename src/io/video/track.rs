//! One track of frames: from Y4M, from bare bytes, from stills, or from anything that ffmpeg decodes.

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::container::Container;
use super::convert::convert;
use super::ffmpeg::{Decoder, Stopper, probe};
use super::input::Input;
use super::raw::Packing;
use super::{Header, Kind, Rate, ReadOptions, Stamp, pipe, y4m};
use crate::io::still;
use crate::{Error, Frame, Result};

/// What stands between frames.
enum Framing {
    Y4m,
    Raw(Packing, Vec<u8>),
    Decoded(Box<Decoder>),
    /// Each frame is a file, and the input is empty.
    Stills(Vec<PathBuf>, still::ReadOptions),
}

/// Dropping it ends the ffmpeg that it may have started.
pub(super) struct Track {
    pub name: PathBuf,
    pub header: Header,
    pub input: Input,
    framing: Framing,
    whole_frames: u64,
    /// Damage that the decoder concealed. It is known after the last frame.
    pub warning: Option<String>,
    /// What the first of its stills holds besides the picture.
    pub notes: Vec<String>,
}

/// A file whose kind is known.
pub(super) enum Opened {
    /// Y4M or bare frames.
    Native(Box<Track>),
    Container(Arc<Container>),
}

impl Opened {
    pub(super) fn new(path: &Path, options: &ReadOptions) -> Result<Self> {
        let is_standard = pipe::is_standard(path);
        let name = if is_standard { Path::new("standard input") } else { path };
        let cannot_read = |cause| Error::io("read", name, cause);
        let file = if is_standard { pipe::as_file(io::stdin()) } else { File::open(path) }.map_err(cannot_read)?;
        if file.is_terminal() {
            return Err(Error::invalid(format!("{} is a terminal: pipe video into it", name.display())));
        }
        // Telling video from a still may have taken the start of a pipe.
        let taken = if is_standard { crate::io::still::standard_input::take_start() } else { Vec::new() };
        let mut input = Input::from_file(taken, file);
        let is_native = options.raw.is_some()
            || pipe::is_stream(path)
            || Kind::of(path) == Some(Kind::Y4m)
            || input.bytes().fill_buf().map_err(cannot_read)?.starts_with(y4m::MAGIC);
        if is_native {
            return Ok(Self::Native(Box::new(Track::native(input, name, options)?)));
        }
        if Kind::of(path) == Some(Kind::Raw) {
            return Err(Error::invalid(format!("{} holds bare frames: give `raw FORMAT:WxH`", name.display())));
        }
        if options.rate.is_some() {
            return Err(Error::invalid(format!("{} has its own timestamps, so `fps` does not apply", name.display())));
        }
        Ok(Self::Container(Arc::new(probe(path)?)))
    }

    /// The first video track.
    pub(super) fn first_track(self, path: &Path, options: &ReadOptions) -> Result<Track> {
        match self {
            Self::Native(track) => Ok(*track),
            Self::Container(container) => Track::decoded(&container, 0, path, options),
        }
    }
}

impl Track {
    /// The video track at `place` in a container.
    pub(super) fn decoded(
        container: &Arc<Container>,
        place: usize,
        name: &Path,
        options: &ReadOptions,
    ) -> Result<Self> {
        let (decoder, input, header) = Decoder::start(container, place, options.start, options.max_pixels)?;
        Ok(Self::with(name, header, input, Framing::Decoded(Box::new(decoder))))
    }

    pub(super) fn stills(paths: Vec<PathBuf>, options: &ReadOptions) -> Result<Self> {
        let name = paths.first().ok_or_else(|| Error::invalid("a video needs at least 1 frame"))?.clone();
        let read = still::ReadOptions::new().max_pixels(options.max_pixels);
        let first = still::probe(&name, &read)?;
        let mut header = Header::new(first.size, first.format, options.rate.unwrap_or_default());
        (header.frames, header.linear) = (Some(paths.len() as u64), first.metadata.linear);
        let track = Self::with(&name, header, Input::from_stream(io::empty()), Framing::Stills(paths, read));
        Ok(Self { notes: first.metadata.notes_as_video(), ..track })
    }

    pub(super) fn native(mut input: Input, name: &Path, options: &ReadOptions) -> Result<Self> {
        let (mut header, framing, gap) = match options.raw {
            Some(raw) => (Header::new(raw.size, raw.format, Rate::default()), Framing::Raw(raw.packing, Vec::new()), 0),
            None => (read_y4m_header(&mut input, name)?, Framing::Y4m, y4m::FRAME.len() as u64 + 1),
        };
        header.size.check(&format!("each frame of {}", name.display()), options.max_pixels)?;
        if let Some(rate) = options.rate {
            y4m::set_rate(&mut header, rate);
            header.clock = rate;
        }
        header.frames = input.remaining().map(|bytes| bytes / (header.format.frame_bytes(header.size) + gap));
        Ok(Self::with(name, header, input, framing))
    }

    fn with(name: &Path, header: Header, input: Input, framing: Framing) -> Self {
        Self { name: name.to_owned(), header, input, framing, whole_frames: 0, warning: None, notes: Vec::new() }
    }

    /// Reads what stands before a frame's pixels. [`read_rows`](Self::read_rows) or [`skip`](Self::skip) has to follow.
    pub(super) fn begin_frame(&mut self) -> Result<Option<Stamp>> {
        let is_at_end = match &self.framing {
            Framing::Stills(paths, _) => self.whole_frames == paths.len() as u64,
            _ => self.input.is_at_end().map_err(|cause| self.failure(cause))?,
        };
        if is_at_end {
            return self.end();
        }
        let mut stamp = self.header.stamp(self.whole_frames);
        match &mut self.framing {
            Framing::Raw(..) | Framing::Stills(..) => {}
            Framing::Y4m => stamp.y4m_tags = self.read_y4m_tags()?,
            Framing::Decoded(decoder) => match decoder.next_frame(&mut self.input) {
                Ok(Some(ticks)) => {
                    if self.whole_frames == 0 {
                        self.whole_frames = decoder.frames_passed();
                    }
                    stamp = self.header.stamp_at(self.whole_frames, ticks);
                }
                Ok(None) => return self.end(),
                Err(cause) => return Err(self.failure(cause)),
            },
        }
        Ok(Some(stamp))
    }

    /// Reads a frame's pixels. Outside `rows`, `frame` may keep what it held.
    pub(super) fn read_rows(&mut self, frame: &mut Frame, rows: Range<u32>) -> Result<()> {
        let result = match &mut self.framing {
            Framing::Y4m | Framing::Raw(Packing::Native, _) => self.input.read_rows(frame, rows),
            Framing::Raw(packing, stored) => {
                stored.clear();
                let len = frame.bytes().len();
                self.input.bytes().take(len as u64).read_to_end(stored).and_then(|count| {
                    (count == len).then(|| packing.unpack(stored, frame)).ok_or(io::ErrorKind::UnexpectedEof.into())
                })
            }
            Framing::Decoded(decoder) => decoder.read_pixels(&mut self.input, frame),
            Framing::Stills(paths, options) => Ok(read_still(&paths[self.whole_frames as usize], options, frame)?),
        };
        result.map_err(|cause| self.failure(cause))?;
        self.whole_frames += 1;
        Ok(())
    }

    /// Moves past a frame's pixels.
    pub(super) fn skip(&mut self) -> Result<()> {
        let result = match &self.framing {
            Framing::Y4m | Framing::Raw(..) => self.input.skip(self.header.format.frame_bytes(self.header.size)),
            Framing::Decoded(decoder) => decoder.skip_pixels(&mut self.input),
            Framing::Stills(..) => Ok(()),
        };
        result.map_err(|cause| self.failure(cause))?;
        self.whole_frames += 1;
        Ok(())
    }

    /// Whether reading fewer rows saves any time.
    pub(super) fn can_skip_rows(&self) -> bool {
        matches!(self.input, Input::File(_))
    }

    /// Ends the decoder from another thread, if there is one.
    pub(super) fn stopper(&self) -> Option<Stopper> {
        if let Framing::Decoded(decoder) = &self.framing { Some(decoder.stopper()) } else { None }
    }

    fn read_y4m_tags(&mut self) -> Result<Vec<u8>> {
        let line = self.input.read_line(y4m::MAX_LINE).map_err(|cause| self.failure(cause))?;
        match line.strip_prefix(y4m::FRAME) {
            Some([tags @ .., b'\n']) if tags.first().is_none_or(u8::is_ascii_whitespace) => Ok(tags.to_vec()),
            Some(_) if line.len() == y4m::MAX_LINE => {
                Err(self.damage(&format!("has a line past the limit of {} bytes", y4m::MAX_LINE)))
            }
            Some(_) if !line.ends_with(b"\n") => Err(self.damage("is cut short")),
            None if y4m::FRAME.starts_with(&line) => Err(self.damage("is cut short")),
            _ => Err(self.damage("lacks the word FRAME")),
        }
    }

    fn end(&mut self) -> Result<Option<Stamp>> {
        if let Framing::Decoded(decoder) = &mut self.framing
            && let Some(complaints) = decoder.finish()?
        {
            if decoder.fell_short(&complaints) {
                return Err(Error::content(&self.name, format!("{}. {complaints}", self.place("is cut short"))));
            }
            self.warning = Some(format!("{} is damaged in places. {complaints}", self.name.display()));
        }
        Ok(None)
    }

    fn failure(&mut self, cause: io::Error) -> Error {
        if cause.kind() != io::ErrorKind::UnexpectedEof {
            return Error::io("read", &self.name, cause);
        }
        // A decoder that died has more to say.
        self.end().err().unwrap_or_else(|| self.damage("is cut short"))
    }

    fn damage(&self, fault: &str) -> Error {
        Error::content(&self.name, self.place(fault))
    }

    fn place(&self, fault: &str) -> String {
        let (whole, plural) = (self.whole_frames, if self.whole_frames == 1 { "" } else { "s" });
        format!("the video {fault} at frame {} (counting from 1), after {whole} whole frame{plural}", whole + 1)
    }
}

fn read_still(path: &Path, options: &still::ReadOptions, frame: &mut Frame) -> Result<()> {
    let still = still::read(path, options)?;
    if still.frame.size() != frame.size() {
        let reason = format!("it is {}, but the frames before it are {}", still.frame.size(), frame.size());
        return Err(Error::content(path, reason));
    }
    if still.frame.format() == frame.format() {
        *frame = still.frame;
    } else {
        convert(&still.frame, frame, still.metadata.linear);
    }
    Ok(())
}

fn read_y4m_header(input: &mut Input, name: &Path) -> Result<Header> {
    let line = input.read_line(y4m::MAX_LINE).map_err(|cause| Error::io("read", name, cause))?;
    let header = match line.strip_suffix(b"\n") {
        _ if line.is_empty() => Err("it is empty".into()),
        _ if !line.starts_with(y4m::MAGIC) => Err("this is not Y4M: it does not start with YUV4MPEG2. Pipe video in \
                                                   with `ffmpeg -i IN -f yuv4mpegpipe -`, or give `raw FORMAT:WxH`"
            .into()),
        Some(line) => y4m::parse_header(line),
        None if line.len() < y4m::MAX_LINE => Err("the Y4M header is cut short".into()),
        None => Err(format!("the Y4M header is past the limit of {} bytes", y4m::MAX_LINE)),
    };
    header.map_err(|reason| Error::content(name, reason))
}
