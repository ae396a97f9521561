//! Finds, before anything runs, the jobs that would replace an input or each other's work.

use std::collections::{BTreeSet, HashMap};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::{fs, ptr};

use super::{FilePlan, Output, Shape};
use crate::io::pipe::is_standard;
use crate::io::place::{FileId, Places, folded};
use crate::io::sequence::Sequence;
use crate::{Error, Result};

/// One job's use of one name.
#[derive(Clone)]
struct Claim<'a> {
    plan: &'a FilePlan,
    path: PathBuf,
    place: PathBuf,
    /// `None` if the file is read.
    output: Option<&'a Output>,
}

/// Refuses plans of which one writes what any of them reads or writes, under whatever name.
pub(in crate::job) fn check<'a>(plans: impl Iterator<Item = &'a FilePlan> + Clone) -> Result<()> {
    let mut ledger = Ledger::default();
    for plan in plans.clone() {
        plan.reads.iter().for_each(|path| ledger.add_read(plan, path));
    }
    for plan in plans {
        plan.writes().try_for_each(|output| ledger.add_output(plan, output))?;
    }
    std::mem::take(&mut ledger.claims).iter().try_for_each(|claim| ledger.check_against_groups(claim))
}

/// The claims so far. Its keys are [`folded`] places, so whatever is found under one has still to be compared.
#[derive(Default)]
struct Ledger<'a> {
    places: Places,
    claims: Vec<Claim<'a>>,
    /// Indices into `claims`.
    by_place: HashMap<PathBuf, Vec<usize>>,
    /// An index into `claims` for each existing file that is read.
    inputs: HashMap<FileId, usize>,
    /// The outputs that are many files. The place of each is its folder.
    groups: HashMap<PathBuf, Vec<Claim<'a>>>,
    /// The symbolic links in each folder that frames go to.
    links: HashMap<PathBuf, Vec<OsString>>,
}

impl<'a> Ledger<'a> {
    fn add_read(&mut self, plan: &'a FilePlan, path: &Path) {
        // Standard input is no file called `-`, but the shell may have opened one for it.
        let place = if is_standard(path) { PathBuf::new() } else { self.places.of(path) };
        let claim = Claim { plan, path: path.into(), place, output: None };
        if self.earlier(&claim).is_none() {
            self.inputs.extend(FileId::of(path, false).map(|id| (id, self.claims.len())));
            self.push(claim);
        }
    }

    fn add_output(&mut self, plan: &'a FilePlan, output: &'a Output) -> Result<()> {
        let (folder, paths) = match &output.shape {
            Shape::File | Shape::Shared(..) => (None, vec![output.path.clone()]),
            Shape::Folder(_) => (Some(&*output.path), vec![output.path.clone()]),
            Shape::Frames(sequence, count) => (Some(sequence.folder()), self.telling_frames(sequence, *count)),
        };
        if let Some(place) = folder.map(|folder| self.places.of(folder)) {
            let group = Claim { plan, path: output.path.clone(), place, output: Some(output) };
            self.groups.entry(folded(&group.place)).or_default().push(group);
        }
        for path in paths.into_iter().filter(|path| path != Path::new("/dev/null")) {
            let claim = Claim { plan, place: self.places.of(&path), path, output: Some(output) };
            let linked = FileId::of(&claim.path, true).and_then(|id| self.inputs.get(&id).copied());
            match linked.or_else(|| self.earlier(&claim)).map(|index| &self.claims[index]) {
                None => self.push(claim),
                Some(earlier) if write_the_same_bytes(earlier, &claim) => {}
                Some(earlier) => return Err(clash(&claim, &claim.path, earlier)),
            }
        }
        Ok(())
    }

    /// The frames that stand for all: those that are links to elsewhere, and the first with each number of digits,
    /// one of which any other sequence with a name in common also has.
    fn telling_frames(&mut self, sequence: &Sequence, count: Option<u64>) -> Vec<PathBuf> {
        let links = self.links.entry(sequence.folder().into()).or_insert_with_key(|folder| {
            let entries = fs::read_dir(folder).into_iter().flatten().flatten();
            let links = entries.filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_symlink()));
            links.map(|entry| entry.file_name()).collect()
        });
        let linked = links.iter().filter_map(|name| sequence.number_in_any_case(name));
        let numbers = BTreeSet::from_iter(linked.chain([0]).chain((0..8).map(|power| 10_u64.pow(power))));
        numbers.range(..count.unwrap_or(u64::MAX)).map(|&number| sequence.path(number)).collect()
    }

    /// Refuses a claim on something within a folder that is replaced, or on one of another output's frames.
    fn check_against_groups(&mut self, claim: &Claim<'a>) -> Result<()> {
        for (depth, folder) in claim.place.ancestors().enumerate().skip(1).take_while(|_| !self.groups.is_empty()) {
            for group in self.groups.get(&folded(folder)).into_iter().flatten() {
                match group.output.map(|output| &output.shape) {
                    Some(Shape::Frames(sequence, count)) => {
                        let name = claim.place.file_name().filter(|_| depth == 1);
                        let number = name.and_then(|name| sequence.number_in_any_case(name));
                        let Some(frame) = number.filter(|&n| n < count.unwrap_or(u64::MAX)).map(|n| sequence.path(n))
                        else {
                            continue;
                        };
                        let is_that_frame =
                            claim.path == frame && claim.output.map(ptr::from_ref) == group.output.map(ptr::from_ref);
                        let place = self.places.of(&frame);
                        if !is_that_frame && self.places.are_same(&place, &claim.place) {
                            return Err(clash(group, &frame, claim));
                        }
                    }
                    _ if self.places.are_same(folder, &group.place) => {
                        let role = if claim.output.is_some() { "output" } else { "input" };
                        let (folder, path) = (group.path.display(), claim.path.display());
                        return Err(Error::invalid(format!(
                            "cannot write {folder}: the {role} {path} is in it, and tiles need a folder of their own"
                        )));
                    }
                    _ => {}
                }
            }
        }
        Ok(())
    }

    /// The index of an earlier claim on the same place.
    fn earlier(&mut self, claim: &Claim<'a>) -> Option<usize> {
        let alike = self.by_place.get(&folded(&claim.place))?;
        alike.iter().copied().find(|&index| self.places.are_same(&self.claims[index].place, &claim.place))
    }

    fn push(&mut self, claim: Claim<'a>) {
        self.by_place.entry(folded(&claim.place)).or_default().push(self.claims.len());
        self.claims.push(claim);
    }
}

fn write_the_same_bytes(first: &Claim<'_>, second: &Claim<'_>) -> bool {
    match [first, second].map(|claim| claim.output.map(|output| &output.shape)) {
        [Some(Shape::Shared(map, text)), Some(Shape::Shared(other_map, other_text))] => {
            !ptr::eq(first.plan, second.plan) && (map, text) == (other_map, other_text)
        }
        _ => false,
    }
}

/// The error for a `writer` that would write `path`, on which `other` has a claim.
fn clash(writer: &Claim<'_>, path: &Path, other: &Claim<'_>) -> Error {
    let path = path.display();
    let [first, second] = [other, writer].map(|claim| claim.plan.input.as_os_str());
    Error::invalid(if other.output.is_none() {
        format!("the output {path} is the same file as the input {}; choose another name", other.path.display())
    } else if ptr::eq(writer.plan, other.plan) || first.is_empty() || second.is_empty() {
        format!("{path} would be written twice; give each output its own name")
    } else {
        format!(
            "the jobs for {} and {} would both write {path}; give each its own output, as in -o 'out/{{stem}}.png'",
            first.display(),
            second.display()
        )
    })
}
