//! A scratch folder with made-up clips in it, and independent ways to look at them.

use std::io::{BufRead, Read};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use serde_json::Value;

use crate::support;

/// A map that moves nothing.
pub const IDENTITY: &str = "rotate --angle 0";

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
