//! `rewarp devices` and `rewarp completions`.

use clap_complete::Shell;
use rewarp::{Backend, Engine, EngineBuilder, Error, Result, SelfTest};

use super::console::print;

const DEVICES_EXAMPLES: &str = "\
Examples:
  rewarp devices
  rewarp devices --test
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
pub struct DevicesArgs {
    /// Hold each adapter to the reference, and time it beside the CPU
    #[arg(long)]
    test: bool,
}

pub fn devices(args: &DevicesArgs) -> Result<()> {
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
    let condition = if engine.backend() == Backend::Gpu { ", for jobs that are worth opening it" } else { "" };
    print(text + &format!("default: --backend {backend}, on {}{condition}\n", engine.device_name()))?;
    drop(engine);
    if args.test { test_devices(&devices) } else { Ok(()) }
}

/// Tests the CPU and then each adapter, and prints each result as it comes.
fn test_devices(devices: &[rewarp::DeviceInfo]) -> Result<()> {
    let test = |builder: EngineBuilder| builder.build()?.self_test();
    print("\nErrors are in 8-bit codes. Times are for a 1080p view of 3840x1920 video, with its transfers.\n")?;
    let engine = Engine::builder().backend(Backend::Cpu).build()?;
    let cpu = engine.self_test()?;
    print(format!("{}\n{}\n", engine.device_name(), report(&cpu)))?;
    let mut failures = Vec::from_iter((!cpu.has_passed()).then(|| engine.device_name()));

    for (index, device) in devices.iter().enumerate() {
        print(format!("{index}: {device}\n"))?;
        let result = test(Engine::builder().device(index.to_string()));
        if !result.as_ref().is_ok_and(SelfTest::has_passed) {
            failures.push(device.to_string());
        }
        print(match result {
            Ok(result) => {
                let speed = cpu.per_frame.as_secs_f64() / result.per_frame.as_secs_f64();
                let decimals = if speed < 0.1 { 3 } else { 2 };
                format!("{}, {speed:.decimals$} times the CPU's speed\n", report(&result))
            }
            Err(error) => format!("  FAILED: {error}\n"),
        })?;
    }
    if failures.is_empty() {
        Ok(())
    } else {
        Err(Error::Program(format!("the test failed on {}", failures.join("; "))))
    }
}

fn report(result: &SelfTest) -> String {
    let SelfTest { errors, tolerance, first_frame, per_frame, .. } = result;
    let mut text = String::new();
    for (name, error) in errors.iter().filter(|(_, error)| error > tolerance) {
        text += &format!("  FAILED: {name}: an error of {error}, where {tolerance} is allowed\n");
    }
    if result.has_passed() {
        let largest = errors.iter().map(|&(_, error)| error).fold(0.0, f64::max);
        text += &format!("  passed: {} warps, with a largest error of {largest}\n", errors.len());
    }
    text + &format!("  first frame {first_frame:.0?}, then {per_frame:.1?} a frame")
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
