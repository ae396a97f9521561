//! `rewarp points`.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use rewarp::io::points::PointTable;
use rewarp::map::OutputSize;
use rewarp::{Map, Result, Size};

use super::console::{Console, print};

const EXAMPLES: &str = r#"Examples:
  rewarp points --in-size 800x600 --map "rotate --angle 90" --to-output marks.csv
  rewarp points --in-size 4096x2048 --map "pano --to perspective --yaw -30" clicks.csv"#;

/// Move coordinates through a map: from its output to its source, or back with --to-output
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The size of the source image
    #[arg(long, value_name = "WxH", value_parser = exact_size)]
    in_size: Size,
    /// The map with its options, --then included
    #[arg(long, value_name = "\"MAP [options]\"")]
    map: String,
    /// Move points of the source to the output, so that annotations follow their image
    #[arg(long)]
    to_output: bool,
    /// A pair of columns to move, by name or by number from 1; repeatable [default: x,y, or with no header the first
    /// two that hold numbers]
    #[arg(long, value_name = "X,Y", value_parser = pair)]
    columns: Vec<(String, String)>,
    /// Four columns that hold a box, which becomes the upright box round its mapped outline; repeatable
    #[arg(long = "box", value_name = "X1,Y1,X2,Y2", value_parser = four)]
    boxes: Vec<[String; 4]>,
    /// Coordinates have 0 at the image's corner, as in COCO and ImageJ, and not at the first pixel's centre
    #[arg(long)]
    edges: bool,
    /// A table separated by commas, semicolons, tabs or spaces [default: standard input]
    file: Option<PathBuf>,
    #[command(flatten)]
    console: Console,
}

pub fn run(args: &Args) -> Result<()> {
    let geometry = args.map.parse::<Map>()?.geometry(args.in_size)?;
    geometry.describe().iter().for_each(|line| args.console.detail(line));
    geometry.warnings().iter().for_each(|warning| args.console.note(format_args!("warning: {warning}")));

    let mut table = match args.file.as_ref().filter(|path| path.as_os_str() != "-") {
        Some(path) => PointTable::read(path)?,
        None => {
            if io::stdin().is_terminal() {
                args.console.note("reading x,y points from the terminal, until the end of input");
            }
            PointTable::from_reader(io::stdin().lock(), "standard input")?
        }
    };
    for (x, y) in &args.columns {
        table.choose_columns(x, y)?;
    }
    for columns in &args.boxes {
        table.choose_box(columns.each_ref().map(String::as_str))?;
    }
    table.set_edges(args.edges);
    table.notes().iter().for_each(|note| args.console.note(format_args!("note: {note}")));
    let lost = if args.to_output { table.move_to_output(&geometry)? } else { table.move_to_source(&geometry)? };
    print(table.to_string())?;
    match lost {
        0 => {}
        1 => args.console.note("warning: 1 point has no image, and is written as NaN"),
        _ => args.console.note(format_args!("warning: {lost} points have no image, and are written as NaN")),
    }
    Ok(())
}

fn exact_size(text: &str) -> Result<Size, String> {
    match text.parse::<OutputSize>().map_err(|error| error.to_string())? {
        OutputSize::Exact(size) => Ok(size),
        _ => Err("give both sides, such as 1920x1080".into()),
    }
}

fn four(text: &str) -> Result<[String; 4], String> {
    let columns = Vec::from_iter(text.split(',').map(String::from));
    columns.try_into().map_err(|_| "expected four columns, such as x1,y1,x2,y2 or 2,3,4,5".into())
}

fn pair(text: &str) -> Result<(String, String), String> {
    match Vec::from_iter(text.split(','))[..] {
        [x, y] => Ok((x.into(), y.into())),
        _ => Err("expected two columns, such as left,top or 2,3".into()),
    }
}
