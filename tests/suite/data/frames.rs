//! Frames as containers, and the values that they hold.

use rewarp::{Rect, SampleValue, Subsampling, Yuv};

use super::*;

#[test]
fn a_frame_takes_over_a_vec_and_its_clone_is_a_copy() {
    let samples = vec![0.5_f32; 6 * 4 * 3];
    let address = samples.as_ptr().addr();
    let mut frame = Frame::from_vec(Size::new(6, 4), PixelFormat::RGB32F, samples).unwrap();
    assert_eq!(frame.bytes().as_ptr().addr(), address);

    let copy = frame.clone();
    frame.bytes_mut().fill(0);
    assert_eq!(bytemuck::cast_slice::<_, f32>(copy.bytes()), [0.5; 72]);

    let short = Frame::from_vec(Size::new(6, 4), PixelFormat::RGB32F, vec![0_u8; 72]).unwrap_err();
    assert!(short.to_string().contains("288 bytes, not 72"), "{short}");
    assert!(Frame::new(Size::new(1, 1), PixelFormat::Bands { count: 0, sample: SampleType::U8 }).is_err());
}

#[test]
fn rows_and_planes_leave_out_the_padding() {
    let format = PixelFormat::Yuv(Yuv::new(Subsampling::Yuv420));
    let mut frame = Frame::from_vec(Size::new(4, 2), format, Vec::from_iter(0..12_u8)).unwrap();
    assert_eq!(Vec::from_iter(frame.planes()), [&[0, 1, 2, 3, 4, 5, 6, 7][..], &[8, 9], &[10, 11]]);
    assert_eq!(Vec::from_iter(frame.rows(0)), [[0, 1, 2, 3], [4, 5, 6, 7]]);

    let right = Rect::new(2, 0, 2, 2);
    let part = frame.view().crop(right).unwrap();
    assert_eq!(Vec::from_iter(part.rows(0)), [[2, 3], [6, 7]]);
    assert_eq!(Vec::from_iter(part.planes().map(|(bytes, stride)| (bytes[0], stride))), [(2, 4), (9, 2), (11, 2)]);

    frame.view_mut().crop(right).unwrap().rows_mut(0).for_each(|row| row.fill(99));
    frame.rows_mut(2).for_each(|row| row.reverse());
    assert_eq!(frame.bytes(), [0, 1, 99, 99, 4, 5, 99, 99, 8, 9, 11, 10]);
}

#[test]
fn values_keep_every_bit_of_their_text() {
    for text in ["0", "-1000", "18446744073709551615", "-9223372036854775807", "0.1", "-3.4028235e38", "nan", "-inf"] {
        assert_eq!(text.parse::<SampleValue>().unwrap().to_string(), text);
    }
    assert_eq!("255.0".parse::<SampleValue>().unwrap(), SampleValue::from(255_u8));
    assert_eq!("NaN".parse::<SampleValue>().unwrap(), SampleValue::from(f32::NAN));
    assert_ne!(SampleValue::from(u64::MAX), SampleValue::from(u64::MAX - 1));
    assert!("air".parse::<SampleValue>().is_err());
}
