//! Bytes to text, whichever way an editor or a spreadsheet saved them.

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and turns every line end into `\n`.
///
/// Other text is taken for Windows-1252, the commonest of the legacy code pages, which cannot be told apart.
pub(crate) fn decode_text(bytes: &[u8]) -> Result<String, String> {
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => return Err("the text is UTF-32; save it as UTF-8".into()),
        [b'P', b'K', 3, 4, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..] => {
            return Err("this is a workbook or an archive, not text; save it as CSV".into());
        }
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes)?,
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes)?,
        _ if has_zero_high_bytes(bytes, 1) => utf16(bytes, u16::from_le_bytes)?,
        _ if has_zero_high_bytes(bytes, 0) => utf16(bytes, u16::from_be_bytes)?,
        _ if is_in_code_page(bytes) => bytes.iter().map(|&byte| windows_1252(byte)).collect(),
        _ => utf8(bytes)?,
    };
    // Old DOS programs end a file with Ctrl-Z, and fixed-size exports pad it with zeros.
    let text = unify_line_ends(text.trim_start_matches('\u{FEFF}').trim_end_matches(['\u{1A}', '\0']));
    match text.find('\0') {
        Some(at) => Err(format!("line {} holds a zero byte, so this is not a text file", last_line(&text[..at]))),
        None => Ok(text),
    }
}

/// Whether the bytes are text that is neither UTF-8 nor UTF-16, and is not marked as such.
pub(crate) fn is_in_code_page(bytes: &[u8]) -> bool {
    let is_marked = matches!(bytes, [0xEF, 0xBB, 0xBF, ..] | [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..]);
    let is_control = |byte: &u8| matches!(byte, 0..=8 | 14..=25 | 27..=31);
    !is_marked && str::from_utf8(bytes).is_err() && !bytes.iter().take(512).any(is_control)
}

/// It is Latin-1 but for 0x80 to 0x9F. The five bytes that it leaves undefined stay as they are, as in browsers.
fn windows_1252(byte: u8) -> char {
    const FROM_0X80: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8D}Ž\u{8F}\u{90}‘’“”•–—˜™š›œ\u{9D}žŸ";
    let special = (0x80..0xA0).contains(&byte).then(|| FROM_0X80.chars().nth(usize::from(byte - 0x80)));
    special.flatten().unwrap_or(byte.into())
}

/// Whether the start of the file looks like mostly Latin UTF-16 with its high bytes at `offset` in each pair.
fn has_zero_high_bytes(bytes: &[u8], offset: usize) -> bool {
    let (pairs, _) = bytes[..bytes.len().min(512)].as_chunks::<2>();
    2 * pairs.iter().filter(|pair| pair[offset] == 0 && pair[1 - offset] != 0).count() > pairs.len()
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, String> {
    let (pairs, rest) = bytes.as_chunks::<2>();
    if !rest.is_empty() {
        return Err("the UTF-16 text is cut short".into());
    }
    let mut text = String::with_capacity(pairs.len());
    for letter in char::decode_utf16(pairs.iter().copied().map(unit)) {
        text.push(letter.map_err(|_| format!("line {} is not valid UTF-16", last_line(&text)))?);
    }
    Ok(text)
}

fn utf8(bytes: &[u8]) -> Result<String, String> {
    str::from_utf8(bytes).map(str::to_owned).map_err(|error| {
        if !bytes.starts_with("\u{FEFF}".as_bytes()) {
            return "this is not a text file".into();
        }
        let (good, bad) = bytes.split_at(error.valid_up_to());
        format!(
            "line {} is not UTF-8 (byte {:#04X}), though the file is marked so; save it as UTF-8 again",
            last_line(&String::from_utf8_lossy(good)),
            bad[0]
        )
    })
}

fn unify_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

fn last_line(text: &str) -> usize {
    unify_line_ends(text).matches('\n').count() + 1
}

/// `text` in quotes for a message: short, on one line, and free of terminal codes.
pub(crate) fn quoted(text: &str) -> String {
    const SHOWN: usize = 40;
    let shown: String = text.chars().take(SHOWN).map(|c| if c.is_control() { '\u{FFFD}' } else { c }).collect();
    format!("\"{shown}{}\"", if text.chars().nth(SHOWN).is_some() { "..." } else { "" })
}
