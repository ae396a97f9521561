//! Help, completions, and what the command says as it works.

use rewarp::{Channels, Depth, Size};

use super::{Desk, flat};

fn subcommands(desk: &Desk) -> Vec<String> {
    let help = desk.print("--help");
    let list =
        help.lines().skip_while(|line| *line != "Maps and commands:").skip(1).take_while(|line| !line.is_empty());
    let names = list.filter(|line| !line.starts_with("   ")).filter_map(|line| line.split_whitespace().next());
    names.filter(|&name| name != "help").map(str::to_owned).collect()
}

#[test]
fn every_subcommand_has_help_with_examples_that_parse() {
    let desk = Desk::new();
    let names = subcommands(&desk);
    let maps = Vec::from_iter(rewarp::catalog::maps().iter().map(|map| map.name));
    assert_eq!(names, [&maps[..], &["points", "batch", "info", "devices", "demo", "completions"]].concat());
    for name in names.iter().map(String::as_str).chain([""]) {
        let help = desk.print(&format!("{name} --help")).replace("\\\n", " ");
        let examples = help.split_once("Examples:").unwrap_or_else(|| panic!("{name} has no examples")).1;
        let lines = Vec::from_iter(examples.lines().filter_map(|line| line.trim().strip_prefix("rewarp ")));
        assert!(lines.iter().any(|line| line.starts_with(name)), "{name}");
        // Their files do not exist, so they fail, but only after their words have been accepted.
        for line in lines.iter().filter(|line| !line.starts_with("demo")) {
            let line = line.split(" > ").next().unwrap().split(" | ").next().unwrap();
            let messages = desk.command(line).stdin(std::process::Stdio::null()).output().unwrap();
            assert_ne!(messages.status.code(), Some(2), "{line}: {}", String::from_utf8_lossy(&messages.stderr));
        }
    }
}

#[test]
fn completions_know_the_maps_their_options_and_the_values() {
    let desk = Desk::new();
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let script = desk.print(&format!("completions {shell}"));
        assert!(["circle-to-rect", "face-size", "skip-existing"].iter().all(|word| script.contains(word)), "{shell}");
    }
    assert!(desk.print("completions bash").contains("lanczos3"));
    assert_eq!(desk.print("--version").trim(), concat!("rewarp ", env!("CARGO_PKG_VERSION")));
}

#[test]
fn devices_are_listed_under_the_indices_that_choose_them() {
    let (desk, devices) = (Desk::new(), rewarp::devices());
    let list = desk.print("devices");
    assert!(!devices.is_empty() && list.lines().last().unwrap().starts_with("default: "));
    for (index, device) in devices.iter().enumerate() {
        assert!(list.contains(&format!("{index}: {device}")), "{list}");
    }
    // A software driver is named unasked, and a real GPU is not.
    let job = "rotate --angle 180 a.png -o b.png --device 0";
    assert_eq!(desk.run(job).contains(&devices[0].name), !devices[0].is_hardware());
    desk.assert_turned("a.png", "b.png");
    assert!(!desk.run(&format!("{job} -q")).contains(&devices[0].name));
    assert!(desk.run(&format!("{job} -v")).contains(&devices[0].name));
}

#[test]
fn a_plain_job_is_silent_and_v_tells_all() {
    let desk = Desk::new();
    let job = "rotate --angle 90 a.png -o b.png --backend cpu";
    assert_eq!((desk.run(job), desk.print(&format!("{job} -v"))), Default::default());
    let messages = desk.run(&format!("{job} -v --threads 3"));
    for part in ["device: CPU (3 threads)", "64x32 8-bit RGB", "rotate", "32x64", "read ", "warp ", "write ", "total"] {
        assert!(messages.contains(part), "{part}: {messages}");
    }
}

#[test]
fn a_lossy_conversion_gets_one_line_however_many_files_it_makes() {
    let desk = Desk::new();
    desk.save("alpha.png", &flat(Size::new(64, 32), Channels::Rgba, Depth::U8, 200.0));
    let job = "pano --to cubemap alpha.png -o 'faces/{face}.jpg' --backend cpu";
    let messages = desk.run(job);
    assert!(messages.starts_with("note: ") && messages.lines().count() == 1, "{messages}");
    assert_eq!(desk.names("faces").len(), 6);
    assert_eq!(desk.run(&format!("{job} -q")), "");
    assert!(desk.fail(1, "rotate --angle 1 \x1b[2J.png -o b.png -q").starts_with("error: cannot read \\u{1b}[2J.png"));
}
