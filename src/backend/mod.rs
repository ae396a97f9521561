//! The three ways to render a [`Plan`](plan::Plan). `reference` defines the result; the others match it.

pub(crate) mod cpu;
pub(crate) mod gpu;
pub(crate) mod machine;
pub(crate) mod plan;
pub(crate) mod reference;
pub(crate) mod staging;
#[cfg(test)]
mod tests;
