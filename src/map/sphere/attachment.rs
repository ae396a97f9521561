//! What a map carries for the job that runs it.

use std::any::Any;
use std::fmt::Debug;
use std::sync::Arc;

/// Options that ride on a map's builder and mean nothing to its geometry, such as the names of output files.
pub(crate) trait Attachment: Any + Debug + Send + Sync {
    /// Whether it asks for nothing.
    fn is_empty(&self) -> bool;

    fn equals(&self, other: &dyn Attachment) -> bool;

    /// What to tell a user whose map is rendered with this still attached. A job takes off what it acts on.
    fn warning_if_unused(&self) -> Option<&'static str>;
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Attached(pub Option<Arc<dyn Attachment>>);

impl Attached {
    pub(super) fn get(&self) -> Option<&dyn Attachment> {
        self.0.as_deref().filter(|attachment| !attachment.is_empty())
    }
}

impl PartialEq for Attached {
    fn eq(&self, other: &Self) -> bool {
        match (self.get(), other.get()) {
            (Some(own), Some(other)) => own.equals(other),
            (own, other) => own.is_none() && other.is_none(),
        }
    }
}
