//! What the subcommands share: the device, and how their arguments are read.

use clap::{ArgMatches, Command, ValueHint};
use rewarp::catalog::Value;
use rewarp::job::JobOptions;
use rewarp::{EngineBuilder, Error, Result};

/// Caps the threads, and returns the choice of device. Call it once.
pub fn start_engine(options: &JobOptions) -> Result<EngineBuilder> {
    if let Some(threads) = options.threads() {
        // The back ends and the codecs all use the global pool.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build_global();
        pool.map_err(|cause| Error::Limit(format!("cannot start {threads} threads: {cause}")))?;
    }
    Ok(options.engine().weigh_work(true))
}

/// Mesa's software drivers start threads of their own, and take their number only from the environment, which a
/// running program cannot change safely. So the program replaces itself. Call it before any input is read.
#[cfg_attr(not(unix), expect(unused_variables))]
pub fn cap_driver_threads(matches: &ArgMatches, options: &JobOptions) {
    let last = |id| matches.get_many::<Value>(id).and_then(Iterator::last);
    #[cfg(unix)]
    if let Some(threads) = options.threads()
        && (last("backend") == Some(&"gpu".into()) || last("device").is_some())
        && std::env::var_os("LP_NUM_THREADS").is_none()
        && let Ok(program) = std::env::current_exe()
    {
        use std::os::unix::process::CommandExt;
        let mut again = std::process::Command::new(program);
        // If that fails, the job still runs, with the driver's own number of threads.
        let _ = again.args(std::env::args_os().skip(1)).env("LP_NUM_THREADS", threads.to_string()).exec();
    }
}

/// Lets a value start with a minus sign, as in `--center -3,4`, and a repeated option override the earlier one.
pub fn lenient(command: Command) -> Command {
    command.args_override_self(true).mut_args(|arg| {
        let takes_one = arg.get_num_args().is_none_or(|range| (range.min_values(), range.max_values()) == (1, 1));
        // `-o --fast` lacks a file name; it does not ask for a file called `--fast`.
        let is_path = matches!(arg.get_value_hint(), ValueHint::AnyPath | ValueHint::FilePath | ValueHint::DirPath);
        let is_signed = !arg.is_positional() && arg.get_action().takes_values() && takes_one && !is_path;
        if is_signed { arg.allow_hyphen_values(true) } else { arg }
    })
}
