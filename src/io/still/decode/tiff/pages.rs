//! Finding the pages of a stack.

use std::collections::HashSet;

use super::Tags;
use crate::io::still::directory::tag;
use crate::io::still::metadata::axes;
use crate::io::still::metadata::values::PageAddress;

/// Bits of the subfile type.
const REDUCED: u64 = 1;
const MASK: u64 = 4;

/// The least that an entry of a directory takes.
const ENTRY_BYTES: u64 = 12;

/// Every page, from `first` on. What else the chain of directories holds is named in `notes`.
pub(super) fn find(first: &Tags<'_>, file_bytes: u64, notes: &mut Vec<String>) -> Vec<PageAddress> {
    let mut pages = vec![PageAddress { directory: first.start, shift: 0 }];
    let mut has_reductions = first.entry(tag::SUBDIRECTORIES).is_some();
    let mut has_masks = false;
    // Directories neither loop nor overlap, which bounds the walk by the file's length.
    let mut seen = HashSet::from([first.start]);
    let mut room = file_bytes;
    let mut next = first.next();
    let is_whole = loop {
        let directory = match next {
            Ok(Some(directory)) => directory,
            Ok(None) => break true,
            Err(_) => break false,
        };
        room = room.saturating_sub(directory.link_at - directory.start).saturating_sub(ENTRY_BYTES);
        if room == 0 || !seen.insert(directory.start) || directory.entry(tag::WIDTH).is_none() {
            break false;
        }
        match directory.number(tag::SUBFILE_TYPE).unwrap_or(0) {
            kind if kind & MASK != 0 => has_masks = true,
            kind if kind & REDUCED != 0 => has_reductions = true,
            _ => pages.push(PageAddress { directory: directory.start, shift: 0 }),
        }
        next = directory.next();
    };

    if let Some(run) = run_of_pages(first, file_bytes).filter(|run| run.len() > pages.len()) {
        return run;
    }
    let findings = [
        (!is_whole, format!("the TIFF is damaged after page {}, so any later pages were left out", pages.len())),
        (has_reductions, "the TIFF's overviews or thumbnails were left out".to_owned()),
        (has_masks, "the TIFF's transparency mask was left out".to_owned()),
    ];
    notes.extend(findings.into_iter().filter_map(|(is_so, note)| is_so.then_some(note)));
    pages
}

/// ImageJ takes the pages of an uncompressed stack to follow one another, and past 4 GB gives only the first one a
/// directory. tifffile does the same in a file that it calls truncated.
fn run_of_pages(first: &Tags<'_>, file_bytes: u64) -> Option<Vec<PageAddress>> {
    let description = first.text(tag::DESCRIPTION)?;
    let pixels = first.number(tag::WIDTH)?.checked_mul(first.number(tag::HEIGHT)?)?;
    let page_samples = pixels.checked_mul(first.number(tag::SAMPLES_PER_PIXEL).unwrap_or(1))?;
    let count = axes::claimed_run(&description, page_samples)?;
    let page_bytes = page_samples.checked_mul(first.number(tag::BITS_PER_SAMPLE)? / 8)?;
    let start = first.number(tag::STRIP_OFFSETS)?;

    let is_raw = first.number(tag::COMPRESSION).unwrap_or(1) == 1;
    let fits = page_bytes > 0 && page_bytes.checked_mul(count)?.checked_add(start)? <= file_bytes;
    let page = |index| PageAddress { directory: first.start, shift: index * page_bytes };
    (is_raw && fits).then(|| (0..count).map(page).collect())
}
