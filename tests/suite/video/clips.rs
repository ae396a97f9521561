//! A scratch folder with made-up clips in it, and independent ways to look at them.

use std::io::{BufRead, Read};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use serde_json::Value;

use crate::support;

/// A map that moves nothing.
pub const IDENTITY: &str = "rotate --angle 0";

/// Encodes quickly, and keeps flat colours.
pub const H264: &str = "-c:v libx264 -preset ultrafast -pix_fmt yuv420p";
/// Writes a lossless picture, whatever the container.
pub const LOSSLESS: &str = "--encoder-args '-qp 0'";

pub struct Studio(tempfile::TempDir);

fn words(line: &str) -> Vec<String> {
    shlex::split(line).unwrap()
}

impl Studio {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn folder(&self) -> &Path {
        self.0.path()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder().join(name)
    }

    pub fn put(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn get(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// Every name in the folder, hidden ones too, in order.
    pub fn names(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.folder()).unwrap();
        let mut names = Vec::from_iter(entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()));
        names.sort();
        names
    }

    /// Runs `rewarp`, and returns its messages.
    pub fn run(&self, line: &str) -> String {
        String::from_utf8(support::succeed(self.folder(), words(line)).stderr).unwrap()
    }

    /// Runs `rewarp` with `-o -`, and returns its output.
    pub fn output(&self, line: &str) -> Vec<u8> {
        support::succeed(self.folder(), words(&format!("{line} -o -"))).stdout
    }

    pub fn fail(&self, status: i32, line: &str) -> String {
        support::fail(self.folder(), status, words(line))
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = support::command(self.folder());
        command.args(words(line));
        command
    }

    /// Starts `rewarp` with a pipe on each of its streams.
    pub fn start(&self, line: &str) -> Child {
        self.command(line).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    }

    /// Runs a program of ffmpeg's, which must have no complaint.
    fn tool(&self, program: &str, line: &str) -> Vec<u8> {
        let mut command = Command::new(program);
        let output = command.current_dir(self.folder()).args(["-v", "error"]).args(words(line)).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{}", String::from_utf8_lossy(&output.stderr));
        output.stdout
    }

    pub fn ffmpeg(&self, line: &str) -> Vec<u8> {
        self.tool("ffmpeg", &format!("-y {line}"))
    }

    /// The luma of each frame of a file, as ffmpeg decodes it.
    pub fn lumas(&self, name: &str, pixels: usize) -> Vec<Vec<u8>> {
        let bytes = self.ffmpeg(&format!("-i {name} -fps_mode passthrough -vf extractplanes=y -f rawvideo -"));
        bytes.chunks(pixels).map(Vec::from).collect()
    }

    /// How many seconds of sound ffmpeg decodes.
    pub fn sound_seconds(&self, name: &str) -> f64 {
        self.ffmpeg(&format!("-i {name} -ac 1 -ar 8000 -f u8 -")).len() as f64 / 8000.0
    }

    /// What exiftool reads for these tags, one line each.
    pub fn exif(&self, name: &str, tags: &str) -> String {
        let output =
            Command::new("exiftool").args(["-s3", "-n"]).args(words(tags)).arg(self.path(name)).output().unwrap();
        String::from_utf8(output.stdout).unwrap().trim_end().into()
    }

    /// Appends to the last box of this type in an MP4 file. ffmpeg writes `moov` last, so no offset moves.
    pub fn add_boxes(&self, name: &str, parent: &[u8; 4], boxes: &[u8]) {
        let mut bytes = self.get(name);
        let last =
            |kind: &[u8; 4], before: usize| bytes[..before].windows(4).rposition(|found| found == kind).unwrap() - 4;
        // A sound entry names its type again inside itself.
        let track = last(b"trak", bytes.len());
        let start = track + bytes[track..].windows(4).position(|found| found == parent).unwrap() - 4;
        let outer = [b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd"];
        let starts = Vec::from_iter(outer.into_iter().take_while(|&kind| kind != parent).map(|kind| last(kind, start)));
        let mut end = 0;
        for start in starts.into_iter().chain([start]) {
            let len = u32::from_be_bytes(*bytes[start..].first_chunk().unwrap());
            bytes[start..start + 4].copy_from_slice(&(len + boxes.len() as u32).to_be_bytes());
            end = start + len as usize;
        }
        bytes.splice(end..end, boxes.iter().copied());
        self.put(name, bytes);
    }

    pub fn probe(&self, name: &str) -> Probe {
        let line = format!("-of json -show_format -show_streams -show_packets -show_data_hash md5 'file:{name}'");
        Probe(serde_json::from_slice(&self.tool("ffprobe", &line)).unwrap())
    }
}

/// ffprobe's report.
pub struct Probe(pub Value);

impl Probe {
    pub fn video(&self) -> &Value {
        &self.0["streams"][0]
    }

    /// These facts about the video stream, between spaces.
    pub fn facts(&self, keys: &str) -> String {
        Vec::from_iter(keys.split(' ').map(|key| self.video()[key].to_string().replace('"', ""))).join(" ")
    }

    /// The value of `key` in the video stream's side data.
    pub fn side_data(&self, key: &str) -> Option<&Value> {
        self.video()["side_data_list"].as_array()?.iter().find_map(|data| data.get(key))
    }

    /// The time and the digest of each packet of this kind, in the order in which they play.
    pub fn packets(&self, kind: &str) -> Vec<(f64, &str)> {
        let all = self.0["packets"].as_array().unwrap().iter().filter(|packet| packet["codec_type"] == kind);
        let text = |packet, key| Value::get(packet, key).unwrap().as_str().unwrap();
        let pairs = all.map(|packet| (text(packet, "pts_time").parse().unwrap(), text(packet, "data_hash")));
        let mut packets: Vec<(f64, &str)> = pairs.collect();
        packets.sort_by(|a, b| a.0.total_cmp(&b.0));
        packets
    }
}

/// An MP4 box.
pub fn boxed(kind: &[u8; 4], content: &[u8]) -> Vec<u8> {
    [&(8 + content.len() as u32).to_be_bytes(), kind, content].concat()
}

pub fn big_endian(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_be_bytes()).collect()
}

pub fn holds(bytes: &[u8], wanted: &[u8]) -> bool {
    bytes.windows(wanted.len()).any(|window| window == wanted)
}

/// Y4M of 4:2:0 with no colour, whose luma is `luma(frame, x, y)`.
pub fn grey_clip(
    [width, height]: [usize; 2],
    rate: u32,
    frames: usize,
    luma: impl Fn(usize, usize, usize) -> u8,
) -> Vec<u8> {
    let frame = |index| {
        let lumas = (0..width * height).map(|at| luma(index, at % width, at / width));
        lumas.chain(std::iter::repeat_n(128, width * height / 2)).collect()
    };
    y4m(&format!("W{width} H{height} F{rate}:1 A1:1 C420mpeg2"), &Vec::from_iter((0..frames).map(frame)))
}

pub fn noise(len: usize, seed: u64) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

pub fn y4m(header: &str, frames: &[Vec<u8>]) -> Vec<u8> {
    let frames = frames.iter().flat_map(|frame| [b"FRAME\n", &frame[..]].concat());
    format!("YUV4MPEG2 {header}\n").bytes().chain(frames).collect()
}

/// The header and the frames of Y4M whose frames have `len` bytes.
pub fn parse_y4m(mut bytes: &[u8], len: usize) -> (String, Vec<Vec<u8>>) {
    let (mut header, mut frames) = (String::new(), Vec::new());
    bytes.read_line(&mut header).unwrap();
    while !bytes.is_empty() {
        frames.push(read_frame(&mut bytes, len));
    }
    (header.trim_end().trim_start_matches("YUV4MPEG2 ").into(), frames)
}

pub fn read_frame(input: &mut impl Read, len: usize) -> Vec<u8> {
    let mut frame = vec![0; 6 + len];
    input.read_exact(&mut frame).unwrap();
    frame.strip_prefix(b"FRAME\n").unwrap().to_vec()
}

pub fn worst_difference(a: &[u8], b: &[u8]) -> u8 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| a.abs_diff(*b)).max().unwrap()
}
