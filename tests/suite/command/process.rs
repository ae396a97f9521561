//! Signals, closed streams, threads and full disks.

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command};
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};

use super::Desk;

/// Far more work than any test waits for.
const ENDLESS: &str = "resize --size 4000x400000 --fast a.png -o b.png";

/// Waits until the process catches signals, which it does from when it starts to write.
fn wait_until_writing(child: &mut Child) {
    loop {
        assert!(child.try_wait().unwrap().is_none(), "the job ended by itself");
        let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        let caught = status.lines().find_map(|line| line.strip_prefix("SigCgt:")).unwrap();
        if u64::from_str_radix(caught.trim(), 16).unwrap() & 1 << (Signal::TERM.as_raw() - 1) != 0 {
            return std::thread::sleep(Duration::from_millis(30));
        }
        std::thread::sleep(Duration::from_millis(2));
    }
}

#[test]
fn a_signal_leaves_no_partial_file_and_the_old_one_whole() {
    let desk = Desk::new();
    desk.write("b.png", "an earlier result");
    for signal in [Signal::INT, Signal::TERM] {
        let mut child = desk.command(ENDLESS).stderr(std::process::Stdio::null()).spawn().unwrap();
        wait_until_writing(&mut child);
        kill_process(Pid::from_child(&child), signal).unwrap();
        assert_eq!(child.wait().unwrap().signal(), Some(signal.as_raw()));
        assert_eq!(desk.names("."), ["a.png", "b.png"]);
        assert_eq!(desk.bytes("b.png"), b"an earlier result");
    }
}

#[test]
fn threads_caps_the_codecs_and_a_software_driver_too() {
    let desk = Desk::new();
    let names = |options: &str| {
        let mut child = desk.command(&format!("{ENDLESS} -q {options}")).env_remove("LP_NUM_THREADS").spawn().unwrap();
        wait_until_writing(&mut child);
        let threads = fs::read_dir(format!("/proc/{}/task", child.id())).unwrap();
        let names =
            Vec::from_iter(threads.map(|thread| fs::read_to_string(thread.unwrap().path().join("comm")).unwrap()));
        let environment = fs::read(format!("/proc/{}/environ", child.id())).unwrap();
        child.kill().unwrap();
        child.wait().unwrap();
        (names, String::from_utf8_lossy(&environment).into_owned())
    };
    // The first thread only waits for the others, and one more waits for signals.
    let working = |options| names(options).0.iter().filter(|name| *name != "rewarp-signals\n").count() - 1;
    assert_eq!(working("--backend cpu --threads 1"), 1);
    assert_eq!(working("--backend cpu --threads 5"), 5);
    assert!(names("--backend gpu --threads 1").1.contains("LP_NUM_THREADS=1\0"));
}

#[test]
fn closed_streams_change_no_exit_status() {
    let desk = Desk::new();
    for (status, line) in [
        (0, "--help"),
        (0, "completions zsh"),
        (0, "devices"),
        (0, "rotate --angle 5 a.png -o 'out/{stem}.png' -v"),
        (1, "rotate --angle 5 gone.png -o b.png"),
        (2, "rotate --angle x a.png -o b.png"),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let ended = desk.command(line).stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap();
        assert_eq!(ended.code(), Some(status), "{line}");
    }
}

#[test]
fn a_full_disk_is_a_clear_error() {
    let desk = Desk::new();
    std::os::unix::fs::symlink("/dev/full", desk.path("full.png")).unwrap();
    assert!(desk.fail(1, "rotate --angle 5 a.png -o full.png").contains("cannot write full.png: No space left"));
    assert!(desk.fail(1, "rotate --angle 180 a.png -o c.png --report full.png").contains("report"));
    desk.assert_turned("a.png", "c.png");

    // A limit on file size stops a write half-way, as a disk that fills does. The small job still gets through.
    desk.picture("large.png", 400, 400);
    desk.write("out/large.png", "an earlier result");
    let script = "ulimit -f 100 && exec \"$0\" rotate --angle 180 large.png a.png -o out";
    let output =
        Command::new("sh").args(["-c", script, env!("CARGO_BIN_EXE_rewarp")]).current_dir(desk.root()).output();
    let output = output.unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write out/large.png"));
    assert_eq!(desk.names("out"), ["a.png", "large.png"]);
    assert_eq!(desk.bytes("out/large.png"), b"an earlier result");
}
