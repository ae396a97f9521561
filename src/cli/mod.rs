//! Arguments, messages and progress.

mod demo;
mod maps;
mod points;
mod video;

pub fn main() -> std::process::ExitCode {
    std::process::ExitCode::from(2)
}
