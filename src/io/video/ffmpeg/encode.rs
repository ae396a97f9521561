//! An ffmpeg that turns timed frames into a file, with the source's sound and tags beside them.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use glam::DMat3;

use super::process::{self, Abilities, Process, Stopper};
use super::settings::is_given;
use super::sound::Routes;
use super::sound_field::SoundField;
use super::{Settings, metadata};
use crate::io::atomic::AtomicPath;
use crate::io::video::color::{ColorTags, matrix_name, usual_matrix};
use crate::io::video::container::Container;
use crate::io::video::nut::{Muxer, VideoStream};
use crate::io::video::tags::{Eyes, Family, Hdr10, Presentation, Tags};
use crate::io::video::{Header, Stamp, WriteOptions, container_kind, extension, y4m};
use crate::{Error, Frame, PixelFormat, Result, Subsampling};

/// The fields drop in this order, so that ffmpeg is gone before its file is removed.
pub(in crate::io::video) struct Encoder {
    process: Process,
    pipe: File,
    file: AtomicPath,
    path: PathBuf,
    muxer: Muxer,
    marker: Option<Marker>,
    fields: Vec<SoundField>,
    /// Where the sound stops, in seconds, if not at its own end.
    duration: Option<f64>,
    /// The latest frame's time and turn, if there has been one.
    latest: Option<(u64, DMat3)>,
}

/// The tags that are written once ffmpeg has finished.
struct Marker {
    family: Family,
    tags: Tags,
    frame: [u32; 2],
}

impl Encoder {
    /// Adds to `notes` what the file cannot keep.
    pub(in crate::io::video) fn start(
        path: &Path,
        header: &Header,
        settings: &Settings,
        options: &WriteOptions,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let abilities = Abilities::get()?;
        let kind = container_kind(path);
        let source = header.container.as_deref();
        let routes = source.map(|source| Routes::new(source, &kind, options, abilities)).unwrap_or_default();
        let mut fields = Vec::new();
        for (source, track) in source.into_iter().cycle().zip(&routes.turned) {
            fields.push(SoundField::start(source, track, header.origin)?);
        }
        let Header { size, pixel_aspect, rate, clock, .. } = *header;
        let video = VideoStream { size, format: settings.format, pixel_aspect, rate, clock };
        let (muxer, preamble) = Muxer::new(&video, &Vec::from_iter(fields.iter().map(|field| field.stream)))
            .ok_or_else(|| Error::Unsupported(format!("ffmpeg has no pixel format for {}", settings.format)))?;
        let hdr = source.map(|source| source.hdr).unwrap_or_default();
        let tags = Tags { presentation: options.presentation, sounds: routes.tags, hdr };
        let marker = Marker::new(tags, header, &kind, settings, notes);
        let file = AtomicPath::create(path)?;
        // ffmpeg takes a stray word among the user's options for a further output, and must not replace that file.
        let replaces = options.encoder_args.is_empty() || !file.vacate();

        // Older versions take colour tags from the output's options, and newer ones from the frames.
        let color = color_args(header, settings.format);
        let mut command = process::command("ffmpeg");
        // With `-seek_timestamp`, the frames' times stay as they are, though the first may not be 0.
        command.arg("-nostdin").args(replaces.then_some("-y")).args(&color).args([
            "-seek_timestamp",
            "1",
            "-f",
            "nut",
            "-i",
            "pipe:0",
        ]);
        if let Some(source) = source {
            add_source(&mut command, source, header.origin, options.duration, &kind, abilities);
        }
        command.args(["-map", "0:v"]).args(&color).args(&settings.args).args(&routes.args);
        command.args(metadata::encoder_params(&settings.codec, hdr).into_iter().flatten());
        if !is_given(&options.encoder_args, &["-r", "-r:v", "-fps_mode", "-fps_mode:v", "-vsync"]) {
            let (mode, option, value) = match settings.is_steady {
                true => ("cfr", "-r", header.rate),
                false => ("passthrough", "-enc_time_base:v", header.clock.inverse()),
            };
            command.args([abilities.timing_option(), mode, option, &value.to_string()]);
        }
        notes.extend(routes.notes);
        if let Some(source) = source {
            metadata::copy_subtitles(&mut command, source, &kind, &options.encoder_args, notes);
        }
        let tagged = source.filter(|_| !options.strip);
        match tagged {
            Some(source) => metadata::copy_tags(&mut command, header, source, &kind, notes),
            None => _ = command.args(["-map_metadata:g", "-1", "-map_chapters", "-1"]),
        }
        if kind != extension(path) {
            command.args(["-f", &kind]);
        }
        command.args(&options.encoder_args).args(tagged.iter().flat_map(|source| metadata::last_args(source, &kind)));
        command.args(marker.iter().flat_map(|marker| marker.family.ffmpeg_args(&marker.tags, marker.frame)));
        command.arg(process::file_argument(file.temporary())).stdin(Stdio::piped());
        if let Some(source) = source {
            source.add_witness(&mut command, 1, abilities, options.duration);
        }

        let start = if options.is_recording { Process::start_recorder } else { Process::start };
        let mut process = start(&mut command, format!("encode {}", path.display()))?;
        let pipe = process.pipe()?;
        let duration = options.duration;
        let mut encoder =
            Self { process, pipe, file, path: path.to_owned(), muxer, marker, fields, duration, latest: None };
        encoder.send(&preamble).map(|()| encoder)
    }

    pub(in crate::io::video) fn write(&mut self, frame: &Frame, stamp: &Stamp) -> Result<()> {
        self.send_sound(stamp.seconds(), stamp.turn)?;
        // Containers refuse two frames at one time.
        let ticks = stamp.ticks.max(self.latest.map_or(0, |(last, _)| last.saturating_add(1)));
        self.latest = Some((ticks, stamp.turn));
        self.send(&self.muxer.frame_header(0, ticks, frame.bytes().len()))?;
        self.send(frame.bytes())
    }

    /// Passes the turned sound on, up to this time.
    fn send_sound(&mut self, until: f64, turn: DMat3) -> Result<()> {
        for index in 0..self.fields.len() {
            while let Some((first, packet)) = self.fields[index].next_packet(until, turn)? {
                self.send(&self.muxer.frame_header(index as u64 + 1, first, packet.len()))?;
                self.send(&packet)?;
            }
        }
        Ok(())
    }

    fn send(&mut self, bytes: &[u8]) -> Result<()> {
        match self.pipe.write_all(bytes) {
            // Either it failed, or it has all that the user's `-t` or `-frames` asked for.
            Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => self.process.wait().map(drop),
            result => result.map_err(|cause| self.process.trouble(&cause)),
        }
    }

    pub(in crate::io::video) fn finish(mut self, notes: &mut Vec<String>) -> Result<AtomicPath> {
        let (_, turn) = self.latest.ok_or_else(|| Error::content(&self.path, "there is no frame to encode"))?;
        self.send_sound(self.duration.unwrap_or(f64::INFINITY), turn)?;
        let Self { mut process, pipe, file, path, marker, .. } = self;
        drop(pipe);
        notes.extend(process.wait()?);
        if let Some(marker) = marker
            && !marker.write(file.temporary()).map_err(|cause| Error::io("write", &path, cause))?
        {
            notes.push(format!("{} could not be given its 360°, stereo, ambisonic or HDR10 tags", path.display()));
        }
        Ok(file)
    }

    pub(in crate::io::video) fn stopper(&self) -> Stopper {
        self.process.stopper()
    }
}

impl Marker {
    fn new(tags: Tags, header: &Header, kind: &str, settings: &Settings, notes: &mut Vec<String>) -> Option<Self> {
        let Some(family) = Family::of_extension(kind) else {
            if tags.presentation != Presentation::default() {
                notes.push(format!(".{kind} has no tags for a panorama or for stereo, as MP4, MOV and MKV have"));
            }
            if tags.hdr != Hdr10::default() && metadata::encoder_params(&settings.codec, tags.hdr).is_none() {
                notes.push(format!(".{kind} has no place for the HDR10 mastering data, so they are left out"));
            }
            return None;
        };
        if family == Family::Mp4 && tags.presentation.eyes == Eyes::BottomTop {
            notes.push(format!(".{kind} has no tag for a right eye above the left, as MKV has"));
        }
        (!tags.is_empty()).then_some(Self { family, tags, frame: [header.size.width, header.size.height] })
    }

    fn write(&self, path: &Path) -> io::Result<bool> {
        if !path.is_file() {
            return Ok(false);
        }
        self.family.write(&mut File::options().read(true).write(true).open(path)?, &self.tags, self.frame)
    }
}

/// Adds the source as an input, from `origin` seconds on and for `duration`, and then the output options that cut it.
fn add_source(
    command: &mut Command,
    source: &Container,
    origin: f64,
    duration: Option<f64>,
    kind: &str,
    abilities: &Abilities,
) {
    let is_early = abilities.forgets_opus_delay() && Family::of_extension(kind) == Some(Family::Matroska);
    let delay = if is_early { source.opus_delay } else { 0.0 };
    // A limit on the input spares late frames, but it counts from the first sound that is read.
    let limits_input = origin == 0.0 || source.can_seek();
    let limit = || duration.iter().flat_map(|seconds| ["-t".into(), format!("{seconds:.6}")]);
    command.args(limit().filter(|_| limits_input));
    source.add_input(command, origin, origin - delay);
    command.args(limit().filter(|_| !limits_input));
    if origin > 0.0 {
        command.args(["-ss", "0"]);
    }
}

fn color_args(header: &Header, stored: PixelFormat) -> Vec<String> {
    let mut tags = header.color.clone();
    let name = |name: &str| Some(name.to_owned());
    match (header.format, stored) {
        (PixelFormat::Packed(..), PixelFormat::Yuv(yuv)) => {
            let (primaries, transfer) = (tags.primaries.or(name("bt709")), tags.transfer.or(name("bt709")));
            let siting = name(y4m::siting_name(yuv.siting));
            tags = ColorTags { range: name("tv"), matrix: name("bt709"), primaries, transfer, siting };
        }
        (PixelFormat::Yuv(from), PixelFormat::Yuv(to)) if from.siting != to.siting => tags.siting = None,
        _ => {}
    }
    if let PixelFormat::Yuv(yuv) = stored {
        if yuv.full_range {
            tags.range = name("pc");
        }
        // Players guess a missing matrix from the size, which the warp may have changed.
        if tags.matrix.is_none() && yuv.subsampling != Subsampling::Mono && yuv.matrix != usual_matrix(header.size) {
            tags.matrix = name(matrix_name(yuv.matrix));
        }
    }
    let options = ["-color_range", "-colorspace", "-color_primaries", "-color_trc", "-chroma_sample_location"];
    let values = [tags.range, tags.matrix, tags.primaries, tags.transfer, tags.siting];
    options.into_iter().zip(values).filter_map(|(option, value)| Some([option.into(), value?])).flatten().collect()
}
