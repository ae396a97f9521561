//! The layout of a subcommand's help. `-h` has the few options that most people need, and `--help` has all, those first.

use clap::{Arg, ArgAction, Command};

/// The heading of the few options that most people need.
pub const MAIN: &str = "Main options";

/// Whether the command line asks for the short form.
pub fn is_brief() -> bool {
    std::env::args_os().any(|word| word == "-h")
}

pub fn arrange(command: Command, is_brief: bool) -> Command {
    let is_main = |arg: &Arg| arg.get_help_heading() == Some(MAIN);
    // Only a map has enough options to need the short form.
    let is_brief = is_brief && command.get_arguments().any(|arg| is_main(arg) && arg.is_required_set());
    // clap's long form gives each option several lines, so its details go into the short one.
    let compact = |arg: Arg| match arg.get_long_help().map(ToString::to_string) {
        _ if is_brief && !is_main(&arg) => arg.hide(true),
        Some(long) if !is_brief => arg.help(long.replace(".\n\n", "\n\n").replace("\n\n", ". ")),
        _ => arg,
    };
    let help = Arg::new("help")
        .short('h')
        .long("help")
        .action(ArgAction::HelpShort)
        .help_heading("Messages")
        .help("Print help: -h has the main options, and --help has all");
    // The list of subcommands shows the short description, so the long one's further paragraphs go before the examples.
    let long = command.get_long_about().map(ToString::to_string).unwrap_or_default();
    let details = long.split_once("\n\n").map_or(String::new(), |(_, details)| format!("{details}\n\n"));
    let after = format!("{details}{}", command.get_after_help().cloned().unwrap_or_default());
    command.after_help(after).mut_args(compact).disable_help_flag(true).arg(help)
}
