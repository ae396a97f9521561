//! Many files in one process.

mod inputs;
mod recovery;
mod tables;

use serde_json::Value;

use crate::command::Desk;

const TURN: &str = "rotate --angle 180";

/// A desk with `in/0.png` and so on, of several sizes.
fn desk_with(count: u32) -> Desk {
    let desk = Desk::new();
    (0..count).for_each(|index| drop(desk.picture(&format!("in/{index}.png"), 20 + index % 3, 12)));
    desk
}

/// The lines of a report, sorted by input.
fn report(desk: &Desk, name: &str) -> Vec<Value> {
    let text = String::from_utf8(desk.bytes(name)).unwrap();
    let mut lines = Vec::from_iter(text.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()));
    lines.sort_by_key(|line| line["input"].to_string());
    lines
}

fn column(lines: &[Value], key: &str) -> Vec<String> {
    lines.iter().map(|line| line[key].as_str().unwrap().to_owned()).collect()
}
