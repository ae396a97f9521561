//! Frames to Y4M, to bare bytes, to numbered stills, and to anything that ffmpeg encodes.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use super::color::{matrix_name, usual_matrix};
use super::convert::convert;
use super::ffmpeg::{Encoder, Settings, Stopper};
use super::raw::Packing;
use super::stills::Stills;
use super::write_options::laid_out;
use super::{Header, Kind, Stamp, WriteOptions, pipe, y4m};
use crate::io::atomic::{AtomicFile, AtomicPath};
use crate::io::sequence::Sequence;
use crate::io::still;
use crate::io::still::tone::Tone;
use crate::{Depth, Error, Frame, PixelFormat, Result, Subsampling, Yuv};

/// Writes a video frame by frame. A file appears on [`finish`](Self::finish); dropping the writer leaves none.
pub struct Writer {
    name: PathBuf,
    header: Header,
    sink: Sink,
    /// Each frame in the file's format, where that is not the frames' own.
    converted: Option<Frame>,
    /// The exposure and tone map, if there are any, and each frame after them.
    toned: Option<(Tone, Frame)>,
    notes: Vec<String>,
}

enum Sink {
    Y4m(Output),
    Raw(Output, Packing, Vec<u8>),
    Encoded(Box<Encoder>),
    Stills(Box<Stills>),
}

enum Output {
    File(AtomicFile),
    /// Unbuffered, so that the reader gets each frame at once.
    Stream(File),
}

impl Writer {
    /// Starts a file, or Y4M on standard output for `-`. An image's name with `{frame}` or `%04d` in it starts
    /// numbered stills.
    ///
    /// # Errors
    /// If the extension names no video format, the file cannot be made, or ffmpeg is needed and missing.
    pub fn create(path: impl AsRef<Path>, header: &Header, options: &WriteOptions) -> Result<Self> {
        let path = path.as_ref();
        let name = if pipe::is_standard(path) { Path::new("standard output") } else { path };
        let (kind, mut notes) = (Kind::of(path), Vec::new());
        if kind != Some(Kind::Container) && !options.encoder_args.is_empty() {
            let reason = "`encoder-args` is for outputs that ffmpeg encodes, such as .mp4 and .mkv";
            return Err(Error::invalid(format!("{reason}, and {} is not one", name.display())));
        }
        if let PixelFormat::Bands { .. } = header.format {
            return Err(Error::Unsupported(format!("video holds pictures, and not {}", header.format)));
        }
        let toned = toned(options.stills.tone, header)?;
        let planar = options.planar(header.format, usual_matrix(header.size), 16);
        let may_be_still = options.is_one_frame && options.raw.is_none() && !pipe::is_stream(path);
        let (sink, stored) = match (kind, options.raw, Self::sequence(path)) {
            (Some(Kind::Container), ..) => {
                let settings = Settings::choose(path, header, options)?;
                notes.clone_from(&settings.notes);
                (
                    Sink::Encoded(Box::new(Encoder::start(path, header, &settings, options, &mut notes)?)),
                    settings.format,
                )
            }
            (None, _, sequence) if sequence.is_some() || may_be_still => {
                let (channels, depth) = options.packed(header.format);
                let format = PixelFormat::Packed(channels, depth);
                notes.extend(header.hdr_curve().map(|curve| {
                    format!(
                        "the video is HDR ({curve}), and the stills keep its values, so viewers show them washed out"
                    )
                }));
                (Sink::Stills(Box::new(Stills::new(path, sequence, header, format, options)?)), format)
            }
            (Some(Kind::Raw) | None, Some(raw), _) => {
                let format = match raw.format {
                    PixelFormat::Yuv(layout) => PixelFormat::Yuv(laid_out(planar, layout)),
                    packed => packed,
                };
                if matches!(raw.packing, Packing::Pairs { .. }) && header.size.width % 2 == 1 {
                    return Err(Error::invalid(format!("packed 4:2:2 needs an even width, not {}", header.size)));
                }
                (Sink::Raw(Output::create(path, name)?, raw.packing, Vec::new()), format)
            }
            (Some(Kind::Raw), None, _) => {
                (Sink::Raw(Output::create(path, name)?, Packing::Native, Vec::new()), header.format)
            }
            _ if kind == Some(Kind::Y4m) || pipe::is_stream(path) => {
                let planar = as_players_guess(planar, header, &mut notes);
                let mut output = Output::create(path, name)?;
                output.write([&y4m::header_line(header, planar)]).map_err(|cause| Error::io("write", name, cause))?;
                (Sink::Y4m(output), PixelFormat::Yuv(planar))
            }
            _ => {
                return Err(Error::invalid(format!(
                    "{} cannot hold video: write .mp4, .mkv, .mov, .webm, .y4m, - for a pipe, or numbered stills such \
                     as 'frames/{{frame}}.png'; `frames 1` writes one still",
                    path.display()
                )));
            }
        };
        if let Some(source) = header.container.as_deref().filter(|_| !matches!(sink, Sink::Encoded(_))) {
            let kind = if matches!(sink, Sink::Stills(..)) { "a still".into() } else { name.to_string_lossy() };
            notes.extend(source.sounds.first().map(|_| format!("{kind} holds no sound, so the audio is left out")));
        }
        if header.format.has_alpha() && !stored.has_alpha() {
            notes.push(format!("{stored} has no alpha, so transparent areas become black"));
        }
        let converted = (stored != header.format).then(|| Frame::new(header.size, stored)).transpose()?;
        Ok(Self { name: name.to_owned(), header: header.clone(), sink, converted, toned, notes })
    }

    /// What the file cannot keep, one line each.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Writes a frame of the header's size and format. Its stamp is the one that it was read with, or comes from
    /// [`Header::stamp`]. Only containers keep its time.
    ///
    /// # Errors
    /// If the frame does not match the header, or the file or ffmpeg fails. A closed pipe is an [`Error::Io`].
    pub fn write(&mut self, frame: &Frame, stamp: &Stamp) -> Result<()> {
        let Header { size, format, linear, .. } = self.header;
        if (frame.size(), frame.format()) != (size, format) {
            return Err(Error::invalid(format!("cannot write {:?} to a {size} video of {format}", frame.view())));
        }
        let frame = self.toned.as_mut().map_or(frame, |(tone, toned)| {
            let is_srgb = format.depth() != Depth::F32;
            still::apply_tone(*tone, is_srgb, frame, toned);
            toned
        });
        let frame = self.converted.as_mut().map_or(frame, |converted| {
            convert(frame, converted, linear);
            converted
        });
        match &mut self.sink {
            Sink::Y4m(output) => output.write([&[y4m::FRAME, &stamp.y4m_tags, b"\n"].concat(), frame.bytes()]),
            Sink::Raw(output, Packing::Native, _) => output.write([frame.bytes()]),
            Sink::Raw(output, packing, stored) => {
                stored.resize(frame.bytes().len(), 0);
                packing.pack(frame, stored);
                output.write([stored])
            }
            Sink::Encoded(encoder) => return encoder.write(frame, stamp),
            Sink::Stills(stills) => return stills.write(&self.name, frame, stamp.index()),
        }
        .map_err(|cause| Error::io("write", &self.name, cause))
    }

    /// Completes the file, and gives it its name.
    ///
    /// # Errors
    /// If the file or ffmpeg fails. A file that had the name before is then as it was.
    pub fn finish(self) -> Result<()> {
        self.close(&mut Vec::new())?.map_or(Ok(()), AtomicPath::commit)
    }

    /// Completes the file, which has yet to get its name. Streams and numbered stills have none.
    pub(crate) fn close(self, notes: &mut Vec<String>) -> Result<Option<AtomicPath>> {
        match self.sink {
            Sink::Y4m(Output::File(file)) | Sink::Raw(Output::File(file), ..) => file.close().map(Some),
            Sink::Encoded(encoder) => encoder.finish(notes).map(Some),
            Sink::Stills(stills) => Ok(stills.lone),
            Sink::Y4m(Output::Stream(_)) | Sink::Raw(Output::Stream(_), ..) => Ok(None),
        }
    }

    /// The numbered stills that `path` stands for, if it does.
    pub(crate) fn sequence(path: &Path) -> Option<Sequence> {
        Sequence::of_output(path).filter(|_| Kind::of(path).is_none())
    }

    /// Ends the encoder from another thread, if there is one.
    pub(crate) fn stopper(&self) -> Option<Stopper> {
        if let Sink::Encoded(encoder) = &self.sink { Some(encoder.stopper()) } else { None }
    }

    /// Whether the encoder for this output would take these frames only at an even size.
    pub(crate) fn wants_even_size(path: &Path, header: &Header, options: &WriteOptions) -> Result<bool> {
        Ok(Kind::of(path) == Some(Kind::Container) && Settings::choose(path, header, options)?.is_odd)
    }
}

/// Y4M has no tag for the matrix, and players guess it from the size. Decoded video that relied on their guess is
/// converted to the guess for its new size. Frames that came as Y4M stay as they are, as does a stated matrix.
fn as_players_guess(yuv: Yuv, header: &Header, notes: &mut Vec<String>) -> Yuv {
    let guess = usual_matrix(header.size);
    if yuv.matrix == guess || yuv.subsampling == Subsampling::Mono {
        return yuv;
    }
    if header.container.is_some() && header.color.matrix.is_none() {
        return yuv.with_matrix(guess);
    }
    let (size, own) = (header.size, matrix_name(yuv.matrix));
    notes.push(format!(
        "Y4M cannot state its matrix, and at {size} players guess {}: give an encoder -colorspace {own}",
        matrix_name(guess)
    ));
    yuv
}

fn toned(tone: Tone, header: &Header) -> Result<Option<(Tone, Frame)>> {
    tone.check()?;
    match header.format {
        _ if tone.changes_nothing() => Ok(None),
        PixelFormat::Packed(..) => Ok(Some((tone, Frame::new(header.size, header.format)?))),
        other => Err(Error::invalid(format!("`exposure` and `tone-map` apply to RGB and grey, and not to {other}"))),
    }
}

impl Output {
    fn create(path: &Path, name: &Path) -> Result<Self> {
        if !pipe::is_stream(path) {
            return AtomicFile::create(path).map(Self::File);
        }
        let file = pipe::open_output(path).map_err(|cause| Error::io("write", name, cause))?;
        if file.is_terminal() {
            return Err(Error::invalid(format!("{} is a terminal: pipe the video into a program", name.display())));
        }
        Ok(Self::Stream(pipe::enlarged(file)))
    }

    fn write<const N: usize>(&mut self, parts: [&[u8]; N]) -> io::Result<()> {
        parts.into_iter().try_for_each(|part| match self {
            Self::File(file) => file.write_all(part),
            Self::Stream(stream) => stream.write_all(part),
        })
    }
}
