//! A container as an input of ffmpeg.
//!
//! One ffmpeg decodes the picture and another copies the sound, so both must shift the file's timestamps alike.

use std::process::Command;

use super::process::{self, Abilities};
use crate::io::video::container::{Clock, Container, Sound};

impl Sound {
    /// Whether ffmpeg can do anything with the track. An iPhone's spatial track is one that it cannot.
    pub(super) fn is_usable(&self, abilities: &Abilities) -> bool {
        self.is_known && self.channels > 0 && self.rate > 0 && abilities.can_decode(&self.codec)
    }
}

impl Container {
    pub(super) fn can_seek(&self) -> bool {
        self.clock == Clock::Steady
    }

    /// Adds the file as an input whose time `zero` becomes 0. What lies before `from` may be left unread.
    /// Both are in seconds from the file's start.
    pub(super) fn add_input(&self, command: &mut Command, from: f64, zero: f64) {
        let offset = if let Clock::Jumping { longest_gap } = self.clock {
            command.args(["-dts_delta_threshold", &longest_gap.to_string()]);
            // ffmpeg subtracts the start itself. At an offset of exactly 0, version 5 would choose another start.
            1e-6 - zero
        } else if from > 0.0 && self.can_seek() {
            command.args(["-seek_timestamp", "1", "-ss", &format!("{:.6}", self.start + from)]);
            from - zero
        } else {
            command.args(["-seek_timestamp", "1"]);
            -self.start - zero
        };
        command.args(["-itsoffset", &format!("{offset:.6}")]);
        process::add_input(command, &self.path);
    }

    /// Adds an output that goes nowhere, if the clock may jump. ffmpeg closes a jump by what it sees in the tracks
    /// that are in use, so every ffmpeg has to use the same ones. This file is input number `input`.
    pub(super) fn add_witness(&self, command: &mut Command, input: usize, abilities: &Abilities, until: Option<f64>) {
        if !matches!(self.clock, Clock::Jumping { .. }) {
            return;
        }
        command.args(["-map", &format!("{input}:{}", self.pictures[0].stream)]);
        for (index, _) in self.sounds.iter().enumerate().filter(|(_, sound)| sound.is_usable(abilities)) {
            command.args(["-map", &format!("{input}:a:{index}")]);
        }
        command.args(until.iter().flat_map(|seconds| ["-t".into(), format!("{seconds:.6}")]));
        command.args(["-c", "copy", "-f", "null", "-"]);
    }
}
