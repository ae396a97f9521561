"""The functions of py360convert, so that `from rewarp import py360convert` is the only change that a program needs.

As there, sizes are height first, nothing is antialiased, and faces come in the order front, right, back, left, up,
down. Cubes differ from that package's by up to a pixel or so: see docs/python.md.
"""

import functools
import math
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._arrays import Call
from . import utils
from .utils import (
    CubeFormat,
    DType,
    InterpolationMode,
    cube_dice2h,
    cube_dict2h,
    cube_h2dice,
    cube_h2dict,
    cube_h2list,
    cube_list2h,
    mode_to_order,
)

__all__ = [
    "c2e",
    "cube_dice2h",
    "cube_dict2h",
    "cube_h2dice",
    "cube_h2dict",
    "cube_h2list",
    "cube_list2h",
    "e2c",
    "e2p",
    "utils",
]
__version__ = _core.__version__

# The nearest filter to the spline of each order.
_FILTERS = ("nearest", "bilinear", "catmull-rom", "catmull-rom", "lanczos3", "lanczos3")
_CALLS = [Call([("filter", name), ("antialias", "off")], -1, False, False) for name in _FILTERS]
_FACE_ORDER = "frblud"


def _run(map: _core.Map, name: str, image: NDArray[DType], mode: InterpolationMode) -> NDArray[DType]:
    if np.ndim(image) not in (2, 3):
        raise ValueError(f"{name} must have 2 or 3 dimensions.")
    return _CALLS[mode_to_order(mode)].run(map, image, None)


def _between_edges(degrees: float, pixels: int) -> float:
    """The field of view between a picture's edges, given that between the centres of its outer pixels."""
    if pixels < 2 or not 0 < degrees < 180:
        return float(degrees)
    return math.degrees(2 * math.atan(math.tan(math.radians(degrees) / 2) * pixels / (pixels - 1)))


# A map keeps its prepared warps, so the latest few of each kind are kept.
@functools.lru_cache(8)
def _view(hfov: float, vfov: float, yaw: float, pitch: float, roll: float, height: int, width: int) -> _core.Map:
    fields = [("hfov", _between_edges(hfov, width)), ("vfov", _between_edges(vfov, height))]
    pose = [("yaw", yaw), ("pitch", pitch), ("roll", roll)]
    return _core.Map("pano", [("from", "equirect"), ("to", "perspective"), ("size", [width, height]), *fields, *pose])


@functools.lru_cache(8)
def _to_cube(face: int, is_dice: bool) -> _core.Map:
    layout = [("layout", "cross")] if is_dice else [("layout", "6x1"), ("face-order", _FACE_ORDER)]
    return _core.Map("pano", [("from", "equirect"), ("to", "cubemap"), ("face-size", float(face)), *layout])


@functools.lru_cache(8)
def _from_cube(height: int, width: int, is_dice: bool) -> _core.Map:
    layout = [("in-layout", "cross")] if is_dice else [("in-layout", "6x1"), ("in-face-order", _FACE_ORDER)]
    return _core.Map("pano", [("from", "cubemap"), ("to", "equirect"), ("size", [width, height]), *layout])


def e2p(
    e_img: NDArray[DType],
    fov_deg: float | tuple[float, float],
    u_deg: float,
    v_deg: float,
    out_hw: tuple[int, int],
    in_rot_deg: float = 0,
    mode: InterpolationMode = "bilinear",
) -> NDArray[DType]:
    """Takes a perspective view of an equirectangular image, which is H x W or H x W x C.

    `fov_deg` is one field of view for both axes, or the horizontal and the vertical one, between the centres of the
    outer pixels. `u_deg` looks right, `v_deg` looks up, and `in_rot_deg` turns the camera clockwise. `out_hw` is the
    view's height and width.
    """
    fields: Any = fov_deg
    hfov, vfov = fields if isinstance(fields, (tuple, list)) or getattr(fields, "shape", None) else (fields, fields)
    view = _view(float(hfov), float(vfov), float(u_deg), float(v_deg), float(in_rot_deg), out_hw[0], out_hw[1])
    return _run(view, "e_img", e_img, mode)


@overload
def e2c(
    e_img: NDArray[DType],
    face_w: int = 256,
    mode: InterpolationMode = "bilinear",
    cube_format: Literal["horizon", "dice"] = "dice",
) -> NDArray[DType]: ...
@overload
def e2c(
    e_img: NDArray[DType], face_w: int = 256, mode: InterpolationMode = "bilinear", cube_format: Literal["list"] = ...
) -> list[NDArray[DType]]: ...
@overload
def e2c(
    e_img: NDArray[DType], face_w: int = 256, mode: InterpolationMode = "bilinear", cube_format: Literal["dict"] = ...
) -> dict[str, NDArray[DType]]: ...
def e2c(
    e_img: NDArray[DType], face_w: int = 256, mode: InterpolationMode = "bilinear", cube_format: CubeFormat = "dice"
) -> NDArray[DType] | list[NDArray[DType]] | dict[str, NDArray[DType]]:
    """Converts an equirectangular image, which is H x W or H x W x C, to a cube with faces of `face_w` pixels.

    The cube is a cross ("dice"), one row ("horizon"), a "list" of faces, or a "dict" of them by the letters FRBLUD.
    """
    if cube_format not in ("dice", "horizon", "list", "dict"):
        raise NotImplementedError(f'Unknown cube_format "{cube_format}".')
    cube = _run(_to_cube(face_w, cube_format == "dice"), "e_img", e_img, mode)
    if cube_format == "list":
        return cube_h2list(cube)
    return cube_h2dict(cube) if cube_format == "dict" else cube


def c2e(
    cubemap: NDArray[DType] | list[NDArray[DType]] | dict[str, NDArray[DType]],
    h: int,
    w: int,
    mode: InterpolationMode = "bilinear",
    cube_format: CubeFormat = "dice",
) -> NDArray[DType]:
    """Converts a cube, in one of the formats of `e2c`, to an equirectangular image of `h` rows and `w` columns."""
    containers = {"dice": np.ndarray, "horizon": np.ndarray, "list": list, "dict": dict}
    if cube_format not in containers:
        raise ValueError(f'Unknown cube_format "{cube_format}".')
    if not isinstance(cubemap, containers[cube_format]):
        raise TypeError(f'cubemap must be a {containers[cube_format].__name__} for cube_format="{cube_format}"')
    if isinstance(cubemap, dict):
        cubemap = cube_dict2h(cubemap)
    elif isinstance(cubemap, list):
        cubemap = cube_list2h(cubemap)
    is_dice = cube_format == "dice"
    utils.face_side(cubemap, 3 if is_dice else 1, 4 if is_dice else 6)
    return _run(_from_cube(h, w, is_dice), "cubemap", cubemap, mode)
