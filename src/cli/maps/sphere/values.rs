//! The words that `pano`'s options take.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use rewarp::map::{CubeFace, CubeLayout, Handedness, Projection, Stereo};

/// A parser of fixed words, which help and completions list.
fn one_of<T: Copy + Send + Sync + 'static>(
    choices: impl IntoIterator<Item = (&'static str, T)>,
) -> impl TypedValueParser<Value = T> {
    let choices = Vec::from_iter(choices);
    PossibleValuesParser::new(choices.iter().map(|&(name, _)| name))
        .try_map(move |word| choices.iter().find(|(name, _)| *name == word).map(|&(_, value)| value).ok_or("unknown"))
}

pub fn projection() -> impl TypedValueParser<Value = Projection> {
    one_of(Projection::ALL.iter().map(|&projection| (projection.name(), projection)))
}

pub fn layout() -> impl TypedValueParser<Value = CubeLayout> {
    one_of(CubeLayout::ALL.iter().map(|&layout| (layout.name(), layout)))
}

pub fn stereo() -> impl TypedValueParser<Value = Stereo> {
    one_of([("mono", Stereo::Mono), ("sbs", Stereo::SideBySide), ("tb", Stereo::TopBottom)])
}

pub fn handedness() -> impl TypedValueParser<Value = Handedness> {
    one_of([("left", Handedness::Left), ("right", Handedness::Right)])
}

/// The place in `alphabet` of each of six characters.
fn six_of(text: &str, alphabet: &str) -> Option<[usize; 6]> {
    text.chars().map(|letter| alphabet.find(letter)).collect::<Option<Vec<_>>>()?.try_into().ok()
}

pub fn face_order(text: &str) -> Result<[CubeFace; 6], &'static str> {
    let places = six_of(text, "rludfb").ok_or("expected the six letters r, l, u, d, f and b, in any order")?;
    Ok(places.map(|place| CubeFace::ALL[place]))
}

pub fn face_rotation(text: &str) -> Result<[u8; 6], &'static str> {
    Ok(six_of(text, "0123").ok_or("expected six digits from 0 to 3, such as 000313")?.map(|turns| turns as u8))
}

pub fn face_names(text: &str) -> Result<[String; 6], &'static str> {
    let names = text.split([',', ' ']).filter(|name| !name.is_empty()).map(str::to_owned);
    Vec::from_iter(names).try_into().map_err(|_| "expected six names between commas: right,left,up,down,front,back")
}
