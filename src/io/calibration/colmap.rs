//! COLMAP's `cameras.txt` and `cameras.bin`.

use super::draft::{Camera, Draft};
use super::section::size_of;
use crate::io::table::quoted;
use crate::map::LensModel;

pub(super) const NO_LENS: &str = "its camera is an equirect panorama, and no lens: use `from equirect`";

/// One of COLMAP's models. Its parameters are one or two focal lengths, the centre, and then its terms.
struct Model {
    name: &'static str,
    focals: usize,
    terms: usize,
    /// Ours, whose first coefficients those terms are.
    model: LensModel,
}

const fn model(name: &'static str, focals: usize, terms: usize, model: LensModel) -> Model {
    Model { name, focals, terms, model }
}

/// In the order of their ids.
const MODELS: [Model; 18] = [
    model("SIMPLE_PINHOLE", 1, 0, LensModel::Brown),
    model("PINHOLE", 2, 0, LensModel::Brown),
    model("SIMPLE_RADIAL", 1, 1, LensModel::Brown),
    model("RADIAL", 1, 2, LensModel::Brown),
    model("OPENCV", 2, 4, LensModel::Brown),
    model("OPENCV_FISHEYE", 2, 4, LensModel::KannalaBrandt),
    model("FULL_OPENCV", 2, 8, LensModel::Brown),
    model("FOV", 2, 1, LensModel::Fov),
    model("SIMPLE_RADIAL_FISHEYE", 1, 1, LensModel::KannalaBrandt),
    model("RADIAL_FISHEYE", 1, 2, LensModel::KannalaBrandt),
    model("THIN_PRISM_FISHEYE", 2, 8, LensModel::ThinPrismFisheye),
    model("RAD_TAN_THIN_PRISM_FISHEYE", 2, 12, LensModel::Fisheye624),
    model("SIMPLE_DIVISION", 1, 1, LensModel::Division),
    model("DIVISION", 2, 1, LensModel::Division),
    model("SIMPLE_FISHEYE", 1, 0, LensModel::KannalaBrandt),
    model("FISHEYE", 2, 0, LensModel::KannalaBrandt),
    model("EUCM", 2, 2, LensModel::Eucm),
    // Its two parameters are its size.
    model("EQUIRECTANGULAR", 0, 0, LensModel::Brown),
];

impl Model {
    fn parameters(&self) -> usize {
        self.focals + 2 + self.terms
    }

    /// `numbers` are the width, the height and the parameters.
    fn draft(&self, numbers: &[f64]) -> Result<Draft, String> {
        if self.focals == 0 {
            return Err(NO_LENS.into());
        }
        let Some((&[width, height], parameters)) =
            numbers.split_first_chunk().filter(|(_, rest)| rest.len() == self.parameters())
        else {
            return Err(format!("{} needs a width, a height and {} parameters", self.name, self.parameters()));
        };
        let (focals, rest) = parameters.split_at(self.focals);
        let mut terms = rest[2..].to_vec();
        terms.resize(self.model.counts().iter().copied().find(|&count| count >= self.terms).unwrap_or(self.terms), 0.0);
        let draft = Draft::new(self.model, [focals[0], focals[self.focals - 1], rest[0], rest[1]], &terms);
        Ok(draft.counted_from_the_corner().sized(size_of(width, height)?))
    }
}

/// The lines that are neither empty nor comments, with their numbers.
fn lines(text: &str) -> impl Iterator<Item = (&str, usize)> {
    let content = text.lines().map(|line| line.split_once('#').map_or(line, |(before, _)| before).trim());
    content.zip(1..).filter(|(line, _)| !line.is_empty())
}

/// Whether the first line starts with an id and a word.
pub(super) fn is_text(text: &str) -> bool {
    let mut words = lines(text).next().unwrap_or_default().0.split_whitespace();
    let is_name = |word: &str| word.chars().all(|letter| letter.is_ascii_alphabetic() || letter == '_');
    words.next().is_some_and(|id| id.parse::<u32>().is_ok()) && words.next().is_some_and(is_name)
}

pub(super) fn read_text(text: &str) -> Result<Vec<Camera>, String> {
    let camera = |(line, place): (&str, usize)| {
        let mut words = line.split_whitespace();
        let id = words.next().unwrap_or_default();
        let name = words.next().ok_or_else(|| format!("line {place} is no camera"))?;
        let number = |word: &str| word.parse().map_err(|_| format!("line {place}: {} is not a number", quoted(word)));
        let numbers = words.map(number).collect::<Result<Vec<f64>, _>>()?;
        let model = MODELS.iter().find(|model| model.name.eq_ignore_ascii_case(name));
        let model = model.ok_or_else(|| format!("its camera model {} is unknown", quoted(name)));
        Ok(Camera { name: id.to_owned(), draft: model.and_then(|model| model.draft(&numbers)) })
    };
    lines(text).map(camera).collect()
}

/// The file starts with a count of 64 bits. No text has four zero bytes in a row.
pub(super) fn is_binary(bytes: &[u8]) -> bool {
    bytes.get(4..8) == Some(&[0; 4])
}

fn take<const N: usize>(bytes: &mut &[u8]) -> Result<[u8; N], String> {
    let (first, rest) = bytes.split_first_chunk().ok_or("it is cut short, or is not COLMAP's cameras.bin")?;
    *bytes = rest;
    Ok(*first)
}

pub(super) fn read_binary(mut bytes: &[u8]) -> Result<Vec<Camera>, String> {
    let bytes = &mut bytes;
    let mut cameras = Vec::new();
    for _ in 0..u64::from_le_bytes(take(bytes)?) {
        let id = u32::from_le_bytes(take(bytes)?);
        let kind = u32::from_le_bytes(take(bytes)?);
        let unknown = || format!("the camera model {kind} is unknown, or this is not COLMAP's cameras.bin");
        let model = MODELS.get(kind as usize).ok_or_else(unknown)?;
        let mut numbers = vec![u64::from_le_bytes(take(bytes)?) as f64, u64::from_le_bytes(take(bytes)?) as f64];
        for _ in 0..model.parameters() {
            numbers.push(f64::from_le_bytes(take(bytes)?));
        }
        cameras.push(Camera { name: id.to_string(), draft: model.draft(&numbers) });
    }
    if bytes.is_empty() {
        Ok(cameras)
    } else {
        Err("it goes on after its cameras, so it is not COLMAP's cameras.bin".into())
    }
}
