//! The library's frames and warps, as a caller uses them.

use image::{DynamicImage, GrayImage, Luma};
use rewarp::map::{Pano, Projection, Rotate};
use rewarp::{
    Backend, Channels, Depth, Error, Frame, FrameView, FrameViewMut, Options, PixelFormat, Size, Source, Subsampling,
    Yuv,
};

use crate::support::*;

#[test]
fn padded_and_unaligned_memory_is_read_and_written_in_place() {
    const FORMAT: PixelFormat = PixelFormat::Packed(Channels::Rgb, Depth::U16);
    for (backend, width) in BACKENDS.into_iter().flat_map(|backend| [1, 63, 65].map(|width| (backend, width))) {
        let size = Size::new(width, 9);
        let source =
            paint(size, Channels::Rgb, Depth::U16, |x, y, channel| f64::from(x * 900 + y * 70) + channel as f64);
        let (row, stride) = (width as usize * 6, width as usize * 6 + 5);
        let (mut padded, mut written) = (vec![0xee; 1 + 8 * stride + row], vec![0xee; 1 + 8 * stride + row]);
        FrameViewMut::with_strides(size, FORMAT, [(&mut padded[1..], stride)])
            .unwrap()
            .copy_from(&source.view())
            .unwrap();

        let turn = engine(backend).prepare(Rotate::new(180.0), size, FORMAT, &Options::new()).unwrap();
        let target = FrameViewMut::with_strides(size, FORMAT, [(&mut written[1..], stride)]).unwrap();
        turn.run(FrameView::with_strides(size, FORMAT, [(&padded[1..], stride)]).unwrap(), target).unwrap();

        let got = FrameView::with_strides(size, FORMAT, [(&written[1..], stride)]).unwrap().to_frame().unwrap();
        let wanted =
            paint(size, Channels::Rgb, Depth::U16, |x, y, channel| pixel(&source, width - 1 - x, 8 - y)[channel]);
        assert_eq!(max_difference(&got, &wanted), 0.0, "{backend:?} {width}");
        assert!(written[1..].chunks(stride).all(|line| line[row..].iter().all(|&byte| byte == 0xee)));
    }
}

#[test]
fn image_types_convert_in_and_out() {
    let photo = GrayImage::from_fn(5, 3, |x, y| Luma([(10 * x + y) as u8]));
    let wanted = image::imageops::rotate90(&photo);
    let source = FrameView::try_from(&photo).unwrap();
    let turn =
        engine(Backend::Cpu).prepare(Rotate::new(90.0), source.size(), source.format(), &Options::new()).unwrap();
    let mut turned = GrayImage::new(3, 5);
    turn.run(source.clone(), FrameViewMut::try_from(&mut turned).unwrap()).unwrap();
    assert_eq!(turned, wanted);
    assert_eq!(DynamicImage::try_from(&turn.apply(source).unwrap()).unwrap(), DynamicImage::from(wanted));

    for (&channels, &depth) in
        Channels::ALL.iter().flat_map(|channels| Depth::ALL.iter().map(move |depth| (channels, depth)))
    {
        let frame = paint(Size::new(3, 2), channels, depth, |x, y, _| (x + 3 * y).into());
        let back = FrameView::try_from(&DynamicImage::try_from(&frame).unwrap()).unwrap().to_frame().unwrap();
        assert_eq!((back.format().depth(), back.format().has_alpha()), (depth, channels.has_alpha()));
        assert!(pixel(&back, 2, 1).iter().all(|&sample| sample == 5.0));
    }
}

#[test]
fn strips_and_updates_give_what_a_new_warp_gives() {
    let source = paint(Size::new(150, 150), Channels::Grey, Depth::U8, |x, y, _| ((x * y) % 251).into());
    for backend in BACKENDS {
        let mut turn =
            engine(backend).prepare(Rotate::new(5.0), source.size(), source.format(), &Options::new()).unwrap();
        turn.update(Rotate::new(40.0)).unwrap();
        assert!(turn.update(Rotate::new(f64::NAN)).is_err());
        let (size, shared) = (turn.output_size(), Source::new(&source));
        let mut out = Frame::new(size, turn.output_format()).unwrap();
        for (first, rows) in (0..).step_by(37).zip(out.bytes_mut().chunks_mut(37 * size.width as usize)) {
            let strip = Size::new(size.width, rows.len() as u32 / size.width);
            turn.run_rows(&shared, first, FrameViewMut::new(strip, PixelFormat::GREY8, rows).unwrap()).unwrap();
        }
        assert_eq!(
            max_difference(&out, &warp(backend, Rotate::new(40.0), &source, &Options::new())),
            0.0,
            "{backend:?}"
        );
    }
}

#[test]
fn a_warp_that_has_run_often_gives_what_a_new_one_gives() {
    let cube = |yaw| Pano::new(Projection::Equirect, Projection::Cubemap).yaw(yaw).pitch(20.0).face_size(90);
    let mut rng = fastrand::Rng::with_seed(3);
    for format in [PixelFormat::RGB8, PixelFormat::Yuv(Yuv::new(Subsampling::Yuv420))] {
        let mut source = Frame::new(Size::new(400, 200), format).unwrap();
        let mut worn = engine(Backend::Cpu).prepare(cube(0.0), source.size(), format, &Options::new()).unwrap();
        let mut out = Frame::new(worn.output_size(), worn.output_format()).unwrap();
        for yaw in [10.0, 50.0] {
            worn.update(cube(yaw)).unwrap();
            // The second run keeps its mesh, and the third reads it.
            for run in 1..=3 {
                rng.fill(source.bytes_mut());
                worn.run(&source, &mut out).unwrap();
                let fresh = warp(Backend::Cpu, cube(yaw), &source, &Options::new());
                assert!(out.bytes() == fresh.bytes(), "{format:?}, yaw {yaw}, run {run}");
            }
        }
    }
}

#[test]
fn wrong_frames_are_errors() {
    let size = Size::new(8, 8);
    let turn = engine(Backend::Cpu).prepare(Rotate::new(90.0), size, PixelFormat::RGB8, &Options::new()).unwrap();
    let frame = |width, format| Frame::new(Size::new(width, 8), format).unwrap();
    let right = frame(8, PixelFormat::RGB8);
    for mut wrong in [frame(9, PixelFormat::RGB8), frame(8, PixelFormat::RGBA8)] {
        assert!(matches!(turn.apply(&wrong), Err(Error::Invalid(_))));
        assert!(matches!(turn.run(&right, &mut wrong), Err(Error::Invalid(_))));
    }
    assert!(turn.run_rows(&Source::new(&right), u32::MAX, &mut frame(8, PixelFormat::RGB8)).is_err());
    assert!(FrameView::new(size, PixelFormat::RGB8, &[0; 191]).is_err());
    assert!(FrameView::with_strides(size, PixelFormat::GREY8, [(&[0; 64][..], 7)]).is_err());
    assert!(FrameView::with_strides(size, PixelFormat::GREY8, [(&[0; 64][..], usize::MAX)]).is_err());
    assert!(Frame::new(Size::new(0, 4), PixelFormat::GREY8).is_err());
    assert!(matches!(Frame::new(Size::new(u32::MAX, u32::MAX), PixelFormat::RGB32F), Err(Error::Limit(_))));
}
