"""py360convert's helpers: the formats of a cube, and its coordinates.

Directions have x right, y up and z forward. `u` is longitude and `v` is latitude, both in radians.
"""

from collections.abc import Sequence
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

DType = TypeVar("DType", bound=np.generic)
Floats = NDArray[np.floating[Any]]
CubeFormat = Literal["horizon", "list", "dict", "dice"]
InterpolationMode = str

_SPLINES = ("nearest", "linear", "quadratic", "cubic", "quartic", "quintic")
_ORDERS = {name: order for order, name in enumerate(_SPLINES)}
_ORDERS |= {f"bi{name}": order for name, order in _ORDERS.items() if order > 0} | {"quad": 2}
_FACES = "FRBLUD"
# The row and column of each face in the cross.
_DICE_CELLS = ((1, 1), (1, 2), (1, 3), (1, 0), (0, 1), (2, 1))


def mode_to_order(mode: InterpolationMode) -> int:
    """The order of the spline that an interpolation mode names."""
    if mode.lower() not in _ORDERS:
        raise ValueError(f'Unknown mode "{mode}".')
    return _ORDERS[mode.lower()]


def face_side(cube: NDArray[Any], rows: int, columns: int) -> int:
    """The side of the faces in an image that has this many rows and columns of them."""
    side: int = cube.shape[0] // rows if cube.ndim > 1 else 0
    if cube.shape[:2] != (rows * side, columns * side):
        raise ValueError(f"The cube must be {rows} by {columns} square faces, but its shape is {cube.shape}.")
    return side


def cube_h2list(cube_h: NDArray[DType]) -> list[NDArray[DType]]:
    """Splits a row of six faces."""
    side = face_side(cube_h, 1, 6)
    return [cube_h[:, place * side : (place + 1) * side] for place in range(6)]


def cube_list2h(cube_list: list[NDArray[DType]]) -> NDArray[DType]:
    """Joins six faces into a row."""
    if len(cube_list) != 6:
        raise ValueError(f"A cube has 6 faces, not {len(cube_list)}.")
    if len({(face.shape, face.dtype) for face in cube_list}) > 1:
        raise ValueError("The faces of a cube must have one shape and one type.")
    return np.concatenate(cube_list, axis=1)


def cube_h2dict(cube_h: NDArray[DType]) -> dict[str, NDArray[DType]]:
    """Splits a row of six faces, and names them F, R, B, L, U and D."""
    return dict(zip(_FACES, cube_h2list(cube_h), strict=True))


def cube_dict2list(cube_dict: dict[Any, NDArray[DType]], face_k: Sequence[Any] | None = None) -> list[NDArray[DType]]:
    """The faces under the keys `face_k`, which are F, R, B, L, U and D by default."""
    keys = face_k or _FACES
    if len(keys) != 6:
        raise ValueError(f"A cube has 6 faces, but face_k names {len(keys)}.")
    return [cube_dict[key] for key in keys]


def cube_dict2h(cube_dict: dict[Any, NDArray[DType]], face_k: Sequence[Any] | None = None) -> NDArray[DType]:
    """Joins the faces under the keys `face_k` into a row."""
    return cube_list2h(cube_dict2list(cube_dict, face_k))


def cube_dice2list(cube_dice: NDArray[DType]) -> list[NDArray[DType]]:
    """The six faces of a cross, as views of it."""
    side = face_side(cube_dice, 3, 4)
    return [cube_dice[row * side :, column * side :][:side, :side] for row, column in _DICE_CELLS]


def cube_dice2h(cube_dice: NDArray[DType]) -> NDArray[DType]:
    """Rearranges a cross into a row."""
    return cube_list2h(cube_dice2list(cube_dice))


def cube_h2dice(cube_h: NDArray[DType]) -> NDArray[DType]:
    """Rearranges a row into a cross, with zeros round it."""
    side = face_side(cube_h, 1, 6)
    dice = np.zeros((3 * side, 4 * side, *cube_h.shape[2:]), cube_h.dtype)
    for cell, face in zip(cube_dice2list(dice), cube_h2list(cube_h), strict=True):
        cell[...] = face
    return dice


def rotation_matrix(rad: float, ax: int | ArrayLike) -> Floats:
    """The rotation by `rad` times the length of the vector `ax` about it. 0, 1 and 2 stand for the x, y and z axes."""
    vector = rad * (np.eye(3)[ax] if isinstance(ax, int) else np.asarray(ax, np.float64))
    if vector.shape != (3,):
        raise ValueError(f"ax must have the shape (3,), not {vector.shape}.")
    # Rodrigues' formula, written with sinc so that it holds at no rotation too.
    cross = np.cross(np.eye(3), vector)
    half_turns = np.linalg.norm(vector) / np.pi
    rotation: Floats = np.eye(3) + np.sinc(half_turns) * cross + np.sinc(half_turns / 2) ** 2 / 2 * cross @ cross
    return rotation


def xyzcube(face_w: int) -> Floats:
    """A grid from edge to edge of each face of the cube from -0.5 to 0.5, as a row of six faces."""
    right, up = np.meshgrid(np.linspace(-0.5, 0.5, face_w), np.linspace(0.5, -0.5, face_w))
    out = np.full_like(right, 0.5)
    faces = [(right, up, out), (out, up, -right), (-right, up, -out), (-out, up, right), (right, out, -up)]
    return np.concatenate([np.dstack(face) for face in [*faces, (right, -out, up)]], axis=1, dtype=np.float32)


def xyzpers(h_fov: float, v_fov: float, u: float, v: float, out_hw: tuple[int, int], in_rot: float) -> Floats:
    """The direction of each pixel of a view. Angles are in radians, and a positive `u` looks left."""
    across = np.tan(h_fov / 2) * np.linspace(-1, 1, out_hw[1])
    upward = np.tan(v_fov / 2) * np.linspace(1, -1, out_hw[0])
    rays = np.dstack([*np.meshgrid(across, upward), np.ones(out_hw)])
    aim = rotation_matrix(v, 0) @ rotation_matrix(u, 1)
    return (rays @ aim @ rotation_matrix(in_rot, aim[2])).astype(np.float32)


def equirect_uvgrid(h: int, w: int) -> tuple[Floats, Floats]:
    """Longitudes and latitudes on a grid from edge to edge of the sphere."""
    u, v = np.meshgrid(np.linspace(-np.pi, np.pi, w), np.linspace(np.pi / 2, -np.pi / 2, h))
    return u.astype(np.float32), v.astype(np.float32)


def equirect_facetype(h: int, w: int) -> NDArray[np.int32]:
    """The face that each pixel of an equirect looks at: 0 to 5 for front, right, back, left, up and down."""
    pixels = np.dstack(np.meshgrid(np.arange(float(w)), np.arange(float(h))))
    x, y, z = np.moveaxis(uv2unitxyz(coor2uv(pixels, h, w)), -1, 0)
    faces: NDArray[np.int32] = np.argmax([z, x, -z, -x, y, -y], axis=0).astype(np.int32)
    return faces


def xyz2uv(xyz: Floats) -> tuple[Floats, Floats]:
    """The longitude and latitude of directions, each with a last axis of length 1."""
    x, y, z = np.split(xyz, 3, axis=-1)
    return np.arctan2(x, z), np.arctan2(y, np.hypot(x, z))


def uv2unitxyz(uv: Floats) -> Floats:
    """The unit direction of each longitude and latitude."""
    u, v = uv[..., 0], uv[..., 1]
    return np.stack([np.cos(v) * np.sin(u), np.sin(v), np.cos(v) * np.cos(u)], axis=-1)


def uv2coor(u: Floats, v: Floats, h: int, w: int) -> tuple[Floats, Floats]:
    """The x and y of longitudes and latitudes in an equirect, with pixel centres at integers."""
    return u * (w / (2 * np.pi)) + (w - 1) / 2, (h - 1) / 2 - v * (h / np.pi)


def coor2uv(coorxy: Floats, h: int, w: int) -> Floats:
    """The inverse of `uv2coor`, with both numbers along the last axis."""
    x, y = coorxy[..., 0], coorxy[..., 1]
    return np.stack([(x - (w - 1) / 2) * (2 * np.pi / w), ((h - 1) / 2 - y) * (np.pi / h)], axis=-1)
