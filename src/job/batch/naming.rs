//! From inputs and one output pattern to the two paths of each job.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use super::listing::{self, Wanted};
use crate::io::pattern::{VIEW, has_face, without_face};
use crate::io::place::Places;
use crate::io::sequence::Counter;
use crate::io::still;
use crate::io::video::{Writer, is_video};
use crate::job::panorama::{self, rig};
use crate::job::video::is_back_lens;
use crate::{Error, Map, Result};

const FIELDS: [&str; 5] = ["{stem}", "{ext}", "{name}", "{parent}", "{dir}"];

/// Names each input's output, from a pattern.
///
/// | in the pattern | for `trip/day1/lake.jpg` |
/// |---|---|
/// | `{stem}`, `{ext}`, `{name}` | `lake`, `jpg`, `lake.jpg` |
/// | `{parent}`, `{dir}` | `day1`, `trip/day1` |
/// | `%d`, `%04d` | the input's number in its sequence, or else its place in the list, from 1 |
///
/// A folder stands for `folder/{name}`. Anything else, such as `{face}`, is left for the map. The six files
/// `hall_{face}.png`, or `hall/{face}.png`, have the stem `hall`.
#[derive(Clone, Debug)]
#[must_use]
pub struct Naming {
    pattern: PathBuf,
    /// The folder that was given in place of a pattern.
    folder: Option<PathBuf>,
    resume: bool,
}

/// One input file.
struct Input {
    path: PathBuf,
    number: Option<u64>,
}

impl Naming {
    /// Names outputs after `pattern`.
    pub fn new(pattern: impl Into<PathBuf>) -> Self {
        let pattern: PathBuf = pattern.into();
        let is_folder = pattern.to_string_lossy().ends_with(std::path::is_separator) || pattern.is_dir();
        let folder = is_folder.then(|| pattern.clone());
        Self { pattern: if is_folder { pattern.join("{name}") } else { pattern }, folder, resume: false }
    }

    /// Whether an input that is another input's output counts as the result of an earlier run, and is left out.
    /// With it, a batch that writes beside its inputs lists the same jobs however much of it is done.
    pub fn resume(self, resume: bool) -> Self {
        Self { resume, ..self }
    }

    /// Whether the name of the output depends on the input.
    pub fn is_pattern(&self) -> bool {
        let has_field = |text: &str| FIELDS.iter().any(|field| text.contains(field)) || Counter::find(text).is_some();
        self.pattern.to_str().is_some_and(has_field)
    }

    /// The output for one input, with any `%d` left in it, as a video needs it.
    pub fn output(&self, input: impl AsRef<Path>) -> PathBuf {
        let input = input.as_ref();
        self.fill(without_face(input).as_deref().unwrap_or(input), None)
    }

    /// The input and the output of each job. An input may be a file, a folder or a sequence such as `frame_%04d.png`.
    ///
    /// # Errors
    /// If a folder cannot be listed, or a folder or a sequence has no pictures.
    pub fn pair(&self, map: &Map, inputs: impl IntoIterator<Item: AsRef<Path>>) -> Result<Vec<(PathBuf, PathBuf)>> {
        self.pair_noting(map, inputs, &mut Vec::new())
    }

    /// As [`pair`](Self::pair). `notes` gains a line for each picture that is left out of a folder.
    pub(super) fn pair_noting(
        &self,
        map: &Map,
        inputs: impl IntoIterator<Item: AsRef<Path>>,
        notes: &mut Vec<String>,
    ) -> Result<Vec<(PathBuf, PathBuf)>> {
        let inputs = Vec::from_iter(inputs);
        if let Some(folder) = self.folder.as_ref().filter(|_| panorama::makes_tiles(map)) {
            // Tiles are a folder themselves. That is the one given, unless several panoramas have to share it.
            let mut naming = Self { pattern: folder.components().collect(), folder: None, resume: self.resume };
            let stands_for_many = |input: &Path| {
                input.is_dir() || panorama::numbered_inputs(map, input).is_ok_and(|found| found.is_some())
            };
            let is_one_file = matches!(&inputs[..], [input] if !stands_for_many(input.as_ref()));
            if !is_one_file && !naming.is_pattern() {
                naming.pattern.push("{stem}");
            }
            return naming.pair_noting(map, inputs, notes);
        }
        let mut files = Vec::new();
        for input in inputs {
            files.extend(self.list(map, input.as_ref(), notes)?);
        }
        if self.resume && files.len() > 1 {
            files = self.without_results(map, files);
        }
        Ok(files.iter().map(|input| input.path.clone()).zip(self.outputs(map, &files)).collect())
    }

    /// Refuses outputs that no one rig can describe. COLMAP knows each camera's files by how their paths start.
    pub(super) fn check_rig(&self, pairs: &[(PathBuf, PathBuf)]) -> Result<()> {
        let text = self.pattern.to_string_lossy();
        let (Some((before, _)), Some((_, first))) = (text.split_once(VIEW), pairs.first()) else { return Ok(()) };
        let varies = |text: &str| text.contains("{stem}") || text.contains("{name}") || Counter::find(text).is_some();
        let folders = &before[..before.rfind(std::path::is_separator).map_or(0, |at| at + 1)];
        // A video's frames can be a scene in a folder of their own, which one panorama cannot.
        let parts_the_scene = varies(folders) && Writer::sequence(first).is_none();
        if !parts_the_scene && pairs.iter().all(|(_, output)| rig::prefix(output, "") == rig::prefix(first, "")) {
            return Ok(());
        }
        let root = String::from_iter(folders.split_inclusive(std::path::is_separator).take_while(|name| !varies(name)));
        let extension = self.pattern.extension().unwrap_or("jpg".as_ref()).display();
        Err(Error::invalid(format!(
            "COLMAP tells the cameras of a `rig` by the start of their files' paths, so {VIEW} has to come before the \
             input's name: write '{root}{VIEW}/{{stem}}.{extension}'"
        )))
    }

    fn list(&self, map: &Map, input: &Path, notes: &mut Vec<String>) -> Result<Vec<Input>> {
        let plain = |path| Input { path, number: None };
        if input.is_dir() {
            let files = listing::folder(input, self.wanted(), notes)?;
            // The job of the front lens's file reads both.
            Ok(files.into_iter().filter(|path| !is_back_lens(map, path)).map(plain).collect())
        } else if let Some(sequence) = panorama::numbered_inputs(map, input)? {
            Ok(sequence.into_iter().map(|(number, path)| Input { path, number: Some(number) }).collect())
        } else {
            Ok(vec![plain(input.to_owned())])
        }
    }

    fn wanted(&self) -> Wanted {
        let text = self.pattern.to_string_lossy();
        if text.ends_with("{name}") || text.ends_with("{ext}") {
            Wanted::Both
        } else if is_video(&self.pattern) {
            Wanted::Videos
        } else {
            Wanted::Stills
        }
    }

    fn outputs<'a>(&'a self, map: &Map, files: &'a [Input]) -> impl Iterator<Item = PathBuf> + use<'a> {
        // From six files to six, the input's placeholder may serve the output too.
        let passes_face_on = panorama::final_cube(map).is_some()
            && !has_face(&self.pattern)
            && !panorama::makes_tiles(map)
            && !still::is_texture(&self.pattern);
        let counts = self.pattern.to_str().and_then(Counter::find).is_some();
        files.iter().zip(1..).map(move |(input, place)| {
            // A video that is written as stills numbers its own frames.
            let counts_frames = counts && !is_video(&self.pattern) && is_video(&input.path);
            let cube = without_face(&input.path).filter(|_| !passes_face_on);
            self.fill(
                cube.as_ref().unwrap_or(&input.path),
                Some(input.number.unwrap_or(place)).filter(|_| !counts_frames),
            )
        })
    }

    fn without_results(&self, map: &Map, files: Vec<Input>) -> Vec<Input> {
        let mut places = Places::default();
        let mut writers = HashMap::new();
        for (index, output) in self.outputs(map, &files).enumerate() {
            for path in panorama::output_paths(map, &output).unwrap_or_default() {
                writers.entry(places.of(&path)).or_insert_with(Vec::new).push(index);
            }
        }
        // A file that would overwrite itself stays, so that the batch is refused.
        let mut is_result = |index, path: &Path| writers.get(&places.of(path)).is_some_and(|by| !by.contains(&index));
        files
            .into_iter()
            .enumerate()
            .filter(|(index, input)| !is_result(*index, &input.path))
            .map(|(_, input)| input)
            .collect()
    }

    /// One pass from left to right, so that nothing in an input's name is taken for a field.
    fn fill(&self, input: &Path, number: Option<u64>) -> PathBuf {
        let Some(mut rest) = self.pattern.to_str() else { return self.pattern.clone() };
        let mut output = OsString::new();
        while let Some(next) = rest.chars().next() {
            if let Some(field) = FIELDS.iter().find(|&field| rest.starts_with(field)) {
                output.push(value(field, input));
                rest = &rest[field.len()..];
            } else if let Some(((counter, after), number)) = Counter::strip(rest).zip(number) {
                output.push(counter.format(number));
                rest = after;
            } else {
                output.push(&rest[..next.len_utf8()]);
                rest = &rest[next.len_utf8()..];
            }
        }
        output.into()
    }
}

fn value(field: &str, input: &Path) -> OsString {
    let folder = input.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let value = match field {
        "{stem}" => input.file_stem().map(OsStr::to_owned),
        "{ext}" => input.extension().map(OsStr::to_owned),
        "{name}" => input.file_name().map(OsStr::to_owned),
        "{parent}" => {
            folder.file_name().map(OsStr::to_owned).or_else(|| Some(folder.canonicalize().ok()?.file_name()?.into()))
        }
        _ => Some(folder.into()),
    };
    value.unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_come_from_the_input_and_others_stay() {
        let fill = |pattern, input: &str| Naming::new(pattern).fill(input.as_ref(), Some(7));
        assert_eq!(fill("{dir}/{parent}-{stem}.{ext}/{name}", "a/b/c.d.png"), Path::new("a/b/b-c.d.png/c.d.png"));
        assert_eq!(fill("é/{face}_%c_%03d_%d.png", "x.jpg"), Path::new("é/{face}_%c_007_7.png"));
        assert_eq!(fill("{dir}/{stem}.png", "{ext}%d.jpg"), Path::new("./{ext}%d.png"));
        assert_eq!(fill("out/", "in/x.jpg"), Path::new("out/x.jpg"));
    }
}
