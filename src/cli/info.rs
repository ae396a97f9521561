//! `rewarp info`.

use std::path::PathBuf;

use rewarp::job::FileInfo;
use rewarp::{Error, Result};

use super::console::{Console, for_people, print};

const EXAMPLES: &str = "\
Examples:
  rewarp info pond.jpg walk.insv camera.yaml
  rewarp info --json scans/*.tif | jq .resolution";

/// Print what is read from stills, videos and calibrations: size, pixels, projection, pose and more
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The files; - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Print one line of JSON for each file
    #[arg(long)]
    json: bool,
}

/// A file that cannot be read does not stop the others.
pub fn run(args: &Args) -> Result<()> {
    let mut failures = 0;
    for file in &args.files {
        match FileInfo::read(file) {
            Ok(info) if args.json => print(info.to_json() + "\n")?,
            Ok(info) => print(for_people(info))?,
            Err(error) => {
                if args.json {
                    let line = serde_json::json!({ "file": file.to_string_lossy(), "error": error.to_string() });
                    print(format!("{line}\n"))?;
                }
                if args.files.len() == 1 {
                    return Err(error);
                }
                Console::default().error(error);
                failures += 1;
            }
        }
    }
    match failures {
        0 => Ok(()),
        _ => Err(Error::Program(format!("{failures} of the {} files could not be read", args.files.len()))),
    }
}
