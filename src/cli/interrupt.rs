//! Ctrl-C, and the signals that schedulers send.

use std::ffi::c_int;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Once};
use std::thread;
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

/// Signals this close together are one: `timeout` signals both the process and its group.
const ECHO: Duration = Duration::from_millis(50);
/// How long a job has to remove its unfinished files after a second signal.
const GRACE: Duration = Duration::from_millis(500);

/// Set by the first signal after [`catch`]. Until then a signal ends the process at once.
pub static FIRST: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
/// Set by the second.
pub static SECOND: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static CAUGHT: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// From now on signals set the flags, so that a job can complete a recording or remove its unfinished files.
pub fn catch() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let is_pending = Arc::new(AtomicBool::new(false));
        for signal in [SIGINT, SIGTERM] {
            // Without a handler the signal ends the process, which leaves no half-written output either.
            let _ = flag::register_usize(signal, CAUGHT.clone(), signal as usize);
            let _ = flag::register(signal, FIRST.clone());
            let _ = flag::register(signal, is_pending.clone());
        }
        let _ = thread::Builder::new().name("rewarp-signals".into()).spawn(move || await_second(&is_pending));
    });
}

/// Ends the process soon after a second signal, even if its job is stuck.
fn await_second(is_pending: &AtomicBool) {
    let await_signal = || {
        while !is_pending.load(Ordering::SeqCst) {
            thread::sleep(ECHO / 2);
        }
    };
    await_signal();
    thread::sleep(ECHO);
    is_pending.store(false, Ordering::SeqCst);
    await_signal();
    SECOND.store(true, Ordering::SeqCst);
    thread::sleep(GRACE);
    pass_on();
}

/// Makes a write past `ulimit -f` an error of that job, as a full disk is, and not the end of the process.
pub fn survive_file_size_limit() {
    #[cfg(unix)]
    let _ = flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
}

/// Ends the process by the signal that was caught, if any, so that a shell loop around it stops too.
pub fn pass_on() {
    if let signal @ 1.. = CAUGHT.load(Ordering::SeqCst) {
        let _ = low_level::emulate_default_handler(signal as c_int);
    }
}
