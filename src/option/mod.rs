//! How an option is declared, once, for the command, job tables, keyframes and Python.
//!
//! [`options!`] lists the options of a builder, and ties each to one of its fields. The field's type is a [`Slot`],
//! which gives the option its kind, and turns a [`Value`] into itself and back.

mod given;
mod info;
mod input;
mod limits;
mod set;
mod slot;
mod value;
mod words;

pub(crate) use given::Given;
pub use info::OptionInfo;
pub(crate) use info::{downcast, options};
pub(crate) use input::{Context, Input, Load};
pub(crate) use limits::Limits;
pub(crate) use set::{Mode, OptionSet, did_you_mean};
pub(crate) use slot::{OptionValue, Slot, choices, choose, name_of};
pub use value::{OptionKind, Value};
pub(crate) use words::quote;
pub use words::{respell, split};
