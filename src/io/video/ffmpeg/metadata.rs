//! The output options that carry a source's tags over: title, date, place, timecode, subtitles and HDR10.

use std::process::Command;

use super::settings::is_given;
use crate::io::video::container::Container;
use crate::io::video::tags::{Family, Hdr10};
use crate::io::video::{Header, Rate};

/// Copies the title, dates, place, chapters and timecode of the source, which is input 1.
pub(super) fn copy_tags(
    command: &mut Command,
    header: &Header,
    source: &Container,
    kind: &str,
    notes: &mut Vec<String>,
) {
    command.args(["-map_metadata:g", "1", "-map_chapters", "1"]);
    let mut set = |name: &str, value: &str| _ = command.args(["-metadata", &format!("{name}={value}")]);
    if let Some(timecode) = &source.timecode {
        let is_held = Family::of_extension(kind).is_some() || kind == "mxf";
        let kept = advanced(timecode, header.origin, header.rate).filter(|_| is_held && header.step == 1);
        set("timecode", kept.as_deref().unwrap_or_default());
        if kept.is_none() {
            notes.push(format!("the timecode {timecode} is left out"));
        }
    }
    if Family::of_extension(kind) == Some(Family::Mp4) {
        // Among named keys, these would be written as tags that belie the file's real brand.
        ["major_brand", "minor_version", "compatible_brands"].into_iter().for_each(|name| set(name, ""));
        source.place.iter().for_each(|place| set("location", place));
    }
}

/// The options that have to follow the user's, since those would replace them.
pub(super) fn last_args(source: &Container, kind: &str) -> &'static [&'static str] {
    let is_needed = source.has_named_keys && Family::of_extension(kind) == Some(Family::Mp4);
    if is_needed { &["-movflags", "+use_metadata_tags"] } else { &[] }
}

/// Copies the subtitles that the output can hold.
pub(super) fn copy_subtitles(
    command: &mut Command,
    source: &Container,
    kind: &str,
    given: &[String],
    notes: &mut Vec<String>,
) {
    for (index, codec) in source.subtitles.iter().enumerate().filter(|_| !is_given(given, &["-sn"])) {
        let fits = match kind {
            "mp4" | "m4v" | "mov" => codec == "mov_text",
            "webm" => codec == "webvtt",
            _ => kind == "mkv" && !matches!(codec.as_str(), "mov_text" | "eia_608" | "dvb_teletext" | "unknown"),
        };
        if fits {
            command.args(["-map", &format!("1:s:{index}"), "-c:s", "copy"]);
        } else {
            notes.push(format!(".{kind} cannot hold {codec} subtitles, so they are left out"));
        }
    }
}

/// The option that quietens x265, and puts HDR10's metadata into its stream or x264's.
pub(super) fn encoder_params(codec: &str, hdr: Hdr10) -> Option<[String; 2]> {
    let (option, first, display_key, levels_key) = match codec {
        "libx265" => ("-x265-params", Some("log-level=error".into()), "master-display", "max-cll"),
        "libx264" if hdr != Hdr10::default() => ("-x264-params", None, "mastering-display", "cll"),
        _ => return None,
    };
    let display = hdr.display.map(|display| format!("{display_key}={}", display.encoder_text()));
    let levels = hdr.levels.map(|[pixel, frame]| format!("{levels_key}={pixel},{frame}"));
    Some([option.into(), Vec::from_iter([first, display, levels].into_iter().flatten()).join(":")])
}

/// The SMPTE timecode of the first frame at or after `seconds`. A `;` in it marks drop-frame counting, in which each
/// minute but every tenth lacks its first two numbers (at 30 frames a second).
fn advanced(timecode: &str, seconds: f64, rate: Rate) -> Option<String> {
    let fields: Vec<u16> = timecode.split([':', ';', '.']).map(|field| field.parse().ok()).collect::<Option<_>>()?;
    let [hour, minute, second, frame] = <[u16; 4]>::try_from(fields).ok()?.map(u64::from);
    let per_second = Some(rate.per_second().round() as u64).filter(|&count| count > 0)?;
    let is_dropping = timecode.contains([';', '.']);
    if is_dropping && !per_second.is_multiple_of(30) {
        return None;
    }
    let dropped = if is_dropping { per_second / 15 } else { 0 };
    let minutes = hour * 60 + minute;
    let count = (minutes * 60 + second) * per_second + frame - dropped * (minutes - minutes / 10);
    let count = count.checked_add((seconds * rate.per_second() - 0.01).ceil() as u64)?;

    let per_ten_minutes = 600 * per_second - 9 * dropped;
    let count = count % (144 * per_ten_minutes);
    let short_minutes = (count % per_ten_minutes).saturating_sub(dropped) / (60 * per_second - dropped);
    let number = count + dropped * (9 * (count / per_ten_minutes) + short_minutes);
    let whole = number / per_second;
    let separator = if is_dropping { ';' } else { ':' };
    Some(format!("{:02}:{:02}:{:02}{separator}{:02}", whole / 3600, whole / 60 % 60, whole % 60, number % per_second))
}
