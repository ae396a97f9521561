//! `rewarp demo`.

use super::*;
use crate::support::{max_difference, pixel, succeed};

#[test]
fn the_demo_draws_a_seamless_panorama_and_prints_commands_that_repeat_its_work() {
    let folder = tempdir().unwrap();
    let listing = String::from_utf8(succeed(folder.path(), ["demo", "new", "--backend", "cpu"]).stdout).unwrap();
    let folder = folder.path().join("new");
    let names = names_in(&folder);
    assert_eq!(names, ["card.png", "cube.png", "panorama.png", "planet.png", "view.png"]);
    assert!(names.iter().all(|name| listing.contains(name)), "{listing}");
    assert_eq!(read(&folder.join("card.png")).frame.size(), Size::new(1024, 768));

    let panorama = read(&folder.join("panorama.png")).frame;
    assert_eq!(panorama.size(), Size::new(2048, 1024));
    // Below 74 degrees south, the edge between two facets of the compass rose runs along the seam.
    let step = |a, b| (0..930).map(|y| (pixel(&panorama, a, y)[1] - pixel(&panorama, b, y)[1]).abs()).sum::<f64>();
    assert!(step(2047, 0) < 2.0 * step(0, 1).max(step(2046, 2047)));

    for (name, command) in listing.lines().filter_map(|line| line.split_once(" rewarp ")) {
        succeed(&folder, command.split(' ').chain(["--backend", "cpu", "panorama.png", "-o", "again.tif"]));
        let first = read(&folder.join(Path::new(name.trim()).file_name().unwrap())).frame;
        assert_eq!(max_difference(&read(&folder.join("again.tif")).frame, &first), 0.0, "{command}");
    }
    assert!(folder.join("again.tif").exists());

    // The user has named only the folder, so a picture of their own stays.
    std::fs::copy(folder.join("card.png"), folder.join("panorama.png")).unwrap();
    let again = succeed(&folder, ["demo", ".", "--backend", "cpu"]);
    assert_eq!(read(&folder.join("panorama.png")).frame.size(), Size::new(1024, 768));
    assert_eq!(String::from_utf8_lossy(&again.stderr).matches("is kept").count(), 1);
}
