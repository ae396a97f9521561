//! The layout that the Marzipano Tool makes. Marzipano takes only whole tiles, and each level a multiple of the last.

use std::f64::consts::FRAC_PI_2;

use serde_json::json;

use super::{Cut, Layout, Request};
use crate::map::CubeFace::{self, Back, Down, Front, Left, Right, Up};
use crate::{Error, Result};

/// The file with all faces at a small size, which is shown while tiles load.
const PREVIEW: &str = "preview";
const PREVIEW_FACE: u32 = 256;
/// By the faces' letters.
const PREVIEW_ORDER: [CubeFace; 6] = [Back, Down, Front, Left, Right, Up];

pub(super) fn layout(request: &Request<'_>) -> Result<Layout> {
    let tile = request.tile.min(request.face.unwrap_or(u32::MAX));
    let doublings = (request.face.map_or(request.full_detail, f64::from) / f64::from(tile)).log2().max(0.0);
    let side = |doublings: u32| tile << doublings;
    let face = side(doublings.round() as u32);
    if let Some(given) = request.face.filter(|&given| given != face) {
        return Err(Error::invalid(format!(
            "Marzipano needs a `face-size` that is the `tile-size` times a power of two, such as {} or {}, not {given}",
            side(doublings as u32),
            side(doublings as u32 + 1)
        )));
    }
    let sides = Vec::from_iter((0..=doublings.round() as u32).map(side));
    let preview = if tile.is_multiple_of(PREVIEW_FACE) { PREVIEW_FACE } else { tile };

    // The preview is level 0.
    let mut cuts = vec![Cut { face: preview, tile: None, order: PREVIEW_ORDER, pattern: PREVIEW.into() }];
    let mut levels = vec![json!({ "tileSize": preview, "size": preview, "fallbackOnly": true })];
    for (number, &face) in (1..).zip(&sides) {
        cuts.push(Cut { face, tile: Some(tile), order: CubeFace::ALL, pattern: format!("{number}/{{f}}/{{y}}/{{x}}") });
        levels.push(json!({ "tileSize": tile, "size": face }));
    }
    cuts.reverse();

    // Marzipano has radians, and its pitch is positive downwards.
    let mut view = json!({ "yaw": 0.0, "pitch": 0.0, "fov": FRAC_PI_2 });
    let mut limits = json!({});
    if let Some([left, right]) = request.coverage.and_then(|coverage| coverage.longitudes) {
        view["yaw"] = left.midpoint(right).to_radians().into();
        // It wraps the yaw before it limits it, so a range across the back cannot be kept to.
        if left >= -180.0 && right <= 180.0 {
            limits["yaw"] = json!([left.to_radians(), right.to_radians()]);
        }
    }
    if let Some([bottom, top]) = request.coverage.and_then(|coverage| coverage.latitudes) {
        limits["pitch"] = json!([-top.to_radians(), -bottom.to_radians()]);
    }
    let configuration = json!({
        "tileUrl": format!("{{z}}/{{f}}/{{y}}/{{x}}.{}", request.extension),
        "previewUrl": format!("{PREVIEW}.{}", request.extension),
        "faceSize": face,
        "levels": levels,
        "initialViewParameters": view,
        "limits": limits,
    });
    Ok(Layout { cuts, configuration, page: include_str!("marzipano.html") })
}
