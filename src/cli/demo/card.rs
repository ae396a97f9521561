//! A flat test card: named cells, a grid, rings and lettering, so that any turn, mirror or stretch shows.

use glam::{Vec2, Vec3, vec2};
use rewarp::{Frame, Result, Size};

use super::canvas::{self, gradient, ramp, rgb, to_line};
use super::font::Word;

const SIZE: Size = Size::new(1024, 768);
const CELL: f32 = 128.0;
const COLUMNS: usize = 8;
const BORDER: f32 = 12.0;
const DISC_RADIUS: f32 = 176.0;

const INK: Vec3 = rgb(0x1b2140);
const PAPER: Vec3 = rgb(0xfffaf0);
const GOLD: Vec3 = rgb(0xffc857);
const TOP_COLORS: [(f32, Vec3); 3] = [(0.0, rgb(0xe5446d)), (0.5, rgb(0xf5793b)), (1.0, rgb(0xefb62e))];
const BOTTOM_COLORS: [(f32, Vec3); 3] = [(0.0, rgb(0x6246c9)), (0.5, rgb(0x2384d6)), (1.0, rgb(0x15b089))];

pub fn draw() -> Result<Frame> {
    let extent = vec2(SIZE.width as f32, SIZE.height as f32);
    let cells: Vec<_> =
        ('1'..='6').flat_map(|row| ('A'..='H').map(move |column| Word::new(&format!("{column}{row}")))).collect();
    // Each word with its centre, from the middle of the card with y up, its height and its colour.
    let words = [("REWARP", 0.0, 48.0, PAPER), ("TOP", 88.0, 28.0, GOLD), ("BOTTOM", -88.0, 24.0, GOLD)]
        .map(|(text, y, height, color)| (Word::new(text), vec2(0.0, y), height, color));

    canvas::paint(SIZE, |position| {
        let cell = (position / CELL).as_uvec2();
        let cell_center = (cell.as_vec2() + 0.5) * CELL;
        let across = (cell_center - CELL / 2.0) / (extent - CELL);
        let tint = |colors| gradient(colors, across.x).map(f32::sqrt);
        let tint = tint(&TOP_COLORS).lerp(tint(&BOTTOM_COLORS), ramp(0.0, 1.0, across.y));
        let mut color = tint * tint * if (cell.x + cell.y).is_multiple_of(2) { 1.0 } else { 0.74 };
        // Lays `paint` over whatever is within `reach` of a shape.
        let mut draw = |paint: Vec3, opacity: f32, distance: f32, reach: f32| {
            color = color.lerp(paint, opacity * ramp(0.5, -0.5, distance - reach));
        };
        let to_grid = |period| position.map(|along| to_line(along, period)).min_element();
        let upright = |offset: Vec2| vec2(offset.x, -offset.y);
        let from_middle = upright(position - extent / 2.0);
        let radius = from_middle.length();

        draw(PAPER, 0.13, to_grid(CELL / 4.0), 1.0);
        draw(INK, 0.85, to_line(radius, CELL).max(DISC_RADIUS - radius), 2.5);
        draw(PAPER, 1.0, to_grid(CELL), 2.0);
        if cell_center.distance(extent / 2.0) > DISC_RADIUS + CELL / 4.0 {
            let name = &cells[cell.y as usize * COLUMNS + cell.x as usize];
            draw(PAPER, 1.0, name.distance(upright(position - cell_center) / 36.0) * 36.0, 3.0);
        }
        draw(PAPER, 1.0, radius, DISC_RADIUS + 5.0);
        draw(INK, 1.0, radius, DISC_RADIUS);
        draw(GOLD, 1.0, (radius - DISC_RADIUS + 12.0).abs(), 1.0);
        for (word, center, height, paint) in &words {
            draw(*paint, 1.0, word.distance((from_middle - center) / height) * height, 0.085 * height);
        }
        draw(GOLD, 1.0, (0.8 * from_middle.x.abs() + 0.6 * (from_middle.y - 148.0)).max(122.0 - from_middle.y), 0.0);

        let to_edge = position.min(extent - position).min_element();
        let checks = (position / (CELL / 4.0)).as_uvec2().element_sum();
        draw(INK, 1.0, to_edge, BORDER + 3.0);
        draw(if checks.is_multiple_of(2) { PAPER } else { INK }, 1.0, to_edge, BORDER);
        color
    })
}
