//! Video: Y4M, bare frames, keyframes, and containers through the real ffmpeg.

mod cameras;
mod clips;
mod containers;
mod faults;
mod frames;
mod keyframes;
mod outputs;
mod pipes;
mod recorders;
#[cfg(target_os = "linux")]
mod recording;
mod sound;
mod spheres;
