//! What the conformal maps share: the two images' sizes, and a step that runs either way.

use std::any::Any;
use std::fmt::Debug;
use std::sync::Arc;

use glam::DVec2;

use crate::map::shader::Program;
use crate::map::step::{Mapped, Step};
use crate::map::surface::{Seams, Surface};
use crate::map::{OUTLINE_SLACK, OutputSize};
use crate::option::{OptionInfo, options};
use crate::{Error, Rect, Result, Size};

/// A map between a shape in a picture and a plain image, in the pixels of each.
pub(super) trait Bijection: Debug + Send + Sync + 'static {
    const NAME: &str;
    /// Whether points outside the outline have an image too.
    const EXTENDS: bool = false;

    fn to_shape(&self, point: DVec2) -> Mapped;
    fn to_plain(&self, point: DVec2) -> Mapped;
    fn to_shape_program(&self) -> Program;
    fn to_plain_program(&self) -> Program;
    fn describe(&self) -> String;

    /// [`to_plain`](Self::to_plain) for a single point, which can afford to undo [`to_shape`](Self::to_shape) exactly.
    fn point_to_plain(&self, point: DVec2) -> Mapped {
        self.to_plain(point)
    }

    /// How the plain image's edges join up.
    fn plain_seams(&self) -> Seams {
        Seams::Flat
    }
}

/// The options that every conformal map has.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Direction {
    pub inverse: bool,
    pub size: OutputSize,
}

/// The box around a shape.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bounds {
    pub low: DVec2,
    pub high: DVec2,
}

impl Bounds {
    pub(super) fn of(points: impl IntoIterator<Item = DVec2>) -> Self {
        let empty = Self { low: DVec2::INFINITY, high: DVec2::NEG_INFINITY };
        points.into_iter().fold(empty, |Self { low, high }, point| Self { low: low.min(point), high: high.max(point) })
    }

    /// The box that reaches `extent` to each side of the origin.
    pub(super) fn around(extent: DVec2) -> Self {
        Self { low: -extent, high: extent }
    }

    pub(super) fn moved(self, offset: DVec2) -> Self {
        Self { low: self.low + offset, high: self.high + offset }
    }

    /// The sides of a picture that holds the box, with as much room after it as before.
    pub(super) fn canvas(self) -> DVec2 {
        (self.high + self.low.max(DVec2::ZERO) + 1.0 - 1e-6).ceil().max(DVec2::ONE)
    }
}

/// The sizes of the two images.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sizes {
    pub picture: Size,
    pub plain: Size,
    inverse: bool,
}

impl Direction {
    pub(super) fn options<T: Any + AsMut<Self>>() -> Vec<OptionInfo> {
        options! { |map: T|
            /// Draw the whole source into the shape instead; the other options place it, and `size` is the canvas
            "inverse" => map.as_mut().inverse;
            "size" => map.as_mut().size, output_size;
        }
    }

    /// The size of the picture that holds the shape. An inverse map draws it, by default with the sides `natural`.
    pub(super) fn picture(self, input: Size, natural: DVec2) -> Result<Size> {
        if self.inverse { self.size.resolve(natural) } else { Ok(input) }
    }

    /// The picture's size, and the centre of a shape with these `bounds` about it: by default, the picture's middle.
    pub(super) fn place(self, input: Size, center: Option<DVec2>, bounds: Bounds) -> Result<(Size, DVec2)> {
        let centered = Bounds { low: DVec2::ZERO, high: 2.0 * bounds.high.max(-bounds.low) };
        let picture = self.picture(input, center.map_or(centered, |center| bounds.moved(center)).canvas())?;
        Ok((picture, center.unwrap_or(picture.center())))
    }

    /// Adds the plain image's size. A forward map draws it, by default `span` from first pixel centre to last.
    pub(super) fn sizes(self, input: Size, picture: Size, span: DVec2) -> Result<Sizes> {
        let plain = if self.inverse { input } else { self.size.resolve(span.max(DVec2::ONE) + 1.0)? };
        if plain.width.min(plain.height) < 2 {
            let which = if self.inverse { "source" } else { "output" };
            return Err(Error::invalid(format!("the {which} is {plain}, but this map needs at least 2 pixels a side")));
        }
        Ok(Sizes { picture, plain, inverse: self.inverse })
    }
}

impl Sizes {
    /// The step that runs `map` in the chosen direction. `bounds` holds the shape, in the picture's pixels.
    pub(super) fn step(self, map: impl Bijection, bounds: Bounds, mut warnings: Vec<String>) -> Arc<dyn Step> {
        let (low, high) = Rect::from(self.picture).edges();
        if bounds.high.cmplt(low).any() || bounds.low.cmpgt(high).any() {
            warnings.push(format!("the shape lies wholly outside the {} picture", self.picture));
        }
        Arc::new(Directed { map, sizes: self, warnings })
    }
}

#[derive(Debug)]
struct Directed<B> {
    map: B,
    sizes: Sizes,
    warnings: Vec<String>,
}

impl<B: Bijection> Step for Directed<B> {
    fn output_size(&self) -> Size {
        if self.sizes.inverse { self.sizes.picture } else { self.sizes.plain }
    }

    fn to_source(&self, point: DVec2) -> Option<Mapped> {
        Some(if self.sizes.inverse { self.map.to_plain(point) } else { self.map.to_shape(point) })
    }

    fn to_output(&self, point: DVec2) -> Result<Option<DVec2>> {
        let mapped = if self.sizes.inverse { self.map.to_shape(point) } else { self.map.point_to_plain(point) };
        Ok((B::EXTENDS || mapped.margin >= -OUTLINE_SLACK).then_some(mapped.position))
    }

    fn program(&self) -> Program {
        if self.sizes.inverse { self.map.to_plain_program() } else { self.map.to_shape_program() }
    }

    fn describe(&self) -> String {
        let Sizes { picture, plain, inverse } = self.sizes;
        let (flag, from, to) = if inverse { (" `inverse`", plain, picture) } else { ("", picture, plain) };
        format!("{}{flag}: {from} to {to}, {}", B::NAME, self.map.describe())
    }

    fn warnings(&self) -> Vec<String> {
        self.warnings.iter().map(|warning| format!("{}: {warning}", B::NAME)).collect()
    }

    fn surface(&self) -> Option<Surface> {
        self.sizes.inverse.then(|| Surface::whole(self.sizes.plain, self.map.plain_seams()))
    }

    fn fills_output(&self) -> bool {
        self.sizes.inverse
    }
}

/// Gives a builder with a `direction` field its `inverse` and `size`, and makes it a map.
macro_rules! directed {
    ($builder:ident) => {
        impl $builder {
            /// Maps the other way: the whole source is drawn into the shape, and the other options place the shape
            /// in the output.
            pub fn inverse(mut self, inverse: bool) -> Self {
                self.direction.inverse = inverse;
                self
            }

            /// The size of the output. For the inverse map it is only the canvas, and does not scale the shape.
            pub fn size(mut self, size: impl Into<$crate::map::OutputSize>) -> Self {
                self.direction.size = size.into();
                self
            }
        }

        impl AsMut<Direction> for $builder {
            fn as_mut(&mut self) -> &mut Direction {
                &mut self.direction
            }
        }

        impl From<$builder> for $crate::Map {
            fn from(options: $builder) -> Self {
                Self::new(options)
            }
        }
    };
}
pub(super) use directed;
