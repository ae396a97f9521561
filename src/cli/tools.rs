//! `rewarp devices` and `rewarp completions`.

use clap_complete::Shell;
use rewarp::{Backend, Engine, Result};

use super::console::print;

const DEVICES_EXAMPLES: &str = "\
Examples:
  rewarp devices
  WGPU_BACKEND=gl rewarp devices
  rewarp rotate --angle 5 scan.png -o straight.png --device 0";

const COMPLETIONS_EXAMPLES: &str = "\
Examples:
  rewarp completions bash > ~/.local/share/bash-completion/completions/rewarp
  rewarp completions zsh > ~/.zfunc/_rewarp
  rewarp completions fish > ~/.config/fish/completions/rewarp.fish";

/// List the graphics adapters, and say what runs by default
#[derive(Debug, clap::Args)]
#[command(after_help = DEVICES_EXAMPLES)]
pub struct DevicesArgs {}

pub fn devices() -> Result<()> {
    let devices = rewarp::devices();
    let mut text = String::new();
    for (index, device) in devices.iter().enumerate() {
        let driver = if device.driver.is_empty() { String::new() } else { format!(", driver {}", device.driver) };
        text += &format!("{index}: {device}{driver}\n");
    }
    if devices.is_empty() {
        text += "No graphics adapter was found. A GPU needs its Vulkan, Metal, Direct3D 12 or OpenGL driver.\n";
    }
    let engine = Engine::new()?;
    let backend = if engine.backend() == Backend::Gpu { "gpu" } else { "cpu" };
    print(text + &format!("default: --backend {backend}, on {}\n", engine.device_name()))
}

/// Print the completion script for a shell
#[derive(Debug, clap::Args)]
#[command(after_help = COMPLETIONS_EXAMPLES)]
pub struct CompletionsArgs {
    /// The shell that is to read it
    shell: Shell,
}

pub fn completions(args: &CompletionsArgs) -> Result<()> {
    // The generators panic if their writer fails, which a buffer never does.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut super::command(), "rewarp", &mut script);
    print(script)
}
