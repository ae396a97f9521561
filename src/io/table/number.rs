//! Numbers as people and spreadsheets write them, with either decimal mark.

use std::borrow::Cow;

use super::Row;

/// What a cell can mean.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Reading {
    /// One value, and the decimal mark that its spelling proves.
    Certain(f64, Option<char>),
    /// `1,234` or `1.234`: `value` if `mark` is the decimal mark, and a thousand times that if it groups digits.
    Either { value: f64, mark: char },
}

/// Whether `cell` is meant as a number, even one that is ambiguous or not finite.
pub(super) fn looks_numeric(cell: &str) -> bool {
    read(cell).is_some()
}

/// The decimal mark of a table, unless its cells leave it open or disagree.
pub(super) fn decimal_mark(rows: &[Row], delimiter: char) -> Option<char> {
    let (mut proven, mut likely, mut has_whole_numbers) = ([false; 2], [false; 2], false);
    let index = |mark| usize::from(mark == ',');
    for cell in rows.iter().flat_map(|row| &row.cells) {
        match read(cell) {
            Some(Reading::Certain(_, Some(mark))) => proven[index(mark)] = true,
            Some(Reading::Certain(..)) => has_whole_numbers = true,
            Some(Reading::Either { value, mark }) => likely[index(mark)] |= value.abs() >= 100.0,
            None => {}
        }
    }
    // Columns of `712,345` are pixels with three decimals, as ImageJ writes them, and not hundreds of thousands.
    let has_fixed_decimals = |column: usize| {
        rows.iter().all(|row| matches!(read(row.cell(column)), Some(Reading::Either { .. }))) && rows.len() > 2
    };
    let columns = rows.first().map_or(0, |row| row.cells.len());
    let trusts_likely = !has_whole_numbers || (0..columns).any(has_fixed_decimals);
    match (proven, likely) {
        ([true, true], _) => None,
        ([true, false], _) => Some('.'),
        ([false, true], _) => Some(','),
        (_, [true, false]) if trusts_likely => Some('.'),
        (_, [false, true]) if trusts_likely && delimiter != ',' => Some(','),
        // Spreadsheets separate with semicolons where the point groups thousands, and nowhere else.
        _ if delimiter == ';' => None,
        _ => Some('.'),
    }
}

/// The finite value of `cell` in a table with this decimal mark, or what is wrong with it.
pub(super) fn parse(cell: &str, decimal_mark: Option<char>) -> Result<f64, String> {
    match read(cell) {
        Some(Reading::Certain(value, _)) if value.is_finite() => Ok(value),
        Some(Reading::Certain(..)) => Err("is not a finite number".into()),
        Some(Reading::Either { value, mark }) if Some(mark) == decimal_mark => Ok(value),
        Some(Reading::Either { value, .. }) => {
            Err(format!("is ambiguous; write {:.0} for the whole number, or {value:.4} for the fraction", value * 1e3))
        }
        None => Err("is not a number; write it like -12.5, with no unit".into()),
    }
}

fn read(cell: &str) -> Option<Reading> {
    let cell = to_ascii(cell);
    let digits = cell.strip_prefix(['-', '+']).unwrap_or(&cell);
    let Some(at) = digits.rfind(['.', ',']) else {
        return (!digits.contains('\'') || is_grouped(digits, '\''))
            .then(|| cell.replace('\'', "").parse().ok())?
            .map(|value| Reading::Certain(value, None));
    };
    let (whole, mark) = (&digits[..at], char::from(digits.as_bytes()[at]));
    let other = if mark == '.' { ',' } else { '.' };
    if mark == ',' && (whole.is_empty() || at + 1 == digits.len()) {
        return None;
    }
    if whole.contains(mark) {
        let value = cell.replace(mark, "").parse().ok().filter(|_| is_grouped(digits, mark))?;
        return Some(Reading::Certain(value, Some(other)));
    }
    if whole.contains([other, '\'']) && !is_grouped(whole, other) && !is_grouped(whole, '\'') {
        return None;
    }
    let value = cell.replace([other, '\''], "").replace(mark, ".").parse().ok()?;
    Some(if is_grouped(digits, mark) { Reading::Either { value, mark } } else { Reading::Certain(value, Some(mark)) })
}

/// Whether `digits` is a whole number with `mark` between its thousands.
fn is_grouped(digits: &str, mark: char) -> bool {
    digits.split(mark).enumerate().all(|(index, group)| {
        let fits =
            if index == 0 { (1..=3).contains(&group.len()) && !group.starts_with('0') } else { group.len() == 3 };
        fits && group.bytes().all(|byte| byte.is_ascii_digit())
    })
}

/// Replaces typographic minus signs and full-width forms. The spaces that group thousands become apostrophes.
fn to_ascii(cell: &str) -> Cow<'_, str> {
    if cell.is_ascii() {
        return cell.into();
    }
    let plain = |c| match c {
        '\u{2212}' | '\u{2013}' => '-',
        '\u{A0}' | '\u{2009}' | '\u{202F}' | '\u{2019}' => '\'',
        '\u{FF01}'..='\u{FF5E}' => char::from_u32(u32::from(c) - 0xFEE0).unwrap_or(c),
        _ => c,
    };
    cell.chars().map(plain).collect()
}
