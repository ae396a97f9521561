//! The examples at the end of `--help`, for the subcommands that do not bring their own.

use clap::Command;

/// Each line starts with the name of its subcommand.
const EXAMPLES: &str = r#"
rotate --angle -2.5 --fit crop scan.jpg -o level.jpg
rotate --angle 45 --background transparent logo.png -o tilted.png
rotate --angle 90 photos -o 'turned/{name}'
resize --size 1600x photo.jpg -o small.jpg
resize --scale 0.25 --light linear --filter lanczos3 stars.tif -o quarter.png
affine --reflect 90 --shear 0.4 --rotate -10 --fit expand card.png -o slanted.png
affine --matrix 1,0,-12.5,0,1,3 frame.png -o aligned.png
quad --corners "70,25 185,10 230,165 10,140" --size 1200x900 photo.jpg -o page.png
quad --corners "70,25 185,10 230,165 10,140" --inverse poster.png -o wall.png
camera --eye 2,1,-2.8 card.png -o view.png
camera --eye 0,-2,-1 --look-at 0,1,0 --up 0,0,-1 --edge mirror tile.png -o floor.png
complex --expr "z^2" card.png -o squared.png
complex --expr "exp(3z)/5" --forward card.png -o wound.png
anamorph --mirror cylinder --radius 25 --eye-distance 300 card.png -o art.png
anamorph --mirror cone --inverse drawing.png -o seen.png
sector --center 512,30 --radii 220,700 --angles 50,130 scan.png -o unrolled.png
sector --corners "62,566 962,566 653,199 371,199" scan.png -o unrolled.png
sector --radii 110,290 --inverse strip.png -o ring.png
circle-to-rect --center 512,384 --radius 360 retina.jpg -o square.png
circle-to-rect --inverse card.png -o disc.png
ellipse-to-circle --center 512,384 --axes 460,310 --tilt 20 eye.png -o round.png
ellipse-to-circle --mask iris-mask.png eye.png -o iris.png
region-to-circle --contour outline.csv cell.png -o round.png -v
region-to-circle --mask cell.png --threshold 110 cell.png -o round.png
points --in-size 800x600 --map "rotate --angle 90" --to-output marks.csv
points --in-size 4096x2048 --map "pano --to perspective --yaw -30" clicks.csv
"#;

pub fn add(command: Command) -> Command {
    let own = EXAMPLES.lines().filter(|line| line.split(' ').next() == Some(command.get_name()));
    let lines = String::from_iter(own.map(|line| format!("\n  rewarp {line}")));
    if command.get_after_help().is_some() { command } else { command.after_help(format!("Examples:{lines}")) }
}
