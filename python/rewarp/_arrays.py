"""From arrays of any layout to the frames that the library warps, and back."""

import functools
import os
import warnings
from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._options import Given

Array = NDArray[Any]

# Looking a name up is several times quicker than asking NumPy for it.
_TYPE_NAMES = {np.dtype(code): np.dtype(code).name for code in "u1 u2 u4 u8 i1 i2 i4 i8 f2 f4 f8".split()}
# With any of these, one or three channels are grey or RGB, and not just numbers.
_COLOR_OPTIONS = frozenset(("content", "background", "light", "depth"))
# With any of these, a pixel's channels have to be warped together.
_PIXEL_OPTIONS = _COLOR_OPTIONS - {"content"}


class SupportsDLPack(Protocol):
    def __dlpack__(self) -> Any: ...


Image = ArrayLike | SupportsDLPack


class RewarpWarning(UserWarning):
    """A doubt about the options, or something that a conversion could not keep."""


def as_array(image: Any) -> Array:
    if isinstance(image, np.ndarray):
        return np.asarray(image)
    if hasattr(image, "__dlpack__") and not hasattr(image, "__array__"):
        return np.from_dlpack(image)
    if isinstance(image, (list, tuple)) and image and hasattr(image[0], "__dlpack__"):
        return np.stack([as_array(item) for item in image])
    if isinstance(image, (str, os.PathLike)):
        raise TypeError("the image must be an array, not a path: rewarp.convert works on files")
    return np.asarray(image)


class Layout:
    """What an array's axes are. `view` turns any such array into items x rows x columns x channels."""

    __slots__ = ("has_channels", "is_batch", "is_planar")

    def __init__(self, array: Array, channel_axis: int | None, batch: bool) -> None:
        self.is_batch = batch or array.ndim == 4 or (array.ndim == 3 and channel_axis is None)
        item_axes = array.ndim - self.is_batch
        if item_axes not in (2, 3) or (channel_axis is None and item_axes == 3):
            raise ValueError(
                f"an image has rows, columns and perhaps channels, and a batch has one more axis in front; "
                f"the shape {array.shape} is neither"
            )
        if array.size == 0 and 0 in array.shape[self.is_batch :]:
            raise ValueError(f"the image is empty: its shape is {array.shape}")
        self.has_channels = item_axes == 3
        self.is_planar = channel_axis in (0, -3) or (channel_axis == 1 and self.is_batch)
        if not self.is_planar and channel_axis not in (None, -1, 2, array.ndim - 1):
            raise ValueError(f"`channel_axis` must be the first axis of an image or the last, not {channel_axis}")

    def view(self, array: Array, is_batch: bool) -> Array:
        items = array if is_batch else array[None]
        if items.ndim == 3:
            return items[..., None]
        return items.transpose(0, 2, 3, 1) if self.is_planar else items

    def shape(self, height: int, width: int, channels: int) -> tuple[int, ...]:
        """The shape of one result. A grey image gains an axis if it gains alpha."""
        if channels == 1 and not self.has_channels:
            return (height, width)
        return (channels, height, width) if self.is_planar else (height, width, channels)


def source_size(image: Image, channel_axis: int | None) -> tuple[int, int]:
    array = as_array(image)
    layout = Layout(array, channel_axis, False)
    _, height, width, _ = layout.view(array, layout.is_batch).shape
    return width, height


def _has_tight_rows(items: Array) -> bool:
    """Whether the library can work on each item where it lies."""
    if items.flags.c_contiguous:
        return True
    _, height, width, channels = items.shape
    _, row_step, pixel_step, sample_step = items.strides
    pixel_bytes = channels * items.itemsize
    return (
        (channels == 1 or sample_step == items.itemsize)
        and (width == 1 or pixel_step == pixel_bytes)
        and (height == 1 or row_step >= width * pixel_bytes)
    )


def _stored(array: Array) -> Array:
    """The array in a type that the library has."""
    if array.dtype in _TYPE_NAMES:
        return array
    if array.dtype == np.bool_:
        return array.view(np.uint8)
    native = array.dtype.newbyteorder("=")
    if native not in _TYPE_NAMES:
        raise TypeError(f"an image must hold integers, floats or booleans, not {array.dtype}")
    return array.astype(native)


def _may_split(given: Given, alpha: bool) -> bool:
    """Whether warping each channel as an image of its own gives the same result."""
    return not alpha and not any(
        name in _PIXEL_OPTIONS
        or (name == "fill" and "," in value)
        or (name == "content" and value == "picture")
        or (name == "nodata" and not any(other == "content" for other, _ in given))
        for name, value in given
    )


def _target(out: Any, shape: tuple[int, ...], dtype: np.dtype[Any]) -> Array:
    target = as_array(out)
    if target is not out and not np.may_share_memory(target, as_array(out)):
        raise TypeError(f"`out` must be an array, or share its memory as one, and {type(out).__name__} does not")
    if target.dtype != dtype:
        raise TypeError(f"`out` holds {target.dtype}, but the result is {dtype}")
    if target.shape != shape:
        raise ValueError(f"`out` has the shape {target.shape}, but the result has {shape}")
    if not target.flags.writeable:
        raise ValueError("`out` is read-only")
    return target


class Call:
    """The common options of a call, and how its arrays are laid out."""

    __slots__ = ("alpha", "batch", "channel_axis", "given", "is_color", "settings")

    def __init__(self, given: Given, channel_axis: int | None, alpha: bool, batch: bool) -> None:
        self.given = given
        self.settings = _core.Settings(given)
        self.is_color = not _COLOR_OPTIONS.isdisjoint(dict(given))
        self.channel_axis = channel_axis
        self.alpha = bool(alpha)
        self.batch = bool(batch)

    def __reduce__(self) -> tuple[Any, ...]:
        return Call, (self.given, self.channel_axis, self.alpha, self.batch)

    def run(self, maps: _core.Map | Sequence[_core.Map], image: Image, out: Any) -> Array:
        """Warps an image or a batch by one map, or by a list with a map for each result."""
        array = as_array(image)
        if out is None and isinstance(maps, _core.Map) and self._is_one_frame(array):
            return self._run_frame(maps, array)
        if array.dtype == np.bool_ and ("content", "labels") not in self.given:
            # Nothing lies between true and false.
            as_labels = Call([*self.given, ("content", "labels")], self.channel_axis, self.alpha, self.batch)
            return as_labels.run(maps, array, out)
        stored = _stored(array)
        layout = Layout(array, self.channel_axis, self.batch)
        sources = layout.view(stored, layout.is_batch)
        # Channels that come first are warped one by one, which needs no copy.
        is_split = not _has_tight_rows(sources) and _has_tight_rows(sources[..., :1])
        is_split = is_split and _may_split(self.given, self.alpha)
        warps = self._prepare(maps, sources, is_split, layout.is_batch)

        height, width, channels, type_name = warps[0].output
        dtype = array.dtype if type_name == _TYPE_NAMES[stored.dtype] else np.dtype(type_name)
        shape = layout.shape(height, width, sources.shape[3] if is_split else channels)
        count = len(sources) if layout.is_batch else len(warps)
        is_stack = layout.is_batch or not isinstance(maps, _core.Map)
        shape = (count, *shape) if is_stack else shape
        result = np.empty(shape, dtype) if out is None else _target(out, shape, dtype)

        targets = layout.view(result.view(np.uint8) if dtype == np.bool_ else result, is_stack)
        is_direct = dtype.isnative and _has_tight_rows(targets[..., :1] if is_split else targets)
        if out is not None and np.may_share_memory(result, stored):
            is_direct = False
        drafts = targets if is_direct else _draft(targets.shape, type_name, is_split)
        if not is_split and not _has_tight_rows(sources):
            sources = np.ascontiguousarray(sources)
        tasks = [(warps[item % len(warps)], sources[item % len(sources)], drafts[item]) for item in range(count)]
        if is_split:
            planes = [slice(channel, channel + 1) for channel in range(sources.shape[3])]
            tasks = [(warp, source[..., one], draft[..., one]) for warp, source, draft in tasks for one in planes]
        _core.run(self.settings, tasks)
        if not is_direct:
            targets[...] = drafts
        return result

    def _is_one_frame(self, array: Array) -> bool:
        is_one_image = array.ndim in (2, 3) and self.channel_axis == -1 and not self.batch
        return is_one_image and array.flags.c_contiguous and array.dtype in _TYPE_NAMES and array.size > 0

    def _run_frame(self, map: _core.Map, frame: Array) -> Array:
        """The usual case, with none of the work on layouts, which would show in the time of a small image."""
        is_grey = frame.ndim == 2
        if is_grey:
            frame = frame[..., None]
        height, width, channels = frame.shape
        warp = map.prepare(
            self.settings, (height, width, channels, _TYPE_NAMES[frame.dtype], self.is_color, self.alpha)
        )
        _warn(warp)
        height, width, channels, type_name = warp.output
        if is_grey and channels == 1:
            result = np.empty((height, width), type_name)
            target = result[..., None]
        else:
            result = target = np.empty((height, width, channels), type_name)
        _core.run(self.settings, [(warp, frame, target)])
        return result

    def _prepare(
        self, maps: _core.Map | Sequence[_core.Map], sources: Array, is_split: bool, is_batch: bool
    ) -> list[_core.Warp]:
        count, height, width, channels = sources.shape
        frame = (height, width, 1 if is_split else channels, _TYPE_NAMES[sources.dtype], self.is_color, self.alpha)
        if isinstance(maps, _core.Map):
            warps = [maps.prepare(self.settings, frame)]
        elif not maps or (is_batch and len(maps) != count):
            raise ValueError(f"there are {len(maps)} maps for {count} images")
        else:
            warps = [each.prepare(self.settings, frame) for each in maps]
            sizes = sorted({warp.output[1::-1] for warp in warps})
            if len(sizes) > 1:
                raise ValueError(
                    f"the maps make different sizes, such as {sizes[0]} and {sizes[1]}: give them a `size`"
                )
        for warp in warps:
            _warn(warp)
        return warps


def call_with(given: Given, channel_axis: int | None, alpha: bool, batch: bool) -> Call:
    """Like `Call`, which a loop over small images would otherwise make again and again."""
    key = (tuple(given), channel_axis, alpha, batch)
    try:
        hash(key)
    except TypeError:
        return Call(given, channel_axis, alpha, batch)
    return _known_call(*key)


@functools.lru_cache(16)
def _known_call(given: tuple[tuple[str, Any], ...], channel_axis: int | None, alpha: bool, batch: bool) -> Call:
    return Call(list(given), channel_axis, alpha, batch)


def _warn(warp: _core.Warp) -> None:
    for message in warp.warnings:
        # The user's line lies behind this function, two methods of Call, and the function that they called.
        warnings.warn(message, RewarpWarning, stacklevel=5)


def _draft(shape: tuple[int, ...], type_name: str, is_split: bool) -> Array:
    """Room for results that cannot be written where they belong."""
    count, height, width, channels = shape
    if is_split:
        return np.empty((count, channels, height, width), type_name).transpose(0, 2, 3, 1)
    return np.empty(shape, type_name)
