//! The files that one job writes: views, caps, slices and faces, in any combination.

use std::path::{Path, PathBuf};

use super::{Part, faces, tags, texture};
use crate::io::pattern::{self, FACE, MAX_FILES, PART, VIEW};
use crate::io::still::{Container, Header};
use crate::map::{Cap, OutputSize, Pano, PanoView, Stereo};
use crate::{Error, Geometry, Map, Options, Rect, Result, Size};

/// What one file shows.
#[derive(Clone)]
struct Piece<'a> {
    path: PathBuf,
    view: Option<&'a PanoView>,
    cap: Option<Cap>,
    /// Which slice, and of how many.
    slice: Option<(u32, u32)>,
    face: Option<usize>,
}

/// The conversion in the chain that asks for several files.
pub(super) fn spreader(map: &Map) -> Result<Option<(usize, &Pano)>> {
    let mut asking = map.panos().filter(|(_, pano)| pano.files.spreads());
    match (asking.next(), asking.next()) {
        (_, Some(_)) => Err(Error::invalid("only one map of a chain may have `views`, `caps` or `split`")),
        (first, None) => Ok(first),
    }
}

/// The last map of the chain, if it makes a cube.
pub(crate) fn final_cube(map: &Map) -> Option<&Pano> {
    map.final_pano().filter(|pano| pano.to.is_cube())
}

/// Refuses a placeholder without its option, and an option without its placeholder.
fn check_placeholder(output: &Path, placeholder: &str, option: &str, is_given: bool) -> Result<()> {
    match (pattern::holds(output, placeholder), is_given) {
        (true, false) => Err(Error::invalid(format!("{placeholder} in {} needs {option}", output.display()))),
        (false, true) => Err(Error::invalid(format!(
            "with {option} there are several files, so the output needs {placeholder}, as in 'out_{placeholder}.png'"
        ))),
        _ => Ok(()),
    }
}

fn pieces<'a>(map: &'a Map, output: &Path) -> Result<Vec<Piece<'a>>> {
    let files = spreader(map)?.map(|(_, pano)| &pano.files);
    let views = files.and_then(|files| files.views.get().map(Vec::as_slice));
    let (caps, split) = files.map_or((false, None), |files| (files.caps, files.split));
    check_placeholder(output, VIEW, "`views`", views.is_some())?;
    check_placeholder(output, PART, "`caps` or `split`", caps || split.is_some())?;
    let faces = final_cube(map).and_then(|pano| pattern::face_words(output, pano.files.face_names.as_ref()));
    if faces.is_none() && pattern::holds(output, FACE) {
        return Err(Error::invalid(format!("{FACE} in {} needs pano `to cubemap` as the last map", output.display())));
    }
    let counts = [
        views.map_or(1, <[_]>::len),
        (split.unwrap_or(1) as usize).saturating_add(2 * usize::from(caps)),
        faces.map_or(1, |_| 6),
    ];
    if split == Some(0) || counts[0] == 0 {
        return Err(Error::invalid("`split` and `views` need at least one slice or view"));
    } else if counts.into_iter().fold(1, usize::saturating_mul) > MAX_FILES {
        return Err(Error::Limit(format!("the views, slices and faces are past the limit of {MAX_FILES} files")));
    }

    let whole = Piece { path: output.to_owned(), view: None, cap: None, slice: None, face: None };
    let named = |piece: &Piece<'a>, placeholder, word: &str| {
        pattern::check_name(word).map_err(Error::Invalid)?;
        Ok::<_, Error>(Piece { path: pattern::fill(&piece.path, placeholder, word), ..piece.clone() })
    };
    let mut pieces = Vec::new();
    match split {
        Some(count) => {
            let digits = (count - 1).to_string().len();
            for index in 0..count {
                pieces
                    .push(Piece { slice: Some((index, count)), ..named(&whole, PART, &format!("{index:0digits$}"))? });
            }
        }
        None => pieces.push(named(&whole, PART, "side")?),
    }
    for (cap, word) in [(Cap::Top, "top"), (Cap::Bottom, "bottom")].into_iter().filter(|_| caps) {
        pieces.push(Piece { cap: Some(cap), ..named(&whole, PART, word)? });
    }
    if let Some((placeholder, words)) = faces {
        let each = |(place, piece)| Ok(Piece { face: Some(place), ..named(piece, placeholder, words[place])? });
        pieces = combinations(0..6, &pieces).map(each).collect::<Result<_>>()?;
    }
    if let Some(views) = views {
        let each = |(view, piece): (&'a PanoView, _)| Ok(Piece { view: Some(view), ..named(piece, VIEW, &view.name)? });
        pieces = combinations(views.iter(), &pieces).map(each).collect::<Result<_>>()?;
    }
    Ok(pieces)
}

fn combinations<A: Copy, B>(outer: impl Iterator<Item = A>, inner: &[B]) -> impl Iterator<Item = (A, &B)> {
    outer.flat_map(move |first| inner.iter().map(move |second| (first, second)))
}

/// The files that `output` stands for.
pub(crate) fn output_paths(map: &Map, output: &Path) -> Result<Vec<PathBuf>> {
    Ok(pieces(map, output)?.into_iter().map(|piece| piece.path).collect())
}

/// What one output file shows.
#[derive(Clone, Debug)]
pub(crate) struct Cut {
    pub path: PathBuf,
    pub map: Map,
    /// That of the map's whole output.
    pub size: Size,
    pub geometry: Geometry,
    pub region: Option<Rect>,
}

/// The map and the region of each output file, for a source of this size and the user's region.
pub(crate) fn cuts(map: &Map, source: Size, wanted: Option<Rect>, output: &Path) -> Result<Vec<Cut>> {
    let cut = |piece: Piece<'_>| {
        let map = piece.map(map)?;
        let geometry = map.geometry(source).map_err(|error| match (piece.view, error) {
            (Some(view), Error::Invalid(reason)) => Error::invalid(format!("view {}: {reason}", view.name)),
            (_, error) => error,
        })?;
        let stereo = final_cube(&map).map_or(Stereo::Mono, |pano| pano.target.stereo);
        let size = geometry.output_size();
        Ok(Cut { region: piece.region(size, stereo, wanted)?, path: piece.path, map, size, geometry })
    };
    pieces(map, output)?.into_iter().map(cut).collect()
}

/// What to render into each output file. `map` is the one that `probe_source` returned, and `container` the format
/// if the output's name does not give it.
pub(crate) fn parts(
    map: &Map,
    header: &Header,
    options: &Options,
    output: &Path,
    container: Option<Container>,
) -> Result<Vec<Part>> {
    let container = Container::named_by(output).or(container);
    let is_one_texture = container.is_some_and(Container::is_texture) && !pattern::has_face(output);
    let column = if is_one_texture { texture::as_column(map, options.region)? } else { None };
    let holds_exif = container.is_some_and(Container::holds_tags);
    let tagger = tags::Tagger::new(header);
    let part = |Cut { path, map, geometry, region, .. }| {
        let mut metadata = tagger.metadata(tags::Output { map: &map, geometry: &geometry, region, holds_exif })?;
        metadata.is_cube = column.is_some();
        Ok(Part { path, map, options: Options { region, ..options.clone() }, metadata })
    };
    cuts(column.as_ref().unwrap_or(map), header.size, options.region, output)?.into_iter().map(part).collect()
}

impl Piece<'_> {
    fn map(&self, whole: &Map) -> Result<Map> {
        let mut map = whole.clone();
        if let Some((index, pano)) = spreader(whole)? {
            let mut pano = Pano { cap: self.cap.or(pano.cap), files: Default::default(), ..pano.clone() };
            if let Some(view) = self.view {
                view.apply_to(&mut pano.target);
            }
            map = map.with_pano(index, pano);
        }
        match final_cube(&map).filter(|_| self.face.is_some()) {
            Some(pano) => Ok(map.with_final_pano(as_six_files(pano)?)),
            None => Ok(map),
        }
    }

    /// The part of the whole output that goes into this file. The user's region lies within each face.
    fn region(&self, output: Size, stereo: Stereo, wanted: Option<Rect>) -> Result<Option<Rect>> {
        let mut region = wanted.filter(|_| self.cap.is_none());
        let grid = faces::layout(stereo).grid();
        let file = Size::new(output.width / grid.x, output.height / grid.y);
        let frame = self.face.map_or(output.into(), |place| faces::area(stereo, file, place));
        if let Some(inner) = region.filter(|inner| !inner.fits_in(frame.size())) {
            let what = if self.face.is_some() { "face" } else { "output" };
            return Err(Error::invalid(format!("the region {inner} reaches outside the {} {what}", frame.size())));
        }
        if self.face.is_some() {
            region = Some(region.map_or(frame, |inner| Rect { x: frame.x + inner.x, y: frame.y + inner.y, ..inner }));
        }
        let Some((index, count)) = self.slice else { return Ok(region) };
        let area = region.unwrap_or(frame);
        if count > area.width {
            return Err(Error::invalid(format!("`split` {count} is more slices than the {} columns", area.width)));
        }
        let edge = |index: u32| (u64::from(index) * u64::from(area.width) / u64::from(count)) as u32;
        Ok(Some(Rect { x: area.x + edge(index), width: edge(index + 1) - edge(index), ..area }))
    }
}

/// The conversion whose output is cut into the six files. A size is that of each file, or of their 3x2 layout.
fn as_six_files(pano: &Pano) -> Result<Pano> {
    if pano.target.layout.is_some() {
        return Err(Error::invalid("`layout` does not apply to six separate faces"));
    }
    let stereo = pano.target.stereo;
    let face = match pano.size {
        // Both at once are refused later, with the same words as for one file.
        _ if pano.face_size.is_some() => None,
        OutputSize::Natural => None,
        OutputSize::Width(width) => Some(width / stereo.grid().x),
        OutputSize::Height(height) => Some(height / stereo.grid().y),
        OutputSize::Exact(size) => match size.check("the output", u64::MAX)? {
            size if faces::is_square(stereo, size) => Some(size.width.min(size.height)),
            size if 2 * size.width == 3 * size.height && stereo == Stereo::Mono => Some(size.height / 2),
            size => return Err(Error::invalid(format!("faces are square, and {size} is not: use `face-size`"))),
        },
    };
    let pano = pano.clone().layout(faces::layout(stereo));
    Ok(match face {
        Some(face) => pano.size(OutputSize::Natural).face_size(face),
        None => pano,
    })
}
