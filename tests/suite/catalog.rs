//! Maps and options by name: text, values, equality, and jobs that the library runs from them.

use rewarp::catalog::{self, OptionKind, Value};
use rewarp::job::JobOptions;
use rewarp::job::batch::{Batch, JobList};
use rewarp::map::*;
use rewarp::{Backend, Engine, Error, Size};

use crate::command::Desk;

fn parse(text: &str) -> Map {
    text.parse().unwrap_or_else(|error| panic!("{text}: {error}"))
}

fn refusal(text: &str) -> String {
    match text.parse::<Map>() {
        Err(Error::Invalid(reason)) => reason,
        other => panic!("{text}: {other:?}"),
    }
}

#[test]
fn text_and_builders_make_equal_maps() {
    let corners = [[1.0, 2.0], [60.0, -3.0], [58.0, 30.0], [4.0, 28.5]];
    let lenses = Pano::new(Projection::DualFisheye, Projection::Cubemap).in_circle([5.0, 6.0, 7.0]);
    let cases: [(&str, Map); 7] = [
        ("resize --size x30", Resize::to(OutputSize::Height(30)).into()),
        (
            "affine --scale 2,2 --rotate -5 --scale 1,3",
            Affine::new().scale([2.0; 2]).rotate(-5.0).scale([1.0, 3.0]).into(),
        ),
        ("quad --corners '1,2 60,-3 58,30 4,28.5' --inverse", Quad::new(corners).inverse(true).into()),
        ("sector --radii 3,9 --facing left", Sector::new(3.0, 9.0).facing(Facing::Left).into()),
        (
            "pano --to cubemap --from dual-fisheye --in-circle 5,6,7 --in-circle 8,9,10 --split 3",
            lenses.in_right_circle([8.0, 9.0, 10.0]).split(3).into(),
        ),
        ("pano --to equirect", Pano::to(Projection::Equirect).caps(false).into()),
        (
            r#"rotate --angle 0 --then 'complex --expr '"'"'z^2 + 1'"'"''"#,
            Map::from(Rotate::new(0.0)).then(Complex::new("z^2 + 1").unwrap()),
        ),
    ];
    for (index, (text, map)) in cases.iter().enumerate() {
        assert_eq!(parse(text), *map);
        assert_eq!(map.to_string(), *text);
        assert!(cases[..index].iter().all(|(_, other)| other != map));
    }
}

/// Walks the catalogue, so that a new option is covered as soon as it is declared.
#[test]
fn every_numeric_option_changes_its_map_and_survives_printing() {
    let mut random = fastrand::Rng::with_seed(13);
    let desk = Desk::new();
    desk.write("square.csv", "x,y\n0,0\n9,0\n9,9\n0,9\n");
    let mut checked = 0;
    for (info, example) in catalog::maps().iter().flat_map(|info| info.examples.iter().map(move |line| (info, line))) {
        let words = catalog::split(example).unwrap();
        let given = |name: &str| words.iter().position(|word| word.strip_prefix("--") == Some(name));
        let mut settings = Vec::new();
        for option in info.options() {
            match (given(option.name), &option.kind) {
                (Some(_), OptionKind::Flag) => settings.push((option.name, Value::Flag(true))),
                (Some(_), _) if option.name == "contour" => settings.push(("contour", desk.path("square.csv").into())),
                (Some(place), _) => settings.push((option.name, words[place + 1].as_str().into())),
                (None, _) => {}
            }
        }
        let map = match Map::named(info.name, &settings) {
            // The other files that the examples name do not exist.
            Err(Error::Io { .. }) => continue,
            map => map.unwrap_or_else(|error| panic!("{} {example}: {error}", info.name)),
        };
        for option in info.options() {
            let count = match option.kind {
                OptionKind::Number | OptionKind::Angle => 1,
                OptionKind::Numbers { most, .. } => most,
                _ => continue,
            };
            let value = Value::Numbers((0..count).map(|_| random.f64() * 100.0 - 50.0).collect());
            let mut changed = map.clone();
            match changed.set(option.name, value.clone()) {
                Ok(()) => assert_eq!(changed.value(option.name), Some(value)),
                Err(error) => {
                    assert_eq!(changed, map, "{error}");
                    continue;
                }
            }
            assert_ne!(changed, map, "{}", option.name);
            assert_eq!(parse(&changed.to_string()), changed);
            checked += 1;
        }
    }
    assert!(checked > 100, "{checked}");
}

#[test]
fn set_finds_its_step_and_keeps_the_order_of_operations() {
    let mut map = parse("affine --rotate 1 --translate 2,3 --rotate 4 --shear 1 --then 'affine --rotate 5'");
    map.set("rotate", 40).unwrap();
    map.set("2:rotate", "50").unwrap();
    map.set("2:size", Size::new(8, 6)).unwrap();
    assert_eq!(
        map,
        parse("affine --rotate 1 --translate 2,3 --rotate 40 --shear 1 --then 'affine --rotate 50 --size 8x6'")
    );
    for name in ["3:rotate", "yaw", "matrix"] {
        assert!(matches!(map.set(name, [1.0; 6]), Err(Error::Invalid(_))), "{name}");
    }
}

#[test]
fn a_file_counts_by_its_content_and_is_read_once() {
    let desk = Desk::new();
    desk.write("square.csv", "x,y\n0,0\n9,0\n9,9\n0,9\n");
    let region = |outline: Value| Map::named("region-to-circle", &[("contour", outline)]).unwrap();
    let mut map = region(desk.path("square.csv").into());
    assert_eq!(map.files(), [desk.path("square.csv")]);
    assert_eq!(map, region(Value::array(&[4, 2], [0.0, 0.0, 9.0, 0.0, 9.0, 9.0, 0.0, 9.0]).unwrap()));
    assert_ne!(map, region(Value::array(&[4, 2], [0.0, 0.0, 9.0, 0.0, 9.0, 8.0, 0.0, 9.0]).unwrap()));
    std::fs::remove_file(desk.path("square.csv")).unwrap();
    map.set("smooth", 2.0).unwrap();
    let square = Contour::new([[0.0, 0.0], [9.0, 0.0], [9.0, 9.0], [0.0, 9.0]]).unwrap();
    assert_eq!(map, RegionToCircle::new(square).smooth(2.0).into());
}

#[test]
fn wrong_text_names_its_fault() {
    for (text, cause) in [
        ("rotat --angle 5", "did you mean rotate?"),
        ("rotate --angel 5", "did you mean --angle?"),
        ("rotate", "rotate needs `angle`"),
        ("rotate --angle --fit crop", "`angle` needs a value"),
        ("rotate --angle 5 --fit in", "not one of keep, expand, crop"),
        ("rotate --angle 5 a.png", "'a.png' is no option"),
        ("resize", "`size` or `scale`"),
        ("resize --scale 2 --size 4x", "`size` cannot be used with `scale`"),
        ("pano --to cubemap --up 0,0,1", "`up` needs `look-at`"),
        ("pano --to equirect --in-circle 1,1,1 --in-circle 1,1,1 --in-circle 1,1,1", "at most 2 times"),
        ("camera --eye 1,2", "expected 3 numbers, found 2"),
    ] {
        assert!(refusal(text).contains(cause), "{text}: {}", refusal(text));
    }
}

#[test]
fn the_library_runs_a_job_table_with_keyframes_as_the_command_does() {
    let desk = Desk::new();
    desk.write("keys.csv", "frame,angle\n0,0\n2,40\n");
    let [input, still, film, keys] =
        ["a.png", "b.png", "b.y4m", "keys.csv"].map(|name| desk.path(name).display().to_string());
    let rows = format!("{input},{still},rotate --angle 180\n{input},{film},rotate --keyframes '{keys}'");
    desk.write("jobs.csv", format!("input,output,map\n{rows}"));
    let list = JobList::from_table(desk.path("jobs.csv"), &JobOptions::new(), false).unwrap();
    assert_eq!(list.files_read(), [desk.path("jobs.csv"), desk.path("keys.csv")]);
    let summary = Batch::new(Engine::builder().backend(Backend::Cpu)).run(list, |_| {}).unwrap();
    assert_eq!(summary.done, 2, "{summary:?}");
    desk.assert_turned("a.png", "b.png");
    desk.run("rotate --keyframes keys.csv a.png -o c.y4m --backend cpu");
    assert!(desk.bytes("b.y4m") == desk.bytes("c.y4m"));
}
