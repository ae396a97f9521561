# Written by python/tools/stubs.py from the library's descriptions. Do not edit.

from collections.abc import Sequence
from os import PathLike
from typing import Literal, SupportsFloat, SupportsIndex

from numpy.typing import ArrayLike

from ._lens import Lens
from ._map import Map

__all__ = [
    "pano",
    "rotate",
    "resize",
    "affine",
    "quad",
    "homography",
    "align",
    "camera",
    "complex",
    "anamorph",
    "sector",
    "circle_to_rect",
    "ellipse_to_circle",
    "region_to_circle",
    "undistort",
    "remap",
]

def pano(
    *,
    to: Literal["equirect", "cylindrical", "mercator", "cylindrical-equal-area", "perspective", "stereographic", "fisheye", "equisolid", "orthographic", "hammer", "aitoff", "mollweide", "sinusoidal", "cubemap", "eac", "dual-fisheye", "pannini", "octahedral", "peirce", "gopro-max", "lens"],
    from_: Literal["equirect", "cylindrical", "mercator", "cylindrical-equal-area", "perspective", "stereographic", "fisheye", "equisolid", "orthographic", "hammer", "aitoff", "mollweide", "sinusoidal", "cubemap", "eac", "dual-fisheye", "pannini", "octahedral", "peirce", "gopro-max", "lens"] | None = None,
    size: Sequence[int | None] | str | None = None,
    yaw: SupportsFloat | str | None = None,
    pitch: SupportsFloat | str | None = None,
    roll: SupportsFloat | str | None = None,
    hfov: SupportsFloat | str | None = None,
    vfov: SupportsFloat | str | None = None,
    center: ArrayLike | None = None,
    level: bool | None = None,
    look_at: ArrayLike | None = None,
    up: ArrayLike | None = None,
    handedness: Literal["left", "right"] | None = None,
    flip: bool | None = None,
    full_frame: bool | None = None,
    distance: SupportsFloat | str | None = None,
    stereo: Literal["mono", "sbs", "tb", "rl", "bt"] | None = None,
    measure: Literal["ray", "axis"] | None = None,
    in_hfov: SupportsFloat | str | None = None,
    in_vfov: SupportsFloat | str | None = None,
    in_yaw: SupportsFloat | str | None = None,
    in_pitch: SupportsFloat | str | None = None,
    in_roll: SupportsFloat | str | None = None,
    in_center: ArrayLike | None = None,
    in_circle: ArrayLike | None = None,
    in_lens_pose: ArrayLike | None = None,
    in_distance: SupportsFloat | str | None = None,
    in_measure: Literal["ray", "axis"] | None = None,
    in_stereo: Literal["mono", "sbs", "tb", "rl", "bt"] | None = None,
    lens: ArrayLike | PathLike[str] | Lens | None = None,
    lens_camera: ArrayLike | None = None,
    lens_model: ArrayLike | None = None,
    in_lens: ArrayLike | PathLike[str] | Lens | Sequence[ArrayLike | PathLike[str] | Lens] | None = None,
    in_lens_camera: ArrayLike | None = None,
    in_lens_model: ArrayLike | None = None,
    face_size: SupportsIndex | None = None,
    layout: Literal["3x2", "6x1", "1x6", "cross", "vertical-cross", "2x3"] | None = None,
    face_order: ArrayLike | None = None,
    face_rotation: ArrayLike | None = None,
    padding: SupportsIndex | None = None,
    in_padding: SupportsIndex | None = None,
    in_layout: Literal["3x2", "6x1", "1x6", "cross", "vertical-cross", "2x3"] | None = None,
    in_face_order: ArrayLike | None = None,
    in_face_rotation: ArrayLike | None = None,
    face_names: ArrayLike | None = None,
    in_face_names: ArrayLike | None = None,
    caps: bool | None = None,
    split: SupportsIndex | None = None,
    views: ArrayLike | PathLike[str] | Lens | None = None,
    rig: str | PathLike[str] | None = None,
    tiles: Literal["pannellum", "marzipano"] | None = None,
    tile_size: SupportsIndex | None = None,
) -> Map:
    """Convert a panorama between projections, or take a view of it."""

def rotate(
    *,
    angle: SupportsFloat | str,
    fit: Literal["keep", "expand", "crop"] | None = None,
    size: Sequence[int | None] | str | None = None,
) -> Map:
    """Turn a picture about its centre."""

def resize(
    *,
    size: Sequence[int | None] | str | None = None,
    scale: SupportsFloat | str | None = None,
) -> Map:
    """Scale a picture to a size, or by a factor."""

def affine(
    *,
    translate: ArrayLike | None = None,
    scale: ArrayLike | None = None,
    rotate: SupportsFloat | str | Sequence[SupportsFloat | str] | None = None,
    shear: ArrayLike | None = None,
    reflect: ArrayLike | None = None,
    about: ArrayLike | None = None,
    matrix: ArrayLike | None = None,
    fit: Literal["keep", "expand", "crop"] | None = None,
    size: Sequence[int | None] | str | None = None,
) -> Map:
    """Translate, scale, rotate, shear and reflect, in the order given, or apply a matrix."""

def quad(
    *,
    corners: ArrayLike,
    model: Literal["perspective", "bilinear"] | None = None,
    inverse: bool | None = None,
    hfov: SupportsFloat | str | None = None,
    size: Sequence[int | None] | str | None = None,
) -> Map:
    """Straighten a photographed quadrilateral, or put a picture into one."""

def homography(
    *,
    matrix: ArrayLike,
    inverse: bool | None = None,
    fit: Literal["keep", "expand", "crop"] | None = None,
    size: Sequence[int | None] | str | None = None,
) -> Map:
    """Warp by a 3x3 matrix."""

def align(
    *,
    pairs: ArrayLike | PathLike[str] | Lens,
    model: Literal["similarity", "affine", "homography", "spline"] | None = None,
    size: Sequence[int | None] | str | None = None,
) -> Map:
    """Move points of a picture to given places."""

def camera(
    *,
    eye: ArrayLike | None = None,
    look_at: ArrayLike | None = None,
    up: ArrayLike | None = None,
    handedness: Literal["left", "right"] | None = None,
    hfov: SupportsFloat | str | None = None,
    vfov: SupportsFloat | str | None = None,
    zoom: SupportsFloat | str | None = None,
    near: SupportsFloat | str | None = None,
    far: SupportsFloat | str | None = None,
    projection: Literal["perspective", "orthographic", "cavalier", "cabinet", "isometric"] | None = None,
    oblique_angle: SupportsFloat | str | None = None,
    unit: SupportsFloat | str | None = None,
    size: Sequence[int | None] | str | None = None,
) -> Map:
    """View a picture as a rectangle in 3D."""

def complex(
    *,
    expr: ArrayLike,
    forward: bool | None = None,
    unit: SupportsFloat | str | None = None,
    window: ArrayLike | None = None,
    size: Sequence[int | None] | str | None = None,
) -> Map:
    """Warp by any function of a complex number, such as z^2 or exp(z)."""

def anamorph(
    *,
    mirror: Literal["cylinder", "cone"],
    radius: SupportsFloat | str | None = None,
    height: SupportsFloat | str | None = None,
    eye_distance: SupportsFloat | str | None = None,
    eye_height: SupportsFloat | str | None = None,
    fill: SupportsFloat | str | None = None,
    inverse: bool | None = None,
    size: Sequence[int | None] | str | None = None,
) -> Map:
    """Make the drawing that looks right in a cylindrical or conical mirror."""

def sector(
    *,
    corners: ArrayLike | None = None,
    center: ArrayLike | None = None,
    radii: ArrayLike | None = None,
    angles: ArrayLike | None = None,
    inner_center: ArrayLike | None = None,
    periodic: bool | None = None,
    radial: Literal["log", "linear"] | None = None,
    facing: Literal["top", "bottom", "left", "right"] | None = None,
    inverse: bool | None = None,
    size: Sequence[int | None] | str | None = None,
) -> Map:
    """Unroll a sector or a ring, such as an ultrasound scan or an iris, into a rectangle."""

def circle_to_rect(
    *,
    center: ArrayLike | None = None,
    radius: SupportsFloat | str | None = None,
    through: ArrayLike | None = None,
    modulus: SupportsFloat | str | None = None,
    inverse: bool | None = None,
    size: Sequence[int | None] | str | None = None,
) -> Map:
    """Stretch a circle over a rectangle, keeping every angle."""

def ellipse_to_circle(
    *,
    center: ArrayLike | None = None,
    axes: ArrayLike | None = None,
    tilt: SupportsFloat | str | None = None,
    contour: ArrayLike | PathLike[str] | Lens | None = None,
    contour_edges: bool | None = None,
    mask: ArrayLike | PathLike[str] | Lens | None = None,
    threshold: SupportsFloat | str | None = None,
    label: SupportsFloat | str | None = None,
    inverse: bool | None = None,
    size: Sequence[int | None] | str | None = None,
) -> Map:
    """Round an ellipse out to a circle, keeping every angle."""

def region_to_circle(
    *,
    center: ArrayLike | None = None,
    smooth: SupportsFloat | str | None = None,
    contour: ArrayLike | PathLike[str] | Lens | None = None,
    contour_edges: bool | None = None,
    mask: ArrayLike | PathLike[str] | Lens | None = None,
    threshold: SupportsFloat | str | None = None,
    label: SupportsFloat | str | None = None,
    inverse: bool | None = None,
    size: Sequence[int | None] | str | None = None,
) -> Map:
    """Round the region inside any outline out to a circle, keeping every angle."""

def undistort(
    *,
    lens: ArrayLike | PathLike[str] | Lens,
    lens_camera: ArrayLike | None = None,
    lens_model: ArrayLike | None = None,
    fit: Literal["keep", "expand", "crop"] | None = None,
    inverse: bool | None = None,
    size: Sequence[int | None] | str | None = None,
) -> Map:
    """Remove a calibrated lens's distortion."""

def remap(
    *,
    table: ArrayLike | PathLike[str] | Lens,
    table_kind: Literal["pixels", "stmap", "offsets"] | None = None,
) -> Map:
    """Warp by a table of positions."""
