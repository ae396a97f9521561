//! Which jobs a command line stands for.

use super::{TURN, column, desk_with, report};
use crate::command::Desk;

#[test]
fn a_folder_gives_its_pictures_and_nothing_else() {
    let desk = desk_with(7);
    desk.write("in/notes.txt", "notes");
    desk.write("in/._0.png", "a resource fork");
    desk.picture("in/below/deeper.png", 4, 4);
    desk.write("in/bare", desk.bytes("a.png"));
    desk.write("in/LOUD é.PNG", desk.bytes("a.png"));
    for (backend, threads) in [("cpu", 1), ("cpu", 5), ("gpu", 3)] {
        let out = format!("{backend}/{threads}");
        let messages =
            desk.run(&format!("{TURN} in a.png -o '{out}/{{stem}}.tif' --backend {backend} --threads {threads}"));
        assert_eq!(desk.names(&out).len(), 10);
        (0..7).for_each(|index| desk.assert_turned(&format!("in/{index}.png"), &format!("{out}/{index}.tif")));
        ["a", "bare", "LOUD é"].iter().for_each(|stem| desk.assert_turned("a.png", &format!("{out}/{stem}.tif")));
        assert!(
            messages.contains("[10/10] ") && messages.contains("10 done") && !messages.contains('\x1b'),
            "{messages}"
        );
    }
    desk.write("texts/notes.txt", "notes");
    desk.refuse(1, &format!("{TURN} texts -o out/"), "holds no images");
}

#[test]
fn sequences_keep_their_numbers_and_lists_are_counted_in_natural_order() {
    let desk = desk_with(11);
    for name in ["f_0007.png", "f_0009.png", "f_12345.png", "f_8.png", "f_00010.png", "100%d.png"] {
        desk.picture(name, 8, 8);
    }
    desk.run(&format!("{TURN} f_%04d.png -o seq/g%03d.png"));
    assert_eq!(desk.names("seq"), ["g007.png", "g009.png", "g12345.png"]);
    desk.assert_turned("f_0009.png", "seq/g009.png");

    desk.run(&format!("{TURN} in -o list/%d.png"));
    desk.assert_turned("in/2.png", "list/3.png");
    desk.assert_turned("in/10.png", "list/11.png");

    desk.run(&format!("{TURN} 100%d.png -o literal.png"));
    desk.assert_turned("100%d.png", "literal.png");
    desk.refuse(1, &format!("{TURN} g_%04d.png -o %d.png"), "no file fits");
}

#[test]
fn face_patterns_combine_with_stems_and_numbers() {
    let desk = Desk::new();
    desk.picture("b.png", 64, 32);
    desk.run("pano --to cubemap a.png b.png -o 'cubes/%02d/%c.png' --report report");
    assert_eq!(desk.names("cubes/02"), ["b.png", "d.png", "f.png", "l.png", "r.png", "t.png"]);
    assert_eq!(report(&desk, "report")[0]["files"].as_array().unwrap().len(), 6);

    desk.run("pano --to equirect 'cubes/%02d/%c.png' -o 'back/{parent}.png'");
    desk.run("pano --to equirect 'cubes/02/%c.png' -o alone.png");
    assert_eq!(desk.names("back"), ["01.png", "02.png"]);
    assert!(desk.bytes("back/02.png") == desk.bytes("alone.png"));

    // A cube that lacks a face is not done.
    std::fs::remove_file(desk.path("cubes/01/t.png")).unwrap();
    desk.run("pano --to cubemap a.png b.png -o 'cubes/%02d/%c.png' --report report --skip-existing");
    assert_eq!(column(&report(&desk, "report"), "status"), ["ok", "skipped"]);
}

#[test]
fn conflicts_are_refused_before_any_job_runs() {
    let desk = desk_with(3);
    desk.picture("1.jpg", 8, 8);
    desk.refuse(2, &format!("{TURN} in -o b.png"), "would both write b.png");
    desk.refuse(2, &format!("{TURN} in 1.jpg -o 'out/{{stem}}.png' --report r"), "in/1.png and 1.jpg would both write");
    desk.refuse(2, &format!("{TURN} in 1.jpg -o 'out/{{stem}}.png' --shard 3/4"), "would both write");
    desk.refuse(2, &format!("{TURN} a.png in/0.png -o in/%d.png in/1.png"), "same file as the input in/1.png");
    desk.refuse(2, &format!("{TURN} in -o out/ --report out/0.png"), "twice");

    let mut aliases = vec!["./new/b.png", "new/x/../b.png", "in/../new//b.png"];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("new", desk.path("link")).unwrap();
        std::os::unix::fs::symlink("link/b.png", desk.path("link.png")).unwrap();
        aliases.extend(["link/b.png", "link.png"]);
    }
    for alias in aliases {
        desk.write("jobs.csv", format!("input,output,map\na.png,new/b.png,{TURN}\n1.jpg,{alias},{TURN}\n"));
        desk.refuse(2, "batch jobs.csv", "would both write");
    }
    desk.refuse(2, &format!("{TURN} in -o out/ --shard 4/4"), "from 0");
}

#[test]
fn shards_cover_every_job_once_whatever_exists_and_however_they_are_listed() {
    let desk = desk_with(7);
    let backwards = Vec::from_iter((0..7).rev().map(|index| format!("in/{index}.png"))).join(" ");
    let share = |inputs: &str, shard: u32| {
        // The results land beside the inputs, where later shards see them.
        desk.run(&format!("{TURN} {inputs} -o 'in/{{stem}}_turned.png' --shard {shard}/3 --skip-existing --report r"));
        column(&report(&desk, "r"), "input").join(" ").replace("in/", "").replace(".png", "")
    };
    for inputs in ["in", &backwards, "in"] {
        assert_eq!([2, 0, 1].map(|shard| share(inputs, shard)), ["2 5", "0 3 6", "1 4"]);
        assert_eq!(desk.names("in").len(), 14);
    }
    assert!(desk.run(&format!("{TURN} a.png -o b.png --shard 1/2")).is_empty() && !desk.path("b.png").exists());
}
