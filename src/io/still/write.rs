//! Writing a still, strip by strip.

use std::fmt;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use super::container::Container;
use super::convert::{Conversion, Curve};
use super::encode::{self, Compression, Encoder, Layout};
use super::tone::{Tone, ToneMap};
use super::{Metadata, recast};
use crate::io::atomic::{AtomicFile, AtomicPath};
use crate::io::jpeg;
use crate::{Channels, Content, Depth, Error, FrameView, PixelFormat, Rect, Result, Size};

/// The most converted pixels that are held at a time.
const CONVERTED_BYTES: u64 = 8 << 20;
const DEFAULT_QUALITY: u8 = 90;
/// libjpeg refuses a longer side, though the format holds it.
const LIBJPEG_MAX_SIDE: u32 = 65500;

/// How a still is written.
#[derive(Clone, Debug, PartialEq)]
pub struct WriteOptions {
    pub(crate) container: Option<Container>,
    pub(crate) tone: Tone,
    quality: Option<u8>,
    depth: Option<Depth>,
    compression: Option<Compression>,
    content: Content,
    strip: bool,
    matte: [f32; 3],
}

impl Default for WriteOptions {
    fn default() -> Self {
        Self {
            container: None,
            tone: Tone::default(),
            quality: None,
            depth: None,
            compression: None,
            content: Content::Picture,
            strip: false,
            matte: [0.0; 3],
        }
    }
}

impl WriteOptions {
    /// Quality 90, the frame's own depth where the format holds it, and all metadata.
    pub fn new() -> Self {
        Self::default()
    }

    /// The format of an output whose name does not give one, such as `-`, which is standard output.
    #[must_use]
    pub fn container(self, container: Container) -> Self {
        Self { container: Some(container), ..self }
    }

    /// JPEG quality, from 1 to 100. Chroma is halved each way up to 90, and kept whole above. No other format has one.
    #[must_use]
    pub fn quality(self, quality: u8) -> Self {
        Self { quality: Some(quality), ..self }
    }

    /// The depth of the file. In OpenEXR, KTX2 and DDS, [`Depth::U16`] stands for half floats.
    #[must_use]
    pub fn depth(self, depth: Depth) -> Self {
        Self { depth: Some(depth), ..self }
    }

    /// Scales the light by this power of two. The values of an integer picture are taken for sRGB.
    #[must_use]
    pub fn exposure(self, stops: f64) -> Self {
        Self { tone: Tone { exposure: stops, ..self.tone }, ..self }
    }

    /// Sets what becomes of light that is brighter than white, after the [`exposure`](Self::exposure).
    #[must_use]
    pub fn tone_map(self, map: ToneMap) -> Self {
        Self { tone: Tone { map, ..self.tone }, ..self }
    }

    /// How a TIFF is compressed. The default is [`Compression::Deflate`].
    #[must_use]
    pub fn compression(self, compression: Compression) -> Self {
        Self { compression: Some(compression), ..self }
    }

    /// Data and labels are written with their values as they are, or else refused. So are
    /// [bands](PixelFormat::Bands), whatever the content.
    #[must_use]
    pub fn content(self, content: Content) -> Self {
        Self { content, ..self }
    }

    /// Whether to leave out the ICC profile, EXIF, XMP and all other metadata but the resolution.
    #[must_use]
    pub fn strip(self, strip: bool) -> Self {
        Self { strip, ..self }
    }

    /// The sRGB colour, from 0 to 1, behind transparent pixels in a format without alpha. The default is black.
    #[must_use]
    pub fn matte(self, matte: [f32; 3]) -> Self {
        Self { matte, ..self }
    }

    /// The planes that `path` would hold, if it is a JPEG file and they can be written as they are, in place of RGB.
    pub(crate) fn planes_for(&self, path: &Path) -> Option<PixelFormat> {
        let is_jpeg = matches!(Container::of_output(path, self.container), Ok(Container::Jpeg));
        (is_jpeg && self.tone.changes_nothing()).then(|| jpeg::planes_at(self.quality.unwrap_or(DEFAULT_QUALITY)))
    }
}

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

    /// What the format made necessary, such as dropping alpha, in one line each.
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
            self.encoder.write_rows(rows).map_err(failed)?;
        } else {
            let step = (CONVERTED_BYTES as usize / layout.row_bytes()).max(1);
            for y in (0..height).step_by(step) {
                let strip = rows.crop(Rect::new(0, y, width, (height - y).min(step as u32)))?;
                self.converted.resize(strip.size().height as usize * layout.row_bytes(), 0);
                conversion.run(&strip.planes[0], &mut self.converted, linear);
                let converted = FrameView::new(strip.size(), layout.format(), &self.converted)?;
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
    if super::is_standard(path) { Path::new("standard output") } else { path }
}

fn open(path: &Path, container: Container) -> Result<AtomicFile> {
    if !super::is_standard(path) {
        let file = AtomicFile::create(path)?;
        Ok(if container.needs_seeking() { file.seekable() } else { file })
    } else if io::stdout().is_terminal() {
        Err(Error::invalid("standard output is a terminal: pipe the picture into a program, or name a file"))
    } else {
        Ok(AtomicFile::spool(shown(path), io::stdout()))
    }
}

/// What the file will hold, and how the rows get there.
fn plan(
    path: &Path,
    size: Size,
    format: PixelFormat,
    metadata: &Metadata,
    options: &WriteOptions,
) -> Result<(Layout, Conversion)> {
    let container = Container::of_output(path, options.container)?;
    let refusal = |reason: String| format!("cannot write {}: {reason}", path.display());
    let format = if options.planes_for(path) == Some(format) { PixelFormat::RGB8 } else { format };
    let keeps_values = options.content != Content::Picture || matches!(format, PixelFormat::Bands { .. });
    let taken = match format {
        PixelFormat::Yuv(_) => return Err(Error::Unsupported(refusal(format!("{container} cannot hold {format}")))),
        _ if !keeps_values => format,
        _ if !options.tone.changes_nothing() => {
            return Err(Error::invalid("`exposure` and `tone-map` apply to pictures, and not to data or labels"));
        }
        _ => recast::stored_format(container, format, options.content, options.depth)
            .map_err(|reason| Error::invalid(refusal(reason)))?,
    };
    let (channels, bands) = match taken {
        PixelFormat::Packed(channels, _) => (channels, None),
        _ => (Channels::Grey, Some(taken)),
    };
    let depth = taken.depth();
    options.tone.check()?;
    let quality = options.quality.unwrap_or(DEFAULT_QUALITY);
    if !(1..=100).contains(&quality) {
        return Err(Error::invalid(format!("the quality must be from 1 to 100, not {quality}")));
    }
    if matches!(container, Container::Pbm | Container::Pgm) && channels.count() >= 3 {
        return Err(Error::invalid(refusal(format!("{container} cannot hold colour; use .ppm or .pnm"))));
    }
    if size.check("the output", u64::MAX)?.width.max(size.height) > container.max_side() {
        return Err(Error::Limit(refusal(format!(
            "{container} holds at most {} pixels a side, and the output is {size}; use PNG or TIFF",
            container.max_side()
        ))));
    }
    let stored = container.nearest_depth(options.depth.unwrap_or(depth));
    let has_halves = stored == Depth::F32 && (container == Container::Exr || container.is_texture());
    let suits_halves = metadata.half
        || format.sample_type() == crate::SampleType::F16
        || (container.is_texture() && depth == Depth::U16);
    let half = has_halves && options.depth.map_or(suits_halves, |depth| depth == Depth::U16);
    if let Some(wanted) = options.depth.filter(|&wanted| wanted != stored && !half) {
        let (samples, formats) = match wanted {
            Depth::U8 => ("8-bit", "PNG, JPEG or TIFF"),
            Depth::U16 => ("16-bit", "PNG or TIFF"),
            Depth::F32 => ("float", "TIFF or OpenEXR"),
        };
        return Err(Error::invalid(refusal(format!("{container} cannot hold {samples} samples; use {formats}"))));
    }
    let curve = if keeps_values {
        Curve::Keep
    } else if metadata.linear && depth == Depth::F32 && stored != Depth::F32 {
        Curve::Apply
    } else if container.is_linear(stored) && !metadata.linear && (depth != Depth::F32 || metadata.from_integers) {
        Curve::Remove
    } else {
        Curve::Keep
    };
    let to = (container.nearest_channels(channels), stored);
    let compression = options.compression.unwrap_or_default();
    let layout =
        Layout { container, size, channels: to.0, depth: stored, half, quality, compression, keeps_values, bands };
    let is_srgb = depth != Depth::F32 || metadata.from_integers;
    Ok((layout, Conversion { from: (channels, depth), to, tone: options.tone, is_srgb, curve, matte: options.matte }))
}

/// What may surprise about the file, one line each.
fn cautions(layout: &Layout, options: &WriteOptions) -> impl Iterator<Item = String> {
    let Layout { container, size, .. } = *layout;
    let of_quality = (options.quality.is_some() && container != Container::Jpeg).then(|| match container {
        Container::WebP => "WebP is written losslessly, so `quality` has no effect".into(),
        _ => format!("`quality` is for JPEG, and has no effect on {container}"),
    });
    let of_format = match container {
        Container::Jpeg if size.width.max(size.height) > LIBJPEG_MAX_SIDE => Some(format!(
            "a JPEG of {size} is valid, but most programs use libjpeg, which refuses a side over {LIBJPEG_MAX_SIDE}; use PNG or TIFF"
        )),
        Container::Gif => Some("GIF holds 256 colours and no partial transparency, so any more were reduced".into()),
        Container::Pbm => Some("PBM holds black and white, so any greys were split at one half".into()),
        _ => None,
    };
    let of_compression = (options.compression.is_some() && container != Container::Tiff)
        .then(|| format!("`compression` is for TIFF, and has no effect on {container}"));
    let of_values = (layout.keeps_values && recast::is_lossy(container))
        .then(|| format!("{container} is lossy, so the values changed; use TIFF"));
    [of_quality, of_compression, of_format, of_values].into_iter().flatten()
}

/// One line on what the conversion does that the caller did not ask for.
fn describe(format: PixelFormat, layout: &Layout, conversion: &Conversion, options: &WriteOptions) -> Option<String> {
    let Conversion { from, to, curve, .. } = *conversion;
    let flattened = if options.matte == [0.0; 3] { "flattened on black" } else { "flattened on the background" };
    let steps = [
        (curve == Curve::Apply, "with the sRGB curve applied"),
        (curve == Curve::Remove, "with the sRGB curve decoded to linear light"),
        (
            from.1 == Depth::F32 && to.1 != Depth::F32 && options.tone.map == ToneMap::Clip,
            "clipped to the range 0 to 1",
        ),
        (conversion.drops_alpha(), flattened),
    ];
    let steps: String = steps.iter().filter(|(done, _)| *done).map(|(_, step)| format!(", {step}")).collect();
    let unasked = from.0 != to.0 || (format.sample_type() != layout.format().sample_type() && options.depth.is_none());
    let to = if layout.half {
        layout.format().to_string().replace("float", "half-float")
    } else {
        layout.format().to_string()
    };
    (unasked || !steps.is_empty()).then(|| format!("{format} was written to {} as {to}{steps}", layout.container))
}
