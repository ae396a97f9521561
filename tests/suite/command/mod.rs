//! The command line: its grammar, its messages and its errors.

mod errors;
mod grammar;
mod messages;
#[cfg(target_os = "linux")]
mod process;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use rewarp::io::still::{self, Metadata, ReadOptions, WriteOptions};
use rewarp::{Channels, Depth, Frame, Size};

use crate::support;

/// A temporary folder to run the command in. Arguments are written as in a shell.
pub struct Desk(tempfile::TempDir);

impl Desk {
    /// It holds `a.png`, 64x32 of noise.
    pub fn new() -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        desk.picture("a.png", 64, 32);
        desk
    }

    pub fn root(&self) -> &Path {
        self.0.path()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root().join(name)
    }

    fn new_path(&self, name: &str) -> PathBuf {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        self.path(name)
    }

    /// Writes RGB noise, which is different for every name.
    pub fn picture(&self, name: &str, width: u32, height: u32) -> Frame {
        let mut frame = Frame::new(Size::new(width, height), rewarp::PixelFormat::RGB8).unwrap();
        fastrand::Rng::with_seed(crc32fast::hash(name.as_bytes()).into()).fill(frame.bytes_mut());
        self.save(name, &frame);
        frame
    }

    pub fn save(&self, name: &str, frame: &Frame) {
        still::write(self.new_path(name), &frame.view(), &Metadata::default(), &WriteOptions::new()).unwrap();
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.new_path(name), content).unwrap();
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn read(&self, name: &str) -> Frame {
        still::read(self.path(name), &ReadOptions::new()).unwrap().frame
    }

    /// The names in a folder, hidden ones too, sorted. A folder that is not there has none.
    pub fn names(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).into_iter().flatten();
        let mut names = Vec::from_iter(entries.map(|entry| entry.unwrap().file_name().to_string_lossy().into_owned()));
        names.sort();
        names
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = support::command(self.root());
        command.args(words(line));
        command
    }

    /// Expects success, and returns the messages.
    pub fn run(&self, line: &str) -> String {
        String::from_utf8(self.output(line).stderr).unwrap()
    }

    /// Expects success, and returns the standard output.
    pub fn print(&self, line: &str) -> String {
        String::from_utf8(self.output(line).stdout).unwrap()
    }

    fn output(&self, line: &str) -> Output {
        support::succeed(self.root(), words(line))
    }

    pub fn fail(&self, status: i32, line: &str) -> String {
        support::fail(self.root(), status, words(line))
    }

    /// Expects a failure whose message holds `cause`, and which leaves the folder as it was.
    #[track_caller]
    pub fn refuse(&self, status: i32, line: &str, cause: &str) {
        let state = || Vec::from_iter(self.names(".").into_iter().map(|name| (fs::read(self.path(&name)).ok(), name)));
        let before = state();
        let messages = self.fail(status, line);
        assert!(messages.contains(cause), "{line}: {messages}");
        assert!(before == state(), "{line} changed the folder: {:?}", self.names("."));
    }

    /// Asserts that `output` is `input` turned by 180 degrees.
    #[track_caller]
    pub fn assert_turned(&self, input: &str, output: &str) {
        let expected = Vec::from_iter(self.read(input).bytes().chunks(3).rev().flatten().copied());
        assert!(self.read(output).bytes() == expected, "{output} is not {input} turned");
    }
}

fn words(line: &str) -> Vec<String> {
    shlex::split(line).unwrap()
}

pub fn flat(size: Size, channels: Channels, depth: Depth, value: f64) -> Frame {
    support::paint(size, channels, depth, |_, _, _| value)
}
