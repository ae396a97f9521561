//! First-order ambisonics, turned with the picture.
//!
//! Beside its pressure W, such a field has three components that turn as a vector. The sound passes through here in
//! step with the frames, so it follows whatever moves the camera.

use std::fs::File;
use std::io::Read;
use std::process::Stdio;

use glam::{DMat3, DVec3};

use super::process::{self, Abilities, Process};
use super::sound::TurnedTrack;
use crate::Result;
use crate::io::video::container::Container;
use crate::io::video::nut::SoundStream;

/// The most samples of each channel in one packet.
const PACKET: u64 = 2048;
const SAMPLE_BYTES: usize = size_of::<f32>();

/// One track, from an ffmpeg that decodes it.
pub(super) struct SoundField {
    process: Process,
    pipe: File,
    pub stream: SoundStream,
    vector: [usize; 3],
    /// How many samples of each channel have been read.
    position: u64,
    /// The turn that the sample at `position` has, once there has been a frame.
    turn: Option<DMat3>,
}

impl SoundField {
    /// The track from `origin` seconds on. Where it starts later, or has a gap, it is silent.
    pub(super) fn start(source: &Container, track: &TurnedTrack, origin: f64) -> Result<Self> {
        let mut command = process::command("ffmpeg");
        source.add_input(command.arg("-nostdin"), origin, origin);
        command.args(["-map", &format!("0:a:{}", track.place), "-af", "aresample=async=1:first_pts=0"]);
        command.args(["-f", "f32le", "pipe:1"]).stdout(Stdio::piped());
        source.add_witness(&mut command, 0, Abilities::get()?, None);
        let mut process = Process::start(&mut command, format!("decode the sound of {}", source.path.display()))?;
        let sound = &source.sounds[track.place];
        let stream = SoundStream { rate: sound.rate, channels: sound.channels };
        Ok(Self { pipe: process.pipe()?, process, stream, vector: track.vector, position: 0, turn: None })
    }

    /// The next packet before the time `until`, and the number of its first sample.
    ///
    /// `turn` takes the output's directions to the source's at that time. The sound fades to it from the turn before.
    pub(super) fn next_packet(&mut self, until: f64, turn: DMat3) -> Result<Option<(u64, Vec<u8>)>> {
        let first = self.position;
        let due = ((until * f64::from(self.stream.rate)).round() as u64).saturating_sub(first);
        let mut current = *self.turn.get_or_insert(turn);
        let group_bytes = self.stream.channels as usize * SAMPLE_BYTES;
        let mut packet = Vec::new();
        let wanted = due.min(PACKET) * group_bytes as u64;
        (&mut self.pipe).take(wanted).read_to_end(&mut packet).map_err(|cause| self.process.trouble(&cause))?;
        if packet.len() < group_bytes {
            // If the sound has ended, this tells whether it ended well.
            return if due > 0 { self.process.wait().map(|_| None) } else { Ok(None) };
        }

        let step = (turn - current) / due as f64;
        for group in packet.chunks_exact_mut(group_bytes) {
            turn_samples(group.as_chunks_mut().0, self.vector, current);
            current += step;
            self.position += 1;
        }
        self.turn = Some(current);
        Ok(Some((first, packet)))
    }
}

/// Turns one sample of every channel.
fn turn_samples(samples: &mut [[u8; SAMPLE_BYTES]], vector: [usize; 3], turn: DMat3) {
    let [left, up, front] = vector.map(|channel| f64::from(f32::from_le_bytes(samples[channel])));
    let turned = turn.transpose() * DVec3::new(-left, up, front);
    for (channel, value) in vector.into_iter().zip([-turned.x, turned.y, turned.z]) {
        samples[channel] = (value as f32).to_le_bytes();
    }
}
