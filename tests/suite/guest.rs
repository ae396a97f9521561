//! The library inside another program: its threads and its errors.

use std::error::Error as _;
use std::sync::{Barrier, Mutex};
use std::thread;

use rewarp::io::still::{self, ReadOptions};
use rewarp::job::StillJob;
use rewarp::job::batch::{Batch, Event};
use rewarp::map::Rotate;
use rewarp::{Backend, Engine, EngineBuilder};

use crate::command::Desk;

fn cpu() -> EngineBuilder {
    Engine::builder().backend(Backend::Cpu)
}

fn turns(desk: &Desk) -> [StillJob; 3] {
    ["b.png", "c.png", "d.png"].map(|name| StillJob::new(Rotate::new(180.0), desk.path("a.png"), desk.path(name)))
}

#[test]
fn one_thread_is_the_callers_and_is_given_back() {
    use rayon::prelude::*;

    let caller = thread::current().id();
    let engine = cpu().threads(1).build().unwrap();
    assert!(engine.install(|| (0..1000).into_par_iter().all(|_| thread::current().id() == caller)));
    assert_eq!(rayon::current_thread_index(), None);
    assert!(std::panic::catch_unwind(|| cpu().threads(1).build().unwrap().install(|| panic!("the host's"))).is_err());
    assert_eq!(rayon::current_thread_index(), None);

    let desk = Desk::new();
    let writers = Mutex::new(Vec::new());
    let observe = |event: Event<'_>| {
        if let Event::Writing = event {
            writers.lock().unwrap().push(thread::current().id());
        }
    };
    Batch::new(cpu().threads(1)).run(turns(&desk), observe).unwrap();
    assert_eq!(writers.into_inner().unwrap(), [caller; 3]);
    desk.assert_turned("a.png", "d.png");
}

#[test]
fn a_batch_does_not_wait_for_the_hosts_other_threads() {
    let desk = Desk::new();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    // One of the host's threads does nothing until the batch on the other has ended.
    let end = Barrier::new(2);
    let done = pool.broadcast(|context| {
        let summary = (context.index() == 0).then(|| Batch::new(cpu()).run(turns(&desk), |_| {}));
        end.wait();
        summary.map(|summary| summary.unwrap().done)
    });
    assert_eq!(done, [Some(3), None]);
}

#[test]
fn errors_have_their_sources() {
    let desk = Desk::new();
    let missing = still::read(desk.path("gone.png"), &ReadOptions::new()).unwrap_err();
    let cause: &std::io::Error = missing.source().unwrap().downcast_ref().unwrap();
    assert_eq!(cause.kind(), std::io::ErrorKind::NotFound);

    // The header's checksum no longer matches.
    let mut bytes = desk.bytes("a.png");
    bytes[30] ^= 1;
    desk.write("bad.png", bytes);
    let damaged = still::read(desk.path("bad.png"), &ReadOptions::new()).unwrap_err();
    assert!(damaged.source().unwrap().is::<png::DecodingError>(), "{damaged:?}");
}
