//! Video: Y4M, bare frames, keyframes, and containers through the real ffmpeg.

mod clips;
mod containers;
mod faults;
mod frames;
mod keyframes;
mod pipes;
