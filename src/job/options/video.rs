//! The common options that only video has.

use std::any::Any;
use std::path::{Path, PathBuf};

use crate::io::video::{Rate, RawFormat, WriteOptions, clock_seconds, is_video};
use crate::job::video::VideoJob;
use crate::map::OutputSize;
use crate::option::{Given, OptionInfo, OptionKind, OptionValue, Value, options, split};
use crate::{Error, Map, Result};

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct VideoOptions {
    pub keyframes: Option<PathBuf>,
    frames: Option<u64>,
    start: Option<Time>,
    every: Option<u64>,
    second: Option<PathBuf>,
    fps: Option<Rate>,
    raw: Option<RawFormat>,
    encoder_args: Option<String>,
}

/// Seconds, which may be written as on a clock.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Time(f64);

impl OptionValue for Time {
    fn kind() -> OptionKind {
        OptionKind::Text
    }

    fn from_value(value: &Value) -> Result<Self> {
        let seconds = f64::from_value(value).ok().or_else(|| clock_seconds(&value.text().ok()?));
        let seconds = seconds.filter(|&seconds| seconds >= 0.0);
        seconds.map(Self).ok_or_else(|| Error::invalid("expected a time: seconds from 0, m:ss or h:mm:ss.s"))
    }

    fn to_value(&self) -> Value {
        self.0.to_value()
    }
}

impl VideoOptions {
    pub(super) fn options<T: Any + AsMut<Self>>() -> Vec<OptionInfo> {
        options! { |job: T|
            /// Animate the map's options: a table with a frame or time column, and one column per option, such as yaw
            "keyframes" "FILE" => job.as_mut().keyframes, section("Video");
            /// Make this many frames of a still, or stop a video after as many [default: up to a still's last keyframe]
            "frames" "N" => job.as_mut().frames, within(1.0, f64::INFINITY);
            /// Start a video at this time, in seconds, m:ss or h:mm:ss.s
            "start" "TIME" => job.as_mut().start;
            /// Take every Nth frame of a video
            "every" "N" => job.as_mut().every, within(1.0, f64::INFINITY);
            /// The back lens of a camera that writes a file for each; the input is then the front lens
            "second" "FILE" => job.as_mut().second;
            /// Frames per second of stills, of bare frames or of Y4M, such as 30 or 30000/1001 [default: 25]
            "fps" "R" => job.as_mut().fps;
            /// Read and write bare frames, by ffmpeg's names: yuv420p, yuv444p10le, nv12, p010le, gray, rgb24, bgra...
            "raw" "FORMAT:WxH" => job.as_mut().raw;
            /// Output options for ffmpeg, such as "-c:v libx265 -crf 22"
            "encoder-args" "\"OPTIONS\"" => job.as_mut().encoder_args;
        }
    }

    /// Whether a job is video. It is asked once per job, so it has to be quick.
    pub(super) fn applies(&self, input: &Path, output: &Path) -> bool {
        *self != Self::default() || is_video(output) || is_video(input)
    }

    /// `job`, whose map is `map` and whose output is written as `write` says, with these options.
    pub(super) fn apply(&self, job: VideoJob, map: &Map, write: WriteOptions) -> Result<VideoJob> {
        let words = split(self.encoder_args.as_deref().unwrap_or_default());
        let words = words.map_err(|error| Error::invalid(format!("in `encoder-args`: {error}")))?;
        Ok(job
            .write_options(write.encoder_args(words))
            .keep_size(names_a_size(map))
            .given(self.raw, VideoJob::raw)
            .given(self.fps, VideoJob::rate)
            .given(self.start.map(|Time(seconds)| seconds), VideoJob::start)
            .given(self.every, VideoJob::every)
            .given(self.second.clone(), VideoJob::second)
            .given(self.frames, VideoJob::frames))
    }
}

/// Whether the user gave both sides of the output.
fn names_a_size(map: &Map) -> bool {
    let last = map.len() - 1;
    let size = map.value_at(last, "size").and_then(|size| OutputSize::from_value(&size).ok());
    matches!(size, Some(OutputSize::Exact(_))) || map.value_at(last, "face-size").is_some()
}
