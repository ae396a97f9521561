//! Ctrl-C, and the signals that schedulers send.

use std::ffi::c_int;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, OnceLock};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

static CAUGHT: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// From the first call on, a signal sets this flag instead of ending the process, so that a job can remove its
/// unfinished files and return `Error::Interrupted`. A second signal ends the process at once.
pub fn flag() -> Arc<AtomicBool> {
    static FLAG: OnceLock<Arc<AtomicBool>> = OnceLock::new();
    let register = || {
        let stop = Arc::new(AtomicBool::new(false));
        for signal in [SIGINT, SIGTERM] {
            // Without a handler the signal ends the process, which leaves no half-written output either.
            let _ = flag::register_conditional_default(signal, stop.clone());
            let _ = flag::register_usize(signal, CAUGHT.clone(), signal as usize);
            let _ = flag::register(signal, stop.clone());
        }
        stop
    };
    FLAG.get_or_init(register).clone()
}

/// Ends the process by the signal that was caught, if any, so that a shell loop around it stops too.
pub fn pass_on() {
    if let signal @ 1.. = CAUGHT.load(Ordering::SeqCst) {
        let _ = low_level::emulate_default_handler(signal as c_int);
    }
}
