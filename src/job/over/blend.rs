//! Laying a picture with alpha over a frame of any format, by Porter and Duff's "over".

use glam::{DVec2, DVec3, DVec4, Vec4, Vec4Swizzles};

use crate::frame::{Plane, PlaneFormat};
use crate::sample::color::{self, linear_to_srgb, srgb_to_linear};
use crate::{Depth, FrameView, FrameViewMut, Light, PixelFormat, sync};

/// Rec. 709's weights of red, green and blue in grey.
const LUMA: DVec3 = DVec3::new(0.2126, 0.7152, 0.0722);

/// What a picture's values stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::job) enum Values {
    Srgb,
    Light,
    /// Floats that say nothing of their curve, as in a TIFF. They are taken to have the other picture's.
    Unknown,
}

impl Values {
    pub(in crate::job) fn of(format: PixelFormat, is_linear: bool) -> Self {
        match format.depth() {
            Depth::F32 if is_linear => Self::Light,
            Depth::F32 => Self::Unknown,
            _ => Self::Srgb,
        }
    }
}

/// How a layer's colours are mixed with a base's.
#[derive(Clone, Copy, Debug)]
pub(in crate::job) struct Blend {
    pub layer: Values,
    pub base: Values,
    pub light: Light,
}

/// A warped layer in the base's own planes and codes, ready to be laid over any number of frames.
pub(in crate::job) struct Overlay {
    /// For each plane of the base, its rows.
    planes: Vec<Vec<Span>>,
    /// Whether colours are decoded from sRGB for blending.
    blends_light: bool,
}

/// The texels of a row from the first that the layer touches to the last.
struct Span {
    start: usize,
    /// With straight alpha in `w`.
    texels: Vec<Vec4>,
}

impl Overlay {
    /// `layer` is packed, has alpha, and is as large as the frames of `base` that it will cover.
    pub(in crate::job) fn new(layer: &FrameView<'_>, base: PixelFormat, blend: Blend) -> Self {
        let reader = Reader { layer: layer.planes[0], blend };
        let blends_light =
            blend.light == Light::Linear && blend.base == Values::Srgb && !matches!(base, PixelFormat::Yuv(_));
        let plane = |(index, format): (usize, PlaneFormat)| {
            let rows = 0..format.size(layer.size()).height;
            sync::map(rows, |y| reader.span(y, &format, |color| in_plane(color, base, index)))
        };
        Self { planes: base.planes().into_iter().enumerate().map(plane).collect(), blends_light }
    }

    /// Texels where the layer's alpha is zero are not written at all.
    pub(in crate::job) fn paint(&self, base: &mut FrameViewMut<'_>) {
        for (plane, spans) in base.planes.iter_mut().zip(&self.planes) {
            let texel = plane.texel;
            sync::for_each(plane.rows.iter_mut().zip(spans), |(row, span)| {
                let pairs = row.chunks_exact_mut(texel.bytes()).skip(span.start).zip(&span.texels);
                for (bytes, top) in pairs.filter(|(_, top)| top.w > 0.0) {
                    let mut samples = top.as_dvec4();
                    if top.w < 1.0 {
                        let below = color::to_working(texel, color::read(texel, bytes), self.blends_light);
                        let blended = color::to_working(texel, samples, self.blends_light) + below * (1.0 - samples.w);
                        samples = color::from_working(texel, blended, self.blends_light);
                    }
                    color::write(texel, samples, bytes);
                }
            });
        }
    }
}

/// Reads a layer as the texels of one of the base's planes.
struct Reader<'a> {
    layer: Plane<'a>,
    blend: Blend,
}

impl Reader<'_> {
    fn span(&self, y: u32, plane: &PlaneFormat, convert: impl Fn(DVec3) -> DVec3) -> Span {
        let spacing = DVec2::new((1 << plane.shift.x).into(), (1 << plane.shift.y).into());
        let rows = Vec::from_iter(cover(plane.origin.y + f64::from(y) * spacing.y, spacing.y, self.layer.size.height));
        let touched = rows.iter().filter_map(|&(y, _)| self.touched_columns(y));
        let Some((first, last)) = touched.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))) else {
            return Span { start: 0, texels: Vec::new() };
        };
        // A chroma sample on a pixel's centre takes in half of the pixel before.
        let last = last.div_ceil(1 << plane.shift.x).min(plane.size(self.layer.size).width - 1);
        let first = first >> plane.shift.x;
        let texel = |x: u32| {
            let mut sum = DVec4::ZERO;
            for (x, across) in cover(plane.origin.x + f64::from(x) * spacing.x, spacing.x, self.layer.size.width) {
                sum += rows.iter().map(|&(y, down)| self.premultiplied(x, y) * across * down).sum::<DVec4>();
            }
            if sum.w > 0.0 { convert(sum.xyz() / sum.w).extend(sum.w).as_vec4() } else { Vec4::ZERO }
        };
        Span { start: first as usize, texels: (first..=last).map(texel).collect() }
    }

    /// The first and the last column of a row that are not wholly transparent.
    fn touched_columns(&self, y: u32) -> Option<(u32, u32)> {
        let texel = self.layer.texel;
        let alpha_at = texel.colors() * texel.depth.bytes();
        let is_touched = |pixel: &[u8]| pixel[alpha_at..].iter().any(|&byte| byte != 0);
        let pixels = || self.layer.row(y).chunks_exact(texel.bytes());
        Some((pixels().position(is_touched)? as u32, pixels().rposition(is_touched)? as u32))
    }

    fn premultiplied(&self, x: u32, y: u32) -> DVec4 {
        let texel = self.layer.texel;
        let samples = color::read(texel, &self.layer.row(y)[x as usize * texel.bytes()..]);
        let color = if texel.colors() == 1 { samples.xxx() } else { samples.xyz() };
        let color = match (self.blend.layer, self.blend.base) {
            (Values::Light, Values::Srgb) => color.map(|light| linear_to_srgb(light.clamp(0.0, 1.0))),
            (Values::Srgb, Values::Light) => color.map(srgb_to_linear),
            _ => color,
        };
        // A filter's negative lobes take a float's alpha past its range.
        let alpha = samples.w.clamp(0.0, 1.0);
        if alpha > 0.0 { (color * alpha).extend(alpha) } else { DVec4::ZERO }
    }
}

/// The pixels under a texel that is `width` pixels wide, each with its share of it. There are `count` in all.
fn cover(center: f64, width: f64, count: u32) -> impl Iterator<Item = (u32, f64)> {
    let low = center - width / 2.0;
    let high = center + width / 2.0;
    ((low + 0.5).floor() as i64..(high + 0.5).ceil() as i64).map(move |pixel| {
        let overlap = high.min(pixel as f64 + 0.5) - low.max(pixel as f64 - 0.5);
        (pixel.clamp(0, i64::from(count) - 1) as u32, overlap / width)
    })
}

/// The samples that stand for an RGB colour in one plane of a format.
fn in_plane(rgb: DVec3, format: PixelFormat, plane: usize) -> DVec3 {
    match format {
        PixelFormat::Yuv(yuv) => {
            let [y, u, v] = yuv.codes(rgb.into()).map(|code| code / f64::from((1_u32 << yuv.bits) - 1));
            // The second plane of NV12 has both U and V.
            [DVec3::splat(y), DVec3::new(u, v, 0.0), DVec3::splat(v)][plane]
        }
        PixelFormat::Packed(channels, _) if channels.count() < 3 => DVec3::splat(rgb.dot(LUMA)),
        _ => rgb,
    }
}
