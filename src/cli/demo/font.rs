//! A stroke font with the capitals and digits that the pictures use.

use glam::{Vec2, vec2};

/// The height of a capital, in the units of the strokes.
const HEIGHT: f32 = 8.0;
const SPACING: f32 = 2.9;
const CURVE_PIECES: u32 = 6;
/// How far from a letter its distance is still worked out, in heights.
const REACH: f32 = 0.5;

/// Strokes are parted by commas. A point is two digits, x and then y upwards, and `~` marks one that a curve bends towards.
fn strokes(letter: char) -> &'static str {
    match letter {
        'A' => "00 38 60, 12 52",
        'B' => "04 34 ~54 52 ~50 30 00 08 28 ~48 46 ~44 24",
        'C' => "67 ~58 48 ~08 04 ~00 40 ~50 61",
        'D' => "00 08 28 ~68 64 ~60 20 00",
        'E' => "58 08 00 50, 04 44",
        'F' => "58 08 00, 04 44",
        'G' => "67 ~58 48 ~08 04 ~00 40 ~70 74 44",
        'H' => "00 08, 60 68, 04 64",
        'I' => "00 08",
        'K' => "00 08, 58 03, 25 50",
        'L' => "08 00 50",
        'M' => "00 08 42 88 80",
        'N' => "00 08 60 68",
        'O' => "04 ~08 48 ~88 84 ~80 40 ~00 04",
        'P' => "00 08 28 ~58 56 55 ~53 23 03",
        'R' => "00 08 38 ~58 56 ~54 34 04, 24 50",
        'T' => "08 68, 38 30",
        'U' => "08 03 ~00 30 ~60 63 68",
        'W' => "08 20 47 60 88",
        '1' => "06 28 20",
        '2' => "06 ~08 28 38 ~58 56 ~55 44 00 50",
        '3' => "08 58 25 ~55 52 ~50 20 ~10 01",
        '4' => "40 48 02 52",
        '5' => "58 18 05 25 ~55 52 ~50 20 ~10 01",
        '6' => "48 ~08 03 ~00 30 ~60 63 ~65 35 ~05 03",
        _ => "",
    }
}

struct Letter {
    left: f32,
    right: f32,
    lines: Vec<[Vec2; 2]>,
}

/// A word one unit high, centred on the origin, with y up.
pub struct Word {
    letters: Vec<Letter>,
    width: f32,
}

impl Word {
    pub fn new(text: &str) -> Self {
        let (mut letters, mut left) = (Vec::new(), 0.0);
        for letter in text.chars() {
            let lines: Vec<_> = strokes(letter).split(',').flat_map(|stroke| flatten(stroke, left)).collect();
            let right = lines.as_flattened().iter().fold(left, |right, point| point.x.max(right));
            letters.push(Letter { left, right, lines });
            left = right + SPACING;
        }
        Self { letters, width: left - SPACING }
    }

    /// The distance to the middle of the nearest stroke, or half a height if that is less.
    pub fn distance(&self, point: Vec2) -> f32 {
        if point.y.abs() > 0.5 + REACH {
            return REACH;
        }
        let (point, reach) = (point * HEIGHT + vec2(self.width, HEIGHT) / 2.0, REACH * HEIGHT);
        let near = self.letters.iter().filter(|letter| (letter.left - reach..letter.right + reach).contains(&point.x));
        let squared = |&[from, to]: &[Vec2; 2]| {
            let along = (point - from).dot(to - from) / from.distance_squared(to);
            point.distance_squared(from.lerp(to, along.clamp(0.0, 1.0)))
        };
        near.flat_map(|letter| &letter.lines).map(squared).fold(reach * reach, f32::min).sqrt() / HEIGHT
    }
}

fn flatten(stroke: &str, left: f32) -> Vec<[Vec2; 2]> {
    let (mut points, mut control) = (Vec::<Vec2>::new(), None);
    for word in stroke.split_whitespace() {
        let digit = |from_end: usize| f32::from(word.as_bytes()[word.len() - from_end] - b'0');
        let point = vec2(left + digit(2), digit(1));
        if word.starts_with('~') {
            control = Some(point);
        } else if let Some((&start, control)) = points.last().zip(control.take()) {
            let parts = (1..=CURVE_PIECES).map(|piece| piece as f32 / CURVE_PIECES as f32);
            points.extend(parts.map(|part| start.lerp(control, part).lerp(control.lerp(point, part), part)));
        } else {
            points.push(point);
        }
    }
    points.windows(2).map(|pair| [pair[0], pair[1]]).collect()
}
