use std::io::Write;
use std::process::Stdio;

use rewarp::io::points::PointTable;
use rewarp::map::{Affine, Complex};

use super::*;
use crate::support::{command, fail, succeed};

fn table(text: &str) -> PointTable {
    PointTable::from_reader(text.as_bytes(), "marks").unwrap()
}

fn shift() -> Geometry {
    geometry(Affine::new().translate([0.125, -2.0]), Size::new(80, 60))
}

/// What the command prints for `input` on standard input.
fn run(map: &str, input: &str) -> String {
    let mut command = command(&std::env::temp_dir());
    command.args(["points", "--in-size", "81x61", "--to-output", "--map", map]);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success(), "{map}");
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn everything_but_the_coordinates_passes_through() {
    let cases = [
        ("1,2\n", "1.1250,0\n"),
        ("id,Y,note,X\n007,2,\"a, \"\"b\"\"\",1.5\n", "id,Y,note,X\n007,0,\"a, \"\"b\"\"\",1.6250\n"),
        ("\u{FEFF}x;y;note\r\n1,5;2,25;é\r\n", "x;y;note\n1,6250;0,25;é\n"),
        ("01.jpg\t1\t2\t0.90\n", "01.jpg\t1.1250\t0\t0.90\n"),
        ("  1   2  \"a b\"\n", "1.1250 0 \"a b\"\n"),
        ("x,y,note\n,,hidden\nNaN,NaN,lost\n", "x,y,note\n,,hidden\nNaN,NaN,lost\n"),
        ("row,col\n2,1\n", "row,col\n0,1.1250\n"),
        ("axis-0,axis-1,axis-2\n7,2,1\n", "axis-0,axis-1,axis-2\n7,0,1.1250\n"),
        (",0,1\n0,1,2\n", ",0,1\n0,1.1250,0\n"),
        ("0,1\n1.0,2.0\n1.0,3.0\n", "0,1\n1.1250,0\n1.1250,1\n"),
        ("0,1\n1,2\n1,3\n", "0.1250,-1\n1.1250,0\n1.1250,1\n"),
        ("x,y\n", "x,y\n"),
        ("", ""),
    ];
    for (text, wanted) in cases {
        let mut table = table(text);
        assert_eq!(table.move_to_output(&shift()).unwrap(), 0);
        assert_eq!(table.to_string(), wanted);
    }
}

#[test]
fn chosen_columns_move_in_pairs() {
    let mut boxes = table("left,top,right,bottom\n1.125,0,3.125,4\n");
    boxes.choose_columns("left", "top").unwrap();
    boxes.choose_columns("3", "4").unwrap();
    boxes.move_to_source(&shift()).unwrap();
    assert_eq!(boxes.to_string(), "left,top,right,bottom\n1,2,3,6\n");
    assert!(boxes.choose_columns("top", "1").unwrap_err().to_string().contains("twice"));
    assert!(boxes.choose_columns("5", "6").unwrap_err().to_string().contains("no column \"5\""));
    assert!(boxes.choose_columns("x", "y").unwrap_err().to_string().contains("no column \"x\" among \"left\""));
}

#[test]
fn a_point_with_no_image_keeps_its_row() {
    let mut marks = table("40,30,pole\n50,30,kept\n");
    let inversion = geometry(Complex::new("1/z").unwrap().unit(20.0), Size::new(81, 61));
    assert_eq!(marks.move_to_source(&inversion).unwrap(), 1);
    assert_eq!(marks.to_string(), "NaN,NaN,pole\n80,30,kept\n");
}

#[test]
fn a_bad_table_is_named_and_left_whole() {
    for (text, reason) in [
        ("x,y\n1,2\n3,four\n", "line 3"),
        ("x,y\n1,2\n3,\n", "line 3"),
        ("u,v\n1,2\n", "`columns`"),
        ("5\n", "two numbers"),
        ("n/a,2,3\n4,5,6\n", "line 1"),
    ] {
        let mut table = table(text);
        let message = table.move_to_output(&shift()).unwrap_err().to_string();
        assert!(message.contains(reason), "{message}");
        assert_eq!(table.to_string(), text);
    }
}

#[test]
fn options_reach_every_map() {
    // The point is (10, -5) from the centre.
    let cases = [
        ("rotate --angle -90 --fit keep", "35,20"),
        ("resize --scale 2 --then 'rotate --angle 180'", "60.5,70.5"),
        ("affine --translate -3,0 --rotate 90", "45,37"),
        ("affine --rotate 90 --translate -3,0", "42,40"),
        ("affine --scale 2 --translate 1,0 --scale 1,3 --shear 0.1 --reflect 0", "58,60"),
        ("affine --reflect 0,0,1,1 --rotate 180 --about 0,0", "-25,-50"),
        ("affine --matrix -1,0,80,0,2,1", "30,51"),
        ("quad --corners '50,25 60,25 60,40 45,45' --model bilinear", "0,0"),
        ("quad --corners '0,0 160,0 160,60 0,60' --inverse", "100,25"),
        ("camera --eye 0,0,81 --handedness right --unit 1 --hfov 90 --zoom 4 --up 0,-1,0", "20,40"),
        ("camera --far 0.5", "NaN,NaN"),
        ("complex --expr '-z^2' --forward --unit 5", "25,50"),
        ("anamorph --mirror cone --radius 2 --then 'anamorph --mirror cone --inverse --size 81x61'", "50,25"),
    ];
    for (map, wanted) in cases {
        assert_eq!(run(map, "50,25\n").trim_end(), wanted, "{map}");
    }
}

#[test]
fn the_command_reads_files_and_tells_usage_from_failure() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("marks.csv"), "u,v\n0,0\n").unwrap();
    let args = |map, file| ["points", "--in-size", "80x60", "--columns", "u,v", "--map", map, file];
    assert_eq!(succeed(folder.path(), args("rotate --angle 90", "marks.csv")).stdout, b"u,v\n0,59\n");
    assert!(fail(folder.path(), 1, args("rotate --angle 90", "absent.csv")).contains("absent.csv"));
    assert!(fail(folder.path(), 2, args("complex --expr z+*2", "marks.csv")).contains("z+*2\n      ^"));
    assert!(fail(folder.path(), 2, args("affine --matrix 1,0,0,0,1,0 --rotate 3", "marks.csv")).contains("--matrix"));
}

#[test]
fn a_box_holds_its_whole_mapped_outline() {
    let moved = |map: &str, text: &str, edges: bool| {
        let mut boxes = table(text);
        boxes.choose_box(["1", "2", "3", "4"]).unwrap();
        boxes.set_edges(edges);
        boxes.move_to_output(&geometry(map.parse::<Map>().unwrap(), Size::new(100, 100))).unwrap();
        Vec::from_iter(boxes.to_string().trim().split(',').map(|cell| cell.parse::<f64>().unwrap()))
    };
    let reach = 200_f64.sqrt();
    let turned = moved("rotate --angle 45 --fit keep", "40,40,60,60", true);
    assert_near([turned[0], turned[1]], [50.0 - reach; 2]);
    assert_near([turned[2], turned[3]], [50.0 + reach; 2]);
    assert_eq!(moved("resize --scale 2", "0,0,100,100", true), [0.0, 0.0, 200.0, 200.0]);

    // 1/z bends the side at 1/2 into an arc that reaches 2 between its corners.
    let bent = moved("complex --expr 1/z --unit 20", "60,43,90,61", true);
    assert!((bent[2] - 90.0).abs() < 1e-6, "{bent:?}");
    assert!(moved("camera --far 0.5", "1,2,3,4", false).iter().all(|part| part.is_nan()));
}
