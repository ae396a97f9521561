//! The cameras of a panorama's views, as the rig configuration that COLMAP's `rig_configurator` reads.

use std::path::{Path, PathBuf};

use glam::{DMat3, DQuat, DVec3};
use serde_json::json;

use super::outputs;
use super::tags::Pinhole;
use crate::io::atomic::{self, AtomicPath};
use crate::io::pattern::VIEW;
use crate::{Error, Map, Rect, Result, Size};

/// A rig configuration that is ready to be written.
pub(crate) struct RigFile {
    path: PathBuf,
    text: String,
}

/// Where the chain asks for its rig to be written.
pub(crate) fn path(map: &Map) -> Option<&PathBuf> {
    map.panos().find_map(|(_, pano)| pano.files.rig.as_ref())
}

impl RigFile {
    /// The rig that `map` asks for, if any. `output` is the pattern of the views' files.
    pub(crate) fn new(map: &Map, source: Size, region: Option<Rect>, output: &Path) -> Result<Option<Self>> {
        let Some(path) = path(map).cloned() else { return Ok(None) };
        let cuts = outputs::cuts(map, source, region, output)?;
        let views = outputs::spreader(map)?.and_then(|(_, pano)| pano.files.views.get());
        let views = views.filter(|views| views.len() == cuts.len());
        let views = views.ok_or_else(|| Error::invalid("`rig` needs `views`, and one file for each"))?;
        let mut cameras = Vec::new();
        for (view, cut) in views.iter().zip(&cuts) {
            let pinhole = Pinhole::of(&cut.map, source, cut.region)?.filter(|found| found.axes.determinant() > 0.0);
            let pinhole =
                pinhole.ok_or_else(|| Error::invalid("`rig` needs mono perspective views that are not mirrored"))?;
            cameras.push((view.name.as_str(), pinhole));
        }
        Ok(Some(Self { path, text: configuration(output, &cameras)? }))
    }

    /// Writes the file, which has yet to get its name.
    pub(crate) fn stage(&self) -> Result<AtomicPath> {
        atomic::stage(&self.path, self.text.as_bytes())
    }
}

/// The first view is the rig's reference.
fn configuration(output: &Path, views: &[(&str, Pinhole)]) -> Result<String> {
    let prefixes = Vec::from_iter(views.iter().map(|(name, _)| prefix(output, name)));
    let mut sorted = Vec::from_iter(&prefixes);
    sorted.sort();
    if let Some([short, long]) = sorted.array_windows().find(|[short, long]| long.starts_with(*short)) {
        return Err(Error::invalid(format!(
            "COLMAP tells a rig's cameras by the start of their files' names, and {long} starts with {short}: \
             give each view a folder, as in 'images/{VIEW}/{{stem}}.jpg'"
        )));
    }
    // COLMAP's cameras have y down.
    let flip = DMat3::from_diagonal(DVec3::new(1.0, -1.0, 1.0));
    let mut cameras = Vec::new();
    for ((_, pinhole), prefix) in views.iter().zip(prefixes) {
        let Pinhole { focal, principal_point, axes, .. } = *pinhole;
        let mut camera = json!({
            "image_prefix": prefix,
            "camera_model_name": "PINHOLE",
            "camera_params": rounded([focal.x, focal.y, principal_point.x, principal_point.y], 1e6),
        });
        if cameras.is_empty() {
            camera["ref_sensor"] = true.into();
        } else {
            let turn = DQuat::from_mat3(&(flip * axes.transpose() * views[0].1.axes * flip)).normalize();
            camera["cam_from_rig_rotation"] = json!(rounded([turn.w, turn.x, turn.y, turn.z], 1e12));
            camera["cam_from_rig_translation"] = json!([0.0, 0.0, 0.0]);
        }
        cameras.push(camera);
    }
    Ok(format!("{:#}\n", json!([{ "cameras": cameras }])))
}

/// How a view's files start, seen from the folder that has the views in it: up to the letter after the view's name.
pub(crate) fn prefix(output: &Path, name: &str) -> String {
    let text = output.to_string_lossy().replace(std::path::is_separator, "/");
    let (before, after) = text.split_once(VIEW).unwrap_or_default();
    let before = before.rsplit('/').next().unwrap_or_default();
    format!("{before}{name}{}", String::from_iter(after.chars().next()))
}

/// Takes away the noise of the arithmetic, so that 640 does not read as 639.9999999998.
fn rounded(numbers: [f64; 4], steps_per_unit: f64) -> [f64; 4] {
    numbers.map(|number| (number * steps_per_unit).round() / steps_per_unit + 0.0)
}
