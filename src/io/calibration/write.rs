//! Writing a lens as OpenCV's `FileStorage` does, under the keys of ROS.

use std::path::Path;

use crate::io::atomic::{self, AtomicPath};
use crate::map::{Lens, LensModel};
use crate::{Error, Result};

enum Entry {
    Integer(u32),
    Word(&'static str),
    Matrix { rows: usize, numbers: Vec<f64> },
}

/// Writes a lens as YAML, JSON or XML, by the extension. OpenCV's `FileStorage` reads each, and so does [`read`](super::read).
///
/// # Errors
/// If the extension is another, or the file cannot be written.
pub fn write(path: impl AsRef<Path>, lens: &Lens) -> Result<()> {
    stage(path.as_ref(), lens)?.commit()
}

enum Format {
    Yaml,
    Json,
    Xml,
}

impl Format {
    fn of(path: &Path) -> Result<Self> {
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("yaml" | "yml") => Ok(Self::Yaml),
            Some("json") => Ok(Self::Json),
            Some("xml") => Ok(Self::Xml),
            _ => Err(Error::invalid(format!("cannot write a lens to {}: use .yaml, .json or .xml", path.display()))),
        }
    }
}

/// Refuses a name that no lens can be written to.
pub(crate) fn check_name(path: &Path) -> Result<()> {
    Format::of(path).map(drop)
}

/// Writes the file, and leaves only its naming to do.
pub(crate) fn stage(path: &Path, lens: &Lens) -> Result<AtomicPath> {
    let entries = entries(lens).into_iter();
    let text = match Format::of(path)? {
        Format::Yaml => format!("%YAML:1.0\n---\n{}", String::from_iter(entries.map(yaml))),
        Format::Json => format!("{{\n{}\n}}\n", Vec::from_iter(entries.map(json)).join(",\n")),
        Format::Xml => {
            let elements = String::from_iter(entries.map(xml));
            format!("<?xml version=\"1.0\"?>\n<opencv_storage>\n{elements}</opencv_storage>\n")
        }
    };
    atomic::stage(path, text.as_bytes())
}

fn entries(lens: &Lens) -> Vec<(&'static str, Entry)> {
    let matrix = |numbers: &[f64]| Entry::Matrix { rows: 3, numbers: numbers.to_vec() };
    let mut terms = lens.coefficients().to_vec();
    let model = match lens.model() {
        LensModel::Brown if terms.len() <= 5 => {
            terms.resize(5, 0.0);
            "plumb_bob"
        }
        LensModel::Brown => "rational_polynomial",
        LensModel::KannalaBrandt => "equidistant",
        other => other.name(),
    };
    let mut entries = Vec::new();
    if let Some(size) = lens.size() {
        entries.extend([("image_width", Entry::Integer(size.width)), ("image_height", Entry::Integer(size.height))]);
    }
    entries.push(("camera_matrix", matrix(lens.matrix().as_flattened())));
    entries.push(("distortion_model", Entry::Word(model)));
    entries.push(("distortion_coefficients", Entry::Matrix { rows: 1, numbers: terms }));
    if let Some((rotation, projection)) = lens.rectification() {
        entries.push(("rectification_matrix", matrix(rotation.as_flattened())));
        entries.push(("projection_matrix", matrix(projection.as_flattened())));
    }
    entries
}

/// Each number has a point, and all its digits.
fn list(numbers: &[f64], separator: &str) -> String {
    let written =
        |number: &f64| if number.fract() == 0.0 { format!("{:.1}", number + 0.0) } else { number.to_string() };
    Vec::from_iter(numbers.iter().map(written)).join(separator)
}

fn yaml((key, entry): (&str, Entry)) -> String {
    match entry {
        Entry::Integer(number) => format!("{key}: {number}\n"),
        Entry::Word(word) => format!("{key}: {word}\n"),
        Entry::Matrix { rows, numbers } => {
            let shape = format!("   rows: {rows}\n   cols: {}\n   dt: d", numbers.len() / rows);
            format!("{key}: !!opencv-matrix\n{shape}\n   data: [ {} ]\n", list(&numbers, ", "))
        }
    }
}

fn json((key, entry): (&str, Entry)) -> String {
    let value = match entry {
        Entry::Integer(number) => number.to_string(),
        Entry::Word(word) => format!("\"{word}\""),
        Entry::Matrix { rows, numbers } => {
            let shape = format!(r#""rows": {rows}, "cols": {}, "dt": "d""#, numbers.len() / rows);
            format!(r#"{{ "type_id": "opencv-matrix", {shape}, "data": [ {} ] }}"#, list(&numbers, ", "))
        }
    };
    format!("  \"{key}\": {value}")
}

fn xml((key, entry): (&str, Entry)) -> String {
    match entry {
        Entry::Integer(number) => format!("<{key}>{number}</{key}>\n"),
        Entry::Word(word) => format!("<{key}>{word}</{key}>\n"),
        Entry::Matrix { rows, numbers } => {
            let shape = format!("<rows>{rows}</rows><cols>{}</cols><dt>d</dt>", numbers.len() / rows);
            format!("<{key} type_id=\"opencv-matrix\">\n  {shape}\n  <data>{}</data>\n</{key}>\n", list(&numbers, " "))
        }
    }
}
