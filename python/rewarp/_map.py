"""Maps as objects: chains, prepared warps, points and boxes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import Array, Call, Image, as_array, call_with, source_size
from ._options import ARRAY_OPTIONS, MAPS, Given, add, build, translate, unknown_keyword

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._functions import Common

Coordinates = NDArray[np.float64]
Direction = Literal["output", "source"]

# These describe an image's values or colours, so its mask does not take them.
_IMAGE_ONLY = ("content", "fill", "nodata", "background", "light", "depth")


class Sample(NamedTuple):
    """An image and its annotations after `Map.apply`. What was not given is None."""

    image: Array
    mask: Array | None
    points: Coordinates | None
    boxes: Coordinates | None


class Map:
    """A map, or a chain of maps that resamples once. It never changes, and can be pickled and shared between threads.

    `Map("pano", to="cubemap")` takes a map's name and its keywords, as the functions in `rewarp.maps` do, and
    `Map("pano --to cubemap")` takes the command's text. Call it on an array to warp that.
    """

    __slots__ = ("_core",)

    def __init__(self, map: str, /, **options: Any) -> None:
        if not isinstance(map, str):
            raise TypeError(f"a map is a Map or text, not {type(map).__name__}")
        info = MAPS.get(map.replace("_", "-"))
        if info is not None:
            self._core = build(info, translate(info.function, options, info.own))
        else:
            self._core = _core.Map.parse(map)
            self._core = self.replace(**options)._core

    @classmethod
    def _of(cls, core: _core.Map) -> Map:
        map = cls.__new__(cls)
        map._core = core
        return map

    def then(self, next: Map | str) -> Map:
        """The chain that applies `next` to this map's output."""
        return Map._of(self._core.then(core_of(next)))

    def replace(self, **options: Any) -> Map:
        """A copy with other values. Each keyword goes to the first map of the chain that has it."""
        chain = [MAPS[name].own for name in self._core.names()]
        given: Given = []
        for keyword, value in options.items():
            option = next((own[keyword] for own in chain if keyword in own), None)
            if option is None:
                raise unknown_keyword("replace", keyword, (known for own in chain for known in own))
            if value is not None:
                add(given, option, value)
        if len(given) > len(options):
            raise ValueError("replace() takes one value for each option: make a new map to give one several times")
        return Map._of(self._core.replace(given))

    def __call__(
        self,
        image: Image,
        *,
        out: Any = None,
        channel_axis: int | None = -1,
        alpha: bool = False,
        batch: bool = False,
        **options: Unpack[Common],
    ) -> Array:
        """Warps an image or a batch. The keywords are those of `rewarp.warp`."""
        return call_with(translate("Map", options, ARRAY_OPTIONS), channel_axis, alpha, batch).run(
            self._core, image, out
        )

    def prepare(
        self, *, channel_axis: int | None = -1, alpha: bool = False, batch: bool = False, **options: Unpack[Common]
    ) -> Warp:
        """This map with the keywords of `rewarp.warp` fixed, for use on many images."""
        return Warp(self, Call(translate("prepare", options, ARRAY_OPTIONS), channel_axis, alpha, batch))

    def apply(
        self,
        image: Image,
        *,
        mask: Image | None = None,
        points: ArrayLike | None = None,
        boxes: ArrayLike | None = None,
        mask_fill: float | None = None,
        edges: bool = False,
        channel_axis: int | None = -1,
        alpha: bool = False,
        **options: Unpack[Common],
    ) -> Sample:
        """Warps an image, and moves its annotations with it.

        `mask` is warped as labels, with `mask_fill` (0 by default) where it shows nothing. A mask with channels has
        them on the image's axis. `points`, `boxes` and `edges` are as for the methods `points` and `boxes`.
        """
        array = as_array(image)
        size = source_size(array, channel_axis)
        given = translate("apply", options, ARRAY_OPTIONS)
        warped = Call(given, channel_axis, alpha, False).run(self._core, array, None)
        labels = None
        if mask is not None:
            labels = as_array(mask)
            mask_axis = None if array.ndim == 4 and labels.ndim == 3 else channel_axis
            if source_size(labels, mask_axis) != size:
                raise ValueError(f"the mask's size is {source_size(labels, mask_axis)}, but the image's is {size}")
            shared = [(name, value) for name, value in given if name not in _IMAGE_ONLY]
            own = translate("apply", {"content": "labels", "fill": mask_fill}, ARRAY_OPTIONS)
            labels = Call(shared + own, mask_axis, False, False).run(self._core, labels, None)
        region = dict(given).get("region", [0.0, 0.0])
        corner = np.array(region.split(",") if isinstance(region, str) else region, np.float64).ravel()[:2]
        return Sample(
            warped,
            labels,
            None if points is None else self.points(points, size, edges=edges) - corner,
            None if boxes is None else self.boxes(boxes, size, edges=edges) - np.tile(corner, 2),
        )

    def output_size(self, size: tuple[int, int]) -> tuple[int, int]:
        """The width and height of the output, for a source of this width and height."""
        return self._geometry(size).output_size

    def describe(self, size: tuple[int, int]) -> str:
        """A line for each map, with the parameters that it derives for a source of this width and height."""
        return _core.respell("\n".join(self._geometry(size).describe()))

    def points(
        self, points: ArrayLike, size: tuple[int, int], *, to: Direction = "output", edges: bool = False
    ) -> Coordinates:
        """Moves points, whose last axis is x and y, from a source of this width and height to the output, or back.

        Pixel centres are at integers. With `edges`, 0 is the image's corner instead, as in COCO. A point that has no
        image becomes NaN. Nothing is cropped, so a point may land outside the picture.
        """
        return _move(self._geometry(size).points, "points", points, 2, to, edges)

    def boxes(
        self, boxes: ArrayLike, size: tuple[int, int], *, to: Direction = "output", edges: bool = False
    ) -> Coordinates:
        """Like `points`, for boxes as x1, y1, x2, y2. Each becomes the upright box round its whole mapped outline."""
        return _move(self._geometry(size).boxes, "boxes", boxes, 4, to, edges)

    def table(self, size: tuple[int, int]) -> NDArray[np.float32]:
        """Each output pixel's x and y in a source of this width and height, for `rewarp.remap` or `cv2.remap`."""
        width, height = self.output_size(size)
        pixels = np.stack(np.meshgrid(np.arange(width), np.arange(height)), axis=-1)
        return self.points(pixels, size, to="source").astype(np.float32)

    def _geometry(self, size: tuple[int, int]) -> _core.Geometry:
        if len(size) != 2 or min(size) < 1:
            raise ValueError(f"`size` must be the source's width and height, not {size}")
        return self._core.geometry(*size)

    def __eq__(self, other: object) -> bool:
        return self._core == other._core if isinstance(other, Map) else NotImplemented

    def __hash__(self) -> int:
        # Equal maps may have read the same content from different files, so only their numbers count.
        steps = self._core.steps()
        return hash(tuple((name, *(item for item in given if type(item[1]) is float)) for name, given in steps))

    def __str__(self) -> str:
        """The command's text for this map."""
        return str(self._core)

    def __repr__(self) -> str:
        return f"Map({str(self)!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_steps, (self._core.steps(),)


def _from_steps(steps: list[tuple[str, Given]]) -> Map:
    chain = None
    for name, given in steps:
        step = _core.Map(name, [(option, list(value) if type(value) is tuple else value) for option, value in given])
        chain = step if chain is None else chain.then(step)
    assert chain is not None
    return Map._of(chain)


def _move(move: Any, name: str, coordinates: ArrayLike, count: int, to: Direction, edges: bool) -> Coordinates:
    array = np.asarray(as_array(coordinates), np.float64)
    if array.shape == (0,):
        array = array.reshape(0, count)
    if array.shape[-1:] != (count,):
        raise ValueError(f"`{name}` must have {count} numbers along its last axis, but its shape is {array.shape}")
    if to not in ("output", "source"):
        raise ValueError(f'`to` must be "output" or "source", not {to!r}')
    shift = 0.5 if edges else 0.0
    moved: Coordinates = move((array - shift).ravel(), to == "output")
    return moved.reshape(array.shape) + shift


def core_of(map: Map | str) -> _core.Map:
    return (map if isinstance(map, Map) else Map(map))._core


class Warp:
    """A map with fixed options, from `Map.prepare`. It can be pickled and shared between threads.

    The first image of each size and type prepares the device. Later ones use that work again.
    """

    __slots__ = ("_call", "map")

    def __init__(self, map: Map, call: Call) -> None:
        self.map = map
        self._call = call

    def __call__(self, image: Image, *, out: Any = None) -> Array:
        """Warps an image or a batch, into `out` if that is given."""
        return self._call.run(self.map._core, image, out)

    def __reduce__(self) -> tuple[Any, ...]:
        return Warp, (self.map, self._call)

    def __repr__(self) -> str:
        return f"<rewarp.Warp {self.map}>"


def warp(
    image: Image,
    map: Map | str | Sequence[Map | str],
    *,
    out: Any = None,
    channel_axis: int | None = -1,
    alpha: bool = False,
    batch: bool = False,
    **options: Unpack[Common],
) -> Array:
    """Warps an image by a `Map`, or by the command's text for one.

    With a list of maps, each item of a batch gets its own, or one image gives a batch of views.

    Parameters
    ----------
    image
        H x W or H x W x C, or a batch with one more axis in front. It may be anything that offers the array or DLPack
        protocol. The result is a NumPy array of its type and layout.
    out
        The array to write the result to.
    channel_axis
        -1 for H x W x C, 0 for C x H x W, or None for no channels, which makes N x H x W a batch.
    alpha
        Whether the last of two or four channels is alpha. Otherwise channels are independent.
    batch
        Whether the first axis counts images. Four axes always mean that.
    **options
        The common options, such as `filter`, `fast`, `content`, `fill` and `backend`. `help(rewarp.rotate)` lists them.
    """
    call = call_with(translate("warp", options, ARRAY_OPTIONS), channel_axis, alpha, batch)
    if isinstance(map, Sequence) and not isinstance(map, str):
        return call.run([core_of(each) for each in map], image, out)
    return call.run(core_of(map), image, out)
