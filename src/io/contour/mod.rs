//! Outlines from files: lists of points as CSV or JSON, and masks.
//!
//! ```
//! let contour = rewarp::io::contour::parse(b"X;Y\n10;10\n90,5;12\n88;70\n12;75\n", "cell.csv")?;
//! assert_eq!(contour.points().nth(1), Some([90.5, 12.0]));
//! # Ok::<(), rewarp::Error>(())
//! ```

pub(super) mod axes;
mod columns;
mod json;

use std::path::Path;

use super::still::{self, ReadOptions};
use super::table::{Table, decode_text, read_bytes};
use crate::map::Contour;
use crate::map::conformal::outline::{MaskOutline, MaskReading, PointsReading};
use crate::option::{Context, Load};
use crate::{Channels, Content, Depth, Error, Frame, PixelFormat, Result, Size};

/// Reads a list of points, in pixels. The content decides whether it is a table or JSON.
///
/// # Errors
/// If the file cannot be read, is malformed or ambiguous, or its points are no [`Contour`].
pub fn read(path: impl AsRef<Path>) -> Result<Contour> {
    read_noting(path.as_ref(), &mut Vec::new())
}

fn read_noting(path: &Path, notes: &mut Vec<String>) -> Result<Contour> {
    match parse_noting(&read_bytes(path)?, path, notes) {
        Err(_) if path.is_file() && still::is_image(path) => {
            Err(Error::content(path, "this is an image, not a list of points; give it as `mask`"))
        }
        result => result,
    }
}

/// Like [`read`], for a file's content. Messages call it `name`.
///
/// # Errors
/// If the content is malformed or ambiguous, or its points are no [`Contour`].
pub fn parse(bytes: &[u8], name: impl AsRef<Path>) -> Result<Contour> {
    parse_noting(bytes, name.as_ref(), &mut Vec::new())
}

fn parse_noting(bytes: &[u8], name: &Path, notes: &mut Vec<String>) -> Result<Contour> {
    if bytes.starts_with(b"Iout") {
        return Err(Error::content(name, "this is an ImageJ ROI; save it with File > Save As > XY Coordinates"));
    }
    let text = decode_text(bytes).map_err(|reason| Error::content(name, reason))?;
    let points = match json::document(&text) {
        Some(document) => json::points(document).map_err(|reason| Error::content(name, reason))?,
        None => {
            let table = Table::parse(bytes, name)?;
            notes.extend_from_slice(&table.notes);
            columns::points(&table, name)?
        }
    };
    Contour::new(points).map_err(|error| in_file(name, error))
}

/// Reads an image, and outlines its largest region above `threshold` as [`Contour::from_mask`] does.
///
/// # Errors
/// If the image cannot be read, or has no such region.
pub fn read_mask(path: impl AsRef<Path>, threshold: f64, options: &ReadOptions) -> Result<Contour> {
    outline_in(path.as_ref(), &MaskReading { threshold, label: None }, options)
}

/// Reads an image, and outlines its largest region of the value `label` as [`Contour::from_label`] does.
///
/// # Errors
/// As for [`read_mask`].
pub fn read_label(path: impl AsRef<Path>, label: f64, options: &ReadOptions) -> Result<Contour> {
    outline_in(path.as_ref(), &MaskReading { threshold: 0.0, label: Some(label) }, options)
}

fn outline_in(path: &Path, reading: &MaskReading, options: &ReadOptions) -> Result<Contour> {
    let outline = |options: &ReadOptions| {
        let mask = still::read(path, options)?;
        reading.outline(&mask.frame.view()).map_err(|error| in_file(path, error))
    };
    let as_stored = options.clone().content(Content::Labels);
    if reading.label.is_some() {
        return outline(&as_stored);
    }
    // Only the picture has the alpha that a palette or a transparent colour stands for.
    if still::probe(path, options)?.format.has_alpha() {
        return outline(options);
    }
    match outline(&as_stored) {
        // A threshold past every index is meant for the colours, as 127 is in a bilevel file.
        Err(error) if reading.threshold > 0.0 => outline(options).map_err(|_| error),
        result => result,
    }
}

impl Load for Contour {
    type Reading = PointsReading;

    fn read(path: &Path, reading: &PointsReading, context: &mut Context<'_>) -> Result<Self> {
        read_noting(path, context.notes).map(|contour| reading.apply(contour))
    }

    fn from_array(shape: &[usize], numbers: &[f64], reading: &PointsReading) -> Result<Self> {
        // OpenCV's contours have an axis of length 1 in the middle.
        if !matches!(shape, [_, 2] | [_, 1, 2]) {
            return Err(Error::invalid(format!(
                "`contour` needs a row of x and y for each point, not the shape {shape:?}"
            )));
        }
        Self::new(numbers.as_chunks().0.iter().copied()).map(|contour| reading.apply(contour))
    }
}

impl Load for MaskOutline {
    type Reading = MaskReading;

    fn read(path: &Path, reading: &MaskReading, context: &mut Context<'_>) -> Result<Self> {
        let options = ReadOptions::new().max_pixels(context.limits.pixels);
        // Whatever else is wrong with the file is said when it is read.
        if let Ok(header) = still::probe(path, &options.clone().content(Content::Labels)) {
            context.limits.check(path, header.size, header.peak_bytes)?;
        }
        outline_in(path, reading, &options).map(Self)
    }

    fn from_array(shape: &[usize], numbers: &[f64], reading: &MaskReading) -> Result<Self> {
        let &[height, width] = shape else {
            return Err(Error::invalid(format!("`mask` needs rows and columns, not the shape {shape:?}")));
        };
        let side = |length: usize| u32::try_from(length).unwrap_or(u32::MAX);
        let mut mask =
            Frame::new(Size::new(side(width), side(height)), PixelFormat::Packed(Channels::Grey, Depth::F32))?;
        for (sample, &number) in mask.bytes_mut().as_chunks_mut().0.iter_mut().zip(numbers) {
            *sample = (number as f32).to_ne_bytes();
        }
        reading.outline(&mask.view()).map(Self)
    }
}

/// Blames the file for what is wrong with its outline.
fn in_file(path: &Path, error: Error) -> Error {
    match error {
        Error::Limit(reason) => Error::Limit(format!("{}: {reason}", path.display())),
        error => Error::content(path, error),
    }
}
