//! The "multires" layout of Pannellum 2.5.

use serde_json::json;

use super::{Cut, Layout, Request};
use crate::map::CubeFace;

/// The folder of whole faces, for browsers without WebGL.
const FALLBACK: &str = "fallback";
const FALLBACK_FACE: u32 = 1024;

pub(super) fn layout(request: &Request<'_>) -> Layout {
    // Pannellum's own tool rounds down to a multiple of 8.
    let face = request.face.unwrap_or((request.full_detail as u32 / 8 * 8).max(8));
    let tile = request.tile.min(face);
    let sides = Vec::from_iter(std::iter::successors(Some(face), |&side| (side > tile).then_some(side / 2)));

    // Level 1 is the smallest.
    let numbers = (1..=sides.len()).rev();
    let mut cuts = Vec::from_iter(sides.iter().zip(numbers).map(|(&face, number)| Cut {
        face,
        tile: Some(tile),
        order: CubeFace::ALL,
        pattern: format!("{number}/{{f}}{{y}}_{{x}}"),
    }));
    let pattern = format!("{FALLBACK}/{{f}}");
    cuts.push(Cut { face: FALLBACK_FACE, tile: Some(FALLBACK_FACE), order: CubeFace::ALL, pattern });

    let mut configuration = json!({
        "type": "multires",
        "autoLoad": true,
        "multiRes": {
            "path": "/%l/%s%y_%x",
            "fallbackPath": format!("/{FALLBACK}/%s"),
            "extension": request.extension,
            "tileResolution": tile,
            "maxLevel": sides.len(),
            "cubeResolution": face,
        },
    });
    let mut set = |name: &str, number: f64| configuration[name] = number.into();
    if let Some([left, right]) = request.coverage.and_then(|coverage| coverage.longitudes) {
        set("haov", right - left);
        set("minYaw", left);
        set("maxYaw", right);
        set("yaw", left.midpoint(right));
    }
    if let Some([bottom, top]) = request.coverage.and_then(|coverage| coverage.latitudes) {
        set("vaov", top - bottom);
        set("vOffset", bottom.midpoint(top));
        set("minPitch", bottom);
        set("maxPitch", top);
    }
    if let Some(heading) = request.heading {
        configuration["northOffset"] = heading.into();
        configuration["compass"] = true.into();
    }
    Layout { cuts, configuration, page: include_str!("pannellum.html") }
}
