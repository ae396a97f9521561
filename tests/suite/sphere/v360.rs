//! The conventions that are shared with ffmpeg's v360, against ffmpeg itself.

use std::process::Command;

use super::*;
use crate::support::succeed;

const WIDTH: u32 = 512;

/// Runs both programs on `input`, and returns how many pixels apart they are at worst, where `counts` says so.
fn disagreement(folder: &Path, input: &str, filter: &str, options: &str, counts: impl Fn(DVec3) -> bool) -> f64 {
    let arguments = format!("-v error -nostdin -y -i {input} -vf v360={filter} theirs.png");
    assert!(Command::new("ffmpeg").current_dir(folder).args(words(&arguments)).status().unwrap().success());
    let theirs = load(folder, "theirs.png");
    succeed(
        folder,
        words(&format!("pano {options} --size {} --fast --backend cpu {input} -o ours.png", theirs.size())),
    );
    let ours = load(folder, "ours.png");
    let pairs = points(ours.size()).filter_map(|(x, y)| shown(&ours, x, y).zip(shown(&theirs, x, y)));
    let errors = Vec::from_iter(pairs.filter(|pair| counts(pair.0)).map(|(a, b)| pixels_apart(a, b, WIDTH)));
    assert!(errors.len() as u64 > ours.size().pixels() * 3 / 4);
    errors.into_iter().fold(0.0, f64::max)
}

#[test]
fn targets_agree_with_v360_within_a_pixel() {
    let folder = tempfile::tempdir().unwrap();
    save(folder.path(), "globe.png", &direction_equirect(WIDTH));
    let cases = [
        ("eac:w=384:h=256", "eac"),
        ("dfisheye:w=512:h=256:h_fov=195:v_fov=195", "dual-fisheye --hfov 195"),
        ("c3x2:w=200:h=131:out_forder=fdlbur:out_frot=012301", "cubemap --face-order fdlbur --face-rotation 012301"),
        ("octahedron:w=128:h=128", "octahedral"),
        (
            "flat:w=160:h=90:h_fov=100:v_fov=70:yaw=30:pitch=20:roll=10",
            "perspective --hfov 100 --vfov 70 --yaw 30 --pitch 20 --roll 10",
        ),
    ];
    for (filter, options) in cases {
        let error =
            disagreement(folder.path(), "globe.png", &format!("e:{filter}"), &format!("--to {options}"), |_| true);
        assert!(error < 1.0, "{options}: {error}");
    }
}

#[test]
fn sources_agree_with_v360_within_a_pixel() {
    let folder = tempfile::tempdir().unwrap();
    save(folder.path(), "globe.png", &direction_equirect(WIDTH));
    let cases = [
        ("eac", "eac:e", "eac"),
        ("dual-fisheye", "dfisheye:e:ih_fov=180:iv_fov=180", "dual-fisheye"),
        (
            "cubemap --layout 6x1 --face-order bfudlr --face-rotation 321012",
            "c6x1:e:in_forder=bfudlr:in_frot=321012",
            "cubemap --in-face-order bfudlr --in-face-rotation 321012",
        ),
    ];
    for (to, filter, from) in cases {
        succeed(folder.path(), words(&format!("pano --to {to} --fast --backend cpu globe.png -o source.png")));
        // v360 mixes in the blank beyond a lens's rim.
        let counts = |direction: DVec3| from != "dual-fisheye" || direction.z.abs() > 0.04;
        let (filter, options) = (format!("{filter}:w=256:h=128"), format!("--from {from} --to equirect"));
        let error = disagreement(folder.path(), "source.png", &filter, &options, counts);
        assert!(error < 1.0, "{from}: {error}");
    }
}
