//! The files whose keys are fixed: those of Kalibr, Basalt, NeRF and Gyroflow.
//!
//! Each reader returns no camera for a section that is not of its kind.

use serde_json::Value;

use super::draft::{Camera, Draft, Stated};
use super::section::{Section, numbers, size_in, size_of};
use crate::io::table::quoted;
use crate::map::LensModel;

/// One camera of Kalibr's chain, or a sensor of the EuRoC data set.
pub(super) fn kalibr(section: Section<'_>) -> Vec<Camera> {
    // Nine numbers under this key are somebody's camera matrix.
    let is_kalibr = section
        .get("intrinsics")
        .is_some_and(|list| list.is_array() && numbers(list).is_none_or(|list| list.len() < 9));
    Vec::from_iter(
        (is_kalibr && section.get("camera_model").is_some()).then(|| Camera::unnamed(kalibr_camera(section))),
    )
}

fn kalibr_camera(section: Section<'_>) -> Result<Draft, String> {
    let intrinsics = section.list("intrinsics")?.unwrap_or_default();
    let projection = section.text("camera_model").unwrap_or_default();
    let distortion = section.text("distortion_model");
    let listed = section.list("distortion_coeffs")?.or(section.list("distortion_coefficients")?);
    let terms = if distortion == Some("none") { Some(Vec::new()) } else { listed };
    let stated = distortion.filter(|&name| name != "none").map(Stated::of);
    let is_plain = terms.iter().flatten().all(|&term| term == 0.0);
    let (model, own_terms) = match projection {
        "pinhole" if distortion == Some("none") => (Stated::Model(LensModel::Brown), 0),
        "pinhole" => (stated.unwrap_or(Stated::Nothing), 0),
        "omni" if stated.is_none_or(|stated| stated == Stated::Model(LensModel::Brown)) => (Stated::of("mei"), 1),
        "ds" | "eucm" if is_plain => (Stated::of(projection), 2),
        _ => {
            let distortion = quoted(distortion.unwrap_or("none"));
            return Err(format!("its camera model {} with the distortion {distortion} is unknown", quoted(projection)));
        }
    };
    let Some((first, &pinhole)) = intrinsics.split_last_chunk().filter(|(first, _)| first.len() == own_terms) else {
        return Err(format!("{projection} needs {} intrinsics, not {}", own_terms + 4, intrinsics.len()));
    };
    let coefficients = if first.is_empty() { terms } else { Some([first, &terms.unwrap_or_default()].concat()) };
    Ok(Draft { model, coefficients, ..Draft::new(LensModel::Brown, pinhole, &[]) }.sized(section.size()?))
}

/// The section that Basalt calls `value0`.
pub(super) fn basalt(section: Section<'_>) -> Vec<Camera> {
    let cameras = section.get("intrinsics").and_then(Value::as_array).into_iter().flatten().filter_map(Section::of);
    let read = |(index, camera): (usize, Section<'_>)| {
        let size = section.get("resolution").and_then(|sizes| sizes.get(index)).map_or(Ok(None), size_in);
        Camera { name: format!("cam{index}"), draft: size.and_then(|size| Ok(basalt_camera(camera)?.sized(size))) }
    };
    cameras
        .filter(|camera| camera.get("camera_type").or(camera.get("intrinsics")).is_some())
        .enumerate()
        .map(read)
        .collect()
}

fn basalt_camera(camera: Section<'_>) -> Result<Draft, String> {
    let values = camera.get("intrinsics").and_then(Section::of).ok_or("it has no intrinsics")?;
    let kind = camera.text("camera_type").ok_or("\"camera_type\" is missing")?.to_lowercase();
    let (model, keys): (_, &[&str]) = match kind.as_str() {
        "pinhole" => (LensModel::Brown, &[]),
        "pinhole-radtan8" => (LensModel::Brown, &["k1", "k2", "p1", "p2", "k3", "k4", "k5", "k6"]),
        "kb4" => (LensModel::KannalaBrandt, &["k1", "k2", "k3", "k4"]),
        "ds" => (LensModel::DoubleSphere, &["xi", "alpha"]),
        "eucm" => (LensModel::Eucm, &["alpha", "beta"]),
        "ucm" => (LensModel::Eucm, &["alpha"]),
        "fov" => (LensModel::Fov, &["w"]),
        _ => return Err(format!("its camera type {} is unknown", quoted(&kind))),
    };
    let mut terms = keys.iter().map(|key| values.number(key)).collect::<Result<Vec<_>, _>>()?;
    // The unified model is the extended one with a beta of 1.
    terms.extend((kind == "ucm").then_some(1.0));
    let [fx, fy, cx, cy] = ["fx", "fy", "cx", "cy"].map(|key| values.number(key));
    Ok(Draft::new(model, [fx?, fy?, cx?, cy?], &terms))
}

/// The `transforms.json` of Instant NGP and nerfstudio. A frame's own values overrule those at the top.
pub(super) fn nerf(top: Section<'_>) -> Vec<Camera> {
    let has_focal = |section: Section<'_>| section.get("fl_x").or(section.get("camera_angle_x")).is_some();
    let frames =
        Vec::from_iter(top.get("frames").and_then(Value::as_array).into_iter().flatten().filter_map(Section::of));
    if frames.is_empty() {
        return Vec::from_iter(has_focal(top).then(|| Camera::unnamed(nerf_camera(top, top))));
    }
    let read = |&frame: &Section<'_>| Camera {
        name: frame.text("file_path").unwrap_or_default().to_owned(),
        draft: nerf_camera(frame, top),
    };
    let has_cameras = has_focal(top) || frames.iter().any(|&frame| has_focal(frame));
    frames.iter().filter(|_| has_cameras).map(read).collect()
}

fn nerf_camera(frame: Section<'_>, top: Section<'_>) -> Result<Draft, String> {
    let holder = |key: &str| if frame.get(key).is_some() { frame } else { top };
    let value = |key: &str| holder(key).optional(key);
    let lacks_size = "it does not give the images' size: add \"w\" and \"h\" to it";
    let (width, height) = value("w")?.zip(value("h")?).ok_or(lacks_size)?;
    let from_angle = |key, side: f64| Ok::<_, String>(value(key)?.map(|angle| side / 2.0 / (angle / 2.0).tan()));
    let fx = value("fl_x")?.or(from_angle("camera_angle_x", width)?).ok_or("\"fl_x\" is missing")?;
    let fy = value("fl_y")?.or(from_angle("camera_angle_y", height)?).unwrap_or(fx);
    let pinhole = [fx, fy, value("cx")?.unwrap_or(width / 2.0), value("cy")?.unwrap_or(height / 2.0)];

    let mut terms = [0.0; 8];
    for (term, key) in terms.iter_mut().zip(["k1", "k2", "k3", "k4", "p1", "p2", "k5", "k6"]) {
        *term = value(key)?.unwrap_or(0.0);
    }
    let listed = holder("distortion_params").list("distortion_params")?.unwrap_or_default();
    terms.iter_mut().zip(&listed).for_each(|(term, listed)| *term = *listed);
    let [k1, k2, k3, k4, p1, p2, k5, k6] = terms;
    let name = holder("camera_model").text("camera_model").unwrap_or("OPENCV").to_uppercase();
    let draft = match name.as_str() {
        "FISHEYE624" => Draft::new(LensModel::Fisheye624, pinhole, &listed),
        _ if name == "OPENCV_FISHEYE" || holder("is_fisheye").flag("is_fisheye") => {
            Draft::new(LensModel::KannalaBrandt, pinhole, &[k1, k2, k3, k4])
        }
        "FULL_OPENCV" => Draft::new(LensModel::Brown, pinhole, &[k1, k2, p1, p2, k3, k4, k5, k6]),
        "OPENCV" | "PINHOLE" | "SIMPLE_PINHOLE" | "RADIAL" | "SIMPLE_RADIAL" | "PERSPECTIVE" => match k4 {
            0.0 => Draft::new(LensModel::Brown, pinhole, &[k1, k2, p1, p2, k3]),
            _ => Draft::new(LensModel::Nerfstudio, pinhole, &[k1, k2, k3, k4, p1, p2]),
        },
        "EQUIRECTANGULAR" => return Err(super::colmap::NO_LENS.into()),
        _ => return Err(format!("its camera model {} is unknown", quoted(&name))),
    };
    Ok(draft.counted_from_the_corner().sized(size_of(width, height)?))
}

/// A lens profile of Gyroflow.
pub(super) fn gyroflow(profile: Section<'_>) -> Vec<Camera> {
    let parameters = profile.get("fisheye_params").and_then(Section::of);
    Vec::from_iter(parameters.map(|parameters| Camera::unnamed(gyroflow_camera(profile, parameters))))
}

fn gyroflow_camera(profile: Section<'_>, parameters: Section<'_>) -> Result<Draft, String> {
    if let Some(name) = profile.text("digital_lens") {
        return Err(format!(
            "its digital_lens {} is not supported: use the profile of a mode without one",
            quoted(name)
        ));
    }
    for key in ["input_horizontal_stretch", "input_vertical_stretch"] {
        // Profiles without a stretch have 0 or 1.
        if let Some(stretch) = profile.optional(key)?.filter(|&stretch| stretch != 0.0 && stretch != 1.0) {
            return Err(format!("its {key} of {stretch} is not supported: use the profile of a mode without one"));
        }
    }
    let model = match profile.text("distortion_model") {
        None | Some("opencv_fisheye") => LensModel::KannalaBrandt,
        Some("opencv_standard") => LensModel::Brown,
        Some(name) => return Err(format!("its distortion_model {} is not supported", quoted(name))),
    };
    let size = profile.get("calib_dimension").map_or(Ok(None), size_in)?.ok_or("\"calib_dimension\" is missing")?;
    let Some(&[fx, _, cx, _, fy, cy, _, _, _]) = parameters.list("camera_matrix")?.as_deref() else {
        return Err("\"camera_matrix\" is missing, or is not 3 by 3".into());
    };
    let terms = parameters.list("distortion_coeffs")?.ok_or("\"distortion_coeffs\" is missing")?;
    let [cx, cy] = if profile.flag("asymmetrical") { [cx, cy] } else { (size.as_dvec2() / 2.0).into() };
    Ok(Draft::new(model, [fx, fy, cx, cy], &terms).sized(Some(size)))
}
