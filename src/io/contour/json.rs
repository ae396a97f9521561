//! The points in a JSON document.

use serde_json::{Map, Value};

use crate::io::table::quoted;

/// The keys under which an outline may lie: our own, GeoJSON's (QuPath) and LabelMe's.
const WRAPPERS: [&str; 7] = ["points", "contour", "vertices", "coordinates", "geometry", "features", "shapes"];
/// Parsed JSON takes many times the room of its text.
const MAX_BYTES: usize = 16 << 20;

/// The text without any Markdown fence around it, if it is JSON.
pub(super) fn document(text: &str) -> Option<&str> {
    let fenced = text.trim().strip_prefix("```").and_then(|rest| rest.strip_suffix("```")?.split_once('\n'));
    let document = fenced.map_or(text, |(_, inside)| inside);
    let first_line = document.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with("//"))?;
    first_line.starts_with(['[', '{']).then_some(document)
}

pub(super) fn points(document: &str) -> Result<Vec<[f64; 2]>, String> {
    if document.len() > MAX_BYTES {
        return Err(format!("it is past the limit of {} MiB for a JSON contour; use CSV", MAX_BYTES >> 20));
    }
    outline(&serde_json::from_str(document).map_err(|error| format!("it is not valid JSON: {error}"))?)
}

fn field<'a>(object: &'a Map<String, Value>, name: &str) -> Option<&'a Value> {
    object.iter().find(|(key, _)| key.trim().eq_ignore_ascii_case(name)).map(|(_, value)| value)
}

fn outline(value: &Value) -> Result<Vec<[f64; 2]>, String> {
    const EXPECTED: &str = "expected a list of points, such as [[10, 20], [30, 25]] or [{\"x\": 10, \"y\": 20}]";
    match value {
        Value::Array(items) if items.is_empty() || items.iter().any(|item| coordinates(item).is_some()) => {
            let pairs = items.iter().map(|item| coordinates(item).ok_or("it has no x and y".into()).and_then(point));
            numbered(pairs)
        }
        Value::Array(items) => match &items[..] {
            [only] => outline(only),
            [Value::Array(_) | Value::Object(_), ..] => Err(format!("it holds {} outlines; keep one", items.len())),
            _ => Err(EXPECTED.into()),
        },
        Value::Object(object) => match (field(object, "x"), field(object, "y")) {
            (Some(Value::Array(xs)), Some(Value::Array(ys))) if xs.len() == ys.len() => {
                numbered(xs.iter().zip(ys).map(|(x, y)| point([x, y])))
            }
            (Some(Value::Array(xs)), Some(Value::Array(ys))) => {
                Err(format!("x has {} values, but y has {}", xs.len(), ys.len()))
            }
            _ => {
                let inner = WRAPPERS.iter().find_map(|key| field(object, key)).ok_or(EXPECTED)?;
                // A polygon's later rings are its holes.
                let is_polygon = field(object, "type").is_some_and(|kind| kind == "Polygon");
                outline(inner.get(0).filter(|_| is_polygon).unwrap_or(inner))
            }
        },
        _ => Err(EXPECTED.into()),
    }
}

/// The x and y of something that is meant as one point. OpenCV wraps each in a list of its own.
fn coordinates(value: &Value) -> Option<[&Value; 2]> {
    let is_single = |value: &Value| !value.is_array() && !value.is_object();
    let pair = match value {
        Value::Array(items) => match &items[..] {
            [x, y] => [x, y],
            [only] => return coordinates(only),
            _ => return None,
        },
        Value::Object(object) => [field(object, "x")?, field(object, "y")?],
        _ => return None,
    };
    pair.into_iter().all(is_single).then_some(pair)
}

fn point([x, y]: [&Value; 2]) -> Result<[f64; 2], String> {
    let number = |value: &Value| {
        let number = value.as_f64().or_else(|| value.as_str()?.trim().parse().ok()).filter(|number| number.is_finite());
        number.ok_or_else(|| format!("{} is not a finite number", quoted(value.to_string().trim_matches('"'))))
    };
    Ok([number(x)?, number(y)?])
}

fn numbered(points: impl Iterator<Item = Result<[f64; 2], String>>) -> Result<Vec<[f64; 2]>, String> {
    points.zip(1..).map(|(point, number)| point.map_err(|fault| format!("point {number}: {fault}"))).collect()
}
