# Written by python/tools/stubs.py from the library's descriptions. Do not edit.

from collections.abc import Sequence
from os import PathLike
from typing import Any, Literal, SupportsFloat, SupportsIndex, TypedDict

from numpy.typing import ArrayLike
from typing_extensions import Unpack

from ._arrays import Array, Image
from ._lens import Lens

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

class Common(TypedDict, total=False):
    filter: Literal["nearest", "bilinear", "catmull-rom", "mitchell", "lanczos3"] | None
    antialias: ArrayLike | None
    fast: bool | None
    light: Literal["encoded", "linear"] | None
    edge: Literal["background", "clamp", "wrap", "mirror"] | None
    background: ArrayLike | None
    content: Literal["picture", "data", "labels"] | None
    fill: ArrayLike | None
    nodata: ArrayLike | None
    region: ArrayLike | None
    max_pixels: SupportsIndex | None
    depth: Literal["8", "16", "32f", 8, 16] | None
    backend: Literal["auto", "gpu", "cpu", "reference"] | None
    device: ArrayLike | None
    require_hardware: bool | None
    threads: SupportsIndex | None

class FileOptions(Common, total=False):
    quality: SupportsIndex | None
    over: str | PathLike[str] | None
    exposure: SupportsFloat | str | None
    tone_map: Literal["clip", "filmic"] | None
    format: ArrayLike | None
    compression: Literal["none", "deflate"] | None
    page: SupportsIndex | None
    strip: bool | None
    emit_wgsl: str | PathLike[str] | None
    emit_table: str | PathLike[str] | None
    write_lens: str | PathLike[str] | None
    keyframes: str | PathLike[str] | None
    frames: SupportsIndex | None
    start: ArrayLike | None
    every: SupportsIndex | None
    second: str | PathLike[str] | None
    fps: ArrayLike | None
    raw: ArrayLike | None
    encoder_args: ArrayLike | None

def pano(
    image: Image,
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
    out: Any = None,
    channel_axis: int | None = -1,
    alpha: bool = False,
    batch: bool = False,
    **options: Unpack[Common],
) -> Array:
    """Convert a panorama between projections, or take a view of it."""

def rotate(
    image: Image,
    *,
    angle: SupportsFloat | str,
    fit: Literal["keep", "expand", "crop"] | None = None,
    size: Sequence[int | None] | str | None = None,
    out: Any = None,
    channel_axis: int | None = -1,
    alpha: bool = False,
    batch: bool = False,
    **options: Unpack[Common],
) -> Array:
    """Turn a picture about its centre."""

def resize(
    image: Image,
    *,
    size: Sequence[int | None] | str | None = None,
    scale: SupportsFloat | str | None = None,
    out: Any = None,
    channel_axis: int | None = -1,
    alpha: bool = False,
    batch: bool = False,
    **options: Unpack[Common],
) -> Array:
    """Scale a picture to a size, or by a factor."""

def affine(
    image: Image,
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
    out: Any = None,
    channel_axis: int | None = -1,
    alpha: bool = False,
    batch: bool = False,
    **options: Unpack[Common],
) -> Array:
    """Translate, scale, rotate, shear and reflect, in the order given, or apply a matrix."""

def quad(
    image: Image,
    *,
    corners: ArrayLike,
    model: Literal["perspective", "bilinear"] | None = None,
    inverse: bool | None = None,
    hfov: SupportsFloat | str | None = None,
    size: Sequence[int | None] | str | None = None,
    out: Any = None,
    channel_axis: int | None = -1,
    alpha: bool = False,
    batch: bool = False,
    **options: Unpack[Common],
) -> Array:
    """Straighten a photographed quadrilateral, or put a picture into one."""

def homography(
    image: Image,
    *,
    matrix: ArrayLike,
    inverse: bool | None = None,
    fit: Literal["keep", "expand", "crop"] | None = None,
    size: Sequence[int | None] | str | None = None,
    out: Any = None,
    channel_axis: int | None = -1,
    alpha: bool = False,
    batch: bool = False,
    **options: Unpack[Common],
) -> Array:
    """Warp by a 3x3 matrix."""

def align(
    image: Image,
    *,
    pairs: ArrayLike | PathLike[str] | Lens,
    model: Literal["similarity", "affine", "homography", "spline"] | None = None,
    size: Sequence[int | None] | str | None = None,
    out: Any = None,
    channel_axis: int | None = -1,
    alpha: bool = False,
    batch: bool = False,
    **options: Unpack[Common],
) -> Array:
    """Move points of a picture to given places."""

def camera(
    image: Image,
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
    out: Any = None,
    channel_axis: int | None = -1,
    alpha: bool = False,
    batch: bool = False,
    **options: Unpack[Common],
) -> Array:
    """View a picture as a rectangle in 3D."""

def complex(
    image: Image,
    *,
    expr: ArrayLike,
    forward: bool | None = None,
    unit: SupportsFloat | str | None = None,
    window: ArrayLike | None = None,
    size: Sequence[int | None] | str | None = None,
    out: Any = None,
    channel_axis: int | None = -1,
    alpha: bool = False,
    batch: bool = False,
    **options: Unpack[Common],
) -> Array:
    """Warp by any function of a complex number, such as z^2 or exp(z)."""

class _AnamorphCommon(TypedDict, total=False):
    filter: Literal["nearest", "bilinear", "catmull-rom", "mitchell", "lanczos3"] | None
    antialias: ArrayLike | None
    fast: bool | None
    light: Literal["encoded", "linear"] | None
    edge: Literal["background", "clamp", "wrap", "mirror"] | None
    background: ArrayLike | None
    content: Literal["picture", "data", "labels"] | None
    fill_value: ArrayLike | None
    nodata: ArrayLike | None
    region: ArrayLike | None
    max_pixels: SupportsIndex | None
    depth: Literal["8", "16", "32f", 8, 16] | None
    backend: Literal["auto", "gpu", "cpu", "reference"] | None
    device: ArrayLike | None
    require_hardware: bool | None
    threads: SupportsIndex | None

def anamorph(
    image: Image,
    *,
    mirror: Literal["cylinder", "cone"],
    radius: SupportsFloat | str | None = None,
    height: SupportsFloat | str | None = None,
    eye_distance: SupportsFloat | str | None = None,
    eye_height: SupportsFloat | str | None = None,
    fill: SupportsFloat | str | None = None,
    inverse: bool | None = None,
    size: Sequence[int | None] | str | None = None,
    out: Any = None,
    channel_axis: int | None = -1,
    alpha: bool = False,
    batch: bool = False,
    **options: Unpack[_AnamorphCommon],
) -> Array:
    """Make the drawing that looks right in a cylindrical or conical mirror."""

def sector(
    image: Image,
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
    out: Any = None,
    channel_axis: int | None = -1,
    alpha: bool = False,
    batch: bool = False,
    **options: Unpack[Common],
) -> Array:
    """Unroll a sector or a ring, such as an ultrasound scan or an iris, into a rectangle."""

def circle_to_rect(
    image: Image,
    *,
    center: ArrayLike | None = None,
    radius: SupportsFloat | str | None = None,
    through: ArrayLike | None = None,
    modulus: SupportsFloat | str | None = None,
    inverse: bool | None = None,
    size: Sequence[int | None] | str | None = None,
    out: Any = None,
    channel_axis: int | None = -1,
    alpha: bool = False,
    batch: bool = False,
    **options: Unpack[Common],
) -> Array:
    """Stretch a circle over a rectangle, keeping every angle."""

def ellipse_to_circle(
    image: Image,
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
    out: Any = None,
    channel_axis: int | None = -1,
    alpha: bool = False,
    batch: bool = False,
    **options: Unpack[Common],
) -> Array:
    """Round an ellipse out to a circle, keeping every angle."""

def region_to_circle(
    image: Image,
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
    out: Any = None,
    channel_axis: int | None = -1,
    alpha: bool = False,
    batch: bool = False,
    **options: Unpack[Common],
) -> Array:
    """Round the region inside any outline out to a circle, keeping every angle."""

def undistort(
    image: Image,
    *,
    lens: ArrayLike | PathLike[str] | Lens,
    lens_camera: ArrayLike | None = None,
    lens_model: ArrayLike | None = None,
    fit: Literal["keep", "expand", "crop"] | None = None,
    inverse: bool | None = None,
    size: Sequence[int | None] | str | None = None,
    out: Any = None,
    channel_axis: int | None = -1,
    alpha: bool = False,
    batch: bool = False,
    **options: Unpack[Common],
) -> Array:
    """Remove a calibrated lens's distortion."""

def remap(
    image: Image,
    *,
    table: ArrayLike | PathLike[str] | Lens,
    table_kind: Literal["pixels", "stmap", "offsets"] | None = None,
    out: Any = None,
    channel_axis: int | None = -1,
    alpha: bool = False,
    batch: bool = False,
    **options: Unpack[Common],
) -> Array:
    """Warp by a table of positions."""
