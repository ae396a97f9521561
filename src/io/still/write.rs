//! Writing a still, strip by strip.

use std::fmt;
use std::path::{Path, PathBuf};

use super::Metadata;
use super::container::Container;
use super::convert::{Conversion, Curve};
use super::encode::{self, Encoder, Layout};
use crate::io::atomic::{AtomicFile, AtomicPath};
use crate::{Depth, Error, FrameView, PixelFormat, Rect, Result, Size};

/// The most converted pixels that are held at a time.
const CONVERTED_BYTES: u64 = 8 << 20;

/// How a still is written.
#[derive(Clone, Debug, PartialEq)]
pub struct WriteOptions {
    quality: u8,
    depth: Option<Depth>,
    strip: bool,
    matte: [f32; 3],
}

impl Default for WriteOptions {
    fn default() -> Self {
        Self { quality: 90, depth: None, strip: false, matte: [0.0; 3] }
    }
}

impl WriteOptions {
    /// Quality 90, the frame's own depth where the format holds it, and all metadata.
    pub fn new() -> Self {
        Self::default()
    }

    /// JPEG quality, from 1 to 100. The other formats are lossless.
    #[must_use]
    pub fn quality(self, quality: u8) -> Self {
        Self { quality, ..self }
    }

    /// The depth of the file. In OpenEXR, [`Depth::U16`] stands for half floats.
    #[must_use]
    pub fn depth(self, depth: Depth) -> Self {
        Self { depth: Some(depth), ..self }
    }

    /// Whether to leave out the ICC profile, EXIF and XMP.
    #[must_use]
    pub fn strip(self, strip: bool) -> Self {
        Self { strip, ..self }
    }

    /// The sRGB colour, from 0 to 1, behind transparent pixels in a format without alpha. The default is black.
    #[must_use]
    pub fn matte(self, matte: [f32; 3]) -> Self {
        Self { matte, ..self }
    }
}

/// Checks that `path`'s format can hold such an image, and returns the bytes of memory that writing it takes.
///
/// # Errors
/// If the extension is unknown, or the size, depth or quality is past what the format allows.
pub fn check_output(path: impl AsRef<Path>, size: Size, format: PixelFormat, options: &WriteOptions) -> Result<u64> {
    let (layout, conversion) = plan(path.as_ref(), size, format, &Metadata::default(), options)?;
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

/// Writes a still from strips of rows, so that it need not fit in memory. Dropping it leaves no file.
pub struct Writer {
    path: PathBuf,
    layout: Layout,
    conversion: Conversion,
    linear: bool,
    converted: Vec<u8>,
    encoder: Box<dyn Encoder>,
    rows_left: u32,
    notes: Vec<String>,
}

impl Writer {
    /// Starts a file in the format that `path`'s extension names, for rows of `format`.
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
        let (layout, conversion) = plan(path, size, format, metadata, options)?;
        let mut notes = Vec::from_iter(describe(&layout, &conversion, options));
        let linear = layout.container.is_linear() || (metadata.linear && conversion.curve == Curve::Keep);
        let metadata =
            if options.strip { Metadata::default() } else { metadata.for_output(size, layout.channels, &mut notes) };
        let encoder = encode::start(AtomicFile::create(path)?, &layout, &metadata, &mut notes)
            .map_err(|cause| Error::io("write", path, cause))?;
        let (path, converted) = (path.to_owned(), Vec::new());
        Ok(Self { path, layout, conversion, linear, converted, encoder, rows_left: size.height, notes })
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
        let format = PixelFormat::Packed(self.conversion.from.0, self.conversion.from.1);
        if (width, rows.format()) != (self.layout.size.width, format) || height > self.rows_left {
            let rest = Size::new(self.layout.size.width, self.rows_left);
            return Err(Error::invalid(format!(
                "{} has room for {rest} of {format}, not {rows:?}",
                self.path.display()
            )));
        }
        let failed = |cause| Error::io("write", &self.path, cause);
        if self.conversion.changes_nothing() {
            self.encoder.write_rows(rows).map_err(failed)?;
        } else {
            let step = (CONVERTED_BYTES as usize / self.layout.row_bytes()).max(1);
            for y in (0..height).step_by(step) {
                let strip = rows.crop(Rect::new(0, y, width, (height - y).min(step as u32)))?;
                self.converted.resize(strip.size().height as usize * self.layout.row_bytes(), 0);
                self.conversion.run(&strip.planes[0], &mut self.converted, self.linear);
                let converted = FrameView::new(strip.size(), self.layout.format(), &self.converted)?;
                self.encoder.write_rows(&converted).map_err(failed)?;
            }
        }
        self.rows_left -= height;
        Ok(())
    }

    /// Completes the file, which does not have its name yet.
    ///
    /// # Errors
    /// If rows are missing, or the disk is full.
    pub fn finish(self) -> Result<Finished> {
        if self.rows_left > 0 {
            return Err(Error::invalid(format!("{} lacks its last {} rows", self.path.display(), self.rows_left)));
        }
        let file = self.encoder.finish().map_err(|cause| Error::io("write", &self.path, cause))?;
        Ok(Finished(file.close()?))
    }
}

impl fmt::Debug for Writer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Writer({}, {} rows left)", self.path.display(), self.rows_left)
    }
}

/// A complete file that waits for its name, so that several can appear together. Dropping it leaves nothing.
#[must_use = "the file appears only on `commit`"]
pub struct Finished(AtomicPath);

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

/// What the file will hold, and how the rows get there.
fn plan(
    path: &Path,
    size: Size,
    format: PixelFormat,
    metadata: &Metadata,
    options: &WriteOptions,
) -> Result<(Layout, Conversion)> {
    let container = Container::from_extension(path)?;
    let refusal = |reason: String| format!("cannot write {}: {reason}", path.display());
    let PixelFormat::Packed(channels, depth) = format else {
        return Err(Error::Unsupported(refusal(format!("{container} cannot hold {format}"))));
    };
    if !(1..=100).contains(&options.quality) {
        return Err(Error::invalid(format!("the quality must be from 1 to 100, not {}", options.quality)));
    }
    if size.check("the output", u64::MAX)?.width.max(size.height) > container.max_side() {
        return Err(Error::Limit(refusal(format!(
            "{container} holds at most {} pixels a side, and the output is {size}; use PNG or TIFF",
            container.max_side()
        ))));
    }
    let stored = container.nearest_depth(options.depth.unwrap_or(depth));
    let half = container == Container::Exr && options.depth == Some(Depth::U16);
    if let Some(wanted) = options.depth.filter(|&wanted| wanted != stored && !half) {
        let (samples, formats) = match wanted {
            Depth::U8 => ("8-bit", "PNG, JPEG or TIFF"),
            Depth::U16 => ("16-bit", "PNG or TIFF"),
            Depth::F32 => ("float", "TIFF or OpenEXR"),
        };
        return Err(Error::invalid(refusal(format!("{container} cannot hold {samples} samples; use {formats}"))));
    }
    let curve = if metadata.linear && depth == Depth::F32 && stored != Depth::F32 {
        Curve::Apply
    } else if container.is_linear() && !metadata.linear && (depth != Depth::F32 || metadata.from_integers) {
        Curve::Remove
    } else {
        Curve::Keep
    };
    let to = (container.nearest_channels(channels), stored);
    let layout = Layout { container, size, channels: to.0, depth: stored, half, quality: options.quality };
    Ok((layout, Conversion { from: (channels, depth), to, curve, matte: options.matte }))
}

/// One line on what the conversion does that the caller did not ask for.
fn describe(layout: &Layout, conversion: &Conversion, options: &WriteOptions) -> Option<String> {
    let Conversion { from, to, curve, .. } = *conversion;
    let flattened = if options.matte == [0.0; 3] { "flattened on black" } else { "flattened on the background" };
    let steps = [
        (curve == Curve::Apply, "with the sRGB curve applied"),
        (curve == Curve::Remove, "with the sRGB curve decoded to linear light"),
        (from.1 == Depth::F32 && to.1 != Depth::F32, "clipped to the range 0 to 1"),
        (conversion.drops_alpha(), flattened),
    ];
    let steps: String = steps.iter().filter(|(done, _)| *done).map(|(_, step)| format!(", {step}")).collect();
    let unasked = from.0 != to.0 || (from.1 != to.1 && options.depth.is_none());
    let from = PixelFormat::Packed(from.0, from.1);
    let to = if layout.half {
        layout.format().to_string().replace("float", "half-float")
    } else {
        layout.format().to_string()
    };
    (unasked || !steps.is_empty()).then(|| format!("{from} was written to {} as {to}{steps}", layout.container))
}
