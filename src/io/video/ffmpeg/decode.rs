//! An ffmpeg that turns one track of a file into timed, upright frames.

use std::io;
use std::process::{Command, Stdio};
use std::sync::Arc;

use super::process::{self, Abilities, Process, Stopper};
use crate::io::video::color::usual_matrix;
use crate::io::video::container::{Clock, Container, Picture};
use crate::io::video::input::Input;
use crate::io::video::nut::Demuxer;
use crate::io::video::{Header, raw};
use crate::{ColorMatrix, Error, Frame, PixelFormat, Result};

pub(in crate::io::video) struct Decoder {
    process: Process,
    demuxer: Demuxer,
    header: Header,
    /// The time of the latest frame, on the header's clock.
    ticks: u64,
    /// When the track starts, in seconds, if ffmpeg was asked to seek past that.
    sought_from: Option<f64>,
    /// When the track should end, if the file can be trusted to tell.
    end: Option<f64>,
}

impl Decoder {
    /// Decodes the video track at `place`. Frames before `from` seconds may be missing.
    pub(in crate::io::video) fn start(
        container: &Arc<Container>,
        place: usize,
        from: f64,
        max_pixels: u64,
    ) -> Result<(Self, Input, Header)> {
        let (path, picture) = (&container.path, &container.pictures[place]);
        let undecodable = || Error::content(path, "ffmpeg finds no picture that it can decode in the video stream");
        let mut header = Header::of_track(container, picture.frames.as_ref().ok_or_else(undecodable)?);
        let what = format!("each frame of {}", path.display());
        header.size.check(&what, max_pixels)?;

        let mut command = command(&header, container, picture, from)?;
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
        if container.clock == Clock::Absent {
            // For a bare stream, newer versions of ffprobe report only their default rate.
            header.rate = demuxer.rate.unwrap_or(header.rate);
        }
        let sought_from = (from > 0.0 && container.can_seek()).then_some(picture.first);
        let end = picture.end.filter(|_| container.can_seek());
        Ok((Self { process, demuxer, header: header.clone(), ticks: 0, sought_from, end }, input, header))
    }

    /// The time of the next frame, on the header's clock.
    pub(in crate::io::video) fn next_frame(&mut self, input: &mut Input) -> io::Result<Option<u64>> {
        let Some(ticks) = self.demuxer.next_frame(input.bytes(), self.frame_bytes())? else { return Ok(None) };
        self.ticks = self.demuxer.clock.rescale(ticks, self.header.clock);
        Ok(Some(self.ticks))
    }

    /// How many frames a seek has passed over, if the latest frame is the first since. It assumes a steady rate.
    pub(in crate::io::video) fn frames_passed(&self) -> u64 {
        self.sought_from.map_or(0, |first| ((self.seconds() - first) * self.header.rate.per_second()).round() as u64)
    }

    pub(in crate::io::video) fn read_pixels(&self, input: &mut Input, frame: &mut Frame) -> io::Result<()> {
        self.demuxer.read_pixels(input.bytes(), frame.bytes_mut())
    }

    pub(in crate::io::video) fn skip_pixels(&self, input: &mut Input) -> io::Result<()> {
        input.skip(self.frame_bytes().saturating_sub(self.demuxer.implied_bytes()))
    }

    /// Waits for ffmpeg after the last frame, and returns its complaints.
    pub(in crate::io::video) fn finish(&mut self) -> Result<Option<String>> {
        self.process.wait()
    }

    /// Whether the complaints are about a file that ends early, which ffmpeg does not count as a failure.
    pub(in crate::io::video) fn fell_short(&self, complaints: &str) -> bool {
        let reached = self.seconds() + 2.5 / self.header.rate.per_second();
        ["partial file", "ended prematurely"].iter().any(|sign| complaints.contains(sign))
            || self.end.is_some_and(|end| reached < end)
    }

    pub(in crate::io::video) fn stopper(&self) -> Stopper {
        self.process.stopper()
    }

    fn frame_bytes(&self) -> u64 {
        self.header.format.frame_bytes(self.header.size)
    }

    fn seconds(&self) -> f64 {
        self.header.stamp_at(0, self.ticks).seconds()
    }
}

fn command(header: &Header, container: &Container, picture: &Picture, from: f64) -> Result<Command> {
    let abilities = Abilities::get()?;
    let mut command = process::command("ffmpeg");
    // The reader drops what comes too early. ffmpeg's own cut would not allow for our offset.
    command.args(["-nostdin", "-noaccurate_seek"]);
    if let Some(decoder) = picture.alpha_decoder.filter(|decoder| abilities.can_decode(decoder)) {
        command.args([&format!("-c:{}", picture.stream), decoder]);
    }
    container.add_input(&mut command, from, 0.0);
    command.args(["-map", &format!("0:{}", picture.stream), "-map_metadata", "-1", "-map_chapters", "-1"]);
    command.args([abilities.timing_option(), "passthrough", "-enc_time_base", &header.clock.inverse().to_string()]);

    let mut name = raw::name(header.format).unwrap_or_default();
    if let PixelFormat::Yuv(yuv) = header.format {
        // ffmpeg squeezes full range into limited range whenever it converts, unless it is told not to.
        if picture.pixel_format.starts_with("yuvj") {
            name = name.replace("yuv", "yuvj");
        } else if name != picture.pixel_format && yuv.full_range {
            command.args(["-vf", "scale=in_range=pc:out_range=pc"]);
        }
    } else if !picture.has_matrix && usual_matrix(header.size) == ColorMatrix::Bt709 {
        // YUV with alpha becomes RGBA, for which ffmpeg would assume BT.601 at any size.
        command.args(["-vf", "scale=in_color_matrix=bt709"]);
    }
    command.args(["-c:v", "rawvideo", "-pix_fmt", &name, "-f", "nut", "-write_index", "0", "pipe:1"]);
    container.add_witness(&mut command, 0, abilities, None);
    command.stdout(Stdio::piped());
    Ok(command)
}
