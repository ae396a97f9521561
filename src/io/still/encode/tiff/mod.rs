//! TIFF in strips, in the machine's byte order, with any number of pages.
//!
//! The pixels of all pages come first, and their directories last. So uncompressed pages follow one another with no
//! gap, as ImageJ needs, and the file becomes a BigTIFF only if it turns out to need that.

mod fields;

use std::io::{self, Seek, SeekFrom, Write};

use self::fields::Page;
use super::{Encoder, Layout};
use crate::FrameView;
use crate::frame::{Plane, copy_runs};
use crate::io::atomic::AtomicFile;
use crate::io::bands::Bands;
use crate::io::deflate;
use crate::io::still::{Compression, Metadata, directory};
use crate::sync;

/// Room for the signature of either kind of TIFF. Pixels that start here are aligned for a reader that maps the file.
const SIGNATURE_BYTES: usize = 16;

pub(super) struct Tiff {
    file: AtomicFile,
    /// The length of the file so far.
    position: u64,
    finished: Vec<Page>,
    page: Page,
    strips: Bands,
}

pub(super) fn start(mut file: AtomicFile, layout: &Layout, metadata: &Metadata) -> io::Result<Tiff> {
    file.write_all(&[0; SIGNATURE_BYTES])?;
    let page = Page::new(layout, metadata);
    let strips = Bands::new(layout.size, layout.format(), page.strip_rows);
    Ok(Tiff { file, position: SIGNATURE_BYTES as u64, finished: Vec::new(), page, strips })
}

impl Encoder for Tiff {
    fn write_rows(&mut self, rows: &FrameView<'_>) -> io::Result<()> {
        let Self { file, position, page, strips, .. } = self;
        let planes = page.strips.len();
        strips.push(rows, |batch| {
            // Only as many at a time as keep the threads busy, since each is copied.
            for batch in batch.chunks(4 * rayon::current_num_threads()) {
                let code = |index: usize| encode_strip(page, &batch[index / planes].planes[0], index % planes);
                let coded = sync::map(0..batch.len() * planes, code);
                for (index, bytes) in coded.iter().enumerate() {
                    file.write_all(bytes)?;
                    page.strips[index % planes].push(*position..*position + bytes.len() as u64);
                    *position += bytes.len() as u64;
                }
            }
            Ok(())
        })
    }

    fn add_page(&mut self, layout: &Layout, metadata: &Metadata) -> io::Result<()> {
        self.strips.finish()?;
        self.finished.push(std::mem::replace(&mut self.page, Page::new(layout, metadata)));
        self.strips = Bands::new(layout.size, layout.format(), self.page.strip_rows);
        Ok(())
    }

    fn finish(self: Box<Self>) -> io::Result<AtomicFile> {
        let Self { mut file, position, finished: mut pages, page, strips } = *self;
        strips.finish()?;
        pages.push(page);
        let first = position.next_multiple_of(2);
        file.write_all(&[0][..(first - position) as usize])?;

        let big = needs_bigtiff(&pages, first);
        directories(&pages, first, big).try_for_each(|bytes| file.write_all(&bytes))?;
        file.seek(SeekFrom::Start(0))?;
        file.write_all(&directory::signature(big, first))?;
        Ok(file)
    }
}

/// The bytes of each page's directory, to lie one after another from `at` on.
fn directories(pages: &[Page], mut at: u64, big: bool) -> impl Iterator<Item = Vec<u8>> {
    pages.iter().enumerate().map(move |(index, page)| {
        let mut fields = page.fields(big);
        if index == 0 {
            // Of two fields with one tag, the first is written.
            fields.splice(..0, page.stack_fields(pages.len()));
        }
        let bytes = directory::serialize_at(at, fields, big, index + 1 == pages.len());
        at += bytes.len() as u64;
        bytes
    })
}

/// Whether a classic TIFF would be too long for its 32-bit offsets.
fn needs_bigtiff(pages: &[Page], first: u64) -> bool {
    let len: u64 = directories(pages, first, false).map(|bytes| bytes.len() as u64).sum();
    first + len > u32::MAX.into()
}

/// The stored bytes of one plane of a strip.
fn encode_strip(page: &Page, strip: &Plane<'_>, plane: usize) -> Vec<u8> {
    let planes = page.strips.len();
    let sample_bytes = page.format.sample_type().bytes();
    let row_bytes = strip.row_bytes() / planes;
    let pixel_bytes = row_bytes / strip.size.width as usize;
    let mut bytes = vec![0; row_bytes * strip.size.height as usize];
    let mut gathered = vec![0; if planes > 1 { row_bytes } else { 0 }];
    for (y, stored) in (0..).zip(bytes.chunks_exact_mut(row_bytes)) {
        let mut row = strip.row(y);
        if planes > 1 {
            let samples = row[plane * sample_bytes..].chunks(planes * sample_bytes);
            copy_runs(samples, gathered.chunks_mut(sample_bytes), sample_bytes);
            row = &gathered;
        }
        stored.copy_from_slice(row);
        if page.is_predicted {
            subtract_left(&mut stored[pixel_bytes..], row, sample_bytes);
        }
    }
    match page.compression {
        Compression::None => bytes,
        Compression::Deflate => deflate::zlib(&bytes),
    }
}

/// TIFF's horizontal predictor, for samples of one or two bytes. `left` has the samples one pixel earlier.
fn subtract_left(samples: &mut [u8], left: &[u8], sample_bytes: usize) {
    if sample_bytes == 1 {
        samples.iter_mut().zip(left).for_each(|(sample, left)| *sample = sample.wrapping_sub(*left));
    } else {
        for (sample, left) in samples.as_chunks_mut().0.iter_mut().zip(left.as_chunks().0) {
            *sample = u16::from_ne_bytes(*sample).wrapping_sub(u16::from_ne_bytes(*left)).to_ne_bytes();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use tiff::decoder::Decoder;
    use tiff::tags::Tag;

    use super::*;
    use crate::io::still::container::Container;
    use crate::{Channels, Depth, Size};

    #[test]
    fn a_file_past_four_gigabytes_is_a_bigtiff() {
        let layout = Layout {
            container: Container::Tiff,
            size: Size::new(8, 8),
            channels: Channels::Grey,
            depth: Depth::U8,
            half: false,
            quality: 90,
            compression: Compression::None,
            keeps_values: false,
            bands: None,
        };
        for (pixel_bytes, version) in [(4_000_000_000, 42), (u64::from(u32::MAX) - 41, 43), (9_000_000_000, 43)] {
            let mut page = Page::new(&layout, &Metadata::default());
            page.strips[0].push(pixel_bytes - 64..pixel_bytes);
            let pages = [page];
            let big = needs_bigtiff(&pages, pixel_bytes);

            // The pixels are never written, so the file takes no room.
            let mut file = tempfile::tempfile().unwrap();
            file.write_all(&directory::signature(big, pixel_bytes)).unwrap();
            file.seek(SeekFrom::Start(pixel_bytes)).unwrap();
            directories(&pages, pixel_bytes, big).for_each(|bytes| file.write_all(&bytes).unwrap());
            let mut start = [0; 4];
            file.rewind().and_then(|()| file.read_exact(&mut start)).and_then(|()| file.rewind()).unwrap();
            assert_eq!(u16::from_ne_bytes([start[2], start[3]]), version);
            let offsets = Decoder::new(file).unwrap().get_tag_u64_vec(Tag::StripOffsets).unwrap();
            assert_eq!(offsets, [pixel_bytes - 64]);
        }
    }
}
