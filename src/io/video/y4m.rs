//! YUV4MPEG2: one line of words, then frames that each follow a line of their own.

use super::color::usual_matrix;
use super::{Header, Rate};
use crate::io::table::quoted;
use crate::{ChromaSiting, PixelFormat, Size, Subsampling, Yuv};

pub(super) const MAGIC: &[u8] = b"YUV4MPEG2";
pub(super) const FRAME: &[u8] = b"FRAME";
/// The longest header or frame line, in bytes.
pub(super) const MAX_LINE: usize = 4096;

/// Reads the first line, without its line feed. Words that we do not know are kept.
pub(super) fn parse_header(line: &[u8]) -> Result<Header, String> {
    let rest = line.strip_prefix(MAGIC).unwrap_or(line);
    let mut words = Vec::from_iter(rest.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()));
    let value = |key: &str| {
        let found = words.iter().rev().find_map(|word| word.strip_prefix(key.as_bytes()));
        found.map(|bytes| String::from_utf8_lossy(bytes).into_owned())
    };
    let side = |key, name| {
        let text = value(key).ok_or(format!("the Y4M header gives no {name}"))?;
        let side = text.parse::<u32>().ok().filter(|&side| side > 0);
        side.ok_or_else(|| format!("the {name} in the Y4M header is {}, not a count of pixels", quoted(&text)))
    };
    let ratio = |key, name| match value(key) {
        // Zeros say that it is unknown.
        Some(text) if !text.starts_with("0:") => Rate::from_fraction(&text)
            .map(Some)
            .ok_or_else(|| format!("the {name} in the Y4M header is {}, not a ratio such as 25:1", quoted(&text))),
        _ => Ok(None),
    };
    let size = Size::new(side("W", "width")?, side("H", "height")?);
    let space = value("C").or_else(|| value("XYSCSS=").map(|name| name.to_lowercase()));
    let range = value("XCOLORRANGE=").and_then(|range| match range.to_uppercase().as_str() {
        "FULL" => Some("pc"),
        "LIMITED" => Some("tv"),
        _ => None,
    });
    let yuv = color_space(space.as_deref().unwrap_or("420jpeg"))?;
    let yuv = yuv.with_full_range(range == Some("pc")).with_matrix(usual_matrix(size));

    let mut header = Header::new(size, PixelFormat::Yuv(yuv), ratio("F", "frame rate")?.unwrap_or_default());
    header.pixel_aspect = ratio("A", "pixel aspect")?;
    header.interlacing = value("I").and_then(|text| text.chars().next()).unwrap_or('?');
    header.color.range = range.map(String::from);
    if (yuv.subsampling, yuv.bits) == (Subsampling::Yuv420, 8) {
        header.color.siting = Some(siting_name(yuv.siting).into());
    }
    words.retain(|word| !matches!(word[0], b'W' | b'H'));
    header.y4m_words = Some(words.into_iter().map(Vec::from).collect());
    Ok(header)
}

/// ffmpeg's name for a siting.
pub(super) fn siting_name(siting: ChromaSiting) -> &'static str {
    match siting {
        ChromaSiting::Left => "left",
        ChromaSiting::Center => "center",
        ChromaSiting::TopLeft => "topleft",
    }
}

fn color_space(name: &str) -> Result<Yuv, String> {
    let families = [
        ("420", Subsampling::Yuv420),
        ("422", Subsampling::Yuv422),
        ("444", Subsampling::Yuv444),
        ("mono", Subsampling::Mono),
    ];
    let known = |(prefix, subsampling)| {
        let yuv = Yuv::new(subsampling);
        match (subsampling, name.strip_prefix(prefix)?) {
            (Subsampling::Yuv420, "" | "jpeg") => Some(yuv.with_siting(ChromaSiting::Center)),
            (Subsampling::Yuv420, "paldv") => Some(yuv.with_siting(ChromaSiting::TopLeft)),
            (Subsampling::Yuv420, "mpeg2") | (_, "") => Some(yuv),
            (_, bits) => {
                let bits = bits.strip_prefix('p').unwrap_or(bits).parse().ok();
                bits.filter(|bits| (8..=16).contains(bits)).map(|bits| yuv.with_bits(bits))
            }
        }
    };
    families.into_iter().find_map(known).ok_or_else(|| {
        format!(
            "the Y4M colour space {} is not one of 420, 422, 444 and mono at 8 to 16 bits; \
             convert it with `ffmpeg -i IN.y4m -pix_fmt yuv444p OUT.y4m`",
            quoted(name)
        )
    })
}

fn color_space_name(yuv: Yuv) -> String {
    match (yuv.subsampling, yuv.bits, yuv.siting) {
        (Subsampling::Yuv420, 8, ChromaSiting::Left) => "420mpeg2".into(),
        (Subsampling::Yuv420, 8, ChromaSiting::Center) => "420jpeg".into(),
        (Subsampling::Yuv420, 8, ChromaSiting::TopLeft) => "420paldv".into(),
        (Subsampling::Yuv422, 8, _) => "422".into(),
        (Subsampling::Yuv444, 8, _) => "444".into(),
        (Subsampling::Mono, 8, _) => "mono".into(),
        (Subsampling::Yuv420, bits, _) => format!("420p{bits}"),
        (Subsampling::Yuv422, bits, _) => format!("422p{bits}"),
        (Subsampling::Yuv444, bits, _) => format!("444p{bits}"),
        (Subsampling::Mono, bits, _) => format!("mono{bits}"),
    }
}

/// Gives a header another frame rate. Its clock stays.
pub(super) fn set_rate(header: &mut Header, rate: Rate) {
    header.rate = rate;
    if let Some(words) = &mut header.y4m_words {
        words.retain(|word| word[0] != b'F');
        words.insert(0, rate_word(rate).into());
    }
}

fn rate_word(rate: Rate) -> String {
    let (frames, seconds) = rate.fraction();
    format!("F{frames}:{seconds}")
}

/// The first line of a file whose frames are stored as `yuv`, with its line feed.
pub(super) fn header_line(header: &Header, yuv: Yuv) -> Vec<u8> {
    let mut words = vec![MAGIC.to_vec(), format!("W{} H{}", header.size.width, header.size.height).into()];
    match &header.y4m_words {
        Some(kept) if header.format == PixelFormat::Yuv(yuv) => words.extend_from_slice(kept),
        kept => {
            let (width, height) = header.pixel_aspect.map_or((0, 0), Rate::fraction);
            let (rate, space) = (rate_word(header.rate), color_space_name(yuv));
            let range = if yuv.full_range { "FULL" } else { "LIMITED" };
            let interlacing = header.interlacing;
            words.push(format!("{rate} I{interlacing} A{width}:{height} C{space} XCOLORRANGE={range}").into());
            let is_foreign = |word: &&Vec<u8>| {
                word[0] == b'X' && !word.starts_with(b"XYSCSS=") && !word.starts_with(b"XCOLORRANGE=")
            };
            words.extend(kept.iter().flatten().filter(is_foreign).cloned());
        }
    }
    let mut line = words.join(&b' ');
    line.push(b'\n');
    line
}

#[cfg(test)]
mod tests {
    use super::*;

    fn yuv_of(header: &Header) -> Yuv {
        let PixelFormat::Yuv(yuv) = header.format else { panic!("Y4M is YUV") };
        yuv
    }

    #[test]
    fn unknown_words_are_written_back() {
        let line = b"YUV4MPEG2 W6 H4 F60:2 It A128:117 C420paldv XCOLORRANGE=FULL XNOTE=caf\xe9 Zzz";
        let header = parse_header(line).unwrap();
        assert_eq!((header.rate.fraction(), header.interlacing), ((30, 1), 't'));
        let yuv = yuv_of(&header);
        assert!(yuv.full_range && yuv.siting == ChromaSiting::TopLeft);
        assert_eq!(header_line(&header, yuv), [line, &b"\n"[..]].concat());
    }

    #[test]
    fn colour_spaces_have_their_frame_sizes() {
        let cases = [("420jpeg", 27), ("420mpeg2", 27), ("422", 33), ("444", 45), ("mono", 15), ("mono16", 30)];
        for (name, bytes) in cases.into_iter().chain([("420p10", 54), ("422p12", 66), ("444p16", 90)]) {
            let header = parse_header(format!("YUV4MPEG2 W5 H3 C{name}").as_bytes()).unwrap();
            assert_eq!(header.format.frame_bytes(header.size), bytes, "{name}");
            assert_eq!(color_space_name(yuv_of(&header)), name);
        }
    }

    #[test]
    fn a_bad_header_is_refused_by_its_cause() {
        let cases = [("H4", "no width"), ("W0 H4", "\"0\""), ("W4 H-4", "height"), ("W4 H4 F25:0", "frame rate")];
        for (words, cause) in cases.into_iter().chain([("W4 H4 C411", "411"), ("W4 H4 C420p17", "420p17")]) {
            let message = parse_header(format!("YUV4MPEG2 {words}").as_bytes()).unwrap_err();
            assert!(message.contains(cause), "{message}");
        }
    }
}
