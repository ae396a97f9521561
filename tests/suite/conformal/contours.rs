//! Contour files as people save them, and the command's outlines.

use std::fs;

use rewarp::io::contour::parse;
use rewarp::io::still::{self, Metadata, ReadOptions, WriteOptions};
use rewarp::{Channels, Depth};

use super::*;
use crate::support::{fail, paint, samples, succeed};

const POINTS: [[f64; 2]; 4] = [[10.5, 10.0], [90.0, 12.25], [88.0, 70.0], [12.0, 75.0]];

/// The points, each written as `row` with N, X and Y replaced.
fn rows(row: &str, between: &str) -> String {
    let fill = |([x, y], number): ([f64; 2], u32)| {
        row.replace('N', &number.to_string()).replace('X', &x.to_string()).replace('Y', &y.to_string())
    };
    Vec::from_iter(POINTS.into_iter().zip(1..).map(fill)).join(between)
}

#[test]
fn every_form_of_a_contour_gives_the_same_points() {
    let lists = rows("[X, Y]", ", ");
    for text in [
        rows("X,Y", "\n"),
        rows("X\tY", "\r\n\r\n"),
        rows("X Y", "\n").replace('.', ","),
        rows("N\tX\tY", "\n"),
        format!("\u{FEFF}X;Y\r\n{}\r\n", rows("X;Y", "\r\n").replace('.', ",")),
        format!(" ,Area,X,Y\n{}", rows("N,0,X,Y", "\n")),
        format!("index,axis-0,axis-1\n{}", rows("N,Y,X", "\n")),
        format!("y x\n{}\n10 10.5", rows("Y X", "\n")),
        format!("[{lists}]"),
        format!("[{}]", rows("[[X, Y]]", ", ")),
        format!("{{\"name\": \"a\", \"points\": [{}]}}", rows("{\"y\": Y, \"x\": \"X\"}", ",\n")),
        format!("{{\"X\": [{}], \"Y\": [{}]}}", rows("X", ","), rows("Y", ",")),
        format!(
            "{{\"features\": [{{\"geometry\": {{\"type\": \"Polygon\", \"coordinates\": [[{lists}], [[1, 1]]]}}}}]}}"
        ),
    ] {
        let utf16 = Vec::from_iter("\u{FEFF}".encode_utf16().chain(text.encode_utf16()).flat_map(u16::to_le_bytes));
        for bytes in [text.as_bytes(), &utf16] {
            let read = parse(bytes, "c.csv").map(|contour| Vec::from_iter(contour.points()));
            assert_eq!(read.map_err(|error| error.to_string()), Ok(POINTS.to_vec()), "{text}");
        }
    }
}

#[test]
fn a_doubtful_file_gets_a_message_and_no_guess() {
    let lists = rows("[X, Y]", ", ");
    for (text, words) in [
        (String::new(), "too short"),
        ("x,y\n".into(), "too short"),
        (rows("X,Y", "\n").replace('.', ","), "decimal commas"),
        (rows("X,Y,7", "\n"), "line 1: of 3 columns"),
        (format!("x,z\n{}", rows("X,Y", "\n")), "both an x and a y"),
        (format!("n,x,y\n{}\nTotal,200.5,167.25", rows("N,X,Y", "\n")), "line 6: \"Total\" marks a summary"),
        (format!("x,y\n{}\n5,n/a", rows("X,Y", "\n")), "line 6: \"n/a\""),
        (format!("[{lists}, [1, null]]"), "point 5: \"null\""),
        (format!("[{lists},]"), "not valid JSON"),
        (format!("[[{lists}], [{lists}]]"), "2 outlines"),
        ("[".repeat(100_000), "not valid JSON"),
        ("Iout\0\u{E4}".into(), "XY Coordinates"),
    ] {
        let message = parse(text.as_bytes(), "c.csv").unwrap_err().to_string();
        assert_says(&message, "c.csv: ");
        assert_says(&message, words);
    }
}

#[test]
fn the_command_rounds_out_a_mask_and_puts_it_back() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let inside = |x: u32, y: u32| ((f64::from(x) - 70.0) / 45.0).hypot((f64::from(y) - 40.0) / 30.0) < 1.0;
    let mask = paint(Size::new(130, 100), Channels::Grey, Depth::U8, |x, y, _| if inside(x, y) { 200.0 } else { 20.0 });
    still::write(folder.join("mask.png"), &mask.view(), &Metadata::default(), &WriteOptions::new()).unwrap();
    for map in ["region-to-circle", "ellipse-to-circle"] {
        let words = |rest: &str| {
            Vec::from_iter(format!("{map} --mask mask.png --threshold 100 {rest}").split(' ').map(String::from))
        };
        let output = succeed(folder, words("mask.png -o disc.png --size 201x -v"));
        assert_says(&String::from_utf8_lossy(&output.stderr), "residual");
        succeed(folder, words("disc.png -o back.png --inverse"));
        let back = still::read(folder.join("back.png"), &ReadOptions::new()).unwrap().frame;
        assert_eq!(back.size(), mask.size());
        let differing = samples(&back).into_iter().zip(samples(&mask)).filter(|&(a, b)| (a > 100.0) != (b > 100.0));
        assert!(differing.count() < 200, "more than the outline's own pixels differ");
    }
    fs::write(folder.join("bow.csv"), "0,0\n90,90\n90,0\n0,90\n").unwrap();
    let run = |status, options: &str| fail(folder, status, options.split(' ').chain(["mask.png", "-o", "no.png"]));
    assert_says(&run(1, "region-to-circle --contour bow.csv"), "bow.csv: the contour crosses itself near 4");
    assert_says(&run(1, "region-to-circle --contour mask.png"), "--mask");
    assert_says(&run(2, "region-to-circle"), "--contour");
    assert_says(&run(2, "sector --radii 0,40"), "--radial linear");
    assert!(!folder.join("no.png").exists());
}

#[test]
fn napari_and_pandas_files_give_the_same_points() {
    let napari = |row| format!("index,shape-type,vertex-index,axis-0,axis-1,axis-2\n{}", rows(row, "\n"));
    let floats = "0,1\n10.5,10.0\n90.0,12.25\n88.0,70.0\n12.0,75.0\n".to_owned();
    for text in [napari("0,polygon,N,7.0,Y,X"), format!(",0,1\n{}", rows("N,X,Y", "\n")), floats] {
        assert!(parse(text.as_bytes(), "cell").unwrap().points().eq(POINTS), "{text}");
    }
    let fault = |row| parse(napari(row).as_bytes(), "cell").unwrap_err().to_string();
    assert_says(&fault("0,polygon,N,N,Y,X"), "another slice");
    assert_says(&fault("N,polygon,0,7,Y,X"), "a second shape");

    // Among whole numbers, the outline itself tells a header from a corner.
    let count = |text: &str| parse(text.as_bytes(), "cell").unwrap().points().len();
    assert_eq!(count("0,1\n100,100\n120,100\n120,120\n100,120\n"), 4);
    assert_eq!(count("0,1\n50,1\n60,30\n50,50\n0,50\n"), 5);
}

#[test]
fn labels_and_corner_coordinates_pick_the_region() {
    let folder = tempfile::tempdir().unwrap();
    let label = |x: u32, y: u32, _| {
        let is_near = |center: f64| (f64::from(x) - center).hypot(f64::from(y) - 30.0) < 16.0;
        if is_near(25.0) { 1.0 } else { 2.0 * f64::from(is_near(55.0)) }
    };
    let mask = paint(Size::new(80, 60), Channels::Grey, Depth::U8, label);
    still::write(folder.path().join("two.png"), &mask.view(), &Metadata::default(), &WriteOptions::new()).unwrap();
    fs::write(folder.path().join("square.csv"), "10,10\n30,10\n30,30\n10,30\n").unwrap();
    fs::write(folder.path().join("middle.csv"), "20,20\n").unwrap();
    let center = |options: &str| {
        let map = format!("region-to-circle --size 41x41 {options}");
        let output = succeed(folder.path(), ["points", "--in-size", "80x60", "--map", &map, "middle.csv"]);
        let text = String::from_utf8(output.stdout).unwrap();
        let (x, y) = text.trim().split_once(',').unwrap();
        (Complex64::new(x.parse().unwrap(), y.parse().unwrap()), String::from_utf8(output.stderr).unwrap())
    };
    assert_says(&center("--mask two.png").1, "joins the values 1, 2; --label");
    let (first, notes) = center("--mask two.png --label 1");
    assert_near(first, Complex64::new(25.0, 30.0), 1e-6);
    assert_eq!(notes, "");
    assert_near(center("--contour square.csv --contour-edges").0, Complex64::new(19.5, 19.5), 1e-6);
    assert_says(&Contour::from_label(&mask.view(), 3.0).unwrap_err().to_string(), "no pixel has the label 3");
}

#[test]
fn a_mask_is_its_stored_values_unless_it_is_a_cut_out() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mask.png");
    let leftmost = |palette: [u8; 6], alpha: &[u8], threshold| {
        let mut encoder = png::Encoder::new(fs::File::create(&path).unwrap(), 20, 20);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(palette.to_vec());
        if !alpha.is_empty() {
            encoder.set_trns(alpha.to_vec());
        }
        let indices = Vec::from_iter((0..400).map(|index| u8::from(index % 20 >= 12)));
        encoder.write_header().unwrap().write_image_data(&indices).unwrap();
        let outline = rewarp::io::contour::read_mask(&path, threshold, &ReadOptions::new()).unwrap();
        outline.points().map(|[x, _]| x).fold(f64::MAX, f64::min)
    };
    let inverted = [255, 255, 255, 0, 0, 0];
    assert_eq!(leftmost(inverted, &[], 0.0), 11.5, "the index 1 is inside, though it is black");
    assert_eq!(leftmost(inverted, &[255, 0], 0.0), -0.5, "the opaque index 0 is inside");
    assert_eq!(leftmost([0, 0, 0, 255, 255, 255], &[], 127.0), 11.5);
}
