//! Calls into other crates' decoders, which may panic on a file that their authors did not foresee.
//!
//! Our own code is never guarded: its panics are bugs, and must not pass for faults of the file.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};

use crate::Error;
use crate::io::still::source::{Decoded, Fault};

thread_local!(static IS_GUARDED: Cell<bool> = const { Cell::new(false) });

/// Whether this thread is inside another crate's decoder, whose panic would become an [`Error`].
///
/// The library sets no panic hook. A program's own hook may ask this, to keep such a panic's message off its console.
pub fn catches_panics() -> bool {
    IS_GUARDED.get()
}

/// Turns a panic into an error that blames the decoder.
pub(in crate::io::still) fn without_panic<T>(decode: impl FnOnce() -> Decoded<T>) -> Decoded<T> {
    let outer = IS_GUARDED.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(decode));
    IS_GUARDED.set(outer);
    outcome.unwrap_or_else(|payload| {
        let owned = payload.downcast_ref::<String>().map(String::as_str);
        let message = owned.or_else(|| payload.downcast_ref::<&str>().copied()).unwrap_or("no reason given");
        let reason = format!("the decoder failed ({message}); the file is damaged, or the decoder has a fault");
        Err(Fault::Other(Error::invalid(reason)))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_an_error_with_its_message() {
        let fault = without_panic::<()>(|| panic!("index {} is out of bounds", 3)).unwrap_err();
        assert!(matches!(fault, Fault::Other(error) if error.to_string().contains("index 3 is out of bounds")));
        assert!(matches!(without_panic(|| Ok(catches_panics())), Ok(true)));
        assert!(!catches_panics());
    }
}
