//! Random commands in a folder of decoys, with names that are chosen to collide.
//!
//! The test keeps its own account of what each command reads and of what it names as an output.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::Duration;

use fastrand::Rng;
use rustix::process::{Pid, Signal, kill_process};

use super::file_options::{FILE_OPTIONS, FileOption, desk};
use super::{clip, contents};
use crate::command::Desk;

const PICTURES: [&str; 10] =
    ["a.png", "A.png", "b.png", "a_back.png", "f_1.png", "f_2.png", "t.tif", "in/a.png", "in/1.png", "site/01/a.png"];
const FACES: [&str; 6] = ["px", "nx", "py", "ny", "pz", "nz"];
const CLIPS: [&str; 4] = ["v.y4m", "V.y4m", "v_back.y4m", "in/v.y4m"];
/// Each link, and where it leads.
const LINKS: [(&str, &str); 5] =
    [("l.png", "a.png"), ("g_1.png", "b.png"), ("l_front.y4m", "v.y4m"), ("here", "."), ("r.json", "in/1.png")];
/// Stems of outputs.
const STEMS: [&str; 12] = ["a", "A", "b", "c", "f_1", "g", "l", "v", "new", "in/a", "{stem}", "in/{stem}"];

fn decoys(tour: &BTreeMap<PathBuf, Vec<u8>>) -> Desk {
    let desk = desk();
    PICTURES.iter().for_each(|name| drop(desk.picture(name, 64, 32)));
    FACES.iter().for_each(|face| drop(desk.picture(&format!("c_{face}.png"), 8, 8)));
    CLIPS.iter().for_each(|name| desk.write(name, clip()));
    ["site/config.json", "site/index.html", "site/preview.psd", "t.json"]
        .iter()
        .for_each(|name| desk.write(name, "{}"));
    LINKS.iter().for_each(|(name, target)| symlink(target, desk.path(name)).unwrap());
    fs::hard_link(desk.path("t.json"), desk.path("hard.json")).unwrap();
    tour.iter().for_each(|(name, bytes)| desk.write(name.to_str().unwrap(), bytes));
    desk
}

/// One command as it is being made up.
struct Story<'a> {
    random: &'a mut Rng,
    desk: &'a Desk,
    /// The files that it reads.
    inputs: Vec<String>,
    /// The names and patterns that it gives as outputs.
    outputs: Vec<String>,
    options: Vec<&'static str>,
}

impl Story<'_> {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }

    /// Another way to write a name.
    fn respell(&mut self, name: &str) -> String {
        format!("{}{name}", self.pick(&["", "", "", "./", "here/", "in/../", "absent/../"]))
    }

    fn output(&mut self, name: &str) -> String {
        self.outputs.push(name.to_owned());
        self.respell(name)
    }

    fn input(&mut self, is_video: bool) -> String {
        let (name, files): (_, &[&str]) = match (self.random.u32(..8), is_video) {
            (0, _) => ("f_%d.png", &["f_1.png", "f_2.png"]),
            (1, false) => ("in", &["in/a.png", "in/1.png"]),
            (2, false) => ("l.png", &["a.png"]),
            (_, false) => (self.pick(&PICTURES), &[]),
            (_, true) => (self.pick(&CLIPS), &[]),
        };
        self.inputs.extend(files.iter().chain([&name]).map(|&file| file.to_owned()));
        name.to_owned()
    }

    /// Gives an option a file, which has the name of a decoy or of an output.
    fn name_file(&mut self, option: &FileOption) -> String {
        let stem = self.pick(&["t", "r", "hard", "new", "own", "own", "a_front", "f_0", "tour/x"]);
        let name = format!("{stem}.{}", option.extension);
        self.options.push(option.name);
        let Some(content) = &option.content else { return format!("--{} {}", option.name, self.output(&name)) };
        self.desk.write(&name, content);
        self.inputs.push(name.clone());
        format!("--{} {name}", option.name)
    }

    /// A job's input, output and map.
    fn job(&mut self) -> [String; 3] {
        let option = &FILE_OPTIONS[self.random.usize(..FILE_OPTIONS.len())];
        let mut is_video = self.random.u32(..3) == 0;
        let (map, placeholder) = match self.random.u32(..12) {
            0 | 1 => {
                let folder = self.pick(&["site", "tour", "tour", "new", "in", "here", "tour/1"]);
                let map = "pano --to cubemap --tiles marzipano --tile-size 16".to_owned();
                // Only the tour is rewarp's to replace.
                self.outputs.extend((folder == "tour").then(|| "tour/{any}".to_owned()));
                return [self.input(false), self.respell(folder), map];
            }
            2 => ("pano --to cubemap".to_owned(), "_{face}"),
            3 => ("pano --to equirect --split 3".to_owned(), "_{part}"),
            4 => {
                self.inputs.extend(FACES.map(|face| format!("c_{face}.png")));
                let output = self.pick(&["c_{face}.png", "C_{face}.png", "a_{face}.png"]);
                return ["c_{face}.png".to_owned(), self.output(output), "pano --to cubemap".to_owned()];
            }
            5 => ("pano --to perspective --size 8x8 --views views.csv".to_owned(), "_{view}"),
            _ => {
                is_video = option.is_video;
                (
                    format!("{} {}", option.context, self.name_file(option)),
                    if option.has_views { "_{view}" } else { "" },
                )
            }
        };
        self.inputs.extend(map.contains("views.csv").then(|| "views.csv".to_owned()));
        let stem = self.pick(&STEMS);
        let (output, fps) = match (is_video, self.random.bool()) {
            (true, true) => (format!("{}{placeholder}_%d.png", self.pick(&["f", "F", "g", "new"])), " --fps 5"),
            (true, false) => (format!("{stem}{placeholder}.y4m"), ""),
            (false, _) => (format!("{stem}{placeholder}.png"), ""),
        };
        [self.input(is_video), self.output(&output), map + fps]
    }

    /// The command's words, and its report if it has one.
    fn command(&mut self) -> (String, Option<&'static str>) {
        let mut line = if self.random.bool() {
            let [input, output, map] = self.job();
            format!("{map} {input} -o {output}")
        } else {
            let rows = (0..self.random.usize(2..4)).map(|_| self.job().join(",") + "\n");
            let table = format!("input,output,map\n{}", String::from_iter(rows));
            self.desk.write("jobs.json", table);
            self.inputs.push("jobs.json".to_owned());
            "batch jobs.json".to_owned()
        };
        let reports = ["hard.json", "r.json", "jobs.json", "f_1.png", "log", "tour/log"];
        let report = (self.random.u32(..4) == 0).then(|| self.pick(&reports));
        line.extend(report.map(|name| format!(" --report {}", self.output(name))));
        (line + self.pick(&["", "", " --skip-existing"]), report)
    }
}

/// Whether `name` is one that `pattern` may stand for.
fn fits(pattern: &str, name: &str) -> bool {
    let Some(start) = pattern.find(['{', '%']) else { return pattern == name };
    let end = start + pattern[start..].find(['}', 'd']).unwrap() + 1;
    let may_be = |text: &str| match &pattern[start..end] {
        "{any}" => true,
        "{view}" => ["front", "back"].contains(&text),
        "{face}" => FACES.contains(&text),
        "{stem}" => !text.contains('/'),
        _ => text.parse::<u8>().is_ok(),
    };
    let Some(rest) = name.strip_prefix(&pattern[..start]) else { return false };
    (1..=rest.len()).any(|len| may_be(&rest[..len]) && fits(&pattern[end..], &rest[len..]))
}

#[test]
fn no_input_and_no_bystander_ever_changes() {
    let model = desk();
    model.run("pano --to cubemap --tiles marzipano --tile-size 16 --yaw 40 a.png -o tour --backend cpu");
    let relative = |root: &Path, path: &Path| path.strip_prefix(root).unwrap().to_owned();
    let tour = contents(&model.path("tour")).into_iter().map(|(path, bytes)| (relative(model.root(), &path), bytes));
    let tour = BTreeMap::from_iter(tour);

    let seed = std::env::var("REWARP_SEED").map_or(23, |seed| seed.parse().unwrap());
    let mut random = Rng::with_seed(seed);
    let (mut endings, mut replaced, mut used) = (BTreeMap::<_, u32>::new(), 0, BTreeSet::new());
    for _ in 0..600 {
        let desk = decoys(&tour);
        let root = desk.root().canonicalize().unwrap();
        let mut story = Story { random: &mut random, desk: &desk, inputs: vec![], outputs: vec![], options: vec![] };
        let (line, report) = story.command();
        let Story { inputs, outputs, options, .. } = story;

        let before = contents(&root);
        let real = |name: &Path| root.join(name).canonicalize().ok();
        let inputs = BTreeSet::from_iter(inputs.iter().filter_map(|name| real(name.as_ref())));
        let is_named = |path: &&PathBuf| outputs.iter().any(|name| fits(name, relative(&root, path).to_str().unwrap()));
        let mut may_change = BTreeSet::from_iter(before.keys().filter(is_named).filter_map(|path| real(path)));
        if line.contains("--skip-existing") {
            may_change = BTreeSet::from_iter(report.and_then(|name| real(name.as_ref())));
        }
        // A tour that holds a file of the user's is no longer rewarp's.
        may_change.retain(|path| !path.starts_with(root.join("tour")) || !root.join("tour/x.png").exists());

        let mut child = desk.command(&format!("{line} --backend cpu")).stderr(Stdio::piped()).spawn().unwrap();
        let signal = random.choice([Signal::INT, Signal::TERM, Signal::KILL]).filter(|_| random.u32(..5) == 0);
        let delay = Duration::from_micros(random.u64(..30_000));
        if let Some(signal) = signal {
            std::thread::sleep(delay);
            kill_process(Pid::from_child(&child), signal).unwrap();
        }
        let messages = std::io::read_to_string(child.stderr.take().unwrap()).unwrap();
        let status = child.wait().unwrap().code();

        let after = contents(&root);
        let table = fs::read_to_string(root.join("jobs.json")).unwrap_or_default();
        let story = format!("{line}\n{table}ended with {status:?}: {messages}");
        assert!(matches!(status, None | Some(0..=2)), "{story}");
        for (path, _) in before.iter().filter(|(path, bytes)| after.get(*path) != Some(bytes)) {
            assert!(may_change.contains(path) && !inputs.contains(path), "{} has changed: {story}", path.display());
            replaced += 1;
        }
        let litter = after.keys().find(|path| relative(&root, path).to_str().unwrap().contains(".rewarp-"));
        assert!(litter.is_none() || signal == Some(Signal::KILL), "{litter:?} is left: {story}");
        *endings.entry(status).or_default() += 1;
        used.extend(options.into_iter().filter(|_| status == Some(0)));
    }
    // The commands were worth running: many worked, many were refused, and each option took part.
    assert!(endings[&Some(0)] > 100 && endings[&Some(2)] > 100 && replaced > 50, "{endings:?}, {replaced}");
    assert_eq!(used, FILE_OPTIONS.iter().map(|option| option.name).collect());
}
