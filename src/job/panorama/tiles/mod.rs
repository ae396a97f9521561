//! A cube as a pyramid of tiles for a web viewer: which levels it has, and what its files are called.
//!
//! Every level is a conversion of the source itself, so its filter reads across the edges of tiles and faces.

mod marzipano;
mod pannellum;

use std::f64::consts::FRAC_PI_4;
use std::path::PathBuf;

use glam::DVec3;

use super::tags::Tagger;
use crate::io::atomic_folder::PAGE;
use crate::io::still::{Header, Metadata};
use crate::map::sphere::files::Viewer;
use crate::map::sphere::pose::from_angles;
use crate::map::{CubeFace, CubeLayout, OutputSize, Pano, Projection, Stereo};
use crate::{Error, Map, Rect, Result, Size};

/// The name of the viewer's configuration.
pub(crate) const CONFIGURATION: &str = "config.json";

const DEFAULT_TILE: u32 = 512;
/// Smaller tiles would make millions of files, and larger ones are past what phones load as a texture.
const TILE_SIDES: std::ops::RangeInclusive<u32> = 16..=8192;
/// The letter of each of [`CubeFace::ALL`].
const FACE_LETTERS: [char; 6] = ['r', 'l', 'u', 'd', 'f', 'b'];
/// A partial panorama that is tilted by more degrees than this gets no limits on the view, as no upright ones fit it.
const MAX_LIMITED_TILT: f64 = 15.0;

/// Everything that a folder of tiles holds.
pub(crate) struct Pyramid {
    pub levels: Vec<Level>,
    /// The names and the text of the configuration and the page.
    pub documents: [(&'static str, String); 2],
    /// That of each tile.
    pub metadata: Metadata,
}

/// The cube at one size.
pub(crate) struct Level {
    /// It makes the six faces in a column.
    pub map: Map,
    cut: Cut,
}

/// How a level is cut into files.
struct Cut {
    /// The side of a face.
    face: u32,
    /// The side of a tile. `None` keeps all faces in one file.
    tile: Option<u32>,
    order: [CubeFace; 6],
    /// The files' names without their extension, in which `{f}`, `{y}` and `{x}` are the face, row and column.
    pattern: String,
}

/// One file, and its place in its level.
pub(crate) struct Tile {
    pub area: Rect,
    pub path: PathBuf,
}

/// What a viewer's layout is made from.
struct Request<'a> {
    /// The side of a face, if the user gave it.
    face: Option<u32>,
    /// The side at which the middle of a face has all the source's detail.
    full_detail: f64,
    tile: u32,
    extension: &'a str,
    coverage: Option<Coverage>,
    /// That of the front, by the compass.
    heading: Option<f64>,
}

/// A viewer's levels, from the largest down, and its configuration.
struct Layout {
    cuts: Vec<Cut>,
    configuration: serde_json::Value,
    /// With `CONFIG` where the configuration goes.
    page: &'static str,
}

/// What a partial panorama shows, in degrees.
#[derive(Clone, Copy)]
struct Coverage {
    /// From left to right, unless it goes all the way round. The left one may lie below -180.
    longitudes: Option<[f64; 2]>,
    /// From bottom to top, unless it reaches both poles.
    latitudes: Option<[f64; 2]>,
}

/// Whether the chain's output is a folder of tiles.
pub(crate) fn makes_tiles(map: &Map) -> bool {
    map.panos().any(|(_, pano)| pano.files.tiles.is_some())
}

impl Pyramid {
    /// `map` is the one that `probe_source` returned, and `extension` that of the tiles.
    pub(crate) fn new(map: &Map, header: &Header, extension: &str) -> Result<Self> {
        let last = map.len() - 1;
        let asking = map.pano(last).filter(|pano| pano.to == Projection::Cubemap);
        let Some((pano, viewer)) = asking.and_then(|pano| Some((pano, pano.files.tiles?))) else {
            return Err(Error::invalid("`tiles` needs `to cubemap`, in the last map of a chain"));
        };
        check_options(map, pano)?;
        let column = Pano { files: Default::default(), ..pano.clone() }.layout(CubeLayout::Column);
        let whole = map.with_pano(last, column.clone());

        // The usual face is a quarter of the equator, which in its middle has only π/4 of the source's detail.
        let usual_face = f64::from(whole.geometry(header.size)?.output_size().width);
        let reads_cube = pano.from == Some(Projection::Cubemap);
        let tagger = Tagger::new(header);
        let request = Request {
            face: pano.face_size,
            full_detail: if reads_cube { usual_face } else { usual_face / FRAC_PI_4 },
            tile: pano.files.tile_size.unwrap_or(DEFAULT_TILE),
            extension,
            coverage: if last == 0 { Coverage::of(pano, header.size)? } else { None },
            heading: tagger.heading(&whole)?,
        };
        let Layout { cuts, configuration, page } = match viewer {
            Viewer::Pannellum => pannellum::layout(&request),
            Viewer::Marzipano => marzipano::layout(&request)?,
        };
        let level = |cut: Cut| Level {
            map: map.with_pano(last, column.clone().face_size(cut.face).face_order(cut.order)),
            cut,
        };
        // The configuration holds only numbers and our own words, so it is safe within a script.
        let configuration = format!("{configuration:#}");
        Ok(Self {
            levels: cuts.into_iter().map(level).collect(),
            documents: [(PAGE, page.replace("CONFIG", &configuration)), (CONFIGURATION, configuration + "\n")],
            metadata: tagger.for_tiles(&whole),
        })
    }
}

/// The viewers fix how the faces lie.
fn check_options(map: &Map, pano: &Pano) -> Result<()> {
    let target = &pano.target;
    let misplaced = [
        ("`size` (give `face-size`)", pano.size != OutputSize::Natural),
        ("`layout`", target.layout.is_some()),
        ("`face-order`", target.face_order.is_some()),
        ("`face-rotation`", target.face_rotation.is_some()),
        ("`padding`", target.padding > 0),
        ("`stereo`", target.stereo != Stereo::Mono),
        ("`views`, `caps` or `split`", map.panos().any(|(_, pano)| pano.files.spreads())),
    ];
    if let Some((name, _)) = misplaced.into_iter().find(|&(_, is_given)| is_given) {
        return Err(Error::invalid(format!("{name} does not apply to `tiles`")));
    }
    match pano.files.tile_size.filter(|side| !TILE_SIDES.contains(side)) {
        Some(side) => {
            let (least, most) = TILE_SIDES.into_inner();
            Err(Error::invalid(format!("`tile-size` must be from {least} to {most} pixels, not {side}")))
        }
        None => Ok(()),
    }
}

impl Level {
    /// The size of its largest tile.
    pub(crate) fn tile_size(&self) -> Size {
        let Cut { face, tile, .. } = self.cut;
        tile.map_or(Size::new(face, 6 * face), |tile| Size::new(tile.min(face), tile.min(face)))
    }

    pub(crate) fn tile_count(&self) -> u64 {
        self.cut.tile.map_or(1, |tile| 6 * u64::from(self.cut.face.div_ceil(tile)).pow(2))
    }

    /// Each row of tiles, from the top of the column down. Tiles at a face's right and bottom are cut short.
    pub(crate) fn rows<'a>(&'a self, extension: &'a str) -> impl Iterator<Item = Vec<Tile>> + 'a {
        let Cut { face, tile, order, ref pattern } = self.cut;
        let size = self.tile_size();
        let count = face.div_ceil(size.width);
        let places = if tile.is_some() { 0..6 } else { 0..1 };
        let rows = places.flat_map(move |place| (0..count).map(move |row| (place, row)));
        rows.map(move |(place, row)| {
            let letter = FACE_LETTERS[order[place as usize] as usize];
            let name = pattern.replace("{f}", &letter.to_string()).replace("{y}", &row.to_string());
            let top = row * size.height;
            let height = if tile.is_some() { size.height.min(face - top) } else { size.height };
            let tile = |column: u32| {
                let left = column * size.width;
                Tile {
                    area: Rect::new(left, place * face + top, size.width.min(face - left), height),
                    path: format!("{}.{extension}", name.replace("{x}", &column.to_string())).into(),
                }
            };
            (0..count).map(tile).collect()
        })
    }
}

impl Coverage {
    /// `None` unless the source is a cylinder or an equirect that stays about upright.
    fn of(pano: &Pano, source: Size) -> Result<Option<Self>> {
        let Some([top, bottom]) = pano.source_latitudes(source)? else { return Ok(None) };
        let turn = pano.turn()?;
        let tilt = turn.y_axis.angle_between(DVec3::Y).to_degrees();
        let [longitude, _] = pano.source.center.unwrap_or_default();
        let middle = turn.transpose() * from_angles([longitude, 0.0, 0.0]).z_axis;
        let middle = middle.x.atan2(middle.z).to_degrees();
        let half_width = pano.source.hfov.unwrap_or(360.0) / 2.0 + tilt;

        let rounded = |range: [f64; 2]| range.map(|degrees| (degrees * 1e3).round() / 1e3 + 0.0);
        let latitudes = rounded([(bottom - tilt).max(-90.0), (top + tilt).min(90.0)]);
        Ok((tilt <= MAX_LIMITED_TILT).then_some(Self {
            longitudes: (half_width < 180.0).then(|| rounded([middle - half_width, middle + half_width])),
            latitudes: (latitudes != [-90.0, 90.0]).then_some(latitudes),
        }))
    }
}
