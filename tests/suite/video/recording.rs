//! Ctrl-C, which abandons a conversion and completes a recording.

use std::io::{Read, Write};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::PathBuf;
use std::process::{Child, ChildStdin, Stdio};
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process, kill_process_group};

use super::clips::{IDENTITY, Studio, noise, parse_y4m, y4m};

const FRAMES: u64 = 40;

/// The clip is longer than a pipe holds, so the job has begun once it is written.
fn frames() -> Vec<Vec<u8>> {
    (0..FRAMES).map(|seed| noise(256 * 256, seed)).collect()
}

/// Starts a job in a process group of its own, as a shell does, and sends it the frames and half of a further one.
fn record(studio: &Studio, line: &str, rate: u32) -> (Child, ChildStdin) {
    let mut command = studio.command(line);
    let mut child = command.stdin(Stdio::piped()).stderr(Stdio::piped()).process_group(0).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    let clip = y4m(&format!("W256 H256 F{rate}:1 Cmono"), &frames());
    input.write_all(&[&clip[..], b"FRAME\n", &[0; 1000]].concat()).unwrap();
    (child, input)
}

/// Expects the job to end by Ctrl-C, and returns its messages.
fn messages(mut child: Child) -> String {
    let mut text = String::new();
    child.stderr.take().unwrap().read_to_string(&mut text).unwrap();
    assert_eq!(child.wait().unwrap().signal(), Some(Signal::INT.as_raw()), "{text}");
    text
}

#[test]
fn the_first_signal_keeps_every_frame_that_was_sent() {
    let studio = Studio::new();
    studio.put("views.csv", "name,yaw\na,0\nb,90\n");
    let views = "pano --from equirect --to perspective --size 16x16 --views views.csv --rig rig.json - -o {view}.mkv";
    let plain = ["y4m", "mp4", "mkv"].map(|extension| format!("{IDENTITY} - -o out.{extension}"));
    for line in plain.iter().map(String::as_str).chain([views]) {
        let (child, _open_pipe) = record(&studio, line, 25);
        kill_process_group(Pid::from_child(&child), Signal::INT).unwrap();
        let text = messages(child);
        assert!(text.contains("40 frames are saved") && !text.contains("error"), "{line}: {text}");
    }
    assert_eq!(parse_y4m(&studio.get("out.y4m"), 256 * 256).1, frames());
    for name in ["out.mp4", "out.mkv", "a.mkv", "b.mkv"] {
        assert_eq!(studio.probe(name).packets("video").len() as u64, FRAMES, "{name}");
    }
    assert_eq!(studio.names(), ["a.mkv", "b.mkv", "out.mkv", "out.mp4", "out.y4m", "rig.json", "views.csv"]);
}

#[test]
fn a_second_signal_abandons_the_recording() {
    let studio = Studio::new();
    studio.put("out.mkv", "old");
    // The encoder plays its frames in real time, which takes 40 seconds. They are small, so all fit in its pipe.
    let (mut child, _open_pipe) = record(&studio, "resize --size 16x16 - -o out.mkv --encoder-args '-vf realtime'", 1);
    let encoders = await_ffmpegs(&mut child, &studio, 1);
    while child.try_wait().unwrap().is_none() {
        kill_process_group(Pid::from_child(&child), Signal::INT).unwrap();
        std::thread::sleep(Duration::from_millis(200));
    }
    assert!(encoders.iter().all(|folder| !folder.exists()), "{encoders:?}");
    assert_eq!((studio.names(), studio.get("out.mkv")), (vec!["out.mkv".into()], b"old".into()));
}

#[test]
fn ctrl_c_leaves_no_child_and_no_file() {
    let studio = Studio::new();
    studio.ffmpeg("-f lavfi -i color=s=64x64:d=60 -preset ultrafast in.mp4");
    // The first encoder plays a minute in real time; the second job waits for a first frame that never comes.
    for (job, programs) in [("in.mp4 -o out.mp4 --encoder-args '-vf realtime'", 2), ("- -o out.mp4", 1)] {
        let mut child = studio.start(&format!("{IDENTITY} {job} --emit-wgsl job.wgsl"));
        let mut input = child.stdin.take().unwrap();
        input.write_all(&y4m("W64 H64 F25:1 Cmono", &[])).unwrap();
        let children = await_ffmpegs(&mut child, &studio, programs);
        kill_process(Pid::from_child(&child), Signal::INT).unwrap();
        messages(child);
        assert!(children.iter().all(|folder| !folder.exists()), "{children:?}");
        assert_eq!(studio.names(), ["in.mp4"]);
    }
}

/// Waits until the job has a draft beside the one file of the studio, and this many ffmpegs. Returns their folders in /proc.
fn await_ffmpegs(job: &mut Child, studio: &Studio, count: usize) -> Vec<PathBuf> {
    loop {
        let is_child = |folder: &PathBuf| {
            let status = std::fs::read_to_string(folder.join("status")).unwrap_or_default();
            status.starts_with("Name:\tffmpeg") && status.contains(&format!("\nPPid:\t{}\n", job.id()))
        };
        let children =
            Vec::from_iter(std::fs::read_dir("/proc").unwrap().flatten().map(|entry| entry.path()).filter(is_child));
        if children.len() == count && studio.names().len() > 1 {
            return children;
        }
        assert!(job.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(20));
    }
}
