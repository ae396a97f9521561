//! The pages of a stack after its first, read and written one at a time.

use std::sync::Arc;

use super::cache::Key;
use super::{StillJob, Times, Warps, content, strips};
use crate::io::still::{self, Header, Metadata, Writer};
use crate::job::{panorama, timed};
use crate::{Error, Map, Result, Source, Warp};

/// One output file of a job whose source has several pages.
pub(super) struct Stack<'a> {
    pub job: &'a StillJob,
    /// The job's map, with what depends on the source settled.
    pub map: &'a Map,
    /// That of the first page.
    pub header: &'a Header,
    /// Which of the job's outputs it is.
    pub part: usize,
}

/// What serves every page like the one that it was made for.
struct Prepared {
    source: Header,
    warp: Arc<Warp>,
    metadata: Metadata,
}

impl Stack<'_> {
    /// Adds the later pages to a writer that has all rows of the first.
    pub(super) fn write(
        &self,
        writer: &mut Writer,
        warps: &Warps,
        renderer: &mut strips::Renderer,
        times: &mut Times,
        go_on: impl Fn() -> Result<()>,
    ) -> Result<()> {
        let mut latest: Option<Prepared> = None;
        for (index, &address) in self.header.metadata.values.pages.iter().enumerate().skip(1) {
            let options = content::read_options(self.job).page_at(address);
            let page = timed(&mut times.read, || still::read(&self.job.task.input, &options));
            let page = page.map_err(|error| self.at_page(index, error))?;

            let source =
                Header { size: page.frame.size(), format: page.frame.format(), metadata: page.metadata, peak_bytes: 0 };
            let prepared = match latest.take().filter(|prepared| is_alike(&prepared.source, &source)) {
                Some(prepared) => prepared,
                None => self.prepare(source, warps).map_err(|error| self.at_page(index, error))?,
            };
            let Prepared { warp, metadata, .. } = latest.insert(prepared);
            writer.add_page(warp.output_size(), warp.output_format(), metadata)?;
            renderer.run(warp, &Source::new(&page.frame), writer, times, &go_on)?;
        }
        Ok(())
    }

    fn prepare(&self, source: Header, warps: &Warps) -> Result<Prepared> {
        let mut header = source.clone();
        let (options, write) = content::share_options(self.job, &mut header)?;
        let part = panorama::parts(self.map, &header, &options, &self.job.task.output, write.container)?
            .swap_remove(self.part);
        let warp = warps.get(&Key::new(&part.map, &part.options, header.size, header.format))?;
        Ok(Prepared { source, metadata: part.metadata.warped(warp.geometry()), warp })
    }

    /// Says which page is at fault, where the first was not.
    fn at_page(&self, index: usize, error: Error) -> Error {
        let reason = match error {
            Error::Content { reason, .. } | Error::Invalid(reason) | Error::Unsupported(reason) => reason,
            other => return other,
        };
        Error::content(&self.job.task.input, format!("page {}: {reason} (`page` takes one page alone)", index + 1))
    }
}

fn is_alike(a: &Header, b: &Header) -> bool {
    (a.size, a.format, &a.metadata) == (b.size, b.format, &b.metadata)
}
