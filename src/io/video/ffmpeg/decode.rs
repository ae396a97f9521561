//! An ffmpeg that turns a file into timed, upright frames.

use std::io;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::Arc;

use super::probe::{Container, probe};
use super::process::{self, Abilities, Process, Stopper};
use crate::io::video::input::Input;
use crate::io::video::nut::Demuxer;
use crate::io::video::{Header, raw};
use crate::{Error, Frame, PixelFormat, Result};

pub(in crate::io::video) struct Decoder {
    process: Process,
    demuxer: Demuxer,
    header: Header,
    /// The time of the latest frame, on the header's clock.
    ticks: u64,
}

impl Decoder {
    pub(in crate::io::video) fn start(path: &Path, max_pixels: u64) -> Result<(Self, Input, Header)> {
        // Each program takes a tenth of a second to load.
        let (probed, abilities) = rayon::join(|| probe(path), Abilities::get);
        let (abilities, (mut header, container)) = (abilities?, probed?);
        let what = format!("each frame of {}", path.display());
        header.size.check(&what, max_pixels)?;

        let mut command = command(&header, &container, abilities);
        let mut process = Process::start(&mut command, format!("decode {}", path.display()))?;
        let mut input = Input::from_stream(process.pipe()?);
        let demuxer = match Demuxer::new(input.bytes()) {
            Ok(demuxer) => demuxer,
            Err(cause) if cause.kind() == io::ErrorKind::UnexpectedEof => {
                let complaints = process.wait()?.unwrap_or_default();
                return Err(Error::content(path, format!("it has no frame that can be decoded. {complaints}")));
            }
            Err(cause) => return Err(process.trouble(&cause)),
        };
        // ffmpeg has turned a phone's clip upright by now.
        header.size = demuxer.size.check(&what, max_pixels)?;
        header.pixel_aspect = demuxer.pixel_aspect;
        header.container = Some(Arc::new(container));
        Ok((Self { process, demuxer, header: header.clone(), ticks: 0 }, input, header))
    }

    /// The time of the next frame, on the header's clock.
    pub(in crate::io::video) fn next_frame(&mut self, input: &mut Input) -> io::Result<Option<u64>> {
        let len = self.header.format.frame_bytes(self.header.size);
        let Some(ticks) = self.demuxer.next_frame(input.bytes(), len)? else { return Ok(None) };
        self.ticks = self.demuxer.clock.rescale(ticks, self.header.clock);
        Ok(Some(self.ticks))
    }

    pub(in crate::io::video) fn read_pixels(&self, input: &mut Input, frame: &mut Frame) -> io::Result<()> {
        self.demuxer.read_pixels(input.bytes(), frame.bytes_mut())
    }

    /// Waits for ffmpeg after the last frame, and returns its complaints.
    pub(in crate::io::video) fn finish(&mut self) -> Result<Option<String>> {
        self.process.wait()
    }

    /// Whether the complaints are about a file that ends early, which ffmpeg does not count as a failure.
    pub(in crate::io::video) fn fell_short(&self, complaints: &str) -> bool {
        let reached = self.header.stamp_at(0, self.ticks).seconds() + 2.5 / self.header.rate.per_second();
        let promised = self.header.container.as_ref().and_then(|container| container.video_end);
        ["partial file", "ended prematurely"].iter().any(|sign| complaints.contains(sign))
            || promised.is_some_and(|end| reached < end)
    }

    pub(in crate::io::video) fn stopper(&self) -> Stopper {
        self.process.stopper()
    }
}

fn command(header: &Header, container: &Container, abilities: &Abilities) -> Command {
    let mut command = process::command("ffmpeg");
    process::add_input(command.args(["-nostdin", "-copyts"]).args(container.shift(0.0)), &container.path);
    command.args(["-map", &format!("0:{}", container.video_stream), "-map_metadata", "-1", "-map_chapters", "-1"]);
    command.args([abilities.timing_option(), "passthrough", "-enc_time_base", &header.clock.inverse().to_string()]);

    let mut name = raw::name(header.format).unwrap_or_default();
    if let PixelFormat::Yuv(yuv) = header.format {
        // ffmpeg squeezes full range into limited range whenever it converts, unless it is told not to.
        if container.pixel_format.starts_with("yuvj") {
            name = name.replace("yuv", "yuvj");
        } else if name != container.pixel_format && yuv.full_range {
            command.args(["-vf", "scale=in_range=pc:out_range=pc"]);
        }
    }
    command.args(["-c:v", "rawvideo", "-pix_fmt", &name, "-f", "nut", "-write_index", "0", "pipe:1"]);
    command.stdout(Stdio::piped());
    command
}
