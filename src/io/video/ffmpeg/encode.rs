//! An ffmpeg that turns timed frames into a file, and copies the source's sound beside them.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::process::{self, Abilities, Process, Stopper};
use super::{Container, Settings};
use crate::io::atomic::AtomicPath;
use crate::io::video::header::ColorTags;
use crate::io::video::spherical::Marker;
use crate::io::video::{Header, Stamp, WriteOptions, extension, nut, y4m};
use crate::{Error, Frame, PixelFormat, Result};

/// The fields drop in this order, so that ffmpeg is gone before its file is removed.
pub(in crate::io::video) struct Encoder {
    process: Process,
    pipe: File,
    file: AtomicPath,
    path: PathBuf,
    marker: Option<Marker>,
    /// The time of the latest frame, if there has been one.
    ticks: Option<u64>,
    notes: Vec<String>,
}

impl Encoder {
    pub(in crate::io::video) fn start(
        path: &Path,
        header: &Header,
        settings: &Settings,
        options: &WriteOptions,
    ) -> Result<Self> {
        let preamble = nut::stream_header(header, settings.format)
            .ok_or_else(|| Error::Unsupported(format!("ffmpeg has no pixel format for {}", settings.format)))?;
        let (file, extension, mut notes) = (AtomicPath::create(path)?, extension(path), Vec::new());
        let (color, abilities) = (color_args(header, settings.format), Abilities::get()?);

        // Older versions take colour tags from the output's options, and newer ones from the frames.
        let mut command = process::command("ffmpeg");
        command.args(["-nostdin", "-y", "-copyts"]).args(&color).args(["-f", "nut", "-i", "pipe:0"]);
        if let Some(source) = &header.container {
            let is_early = abilities.forgets_opus_delay() && matches!(extension.as_str(), "mkv" | "webm");
            command.args(source.shift(if is_early { source.opus_delay } else { 0.0 }));
            command.args(options.duration.iter().flat_map(|seconds| ["-t".into(), format!("{seconds:.6}")]));
            process::add_input(&mut command, &source.path);
        }
        command.args(["-map", "0:v"]).args(&color).args(&settings.args);
        if !is_given(&options.encoder_args, &["-r", "-r:v", "-fps_mode", "-fps_mode:v", "-vsync"]) {
            let (mode, option, value) = match settings.is_steady {
                true => ("cfr", "-r", header.rate),
                false => ("passthrough", "-enc_time_base:v", header.clock.inverse()),
            };
            command.args([abilities.timing_option(), mode, option, &value.to_string()]);
        }
        if let Some(source) = &header.container {
            let from = if options.strip { "-1" } else { "1" };
            command.args(["-map_metadata:g", from, "-map_chapters", from]);
            copy_other_streams(&mut command, source, &extension, &options.encoder_args, &mut notes);
        }
        let marker = options.spherical.and_then(|spherical| Marker::new(spherical, &extension));
        command.args(&options.encoder_args).args(marker.iter().flat_map(Marker::ffmpeg_args));
        command.arg(process::file_argument(file.temporary())).stdin(Stdio::piped());

        let mut process = Process::start(&mut command, format!("encode {}", path.display()))?;
        let pipe = process.pipe()?;
        let mut encoder = Self { process, pipe, file, path: path.to_owned(), marker, ticks: None, notes };
        encoder.send(&preamble).map(|()| encoder)
    }

    pub(in crate::io::video) fn write(&mut self, frame: &Frame, stamp: &Stamp) -> Result<()> {
        // Containers refuse two frames at one time.
        let ticks = *self.ticks.insert(stamp.ticks.max(self.ticks.map_or(0, |last| last.saturating_add(1))));
        self.send(&nut::frame_header(ticks, frame.bytes().len()))?;
        self.send(frame.bytes())
    }

    fn send(&mut self, bytes: &[u8]) -> Result<()> {
        match self.pipe.write_all(bytes) {
            // Either it failed, or it has all that the user's `-t` or `-frames` asked for.
            Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => self.process.wait().map(drop),
            result => result.map_err(|cause| self.process.trouble(&cause)),
        }
    }

    pub(in crate::io::video) fn finish(self, notes: &mut Vec<String>) -> Result<AtomicPath> {
        if self.ticks.is_none() {
            return Err(Error::content(&self.path, "there is no frame to encode"));
        }
        let Self { mut process, pipe, file, path, marker, notes: own, .. } = self;
        drop(pipe);
        notes.extend(own.into_iter().chain(process.wait()?));
        if let Some(marker) = marker
            && !marker.write(file.temporary()).map_err(|cause| Error::io("write", &path, cause))?
        {
            notes.push(format!("{} could not be marked as a 360° video", path.display()));
        }
        Ok(file)
    }

    pub(in crate::io::video) fn stopper(&self) -> Stopper {
        self.process.stopper()
    }
}

fn is_given(words: &[String], names: &[&str]) -> bool {
    words.iter().any(|word| names.contains(&word.as_str()))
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
    if matches!(stored, PixelFormat::Yuv(yuv) if yuv.full_range) {
        tags.range = name("pc");
    }
    let options = ["-color_range", "-colorspace", "-color_primaries", "-color_trc", "-chroma_sample_location"];
    let values = [tags.range, tags.matrix, tags.primaries, tags.transfer, tags.siting];
    options.into_iter().zip(values).filter_map(|(option, value)| Some([option.into(), value?])).flatten().collect()
}

/// Copies audio and subtitles packet for packet. Sound that the output cannot hold is encoded again.
fn copy_other_streams(
    command: &mut Command,
    source: &Container,
    extension: &str,
    given: &[String],
    notes: &mut Vec<String>,
) {
    command.args(["-map", "1:a?"]);
    let is_up_to_us = !is_given(given, &["-an", "-c:a", "-codec:a", "-acodec"]);
    for (index, codec) in source.audio.iter().enumerate().filter(|_| is_up_to_us) {
        let substitute = audio_substitute(extension, codec);
        command.args([&format!("-c:a:{index}"), substitute.unwrap_or("copy")]);
        match (extension, codec.as_str(), substitute) {
            (_, _, Some(substitute)) => {
                command.args([&format!("-b:a:{index}"), "192k"]);
                notes.push(format!(".{extension} cannot hold {codec} audio, so it is encoded again with {substitute}"));
            }
            // Before version 6, ffmpeg wants to be told twice.
            ("mp4", "flac" | "truehd", _) => _ = command.args(["-strict", "experimental"]),
            _ => {}
        }
    }
    for (index, codec) in source.subtitles.iter().enumerate().filter(|_| !is_given(given, &["-sn"])) {
        let fits = match extension {
            "mp4" | "m4v" | "mov" => codec == "mov_text",
            "webm" => codec == "webvtt",
            _ => extension == "mkv" && !matches!(codec.as_str(), "mov_text" | "eia_608" | "dvb_teletext" | "unknown"),
        };
        if fits {
            command.args(["-map", &format!("1:s:{index}"), "-c:s", "copy"]);
        } else {
            notes.push(format!(".{extension} cannot hold {codec} subtitles, so they are left out"));
        }
    }
}

/// The encoder for sound that a container cannot hold as it is.
fn audio_substitute(extension: &str, codec: &str) -> Option<&'static str> {
    match (extension, codec) {
        ("webm", "opus" | "vorbis") => None,
        ("webm", _) => Some("libopus"),
        ("ogv", _) if !matches!(codec, "opus" | "vorbis" | "flac") => Some("libopus"),
        ("mpg" | "mpeg", _) if !matches!(codec, "mp2" | "mp3" | "ac3") => Some("mp2"),
        ("mp4" | "m4v", _) if ["pcm_", "adpcm_", "wma", "amr_"].iter().any(|family| codec.starts_with(family)) => {
            Some("aac")
        }
        ("mov", "opus" | "flac" | "vorbis" | "truehd") => Some("aac"),
        _ => None,
    }
}
