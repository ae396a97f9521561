//! The files of OpenCV and ROS, in which the author chooses the keys.
//!
//! A key is read as a role and a label: `M1`, `cameraMatrixL` and `left_K` are each the matrix of one camera of a pair.

use std::collections::BTreeMap;

use serde_json::Value;

use super::draft::{Camera, Draft, Rectification, Stated};
use super::section::{Section, numbers};
use crate::io::table::quoted;
use crate::map::LensModel;

/// Words in a key that tell the cameras of a file apart, besides numbers.
const LABELS: [&str; 7] = ["left", "right", "color", "colour", "rgb", "depth", "ir"];
/// The usual keys of a camera matrix.
const MATRICES: [&str; 9] =
    ["k", "m", "cm", "mtx", "cameramatrix", "cammatrix", "intrinsicmatrix", "intrinsics", "intrinsic"];
/// Parts of the keys of what is derived from a calibration, and is not the calibration itself.
const DERIVED: [&str; 7] = ["new", "optimal", "undist", "std", "err", "inv", "scaled"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    Matrix,
    /// A key that we do not know, whose numbers have the form of a camera matrix.
    LikeMatrix,
    Coefficients,
    Xi,
    Rotation,
    Projection,
}

/// The keys of one camera, with their values.
type Entries<'a> = Vec<(Role, &'a str, &'a Value)>;

/// The words of a key in lower case: it is cut at marks, before a capital, and between letters and digits.
fn words(key: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut before = ' ';
    for letter in key.chars() {
        if (letter.is_uppercase() && before.is_lowercase()) || letter.is_numeric() != before.is_numeric() {
            spaced.push(' ');
        }
        spaced.push(if letter.is_alphanumeric() { letter } else { ' ' });
        before = letter;
    }
    // `Kl` and `DR` are two words.
    if let [b'K' | b'M' | b'D' | b'R' | b'P', b'l' | b'r' | b'L' | b'R'] = key.as_bytes() {
        spaced = format!("{} {}", &key[..1], &key[1..]);
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

/// A key's label, and the rest of it.
fn split_label(key: &str) -> (String, String) {
    let mut words = words(key);
    if let [_, .., last] = &mut words[..] {
        match last.as_str() {
            "l" => *last = "left".into(),
            "r" => *last = "right".into(),
            _ => {}
        }
    }
    let is_label = |word: &String| LABELS.contains(&word.as_str()) || word.starts_with(char::is_numeric);
    let (label, rest): (Vec<_>, Vec<_>) = words.into_iter().partition(is_label);
    (label.join("-"), rest.concat())
}

fn is_camera_matrix(numbers: &[f64]) -> bool {
    matches!(*numbers, [fx, _, _, 0.0, fy, _, 0.0, 0.0, 1.0] if fx > 1.0 && fy > 1.0)
}

fn role(stem: &str, value: &Value) -> Option<Role> {
    let has = |part: &str| stem.contains(part);
    let numbers = numbers(value);
    let count = numbers.as_ref().map(Vec::len);
    // A list that holds other things than numbers is still that list, and gets a message of its own.
    let list = value.get("data").unwrap_or(value).as_array();
    let is_list = count != Some(1) && list.is_some_and(|items| !items.iter().any(Value::is_object));
    if DERIVED.iter().any(|part| has(part)) {
        None
    } else if stem == "xi" && count == Some(1) {
        Some(Role::Xi)
    } else if (stem == "p" || has("proj")) && matches!(count, Some(9 | 12)) {
        Some(Role::Projection)
    } else if (stem == "r" || has("rect")) && count == Some(9) {
        Some(Role::Rotation)
    } else if is_list && MATRICES.contains(&stem) {
        Some(Role::Matrix)
    } else if numbers.is_some_and(|numbers| is_camera_matrix(&numbers)) {
        Some(Role::LikeMatrix)
    } else if (is_list || (count == Some(1) && list.is_some()))
        && (["d", "dc", "kc"].contains(&stem) || has("dist") || has("coef"))
    {
        Some(Role::Coefficients)
    } else {
        None
    }
}

/// The cameras whose matrices are keys of this very section.
pub(super) fn cameras(section: Section<'_>) -> Vec<Camera> {
    let mut labelled = BTreeMap::<String, Entries<'_>>::new();
    for (key, value) in section.entries() {
        let (label, stem) = split_label(key);
        if let Some(role) = role(&stem, value) {
            labelled.entry(label).or_default().push((role, key, value));
        }
    }
    labelled.retain(|_, entries| entries.iter().any(|entry| entry.0 <= Role::LikeMatrix));
    labelled.into_iter().map(|(name, entries)| Camera { name, draft: camera(section, &entries) }).collect()
}

fn camera(section: Section<'_>, entries: &Entries<'_>) -> Result<Draft, String> {
    let find = |role: Role| {
        let mut found = entries.iter().filter(|entry| entry.0 == role);
        let Some(&(_, key, value)) = found.next() else { return Ok(None) };
        if let Some((_, other, _)) = found.find(|other| numbers(other.2) != numbers(value)) {
            return Err(format!("it is unclear which of {} and {} is meant: remove one", quoted(key), quoted(other)));
        }
        numbers(value).map(Some).ok_or_else(|| format!("{} holds something other than numbers", quoted(key)))
    };
    let matrix = find(Role::Matrix)?.map_or_else(|| find(Role::LikeMatrix), |matrix| Ok(Some(matrix)))?;
    let matrix = matrix.unwrap_or_default();
    let matrix = rows(&matrix).ok_or_else(|| format!("its camera matrix has {} numbers, not 9", matrix.len()))?;
    let mut model = stated_model(section);
    let mut coefficients = find(Role::Coefficients)?;
    if let Some(xi) = find(Role::Xi)? {
        model = Stated::Model(LensModel::Mei);
        coefficients = Some([xi, coefficients.unwrap_or_default()].concat());
    }
    let rectification = rectification(find(Role::Rotation)?, find(Role::Projection)?);
    Ok(Draft { model, matrix, coefficients, size: section.size()?, rectification })
}

fn stated_model(section: Section<'_>) -> Stated {
    if let Some(name) = section.text("distortion_model") {
        return Stated::of(name);
    }
    if let Some(key) = ["fisheye_model", "fisheye", "is_fisheye"].into_iter().find(|key| section.get(key).is_some()) {
        return Stated::Model(if section.flag(key) { LensModel::KannalaBrandt } else { LensModel::Brown });
    }
    // These keys may as well hold the name of a product, and `pinhole` says nothing of the distortion.
    let names = ["lens_model", "camera_model", "model"].into_iter().filter_map(|key| section.text(key));
    let mut models = names.filter(|name| !name.eq_ignore_ascii_case("pinhole")).filter_map(|name| name.parse().ok());
    models.next().map_or(Stated::Nothing, Stated::Model)
}

fn rows<const N: usize>(numbers: &[f64]) -> Option<[[f64; N]; 3]> {
    let (rows, rest) = numbers.as_chunks();
    rows.try_into().ok().filter(|_| rest.is_empty())
}

/// R and P, unless P is all zeros, as ROS leaves it, or also holds the camera's pose, and so is no rectification.
fn rectification(rotation: Option<Vec<f64>>, projection: Option<Vec<f64>>) -> Option<Rectification> {
    let projection = projection?;
    let projection = rows(&projection).or_else(|| Some(rows(&projection)?.map(|[x, y, z]| [x, y, z, 0.0])))?;
    let rotation = rotation.filter(|rotation| rotation.iter().any(|&entry| entry != 0.0));
    let rotation = rotation.and_then(|rotation| rows(&rotation)).unwrap_or(glam::DMat3::IDENTITY.to_cols_array_2d());
    (projection[2][..3] == [0.0, 0.0, 1.0]).then_some(Rectification { rotation, projection })
}
