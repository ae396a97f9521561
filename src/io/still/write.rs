//! Writing a still, strip by strip.

use std::fmt;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use super::container::Container;
use super::convert::{Conversion, Curve};
use super::encode::{self, Encoder, Layout};
use super::write_plan::{cautions, describe, note_overflow, plan};
use super::{Metadata, WriteOptions, recast};
use crate::io::atomic::{AtomicFile, AtomicPath};
use crate::io::pipe::is_standard;
use crate::{Error, FrameView, PixelFormat, Rect, Result, Size};

/// The most converted pixels that are held at a time.
const CONVERTED_BYTES: u64 = 8 << 20;

/// Checks that `path`'s format can hold such an image, and returns the bytes of memory that writing it takes.
///
/// # Errors
/// If the extension is unknown, or the size, depth or quality is past what the format allows.
pub fn check_output(path: impl AsRef<Path>, size: Size, format: PixelFormat, options: &WriteOptions) -> Result<u64> {
    let (layout, conversion) = plan(shown(path.as_ref()), size, format, &Metadata::default(), options)?;
    let converted = if conversion.changes_nothing() { 0 } else { CONVERTED_BYTES.min(layout.frame_bytes()) };
    Ok(converted + encode::held_bytes(&layout))
}

/// Writes a whole frame. The file appears only once it is complete.
///
/// # Errors
/// As for [`Writer::create`], and if the disk is full.
pub fn write(path: impl AsRef<Path>, frame: &FrameView<'_>, metadata: &Metadata, options: &WriteOptions) -> Result<()> {
    let mut writer = Writer::create(path, frame.size(), frame.format(), metadata, options)?;
    writer.write_rows(frame)?;
    writer.finish()?.commit()
}

/// Writes a whole frame to `output`, once it is complete, and returns the [notes](Writer::notes).
///
/// ```
/// use rewarp::io::still::{self, Container, Metadata, ReadOptions, WriteOptions};
/// use rewarp::{Frame, PixelFormat, Size};
///
/// let frame = Frame::new(Size::new(4, 3), PixelFormat::RGB8)?;
/// let mut png = Vec::new();
/// still::write_to(&mut png, Container::Png, &frame.view(), &Metadata::default(), &WriteOptions::new())?;
/// assert_eq!(still::read_bytes(png, &ReadOptions::new())?.frame.bytes(), frame.bytes());
/// # Ok::<(), rewarp::Error>(())
/// ```
///
/// # Errors
/// As for [`check_output`], and if `output` fails.
pub fn write_to(
    output: impl Write,
    container: Container,
    frame: &FrameView<'_>,
    metadata: &Metadata,
    options: &WriteOptions,
) -> Result<Vec<String>> {
    let name = Path::new("the image");
    let options = options.clone().container(container);
    let spool = |_| Ok(AtomicFile::spool(name, io::sink()));
    let mut writer = Writer::start(name, frame.size(), frame.format(), metadata, &options, spool)?;
    writer.write_rows(frame)?;
    let notes = std::mem::take(&mut writer.notes);
    writer.finish()?.0.copy_to(output)?;
    Ok(notes)
}

/// Writes a still from strips of rows, so that it need not fit in memory. Dropping it leaves no file.
pub struct Writer {
    path: PathBuf,
    options: WriteOptions,
    page: Page,
    /// The note that a further page makes untrue.
    first_page_note: Option<String>,
    converted: Vec<u8>,
    encoder: Box<dyn Encoder>,
    notes: Vec<String>,
}

/// The image that a [`Writer`] is working on.
struct Page {
    /// That of the rows that come in.
    format: PixelFormat,
    layout: Layout,
    conversion: Conversion,
    linear: bool,
    rows_left: u32,
}

impl Page {
    /// Also returns the metadata that is to be written, and adds to `notes` what is new.
    fn new(
        path: &Path,
        size: Size,
        format: PixelFormat,
        metadata: &Metadata,
        options: &WriteOptions,
        notes: &mut Vec<String>,
    ) -> Result<(Self, Metadata)> {
        let (layout, conversion) = plan(path, size, format, metadata, options)?;
        let mut own_notes = Vec::from_iter(describe(format, &layout, &conversion, options));
        own_notes.extend(cautions(&layout, options));
        let linear = layout.container.is_linear(layout.depth) || (metadata.linear && conversion.curve == Curve::Keep);
        let stripped = options.strip.then(|| metadata.stripped());
        let metadata =
            stripped.as_ref().unwrap_or(metadata).for_output(layout.container, size, layout.format(), &mut own_notes);
        own_notes.retain(|note| !notes.contains(note));
        notes.append(&mut own_notes);
        Ok((Self { format, layout, conversion, linear, rows_left: size.height }, metadata))
    }
}

impl Writer {
    /// Starts a file in the format that `path`'s extension names, for rows of `format`.
    /// `-` is standard output, which gets the file on [`commit`](Finished::commit).
    ///
    /// # Errors
    /// As for [`check_output`], and if the file cannot be made.
    pub fn create(
        path: impl AsRef<Path>,
        size: Size,
        format: PixelFormat,
        metadata: &Metadata,
        options: &WriteOptions,
    ) -> Result<Self> {
        let path = path.as_ref();
        Self::start(shown(path), size, format, metadata, options, |container| open(path, container))
    }

    /// `path` is what messages call the file.
    fn start(
        path: &Path,
        size: Size,
        format: PixelFormat,
        metadata: &Metadata,
        options: &WriteOptions,
        open: impl FnOnce(Container) -> Result<AtomicFile>,
    ) -> Result<Self> {
        let first_page_note = metadata.values.first_page_note();
        let mut notes = Vec::new();
        let (page, metadata) = Page::new(path, size, format, metadata, options, &mut notes)?;
        let encoder = encode::start(open(page.layout.container)?, &page.layout, &metadata, &mut notes)
            .map_err(|cause| Error::io("write", path, cause))?;
        let options = options.clone();
        Ok(Self { path: path.to_owned(), options, page, first_page_note, converted: Vec::new(), encoder, notes })
    }

    /// Whether the format has pages, as only TIFF does.
    pub fn takes_pages(&self) -> bool {
        self.page.layout.container == Container::Tiff
    }

    /// Starts on a further page, which the following rows fill.
    ///
    /// # Errors
    /// As for [`create`](Self::create), and if the format [takes no pages](Self::takes_pages) or rows are missing.
    pub fn add_page(&mut self, size: Size, format: PixelFormat, metadata: &Metadata) -> Result<()> {
        if !self.takes_pages() {
            let container = self.page.layout.container;
            return Err(Error::Unsupported(format!(
                "{container} holds one page; use TIFF for {}",
                self.path.display()
            )));
        }
        self.check_complete()?;
        let (page, metadata) = Page::new(&self.path, size, format, metadata, &self.options, &mut self.notes)?;
        self.encoder.add_page(&page.layout, &metadata).map_err(|cause| Error::io("write", &self.path, cause))?;
        self.notes.retain(|note| Some(note) != self.first_page_note.as_ref());
        self.page = page;
        Ok(())
    }

    fn check_complete(&self) -> Result<()> {
        match self.page.rows_left {
            0 => Ok(()),
            rows => Err(Error::invalid(format!("{} lacks its last {rows} rows", self.path.display()))),
        }
    }

    /// What the format made necessary, such as dropping alpha, in one line each. Rows that are written may add more.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Adds the next rows, from the top down. Strips may have any height.
    ///
    /// # Errors
    /// If the rows do not fit what [`create`](Self::create) was told, or the disk is full.
    pub fn write_rows(&mut self, rows: &FrameView<'_>) -> Result<()> {
        let Size { width, height } = rows.size();
        let Page { format, layout, conversion, linear, rows_left } = self.page;
        if (width, rows.format()) != (layout.size.width, format) || height > rows_left {
            let rest = Size::new(layout.size.width, rows_left);
            return Err(Error::invalid(format!(
                "{} has room for {rest} of {format}, not {rows:?}",
                self.path.display()
            )));
        }
        let taken = layout.bands.unwrap_or(PixelFormat::Packed(conversion.from.0, conversion.from.1));
        let recast = (layout.keeps_values && taken != format)
            .then(|| recast::recast(rows, taken))
            .transpose()
            .map_err(|fault| match fault {
                Error::Unsupported(reason) => {
                    Error::Unsupported(format!("cannot write {}: {reason}", self.path.display()))
                }
                other => other,
            })?;
        let rows = &recast.as_ref().map_or_else(|| rows.clone(), |frame| frame.view());
        let failed = |cause| Error::io("write", &self.path, cause);
        if conversion.changes_nothing() {
            note_overflow(&layout, rows, &mut self.notes);
            self.encoder.write_rows(rows).map_err(failed)?;
        } else {
            let step = (CONVERTED_BYTES as usize / layout.row_bytes()).max(1);
            for y in (0..height).step_by(step) {
                let strip = rows.crop(Rect::new(0, y, width, (height - y).min(step as u32)))?;
                self.converted.resize(strip.size().height as usize * layout.row_bytes(), 0);
                conversion.run(&strip.planes[0], &mut self.converted, linear);
                let converted = FrameView::new(strip.size(), layout.format(), &self.converted)?;
                note_overflow(&layout, &converted, &mut self.notes);
                self.encoder.write_rows(&converted).map_err(failed)?;
            }
        }
        self.page.rows_left -= height;
        Ok(())
    }

    /// Completes the file, which does not have its name yet.
    ///
    /// # Errors
    /// If rows are missing, or the disk is full.
    pub fn finish(self) -> Result<Finished> {
        self.check_complete()?;
        let file = self.encoder.finish().map_err(|cause| Error::io("write", &self.path, cause))?;
        Ok(Finished(file.close()?))
    }
}

impl fmt::Debug for Writer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Writer({}, {} rows left)", self.path.display(), self.page.rows_left)
    }
}

/// A complete file that waits for its name, so that several can appear together. Dropping it leaves nothing.
#[must_use = "the file appears only on `commit`"]
pub struct Finished(pub(crate) AtomicPath);

impl Finished {
    /// Puts the file in its place, in one step.
    ///
    /// # Errors
    /// If the folder has gone, or can no longer be written.
    pub fn commit(self) -> Result<()> {
        self.0.commit()
    }
}

impl fmt::Debug for Finished {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Finished").finish_non_exhaustive()
    }
}

/// What messages call an output.
fn shown(path: &Path) -> &Path {
    if is_standard(path) { Path::new("standard output") } else { path }
}

fn open(path: &Path, container: Container) -> Result<AtomicFile> {
    if !is_standard(path) {
        let file = AtomicFile::create(path)?;
        Ok(if container.needs_seeking() { file.seekable() } else { file })
    } else if io::stdout().is_terminal() {
        Err(Error::invalid("standard output is a terminal: pipe the picture into a program, or name a file"))
    } else {
        Ok(AtomicFile::spool(shown(path), io::stdout()))
    }
}
