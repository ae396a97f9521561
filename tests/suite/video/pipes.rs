//! Live pipes, and readers and writers that go away.

use std::io::{BufRead, BufReader, Write};
use std::sync::mpsc;
use std::time::Duration;

use super::clips::{IDENTITY, Studio, noise, read_frame, y4m};

#[test]
fn each_frame_comes_back_before_the_next_is_sent() {
    for backend in ["cpu", "gpu"] {
        let studio = Studio::new();
        let mut child = studio.start(&format!("rotate --angle 180 - -o - --backend {backend}"));
        let (mut input, mut output) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()));
        let (sender, frames) = mpsc::channel();
        std::thread::spawn(move || {
            output.skip_until(b'\n').unwrap();
            (0..6).for_each(|_| sender.send(read_frame(&mut output, 48)).unwrap());
        });
        input.write_all(&y4m("W8 H6 Cmono", &[])).unwrap();
        for seed in 0..6 {
            let frame = noise(48, seed);
            input.write_all(&[b"FRAME\n", &frame[..]].concat()).unwrap();
            let answer = frames.recv_timeout(Duration::from_secs(60)).expect("the frame is held back");
            assert!(answer.iter().eq(frame.iter().rev()), "frame {seed} on {backend}");
        }
        drop(input);
        let end = child.wait_with_output().unwrap();
        assert!(end.status.success());
        // No progress bar, since this is no terminal.
        assert!(backend == "gpu" || end.stderr.is_empty());
    }
}

/// A file's frames are warped in groups, of which the last is short here.
#[test]
fn a_file_and_a_pipe_give_the_same_bytes() {
    let clip = y4m("W96 H48 C420jpeg", &Vec::from_iter((0..29).map(|seed| noise(96 * 72, seed))));
    let studio = Studio::new();
    studio.put("in.y4m", &clip);
    for map in ["pano --to cubemap", "pano --to equirect --pitch 30", "pano --to perspective --size 80x40"] {
        let from_file = studio.start(&format!("{map} in.y4m -o - --backend cpu")).wait_with_output().unwrap();
        let mut child = studio.start(&format!("{map} - -o - --backend cpu"));
        let mut input = child.stdin.take().unwrap();
        let from_pipe = std::thread::scope(|scope| {
            let clip = &clip;
            scope.spawn(move || input.write_all(clip).unwrap());
            child.wait_with_output().unwrap()
        });
        assert!(from_file.status.success() && from_pipe.status.success(), "{map}");
        assert!(from_file.stdout.len() > 29 * 80 * 40 && from_file.stdout == from_pipe.stdout, "{map}");
    }
}

#[test]
fn a_closed_pipe_ends_quietly_though_the_source_stays_open() {
    let studio = Studio::new();
    let mut child = studio.start(&format!("{IDENTITY} - -o - --backend cpu"));
    let mut input = child.stdin.take().unwrap();
    input.write_all(&y4m("W8 H6 Cmono", &[])).unwrap();
    BufReader::new(child.stdout.take().unwrap()).skip_until(b'\n').unwrap();
    // Another test's child may hold the pipe for a moment, between its fork and its exec.
    while input.write_all(&[b"FRAME\n", &[0; 48][..]].concat()).is_ok() {
        std::thread::sleep(Duration::from_millis(200));
    }
    let end = child.wait_with_output().unwrap();
    assert_eq!((end.status.code(), end.stderr), (Some(0), Vec::new()));
}

#[cfg(target_os = "linux")]
#[test]
fn memory_stays_flat_over_a_thousand_frames() {
    const LEN: usize = 256 * 128;
    let studio = Studio::new();
    studio.put("keys.csv", "frame,yaw\n0,0\n1000,170\n");
    let mut child = studio.start("pano --to perspective --size 16x16 --keyframes keys.csv - -o - --backend cpu");
    let (mut input, mut output) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()));
    input.write_all(&y4m("W256 H128 Cmono", &[])).unwrap();
    output.skip_until(b'\n').unwrap();
    let mut peak_after = |frames| {
        for _ in 0..frames {
            input.write_all(&[b"FRAME\n", &[7; LEN][..]].concat()).unwrap();
            read_frame(&mut output, 256);
        }
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        let line = status.lines().find(|line| line.starts_with("VmHWM")).unwrap();
        line.split_whitespace().nth(1).unwrap().parse::<u64>().unwrap()
    };
    let (early, late) = (peak_after(100), peak_after(900));
    // Keeping the frames would take 29000 kB.
    assert!(late < early + 2000, "{early} kB grew to {late} kB");
    drop(input);
    assert!(child.wait().unwrap().success());
}
