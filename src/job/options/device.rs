//! The common options that choose what computes the pixels.

use std::any::Any;

use crate::option::{Given, OptionInfo, options};
use crate::{Backend, Engine, EngineBuilder};

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct DeviceOptions {
    backend: Option<Backend>,
    name: Option<String>,
    require_hardware: bool,
    pub threads: Option<usize>,
}

impl DeviceOptions {
    pub(super) fn options<T: Any + AsMut<Self>>() -> Vec<OptionInfo> {
        options! { |job: T|
            /// auto takes a hardware GPU, else cpu; gpu takes software adapters too [default: auto]
            "backend" => job.as_mut().backend, section("Device");
            /// The adapter, as 'rewarp devices' lists it
            "device" "NAME|INDEX" => job.as_mut().name;
            /// Fail rather than run without a real GPU
            "require-hardware" => job.as_mut().require_hardware;
            /// The most threads that compute [default: one per core]
            "threads" "N" => job.as_mut().threads, within(1.0, 4096.0);
        }
    }

    pub(super) fn engine(&self) -> EngineBuilder {
        Engine::builder()
            .backend(self.backend.unwrap_or_default())
            .given(self.name.as_deref(), EngineBuilder::device)
            .require_hardware(self.require_hardware)
    }

    /// Both sets of options in one, or `None` if they disagree.
    pub(super) fn merge(&self, other: &Self) -> Option<Self> {
        let fill = |first: &Self, second: &Self| Self {
            backend: first.backend.or(second.backend),
            name: first.name.clone().or_else(|| second.name.clone()),
            require_hardware: first.require_hardware || second.require_hardware,
            threads: first.threads.or(second.threads),
        };
        Some(fill(self, other)).filter(|merged| *merged == fill(other, self))
    }
}
