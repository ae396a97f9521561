//! Conversions to and from the types of the `image` crate.

use std::any::TypeId;
use std::ops::{Deref, DerefMut};

use bytemuck::Pod;
use image::{DynamicImage, ImageBuffer, Pixel};

use super::{Channels, Depth, Frame, FrameView, FrameViewMut, PixelFormat, Size};
use crate::{Error, Result};

/// The size and format of a buffer, and the number of samples that it uses.
fn shape<P: Pixel<Subpixel: Pod>>((width, height): (u32, u32)) -> Result<(Size, PixelFormat, usize)> {
    let depths =
        [(TypeId::of::<u8>(), Depth::U8), (TypeId::of::<u16>(), Depth::U16), (TypeId::of::<f32>(), Depth::F32)];
    let depth = depths.into_iter().find_map(|(id, depth)| (id == TypeId::of::<P::Subpixel>()).then_some(depth));
    let channels = Channels::ALL.iter().find(|channels| channels.count() == usize::from(P::CHANNEL_COUNT));
    let (Some(&channels), Some(depth)) = (channels, depth) else {
        return Err(Error::Unsupported("pixels must have 1 to 4 channels of u8, u16 or f32".into()));
    };
    let size = Size::new(width, height);
    Ok((size, PixelFormat::Packed(channels, depth), size.pixels() as usize * channels.count()))
}

impl<'a, P, C> TryFrom<&'a ImageBuffer<P, C>> for FrameView<'a>
where
    P: Pixel<Subpixel: Pod>,
    C: Deref<Target = [P::Subpixel]>,
{
    type Error = Error;

    fn try_from(image: &'a ImageBuffer<P, C>) -> Result<Self> {
        let (size, format, samples) = shape::<P>(image.dimensions())?;
        Self::new(size, format, bytemuck::cast_slice(&image.as_raw()[..samples]))
    }
}

impl<'a, P, C> TryFrom<&'a mut ImageBuffer<P, C>> for FrameViewMut<'a>
where
    P: Pixel<Subpixel: Pod>,
    C: DerefMut<Target = [P::Subpixel]>,
{
    type Error = Error;

    fn try_from(image: &'a mut ImageBuffer<P, C>) -> Result<Self> {
        let (size, format, samples) = shape::<P>(image.dimensions())?;
        Self::new(size, format, bytemuck::cast_slice_mut(&mut (**image)[..samples]))
    }
}

impl<'a> TryFrom<&'a DynamicImage> for FrameView<'a> {
    type Error = Error;

    fn try_from(image: &'a DynamicImage) -> Result<Self> {
        match image {
            DynamicImage::ImageLuma8(image) => image.try_into(),
            DynamicImage::ImageLumaA8(image) => image.try_into(),
            DynamicImage::ImageRgb8(image) => image.try_into(),
            DynamicImage::ImageRgba8(image) => image.try_into(),
            DynamicImage::ImageLuma16(image) => image.try_into(),
            DynamicImage::ImageLumaA16(image) => image.try_into(),
            DynamicImage::ImageRgb16(image) => image.try_into(),
            DynamicImage::ImageRgba16(image) => image.try_into(),
            DynamicImage::ImageRgb32F(image) => image.try_into(),
            DynamicImage::ImageRgba32F(image) => image.try_into(),
            other => Err(Error::Unsupported(format!("{:?} pixels are not supported", other.color()))),
        }
    }
}

/// Copies the pixels. Float grey becomes float RGB, since `DynamicImage` has no such variant.
impl TryFrom<&Frame> for DynamicImage {
    type Error = Error;

    fn try_from(frame: &Frame) -> Result<Self> {
        fn buffer<P: Pixel<Subpixel: Pod>>(frame: &Frame) -> ImageBuffer<P, Vec<P::Subpixel>> {
            let mut image = ImageBuffer::new(frame.size().width, frame.size().height);
            image.copy_from_slice(bytemuck::cast_slice(frame.bytes()));
            image
        }
        let PixelFormat::Packed(channels, depth) = frame.format() else {
            return Err(Error::Unsupported(format!("the image crate cannot hold {}", frame.format())));
        };
        Ok(match (channels, depth) {
            (Channels::Grey, Depth::U8) => Self::ImageLuma8(buffer(frame)),
            (Channels::GreyAlpha, Depth::U8) => Self::ImageLumaA8(buffer(frame)),
            (Channels::Rgb, Depth::U8) => Self::ImageRgb8(buffer(frame)),
            (Channels::Rgba, Depth::U8) => Self::ImageRgba8(buffer(frame)),
            (Channels::Grey, Depth::U16) => Self::ImageLuma16(buffer(frame)),
            (Channels::GreyAlpha, Depth::U16) => Self::ImageLumaA16(buffer(frame)),
            (Channels::Rgb, Depth::U16) => Self::ImageRgb16(buffer(frame)),
            (Channels::Rgba, Depth::U16) => Self::ImageRgba16(buffer(frame)),
            (Channels::Rgb, Depth::F32) => Self::ImageRgb32F(buffer(frame)),
            (Channels::Rgba, Depth::F32) => Self::ImageRgba32F(buffer(frame)),
            (Channels::Grey, Depth::F32) => {
                let grey = buffer::<image::Luma<f32>>(frame);
                Self::ImageRgb32F(ImageBuffer::from_fn(grey.width(), grey.height(), |x, y| grey[(x, y)].to_rgb()))
            }
            (Channels::GreyAlpha, Depth::F32) => {
                let grey = buffer::<image::LumaA<f32>>(frame);
                Self::ImageRgba32F(ImageBuffer::from_fn(grey.width(), grey.height(), |x, y| grey[(x, y)].to_rgba()))
            }
        })
    }
}
