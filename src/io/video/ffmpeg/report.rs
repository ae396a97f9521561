//! ffprobe's reports, in JSON.

use std::path::Path;

use serde_json::Value;

use super::process::{self, Process};
use crate::{Error, Result};

pub(super) fn ask(path: &Path, questions: &[&str]) -> Result<Value> {
    let mut command = process::command("ffprobe");
    process::add_input(command.args(["-of", "json"]).args(questions), path);
    let output = Process::output(&mut command, format!("read {}", path.display()))?;
    serde_json::from_str(&String::from_utf8_lossy(&output))
        .map_err(|cause| Error::Program(format!("ffprobe's report on {} is not JSON: {cause}", path.display())))
}

pub(super) fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

pub(super) fn text<'a>(object: &'a Value, key: &str) -> Option<&'a str> {
    object[key].as_str().filter(|text| !matches!(*text, "unknown" | "unspecified" | "reserved"))
}

/// ffprobe gives most numbers as text, and some as fractions.
pub(super) fn number(object: &Value, key: &str) -> Option<f64> {
    let parsed = || match text(object, key)?.split_once('/') {
        Some((above, below)) => Some(above.parse::<f64>().ok()? / below.parse::<f64>().ok()?),
        None => text(object, key)?.parse().ok(),
    };
    object[key].as_f64().or_else(parsed).filter(|number| number.is_finite())
}

/// A tag of a stream or a file. Matroska has their names in capitals.
pub(super) fn tag<'a>(object: &'a Value, name: &str) -> Option<&'a str> {
    object["tags"].as_object()?.iter().find(|(key, _)| key.eq_ignore_ascii_case(name))?.1.as_str()
}

pub(super) fn side_data<'a>(object: &'a Value, key: &str) -> Option<&'a Value> {
    items(&object["side_data_list"]).iter().find(|data| !data[key].is_null())
}
