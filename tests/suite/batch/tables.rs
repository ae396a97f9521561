//! `rewarp batch`.

use rewarp::{Depth, Size};

use super::{TURN, column, desk_with, report};
use crate::command::Desk;
use crate::support::pixel;

#[test]
fn a_row_does_what_its_command_line_does() {
    let desk = Desk::new();
    let maps = [
        "rotate --angle -20 --filter nearest --background '#ff8000' --backend cpu -v",
        "rotate --angle -21 --filter nearest --background '#ff8000'",
        "quad --corners \"1,2 60,-3 58,30 4,28\" --depth 16 --then 'resize --size 20x'",
        "pano --to perspective --yaw -30 --fast",
    ];
    let rows =
        maps.iter().enumerate().map(|(index, map)| format!("a.png,out/{index}.png,\"{}\"\n", map.replace('"', "\"\"")));
    desk.write("jobs.csv", format!("input,output,map\n{}", String::from_iter(rows)));
    desk.run("batch jobs.csv");
    for (index, map) in maps.iter().enumerate() {
        desk.run(&format!("{map} a.png -o alone.png --backend cpu"));
        assert!(desk.bytes("alone.png") == desk.bytes(&format!("out/{index}.png")), "{map}");
    }
}

#[test]
fn the_command_line_gives_defaults_and_rows_override_them() {
    let desk = desk_with(2);
    let rows = "in,all/{stem}.png,resize --size 5x\na.png,b.png,rotate --angle 45 --depth 8 --background #ff8000";
    desk.write("jobs.csv", format!("input,output,map\n{rows}"));
    desk.run("batch jobs.csv --depth 16 --emit-wgsl first.wgsl");
    assert_eq!((desk.read("all/1.png").size(), desk.read("all/1.png").format().depth()), (Size::new(5, 3), Depth::U16));
    assert_eq!(pixel(&desk.read("b.png"), 0, 0), [255.0, 128.0, 0.0]);
    assert!(desk.path("first.wgsl").exists());

    desk.write("jobs.csv", format!("input,output,map\na.png,c.png,{TURN} --backend reference"));
    desk.refuse(2, "batch jobs.csv --backend cpu", "one device");
    desk.run("batch jobs.csv --report r");
    assert_eq!(column(&report(&desk, "r"), "device"), ["CPU (reference)"]);
}

#[test]
fn tables_are_read_as_spreadsheets_and_scripts_save_them() {
    let desk = Desk::new();
    let map = "affine --matrix -1,0,63,0,-1,31";
    let utf16 = |text: String| Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
    let object = format!("{{\"map\": \"{map}\", \"id\": 7, \"input\": \"a.png\", \"output\": \"é b.png\"}}");
    for table in [
        format!("\u{feff}Input,Output,Map\r\na.png,é b.png,\"{map}\"\r\n,,\r\n").into_bytes(),
        format!("sep=;\nJobs for Monday;;\n\nmap;note;output;input\n{map};x;é b.png;a.png\n").into_bytes(),
        format!("input, output, map\n# a remark\n a.png , é b.png , \"{map}\"").into_bytes(),
        utf16(format!("\u{feff}input\toutput\tmap\r\na.png\té b.png\t{map}\r\n")),
        format!("# a remark\n{object}\r\n\r\n").into_bytes(),
        utf16(format!("\u{feff}[\n  {object}\n]")),
    ] {
        desk.write("jobs", table);
        assert!(desk.run("batch jobs").contains("1 job in"));
        desk.assert_turned("a.png", "é b.png");
        std::fs::remove_file(desk.path("é b.png")).unwrap();
    }
}

#[test]
fn a_bad_row_fails_alone_and_names_its_line() {
    let desk = desk_with(4);
    let row = |index, map: &str| {
        format!("{{\"input\":\"in/{index}.png\",\"output\":\"out/{index}.png\",\"map\":\"{map}\"}}\n")
    };
    desk.write("jobs", [row(0, TURN), "\n".into(), row(1, "rotate --angel 3"), row(2, ""), row(3, TURN)].concat());
    desk.fail(1, "batch jobs --report r");
    let lines = report(&desk, "r");
    assert_eq!(column(&lines, "status"), ["ok", "failed", "failed", "ok"]);
    let errors = column(&lines[1..3], "error");
    assert!(errors[0].starts_with("jobs, line 3: ") && errors[0].contains("--angel"), "{errors:?}");
    assert_eq!(errors[1], "jobs, line 4: the job has no map");
}

#[test]
fn a_bad_table_runs_nothing() {
    let desk = Desk::new();
    desk.refuse(1, "batch jobs", "jobs");
    let good = format!("{{\"input\":\"a.png\",\"output\":\"b.png\",\"map\":\"{TURN}\"}}\n");
    for (status, table, cause) in [
        (1, String::new(), "input,output,map"),
        (1, format!("input,map\na.png,{TURN}"), "'output'"),
        (1, format!("input,output,map\na.png,b.png,{TURN}\na.png,c.png,affine --translate 1,2"), "line 3"),
        (1, format!("{good}{{\"input\": oops}}"), "line 2"),
        (1, format!("{good}{{\"input\": 5}}"), "string"),
        (2, format!("input,output,map\na.png,jobs,{TURN}"), "same file as the input jobs"),
        (2, format!("input,output,map\na.png,b.png,{TURN}\nb.png,c.png,{TURN}"), "same file as the input b.png"),
    ] {
        desk.write("jobs", table);
        desk.refuse(status, "batch jobs", cause);
    }
}

#[test]
fn videos_run_beside_stills() {
    let desk = Desk::new();
    let frame = |luma: [u8; 4]| [&b"FRAME\n"[..], &luma].concat();
    desk.write("in/clip.y4m", [&b"YUV4MPEG2 W2 H2 F25:1 Ip A1:1 Cmono\n"[..], &frame([20, 40, 60, 80])].concat());
    desk.write("in/a.png", desk.bytes("a.png"));
    desk.write("jobs.csv", format!("input,output,map\nin,out/,{TURN}\na.png,out/film.y4m,{TURN} --frames 2"));
    desk.run("batch jobs.csv");
    assert_eq!(desk.names("out"), ["a.png", "clip.y4m", "film.y4m"]);
    assert!(desk.bytes("out/clip.y4m").ends_with(&frame([80, 60, 40, 20])));
    assert!(desk.fail(1, "batch jobs.csv --max-memory 8G").contains("1 done, 2 failed"));
    assert!(desk.run("batch jobs.csv --skip-existing").contains("0 done, 3 skipped"));
}
