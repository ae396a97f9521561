//! Every option that names a file, found in the catalog, each with a command line that it works in.

use std::sync::LazyLock;

use rewarp::catalog::{self, OptionInfo, OptionKind};
use rewarp::job::JobOptions;
use rewarp::map::RemapTable;
use rewarp::{Channels, Depth, Size};

use super::{VIEWS, clip, contents};
use crate::command::Desk;
use crate::support::paint;

pub struct FileOption {
    pub name: &'static str,
    /// The map and the other options that it needs. It may read `views.csv`, which holds [`VIEWS`].
    pub context: String,
    /// What a file that it reads may hold, or `None` if it writes one.
    pub content: Option<Vec<u8>>,
    /// One that its file may have.
    pub extension: &'static str,
    /// Whether the job is a video.
    pub is_video: bool,
    /// Whether the output needs `{view}`.
    pub has_views: bool,
}

/// What an option may need beside it, if its map alone will not do.
const CONTEXTS: [&str; 6] = [
    "pano --to perspective --size 8x8",
    "pano --to perspective --size 8x8 --views views.csv",
    "pano --to equirect",
    "pano --to lens",
    "pano --from lens --to equirect --size 16x8",
    "pano --from dual-fisheye --to equirect --size 16x8",
];

/// One file of each kind that options read.
fn specimens(desk: &Desk) -> Vec<Vec<u8>> {
    let size = Size::new(64, 32);
    let is_inside = |x: u32, y: u32| (f64::from(x) - 32.0).hypot(2.0 * (f64::from(y) - 16.0)) < 24.0;
    desk.save("mask.png", &paint(size, Channels::Grey, Depth::U8, |x, y, _| if is_inside(x, y) { 255.0 } else { 0.0 }));
    rewarp::io::remap_table::write(desk.path("table.npy"), &RemapTable::from_fn(size, Some).unwrap(), size).unwrap();
    let outline = (0..24).map(|step| (f64::from(step) * 15.0).to_radians().sin_cos());
    let outline = String::from_iter(outline.map(|(y, x)| format!("{},{}\n", 32.0 + 20.0 * x, 16.0 + 12.0 * y)));
    let lens = "1 PINHOLE 64 32 40 40 32 16\n";
    let pairs = "x,y,to_x,to_y\n0,0,1,0\n60,0,60,2\n60,30,59,30\n0,30,0,29\n";
    let texts = [VIEWS, &outline, lens, pairs, "frame,yaw\n0,0\n2,10\n"].map(|text| text.as_bytes().to_vec());
    texts.into_iter().chain([desk.bytes("mask.png"), desk.bytes("table.npy"), clip()]).collect()
}

/// Tries contexts and files until the command works, so that a new option is tested with no word about it here.
fn find_use(desk: &Desk, specimens: &[Vec<u8>], map: Option<&str>, option: &'static OptionInfo) -> FileOption {
    let files = match option.is_written {
        true => Vec::from_iter(["json", "tif"].map(|extension| (None, extension))),
        false => specimens.iter().map(|content| (Some(content), "png")).collect(),
    };
    let contexts = CONTEXTS.into_iter().filter(|context| context.starts_with(map.unwrap_or("")));
    for (context, is_video) in contexts.chain(map).flat_map(|context| [(context, false), (context, true)]) {
        for &(content, extension) in &files {
            let has_views = context.contains("--views") || option.name == "views";
            let view = if has_views { "{view}" } else { "" };
            let files = if is_video { format!("v.y4m -o out{view}.y4m") } else { format!("a.png -o out{view}.png") };
            desk.write(&format!("tried.{extension}"), content.map_or(&[][..], |content| content));
            let line = format!("{context} --{} tried.{extension} {files} --backend cpu", option.name);
            if desk.command(&line).output().unwrap().status.success() {
                let (name, context, content) = (option.name, context.to_owned(), content.cloned());
                return FileOption { name, context, content, extension, is_video, has_views };
            }
        }
    }
    panic!("--{} works with none of the contexts and specimens: add one that suits it", option.name);
}

pub static FILE_OPTIONS: LazyLock<Vec<FileOption>> = LazyLock::new(|| {
    let desk = desk();
    let specimens = specimens(&desk);
    let own = catalog::maps().iter().flat_map(|map| map.options().iter().map(|option| (Some(map.name), option)));
    let all = own.chain(JobOptions::all().iter().map(|option| (None, option)));
    let files = all.filter(|(_, option)| matches!(option.kind, OptionKind::File | OptionKind::Data));
    files.map(|(map, option)| find_use(&desk, &specimens, map, option)).collect()
});

/// A folder with `a.png`, `v.y4m` and `views.csv`.
pub fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("v.y4m", clip());
    desk.write("views.csv", VIEWS);
    desk
}

impl FileOption {
    /// A row of a job table in which the option names `file`.
    fn row(&self, file: &str, output: &str) -> String {
        let (input, extension) = if self.is_video { ("v.y4m", "y4m") } else { ("a.png", "png") };
        let view = if self.has_views { "{view}" } else { "" };
        format!("{input},{output}{view}.{extension},{} --{} {file}\n", self.context, self.name)
    }
}

#[test]
fn no_option_writes_a_file_that_any_option_names() {
    assert!(FILE_OPTIONS.len() > 15);
    let desk = desk();
    let refuse = |rows: String, options: &str, cause: &str| {
        desk.write("jobs.csv", format!("input,output,map\n{rows}"));
        let before = contents(desk.root());
        let messages = desk.fail(2, &format!("batch jobs.csv --backend cpu {options}"));
        assert!(messages.contains(cause) && contents(desk.root()) == before, "{rows}{messages}");
    };
    for named in FILE_OPTIONS.iter() {
        let cause = if named.content.is_some() { "same file as the input" } else { "writ" };
        let first = |file: &str| {
            desk.write(file, named.content.as_deref().unwrap_or(b"old"));
            named.row(file, "first")
        };
        refuse(first("file.tif") + "a.png,./file.tif,rotate --angle 0\n", "", cause);
        refuse(first("file.tif"), "--report ./file.tif", cause);
        for writer in FILE_OPTIONS.iter().filter(|option| option.content.is_none()) {
            let file = format!("file.{}", writer.extension);
            // Rows that ask for the same side file share it.
            if writer.name != named.name {
                refuse(first(&file) + &writer.row(&format!("./{file}"), "second"), "", cause);
            }
        }
    }
}
