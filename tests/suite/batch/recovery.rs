//! Bad files, kills, lost devices and tight memory.

use std::process::Stdio;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use rewarp::job::batch::{Batch, Event, Job, JobList, Naming};
use rewarp::job::{JobOptions, StillJob, video};
use rewarp::map::Rotate;
use rewarp::{Backend, Engine, Error};

use super::{TURN, column, desk_with, report};
use crate::command::Desk;

#[test]
fn a_bad_file_is_reported_and_the_rest_go_on() {
    let desk = desk_with(4);
    desk.write("in/1.png", &desk.bytes("in/1.png")[..200]);
    let job = format!("{TURN} in missing.png -o out/ --report logs/r --backend cpu");
    let messages = desk.fail(1, &job);
    assert!(messages.lines().last().unwrap().contains("3 done, 2 failed"), "{messages}");
    assert_eq!(desk.names("out"), ["0.png", "2.png", "3.png"]);

    let lines = report(&desk, "logs/r");
    assert_eq!(column(&lines, "status"), ["ok", "failed", "ok", "ok", "failed"]);
    let (good, bad) = (&lines[0], &lines[1]);
    assert!(good["version"] == 1 && good["input"] == "in/0.png" && good["output"] == "out/0.png", "{good}");
    assert!(good["error"].is_null() && good["device"].as_str().unwrap().starts_with("CPU") && good["attempts"] == 1);
    for stage in ["prepare", "read", "warp", "write", "total"] {
        assert!(good["times"][stage].as_f64().unwrap() > 0.0, "{good}");
    }
    assert!(messages.contains(&format!("error: {}\n", bad["error"].as_str().unwrap())), "{messages}");
    assert_eq!(desk.print(&format!("{TURN} a.png -o b.png --report -")).matches("\"status\":\"ok\"").count(), 1);
    assert!(desk.fail(1, &format!("{job} -q")).lines().all(|line| line.starts_with("error: ")));
}

#[test]
fn after_a_kill_every_output_is_whole_and_a_restart_finishes_the_rest() {
    let desk = Desk::new();
    (0..24).for_each(|index| drop(desk.picture(&format!("in/{index}.tif"), 400, 300)));
    let job = format!("{TURN} in -o 'out/{{stem}}.png' --skip-existing --report r --threads 2 --backend cpu");
    let outputs = || Vec::from_iter(desk.names("out").into_iter().filter(|name| !name.starts_with('.')));
    let check = || {
        outputs()
            .iter()
            .for_each(|name| desk.assert_turned(&format!("in/{}", name.replace("png", "tif")), &format!("out/{name}")))
    };
    let mut random = fastrand::Rng::with_seed(9);
    for _ in 0..4 {
        let before = outputs().len();
        let mut child = desk.command(&job).stderr(Stdio::null()).spawn().unwrap();
        while outputs().len() == before && child.try_wait().unwrap().is_none() {
            std::thread::sleep(Duration::from_micros(random.u64(200..3000)));
        }
        child.kill().unwrap();
        child.wait().unwrap();
        check();
        report(&desk, "r");
    }
    let done = outputs().len();
    desk.run(&job);
    check();
    assert_eq!(outputs().len(), 24);
    assert_eq!(column(&report(&desk, "r"), "status").iter().filter(|&status| status == "skipped").count(), done);
}

/// Runs jobs on the GPU, and destroys the first `losses` devices that are opened.
/// Returns each job's attempts, the errors, and the number of devices.
fn run_losing(jobs: Vec<StillJob>, losses: u32) -> (Vec<u32>, Vec<Error>, u32) {
    let (opened, attempts, device) = (AtomicU32::new(0), Mutex::new(Vec::new()), Mutex::new(None));
    let summary = Batch::new(Engine::builder().backend(Backend::Gpu)).run(jobs, |event| match event {
        Event::Opened(engine) if opened.fetch_add(1, Ordering::SeqCst) < losses => {
            *device.lock().unwrap() = engine.wgpu_device().cloned();
        }
        Event::Writing => device.lock().unwrap().take().iter().for_each(|device| device.destroy()),
        Event::Finished(record) => attempts.lock().unwrap().push(record.attempts),
        _ => {}
    });
    let errors = summary.unwrap().failures.into_iter().map(|(_, error)| error).collect();
    (attempts.into_inner().unwrap(), errors, opened.into_inner())
}

#[test]
fn a_lost_device_is_opened_again_and_the_job_retried_once() {
    let desk = desk_with(5);
    let model = StillJob::new(Rotate::new(180.0), "", "");
    let job = |index| model.with_files(desk.path(&format!("in/{index}.png")), desk.path(&format!("{index}.png")));

    let (attempts, errors, devices) = run_losing(vec![job(0)], 9);
    assert!(matches!(errors[..], [Error::DeviceLost(_)]) && attempts == [2] && devices == 2, "{errors:?}");
    assert_eq!(desk.names("."), ["a.png", "in"]);

    let (attempts, errors, devices) = run_losing((0..5).map(job).collect(), 1);
    assert!(errors.is_empty() && devices == 2 && attempts.contains(&2), "{errors:?} {attempts:?}");
    (0..5).for_each(|index| desk.assert_turned(&format!("in/{index}.png"), &format!("{index}.png")));
}

#[cfg(unix)]
#[test]
fn a_video_that_loses_its_device_is_begun_again_unless_it_goes_to_a_pipe() {
    let desk = Desk::new();
    let frames = (0..12).flat_map(|code| [b"FRAME\n".to_vec(), vec![code; 64 * 32]].concat());
    let frames = Vec::from_iter(frames);
    desk.write("in.y4m", [b"YUV4MPEG2 W64 H32 F25:1 Cmono\n", &frames[..]].concat());
    let run = |output| {
        let (device, records) = (Mutex::new(Vec::new()), Mutex::new(Vec::new()));
        let naming = Naming::new(output);
        let list = JobList::new(&Rotate::new(180.0).into(), &[desk.path("in.y4m")], &naming, &JobOptions::new());
        let summary = Batch::new(Engine::builder().backend(Backend::Gpu)).run(list.unwrap(), |event| match event {
            Event::Opened(engine) => device.lock().unwrap().extend(engine.wgpu_device().cloned()),
            Event::Video(video::Event::Warped(4)) => device.lock().unwrap()[0].destroy(),
            Event::Finished(record) => records.lock().unwrap().push((record.attempts, record.outcome.notes.clone())),
            _ => {}
        });
        (summary.unwrap().failures, records.into_inner().unwrap().remove(0))
    };

    let (failures, (attempts, notes)) = run(desk.path("out.y4m"));
    assert!(failures.is_empty() && attempts == 2 && notes[0].contains("begun again"), "{failures:?} {notes:?}");
    assert!(desk.bytes("out.y4m").ends_with(&frames));
    let (failures, (attempts, _)) = run("/dev/null".into());
    assert!(matches!(failures[..], [(_, Error::DeviceLost(_))]) && attempts == 1, "{failures:?}");
}

#[test]
fn other_failures_are_not_retried_and_an_interrupt_starts_nothing_more() {
    static CALLS: AtomicU32 = AtomicU32::new(0);
    let stop = std::sync::Arc::new(std::sync::atomic::AtomicBool::new(false));
    let failing = |name: &str| {
        Job::custom("in", name, |_| {
            CALLS.fetch_add(1, Ordering::SeqCst);
            Err(Error::Device("refused".into()))
        })
    };
    let batch = Batch::new(Engine::builder().backend(Backend::Cpu)).interrupt(stop.clone());
    let summary = batch.run(["a", "b", "c"].map(failing), |event| {
        stop.fetch_or(matches!(event, Event::Finished(_)), Ordering::SeqCst);
    });
    let summary = summary.unwrap();
    assert_eq!((CALLS.load(Ordering::SeqCst), summary.failures.len(), summary.unfinished), (1, 1, 2));
}

#[test]
fn a_job_past_max_memory_is_refused_with_a_figure_that_works() {
    let desk = desk_with(3);
    desk.picture("in/large.tif", 4000, 3000);
    let job = "resize --size 40x30 --fast in -o 'out/{stem}.png' --backend cpu --threads 2 --max-memory";
    let messages = desk.fail(1, &format!("{job} 48M"));
    assert_eq!(desk.names("out"), ["0.png", "1.png", "2.png"], "{messages}");
    let needed = messages.split_once("in/large.tif needs about ").unwrap().1.split(' ').next().unwrap();
    desk.run(&format!("{job} {needed}M"));
    assert_eq!(desk.names("out").len(), 4);
}
