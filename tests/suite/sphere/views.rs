//! Many views from one source.

use rewarp::job::panorama::read_views;
use rewarp::map::PanoView;

use super::files::{pano, refused, scene};
use super::*;
use crate::support::max_difference;

fn parse(text: impl AsRef<[u8]>) -> rewarp::Result<Vec<PanoView>> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), text).unwrap();
    read_views(file.path())
}

#[test]
fn each_view_equals_its_own_run() {
    let folder = scene();
    std::fs::write(folder.path().join("views.csv"), "name,yaw,pitch,roll,hfov\nleft,-90,10,5,60\nback,180,,,\n")
        .unwrap();
    pano(&folder, "--to perspective --size 24x16 --pitch -20 --hfov 100 --views views.csv globe.png -o out/{view}.png");
    for (name, view) in
        [("left", "--yaw -90 --pitch 10 --roll 5 --hfov 60"), ("back", "--yaw 180 --pitch -20 --hfov 100")]
    {
        pano(&folder, &format!("--to perspective --size 24x16 {view} globe.png -o alone.png"));
        let together = load(folder.path(), &format!("out/{name}.png"));
        assert_eq!(max_difference(&together, &load(folder.path(), "alone.png")), 0.0);
    }
}

#[test]
fn one_bad_view_stops_all_of_them() {
    let folder = scene();
    std::fs::write(folder.path().join("views.csv"), "name,hfov\ngood,60\nwide,200\n").unwrap();
    refused(&folder, 2, "--to perspective --views views.csv globe.png -o {view}.png", "view wide");
    refused(&folder, 2, "--to perspective --views views.csv globe.png -o out.png", "{view}");
}

#[test]
fn tables_are_read_as_people_save_them() {
    let expected = [PanoView::new("007").yaw(-1.5).pitch(2.0), PanoView::new("é b").yaw(3.0).pitch(4.0)];
    for text in [
        "name,yaw,pitch\n007,-1.5,2\né b,3,4",
        "\u{feff}Pitch (deg);View;Yaw\r\n2;007;-1,5\r\n\r\n4;\"é b\";3\r\n",
        "007,-1.5,2\né b,3,4\n",
        "name,yaw,pitch,Remarks\n007,-1.5,2,the door\né b,3,4,",
    ] {
        assert_eq!(parse(text).unwrap(), expected, "{text}");
    }
    assert_eq!(parse("yaw\n5\n").unwrap(), [PanoView::new("0").yaw(5.0)]);
}

#[test]
fn bad_tables_are_refused_with_the_cause() {
    let cases = [
        ("name,yaw\n", "no views"),
        ("name,yaw,fov\na,1,2", "fov"),
        ("name,yaw\na,1\nA,2", "line 2"),
        ("name,yaw\na,1\nb,east", "line 3"),
        ("name,yaw\na,nan", "nan"),
        ("name,yaw\n../a,1", "../a"),
        ("name,yaw\n..,1", "line 2"),
        ("name,yaw\n,1", "line 2"),
        ("10,20,0\n30,20,0", "header"),
    ];
    for (text, cause) in cases {
        let message = parse(text).unwrap_err().to_string();
        assert!(message.contains(cause), "{text}: {message}");
    }
}
