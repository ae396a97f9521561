"""Types, layouts, batches and `out`. A quarter turn moves pixels unchanged, so NumPy gives the expected result."""

import tracemalloc
from typing import Any

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from numpy.typing import NDArray

import rewarp

Array = NDArray[Any]


def turned(array: Array, axes: tuple[int, int] = (0, 1)) -> Array:
    return np.rot90(array, -1, axes)


@pytest.mark.parametrize("backend", ["cpu", "gpu"])
@pytest.mark.parametrize("dtype", "u1 u2 u4 u8 i1 i2 i4 i8 f2 f4 f8 ? >u2 >f4".split())
def test_every_type_and_number_of_channels_comes_back(rng: np.random.Generator, dtype: str, backend: Any) -> None:
    for shape in [(6, 9), (6, 9, 1), (6, 9, 4), (6, 9, 7), (1, 1, 2)]:
        image = rng.integers(0, 2 if dtype == "?" else 100, shape).astype(dtype)
        assert_array_equal(rewarp.rotate(image, angle=90, backend=backend), turned(image), strict=True)


def test_labels_keep_every_bit(rng: np.random.Generator) -> None:
    labels = rng.integers(2**60, 2**62, (20, 30))
    outside = 2**62 + 1
    result = rewarp.rotate(labels, angle=30, content="labels", fill=outside)
    assert result[0, 0] == outside
    assert set(result.flat) <= {*labels.flat, outside}


def test_views_of_any_strides(photo: Array) -> None:
    planar = photo.transpose(2, 0, 1).copy()
    wide = np.broadcast_to(photo[:1], photo.shape)
    for view in photo[::-1, ::2, ::-1], photo[::2, 3:11], photo[..., 1], planar.transpose(1, 2, 0), wide:
        assert_array_equal(rewarp.rotate(view, angle=90), turned(view))
    for view in planar, planar[::-1, 2:9], photo.transpose(2, 0, 1):
        assert_array_equal(rewarp.rotate(view, angle=90, channel_axis=0), turned(view, (1, 2)))


@pytest.mark.parametrize("dtype", ["u1", "f4"])
def test_channels_are_independent_unless_the_last_is_alpha(rng: np.random.Generator, dtype: str) -> None:
    image = (rng.random((20, 30, 4)) ** 8 * 255).astype(dtype)
    together = rewarp.rotate(image, angle=20)
    apart = np.dstack([rewarp.rotate(image[..., channel], angle=20) for channel in range(4)])
    assert_allclose(together, apart, atol=1 if dtype == "u1" else 1e-3)


def test_alpha_keeps_hidden_colours_out() -> None:
    cutout = np.zeros((8, 8, 4), np.uint8)
    cutout[:, :4] = (200, 0, 0, 255)
    cutout[:, 4:] = (0, 255, 0, 0)
    assert rewarp.resize(cutout, size=(1, 1), filter="bilinear", alpha=True)[0, 0, :3].tolist() == [200, 0, 0]
    assert rewarp.resize(cutout, size=(1, 1), filter="bilinear")[0, 0, 1] > 100
    assert rewarp.rotate(cutout[..., :3], angle=45, background="transparent")[0, 0].tolist() == [0, 0, 0, 0]


def test_a_fill_for_each_channel_in_either_layout(photo: Array) -> None:
    assert rewarp.rotate(photo, angle=45, fill=(1, 2, 3))[0, 0].tolist() == [1, 2, 3]
    planar = photo.transpose(2, 0, 1).copy()
    assert rewarp.rotate(planar, angle=45, fill=np.array([1, 2, 3]), channel_axis=0)[:, 0, 0].tolist() == [1, 2, 3]
    assert np.isnan(rewarp.rotate(planar.astype("f4"), angle=45, fill=np.nan, channel_axis=0)[:, 0, 0]).all()


@pytest.mark.parametrize("shape", [(11, 40, 80), (9, 40, 80, 3)])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_a_batch_has_the_bytes_of_its_images(rng: np.random.Generator, shape: tuple[int, ...], dtype: type) -> None:
    batch: Array = rng.integers(0, np.iinfo(dtype).max, shape).astype(dtype)
    level = rewarp.maps.pano(to="equirect", pitch=40, size=(60, 30))
    assert_array_equal(
        level(batch, batch=True, backend="cpu", threads=1), [level(each, backend="cpu") for each in batch]
    )


def test_batches(rng: np.random.Generator) -> None:
    batch = rng.integers(0, 256, (4, 8, 8, 3), np.uint8)
    assert_array_equal(rewarp.rotate(batch, angle=90), turned(batch, (1, 2)))
    assert_array_equal(rewarp.rotate(list(batch), angle=90), turned(batch, (1, 2)))
    assert_array_equal(rewarp.rotate(batch[..., 0], angle=90, batch=True), turned(batch[..., 0], (1, 2)))
    assert rewarp.resize(batch[:0], size=(2, 5)).shape == (0, 5, 2, 3)
    planar = batch.transpose(0, 3, 1, 2).copy()
    assert_array_equal(rewarp.rotate(planar, angle=90, channel_axis=1), turned(planar, (2, 3)))

    turns = [rewarp.maps.rotate(angle=90 * count) for count in range(4)]
    assert_array_equal(rewarp.warp(batch, turns), [np.rot90(item, -count) for count, item in enumerate(batch)])
    assert_array_equal(rewarp.warp(batch[0], turns), [np.rot90(batch[0], -count) for count in range(4)])
    with pytest.raises(ValueError, match="3 maps for 4 images"):
        rewarp.warp(batch, turns[:3])
    with pytest.raises(ValueError, match="different sizes"):
        rewarp.warp(batch[0], ["resize --scale 1", "resize --scale 2"])


def test_out_may_be_a_part_of_an_array_or_the_image_itself(photo: Array) -> None:
    canvas = np.full((40, 50, 3), 7, np.uint8)
    for place in np.s_[5:25, 10:40], np.s_[::-2, :30]:
        wanted = canvas.copy()
        wanted[place] = photo[::-1, ::-1]
        part = canvas[place]
        assert rewarp.rotate(photo, angle=180, out=part) is part
        assert_array_equal(canvas, wanted)
    same = photo.copy()
    assert_array_equal(rewarp.rotate(same, angle=180, out=same), photo[::-1, ::-1])


def test_targets_may_be_interleaved_but_not_overlap(rng: np.random.Generator) -> None:
    batch = rng.integers(0, 256, (4, 200, 300, 3), np.uint8)
    sheet = np.zeros((200, 4, 300, 3), np.uint8)
    rewarp.rotate(batch, angle=180, out=sheet.transpose(1, 0, 2, 3))
    assert_array_equal(sheet.transpose(1, 0, 2, 3), batch[:, ::-1, ::-1])
    for item_step in 0, 450:
        out = np.lib.stride_tricks.as_strided(sheet, batch.shape, (item_step, 3600, 3, 1), writeable=True)
        with pytest.raises(ValueError, match="overlaps"):
            rewarp.rotate(batch, angle=180, out=out)


@pytest.mark.parametrize("filter", ["bilinear", "catmull-rom", "lanczos3"])
def test_what_lies_round_a_crop_changes_nothing(rng: np.random.Generator, filter: Any) -> None:
    for channels, scale in (1, 0.6), (1, 1.3), (3, 0.6), (4, 1.0):
        canvas = np.full((90, 120, channels), np.nan, np.float32)
        crop = canvas[10:71, 20:97]
        crop[...] = rng.random(crop.shape)
        for turn in 0, 20:
            warp = rewarp.maps.affine(rotate=turn, scale=scale, translate=(0.3, 0.2)).prepare(filter=filter)
            assert_array_equal(warp(crop), warp(crop.copy()))


def test_a_wrong_out_is_refused(photo: Array) -> None:
    frozen = photo.copy()
    frozen.flags.writeable = False
    for out, error in [(photo[1:], ValueError), (frozen, ValueError), (photo * 1.0, TypeError), ([1], TypeError)]:
        with pytest.raises(error, match="`out`"):
            rewarp.rotate(photo, angle=0, out=out)


def test_contiguous_rows_are_not_copied() -> None:
    image = np.zeros((3, 600, 600), np.uint8)
    out = np.empty((3, 500, 500), np.uint8)
    tracemalloc.start()
    rewarp.rotate(image[:, 50:550, 50:550], angle=90, channel_axis=0, out=out)
    rewarp.rotate(image.reshape(600, 600, 3)[:500, :500], angle=90, out=out.reshape(500, 500, 3))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < out.nbytes / 10


def test_the_array_and_dlpack_protocols(photo: Array) -> None:
    class Tensor:
        def __init__(self, array: Array) -> None:
            self.array = array

        def __dlpack__(self, **options: Any) -> Any:
            return self.array.__dlpack__(**options)

        def __dlpack_device__(self) -> Any:
            return self.array.__dlpack_device__()

    class Picture:
        __array_interface__ = photo.__array_interface__

    images: list[Any] = [Tensor(photo), Picture(), photo.data, photo.tolist()]
    for image in images:
        assert_array_equal(rewarp.rotate(image, angle=90), turned(photo))
    out = np.empty((30, 20, 3), np.uint8)
    rewarp.rotate(photo, angle=90, out=Tensor(out))
    assert_array_equal(out, turned(photo))


@pytest.mark.parametrize(
    ("image", "error"),
    [
        (np.zeros(5), ValueError),
        (np.zeros((0, 5)), ValueError),
        (np.zeros((5, 5, 0)), ValueError),
        (np.zeros((1, 1, 2, 2, 1)), ValueError),
        (np.broadcast_to(np.uint8(0), (1, 2**21)), ValueError),
        (np.zeros((2, 2), complex), TypeError),
        (np.full((2, 2), "a"), TypeError),
        ("photo.jpg", TypeError),
        (None, TypeError),
    ],
)
def test_what_is_no_image_is_refused(image: Any, error: type[Exception]) -> None:
    with pytest.raises(error):
        rewarp.rotate(image, angle=10)
