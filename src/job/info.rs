//! What rewarp reads from a file, for people and for programs.

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::panorama;
use crate::io::calibration::Calibration;
use crate::io::still::{self, Metadata, ReadOptions, Unit};
use crate::io::{gpano, video};
use crate::map::{Lens, Pano, Projection};
use crate::{Content, Error, Map, PixelFormat, Result, Size};

/// The facts about a still, a video or a lens calibration. It prints one line for each.
///
/// A program that wants them typed calls [`still::probe`], [`video::Info::probe`] or [`Calibration::read`].
///
/// ```no_run
/// let info = rewarp::job::FileInfo::read("walk.mp4")?;
/// println!("{info}");
/// # Ok::<(), rewarp::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct FileInfo {
    path: PathBuf,
    facts: Vec<Fact>,
}

#[derive(Clone, Debug)]
struct Fact {
    name: &'static str,
    value: Value,
    /// The same for people, one line each.
    lines: Vec<String>,
}

impl FileInfo {
    /// Reads a file's header, and decodes no pixels. `-` is standard input.
    ///
    /// # Errors
    /// If the file cannot be read, or is none of the three kinds.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let mut info = Self { path: path.to_owned(), facts: Vec::new() };
        if still::is_image(path) {
            info.describe_still(path)?;
        } else if video::is_video(path) {
            info.describe_video(&video::Info::probe(path)?);
        } else if !path.is_file() || still::Container::named_by(path).is_some() || still::foreign_kind(path).is_some() {
            // The reader of stills says what is wrong with it.
            info.describe_still(path)?;
        } else {
            info.describe_calibration(&Calibration::read(path).map_err(|error| match error {
                Error::Content { reason, .. } => {
                    Error::content(path, format!("not an image or a video, and not a calibration, as {reason}"))
                }
                other => other,
            })?);
        }
        Ok(info)
    }

    /// One line of JSON. A fact that the file does not state has no key.
    pub fn to_json(&self) -> String {
        let facts = self.facts.iter().map(|fact| format!(",\"{}\":{}", fact.name, fact.value));
        format!("{{\"file\":{}{}}}", json!(self.path.to_string_lossy()), String::from_iter(facts))
    }

    fn add(&mut self, name: &'static str, value: impl Into<Value>, words: impl Display) {
        self.facts.push(Fact { name, value: value.into(), lines: vec![words.to_string()] });
    }

    fn add_text(&mut self, name: &'static str, text: impl Display) {
        self.add(name, text.to_string(), text);
    }

    fn add_list(&mut self, name: &'static str, lines: &[String]) {
        self.facts.extend((!lines.is_empty()).then(|| Fact { name, value: lines.into(), lines: lines.into() }));
    }

    fn add_picture(&mut self, size: Size, format: PixelFormat) {
        self.add("size", [size.width, size.height], size);
        self.add_text("pixels", format);
    }

    fn add_pose(&mut self, angles: [Option<f64>; 3]) {
        let stated = ["yaw", "pitch", "roll"].into_iter().zip(angles).filter_map(|(name, angle)| Some((name, angle?)));
        let stated = Vec::from_iter(stated);
        let words = Vec::from_iter(stated.iter().map(|(name, angle)| format!("{name} {}°", rounded(*angle))));
        if !stated.is_empty() {
            self.add("pose", Value::from_iter(stated), words.join(", "));
        }
    }

    fn add_field(&mut self, [across, down]: [f64; 2]) {
        self.add("field", [across, down], format_args!("{}° by {}°", rounded(across), rounded(down)));
    }

    /// An untagged picture is an equirect if `pano` would take it for one.
    fn add_projection(&mut self, tagged: Option<&str>, size: Size) {
        if let Some(projection) = tagged {
            self.add_text("projection", projection);
        } else if Map::from(Pano::to(Projection::Equirect)).geometry(size).is_ok() {
            self.add("projection", "equirect", "equirect, judged by its shape alone");
            self.facts.push(Fact { name: "projection_is_guessed", value: true.into(), lines: Vec::new() });
        }
    }

    fn describe_still(&mut self, path: &Path) -> Result<()> {
        let conversion = Map::from(Pano::to(Projection::Equirect));
        let options = ReadOptions::new().max_pixels(u64::MAX);
        let as_data = options.clone().content(Content::Data);
        let data = still::probe(path, &as_data);
        // Some files, such as those of 64-bit integers, open only as data.
        let probe = |options| panorama::probe_source(&conversion, path, options);
        let (header, conversion) = probe(&options).or_else(|error| probe(&as_data).map_err(|_| error))?;
        let metadata = &header.metadata;
        self.add_text("kind", "still");
        self.add_text("format", still::container_of(path)?);
        self.add_picture(header.size, header.format);
        if let Some(data) = data.as_ref().ok().filter(|data| data.format != header.format) {
            self.add_text("as_data", data.format);
        }
        self.add("pages", header.pages(), header.pages());
        if let Some(nodata) = data.ok().and_then(|data| data.metadata.nodata()) {
            // As text, since JSON has no NaN.
            self.add_text("nodata", nodata);
        }
        if let Some(frames) = metadata.frames {
            self.add("frames", frames, frames);
        }

        // The tags have become options of the conversion.
        let option = |name| conversion.value(name);
        let numbers =
            |name| option(name).and_then(|value| Some(value.numbers().ok()?.into_owned())).unwrap_or_default();
        self.add_projection(option("from").map(|value| value.to_string()).as_deref(), header.size);
        if let ([across], [down]) = (&numbers("in-hfov")[..], &numbers("in-vfov")[..]) {
            self.add_field([*across, *down]);
        }
        if let [longitude, latitude] = numbers("in-center")[..] {
            let words = format!("longitude {}°, latitude {}°", rounded(longitude), rounded(latitude));
            self.add("center", [longitude, latitude], words);
        }
        if let Some(tags) = metadata.xmp.as_deref().and_then(gpano::read) {
            self.add_pose([tags.pose.heading, tags.pose.pitch, tags.pose.roll]);
        }
        self.describe_metadata(metadata);
        Ok(())
    }

    fn describe_metadata(&mut self, metadata: &Metadata) {
        if metadata.linear {
            self.add_text("light", if metadata.half { "linear, in half floats" } else { "linear" });
        }
        if let Some(resolution) = &metadata.resolution {
            let unit = match resolution.unit() {
                Unit::Inch => Some("inch"),
                Unit::Centimetre => Some("cm"),
                Unit::Named(name) => Some(name.as_str()),
                Unit::Unknown => None,
            };
            self.add("resolution", json!({ "pixels_per_unit": resolution.density(), "unit": unit }), resolution);
        }
        let names = metadata.names();
        if !names.is_empty() {
            self.add("metadata", names.clone(), names.join(", "));
        }
        self.add_list("notes", metadata.notes());
    }

    fn describe_video(&mut self, video: &video::Info) {
        let header = &video.header;
        self.add_text("kind", "video");
        self.add_picture(header.size(), header.format());
        let sizes = Vec::from_iter(video.tracks.iter().map(Size::to_string)).join(", ");
        let tracks = Value::from_iter(video.tracks.iter().map(|size| [size.width, size.height]));
        self.add("tracks", tracks, format_args!("{} ({sizes})", video.tracks.len()));
        if let Some(frames) = header.frames() {
            self.add("frames", frames, frames);
        }
        let rate = header.rate().per_second();
        self.add("fps", rate, rounded(rate));
        self.add_projection(video.projection, header.size());
        if let Some(field) = video.field {
            self.add_field(field);
        }
        if let Some(stereo) = video.stereo {
            self.add_text("stereo", stereo);
        }
        self.add_pose(video.pose.map_or([None; 3], |angles| angles.map(Some)));
        self.add_list("sound", &video.sound);
    }

    fn describe_calibration(&mut self, calibration: &Calibration) {
        self.add_text("kind", "calibration");
        let (cameras, lines): (Vec<_>, _) =
            calibration.names().map(|name| camera(name, calibration.lens(Some(name), None))).unzip();
        self.facts.push(Fact { name: "calibration", value: cameras.into(), lines });
    }
}

/// One camera of a calibration, as JSON and in words. One that needs an option, such as its model, says so.
fn camera(name: &str, lens: Result<Lens>) -> (Value, String) {
    let lens = match lens {
        Ok(lens) => lens,
        Err(error) => return (json!({ "name": name, "error": error.to_string() }), format!("{name}: {error}")),
    };
    let value = json!({
        "name": name,
        "model": lens.model().to_string(),
        "size": lens.size().map(|size| [size.width, size.height]),
        "matrix": lens.matrix(),
        "coefficients": lens.coefficients(),
        "rectified": lens.rectification().is_some(),
    });
    let [[fx, _, cx], [_, fy, cy], _] = lens.matrix().map(|row| row.map(rounded));
    let size = lens.size().map(|size| format!(", {size}")).unwrap_or_default();
    let rectified = if lens.rectification().is_some() { ", rectified" } else { "" };
    let (model, terms) = (lens.model(), lens.coefficients());
    (
        value,
        format!("{name}: {model}{size}{rectified}, focal length {fx},{fy}, centre {cx},{cy}, coefficients {terms:?}"),
    )
}

/// To three decimals, and never -0.
fn rounded(number: f64) -> f64 {
    (number * 1e3).round() / 1e3 + 0.0
}

impl Display for FileInfo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.path.display())?;
        for Fact { name, lines, .. } in &self.facts {
            lines.iter().try_for_each(|line| write!(f, "\n  {:<13}{line}", format!("{name}:")))?;
        }
        Ok(())
    }
}
