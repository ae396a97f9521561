//! Changes of pixel format, for outputs that cannot hold frames as they are warped.

use glam::{Affine3A, DAffine3, DVec3, Vec3};

use crate::frame::{Plane, PlaneFormat, PlaneMut};
use crate::sample::color::linear_to_srgb;
use crate::{Depth, Frame, FrameView, FrameViewMut, PixelFormat, Subsampling, sync};

/// Rows converted by one task. It is even, so that no chroma row is shared.
const BAND: u32 = 32;

/// The three colour components of one row at full resolution, in codes, and alpha from 0 to 1.
type Row = [Vec<f32>; 4];

/// Converts `source` into `target`, which has the same size. `linear` says that float samples are light itself.
///
/// Alpha that the target cannot hold fades to black. Subsampled chroma is written between the rows.
pub(crate) fn convert(source: &Frame, target: &mut Frame, linear: bool) {
    let (from, to, size) = (source.format(), target.format(), source.size());
    let change = to_codes(to) * to_codes(from).inverse();
    let change = Affine3A::from_mat3_translation(change.matrix3.as_mat3(), change.translation.as_vec3());
    let (source, mut target) = (source.view(), target.view_mut());
    if let (PixelFormat::Yuv(a), PixelFormat::Yuv(b)) = (from, to)
        && (a.subsampling, a.matrix) == (b.subsampling, b.matrix)
    {
        return rescale(&source, &mut target, change);
    }
    let formats = to.planes();
    let mut bands = Vec::from_iter((0..size.height.div_ceil(BAND)).map(|_| Vec::new()));
    for (plane, format) in target.planes.iter_mut().zip(&formats) {
        bands.iter_mut().zip(plane.bands(BAND >> format.shift.y)).for_each(|(band, part)| band.push(part));
    }
    let needs_curve = linear && from.depth() == Depth::F32 && to.depth() != Depth::F32;
    sync::for_each(bands.into_iter().enumerate(), |(index, mut planes)| {
        let buffer = || vec![1.0; size.width as usize];
        let (mut row, mut scratch): (Row, _) = (std::array::from_fn(|_| buffer()), [buffer(), buffer()]);
        let mut above = [buffer(), buffer()];
        let first = index as u32 * BAND;
        for y in first..size.height.min(first + BAND) {
            load_row(&source, y, &mut row, &mut scratch);
            let [a, b, c, alpha] = &mut row;
            for colors in [&mut *a, &mut *b, &mut *c] {
                if needs_curve {
                    colors.iter_mut().for_each(|value| *value = linear_to_srgb((*value).into()) as f32);
                }
                if from.has_alpha() && !to.has_alpha() {
                    colors.iter_mut().zip(&*alpha).for_each(|(value, alpha)| *value *= alpha);
                }
            }
            transform(change, a, b, c);
            store_row(&mut planes, to, &formats, (y - first, y + 1 == size.height), &mut row, &mut above);
        }
    });
}

/// From RGB between 0 and 1 to a format's codes.
fn to_codes(format: PixelFormat) -> DAffine3 {
    let PixelFormat::Yuv(yuv) = format else {
        return DAffine3::from_scale(DVec3::splat(format.planes()[0].texel.peak.into()));
    };
    let codes = |rgb: DVec3| DVec3::from(yuv.codes(rgb.into()));
    let black = codes(DVec3::ZERO);
    let [red, green, blue] = DVec3::AXES.map(|primary| codes(primary) - black);
    DAffine3::from_cols(red, green, blue, black)
}

fn transform(change: Affine3A, first: &mut [f32], second: &mut [f32], third: &mut [f32]) {
    let [x, y, z, offset] = change.to_cols_array_2d();
    for ((a, b), c) in first.iter_mut().zip(second).zip(third) {
        [*a, *b, *c] = std::array::from_fn(|index| x[index] * *a + y[index] * *b + z[index] * *c + offset[index]);
    }
}

/// The plane and the channel in it of Y, U or V.
fn place(planes: usize, component: usize) -> (usize, usize) {
    if planes == 2 && component == 2 { (1, 1) } else { (component, 0) }
}

/// Between YUV formats whose samples lie in the same places, each code needs only a gain and an offset.
fn rescale(source: &FrameView<'_>, target: &mut FrameViewMut<'_>, change: Affine3A) {
    for component in 0..if source.planes.len() == 1 { 1 } else { 3 } {
        let ((from, from_channel), (to, to_channel)) =
            (place(source.planes.len(), component), place(target.planes.len(), component));
        let (from, to) = (&source.planes[from], &mut target.planes[to]);
        let (gain, offset) =
            (change.transform_vector3(Vec3::AXES[component])[component], change.translation[component]);
        let mut row = vec![0.0; from.size.width as usize];
        for y in 0..from.size.height {
            load(from, y, from_channel, &mut row);
            row.iter_mut().for_each(|code| *code = *code * gain + offset);
            store(to, y, to_channel, &row);
        }
    }
}

fn load_row(source: &FrameView<'_>, y: u32, row: &mut Row, scratch: &mut [Vec<f32>; 2]) {
    let first = &source.planes[0];
    let PixelFormat::Yuv(yuv) = source.format() else {
        let colors = first.texel.colors();
        (0..3).for_each(|component| load(first, y, component % colors, &mut row[component]));
        if first.texel.alpha {
            load(first, y, colors, &mut row[3]);
            row[3].iter_mut().for_each(|alpha| *alpha /= first.texel.peak as f32);
        }
        return;
    };
    load(first, y, 0, &mut row[0]);
    for component in [1, 2] {
        if yuv.subsampling == Subsampling::Mono {
            row[component].fill(first.texel.peak.div_ceil(2) as f32);
            continue;
        }
        let (index, channel) = place(source.planes.len(), component);
        let (plane, format) = (&source.planes[index], source.format().planes()[index]);
        // The two nearest samples along one axis, and the weight of the second.
        let between = |pixel: usize, axis: usize, count: u32| {
            let position = (pixel as f32 - format.origin[axis] as f32) / (1 << format.shift[axis]) as f32;
            let position = position.clamp(0.0, (count - 1) as f32);
            (position as u32, (position as u32 + 1).min(count - 1), position - (position as u32) as f32)
        };
        let (top, bottom, weight) = between(y as usize, 1, plane.size.height);
        let [upper, lower] = scratch;
        load(plane, top, channel, upper);
        load(plane, bottom, channel, lower);
        upper.iter_mut().zip(&*lower).for_each(|(upper, lower)| *upper += weight * (lower - *upper));
        for (x, code) in row[component].iter_mut().enumerate() {
            let (left, right, weight) = between(x, 0, plane.size.width);
            *code = upper[left as usize] + weight * (upper[right as usize] - upper[left as usize]);
        }
    }
}

/// `above` carries the chroma of an even row to the odd row below it.
fn store_row(
    planes: &mut [PlaneMut<'_>],
    format: PixelFormat,
    formats: &[PlaneFormat],
    (y, is_last): (u32, bool),
    row: &mut Row,
    above: &mut [Vec<f32>; 2],
) {
    if let PixelFormat::Packed(..) = format {
        let texel = planes[0].texel;
        let [red, green, blue, alpha] = row;
        if texel.colors() == 1 {
            let others = green.iter().zip(&*blue);
            red.iter_mut()
                .zip(others)
                .for_each(|(red, (green, blue))| *red = 0.2126 * *red + 0.7152 * green + 0.0722 * blue);
        }
        if texel.alpha {
            let codes = Vec::from_iter(alpha.iter().map(|alpha| alpha * texel.peak as f32));
            store(&mut planes[0], y, texel.colors(), &codes);
        }
        return (0..texel.colors()).for_each(|channel| store(&mut planes[0], y, channel, &row[channel]));
    }
    store(&mut planes[0], y, 0, &row[0]);
    for component in 1..if planes.len() == 1 { 1 } else { 3 } {
        let (index, channel) = place(planes.len(), component);
        let (format, codes, above) = (formats[index], &mut row[component], &mut above[component - 1]);
        if format.shift.y == 1 && y % 2 == 1 {
            codes.iter_mut().zip(&*above).for_each(|(code, above)| *code = (*code + above) / 2.0);
        } else if format.shift.y == 1 && !is_last {
            std::mem::swap(codes, above);
            continue;
        }
        if format.shift.x == 1 {
            halve(codes, format.origin.x == 0.0, above);
        }
        store(&mut planes[index], y >> format.shift.y, channel, if format.shift.x == 1 { above } else { codes });
    }
}

/// Filters a row down to samples that lie on its even pixels, or else between each pair.
fn halve(row: &[f32], is_cosited: bool, half: &mut [f32]) {
    let mut before = row[0];
    for (pair, sample) in row.chunks(2).zip(half) {
        let (even, odd) = (pair[0], pair[pair.len() - 1]);
        *sample = if is_cosited { (before + 2.0 * even + odd) / 4.0 } else { (even + odd) / 2.0 };
        before = odd;
    }
}

/// One channel of one row, in codes.
fn load(plane: &Plane<'_>, y: u32, channel: usize, codes: &mut [f32]) {
    fn copy<T: bytemuck::Pod>(row: &[u8], (channel, step): (usize, usize), codes: &mut [f32], code: impl Fn(T) -> f32) {
        let samples: &[T] = bytemuck::cast_slice(row);
        codes.iter_mut().zip(samples.chunks_exact(step)).for_each(|(to, texel)| *to = code(texel[channel]));
    }
    let (row, texel) = (plane.row(y), plane.texel);
    let at = (channel, texel.channels);
    match texel.depth {
        Depth::U8 => copy::<u8>(row, at, codes, f32::from),
        Depth::U16 => copy(row, at, codes, |sample: u16| (sample >> texel.padding).into()),
        Depth::F32 => copy(row, at, codes, |sample: f32| sample),
    }
}

/// The reverse of [`load`]. Integers are rounded and saturate.
fn store(plane: &mut PlaneMut<'_>, y: u32, channel: usize, codes: &[f32]) {
    fn copy<T: bytemuck::Pod>(
        row: &mut [u8],
        (channel, step): (usize, usize),
        codes: &[f32],
        sample: impl Fn(f32) -> T,
    ) {
        let samples: &mut [T] = bytemuck::cast_slice_mut(row);
        samples.chunks_exact_mut(step).zip(codes).for_each(|(texel, &code)| texel[channel] = sample(code));
    }
    let texel = plane.texel;
    let (row, at) = (plane.row_mut(y), (channel, texel.channels));
    match texel.depth {
        Depth::U8 => copy(row, at, codes, |code| (code + 0.5) as u8),
        Depth::U16 => copy(row, at, codes, |code| ((code + 0.5) as u16).min(texel.peak as u16) << texel.padding),
        Depth::F32 => copy(row, at, codes, |code| code),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{ChromaSiting, Size, Yuv};

    fn converted(source: &Frame, format: PixelFormat) -> Frame {
        let mut target = Frame::new(source.size(), format).unwrap();
        convert(source, &mut target, true);
        target
    }

    #[test]
    fn red_and_middle_grey_have_their_published_codes() {
        let yuv = PixelFormat::Yuv(Yuv::new(Subsampling::Yuv420));
        let mut red = Frame::new(Size::new(3, 35), PixelFormat::RGB8).unwrap();
        red.bytes_mut().iter_mut().step_by(3).for_each(|code| *code = 255);
        assert_eq!(converted(&red, yuv).bytes(), [&[63; 105][..], &[102; 36], &[240; 36]].concat());

        let mut light = Frame::new(Size::new(1, 1), PixelFormat::RGB32F).unwrap();
        bytemuck::cast_slice_mut(light.bytes_mut()).fill(0.214_f32);
        assert_eq!(converted(&light, yuv).bytes(), [125, 128, 128]);
    }

    #[test]
    fn a_colour_ramp_comes_back_from_chroma_of_either_siting() {
        let mut ramp = Frame::new(Size::new(12, 12), PixelFormat::RGB8).unwrap();
        for (index, pixel) in ramp.bytes_mut().chunks_exact_mut(3).enumerate() {
            pixel.copy_from_slice(&[index as u8 % 12 * 20, 100, index as u8 / 12 * 20]);
        }
        for siting in [ChromaSiting::Left, ChromaSiting::Center] {
            let back = converted(&converted(&ramp, PixelFormat::Yuv(Yuv::P010.with_siting(siting))), PixelFormat::RGB8);
            for y in 2..10 {
                let inner = (y * 12 + 2) * 3..(y * 12 + 10) * 3;
                assert_eq!(back.bytes()[inner.clone()], ramp.bytes()[inner], "{siting:?}, row {y}");
            }
        }
    }

    #[test]
    fn planes_interleave_without_a_change_of_codes() {
        let mut p010 = Frame::new(Size::new(2, 2), PixelFormat::Yuv(Yuv::P010)).unwrap();
        let codes: [u16; 6] = [0, 64, 940, 1023, 1, 1022];
        bytemuck::cast_slice_mut(p010.bytes_mut()).copy_from_slice(&codes.map(|code| code << 6));
        let planar = converted(&p010, PixelFormat::Yuv(Yuv::P010.with_semi_planar(false)));
        assert_eq!(bytemuck::cast_slice::<_, u16>(planar.bytes()), codes);
        assert_eq!(converted(&planar, p010.format()).bytes(), p010.bytes());
    }
}
