//! Any Matroska file is read without a fault, and tags that are written into it read back.
#![no_main]

mod container_tags;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| container_tags::check(container_tags::Family::Matroska, bytes));
