//! Handing optional values on to builders.

/// Lets any builder take a value that may not have been given.
pub(crate) trait Given: Sized {
    /// Calls the builder's `method` if there is a value for it.
    fn given<T>(self, value: Option<T>, method: impl FnOnce(Self, T) -> Self) -> Self {
        match value {
            Some(value) => method(self, value),
            None => self,
        }
    }
}

impl<T> Given for T {}
