//! Ctrl-C, and the signals that schedulers send.

use std::ffi::c_int;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Once};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

static STOP: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static CAUGHT: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// The flag that a signal sets once [`catch`] has been called. Until then a signal ends the process at once.
pub fn idle_flag() -> Arc<AtomicBool> {
    STOP.clone()
}

/// From now on a signal sets the flag, so that a job can remove its unfinished files and return `Error::Interrupted`.
/// A second signal ends the process at once.
pub fn catch() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        for signal in [SIGINT, SIGTERM] {
            // Without a handler the signal ends the process, which leaves no half-written output either.
            let _ = flag::register_conditional_default(signal, STOP.clone());
            let _ = flag::register_usize(signal, CAUGHT.clone(), signal as usize);
            let _ = flag::register(signal, STOP.clone());
        }
    });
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
