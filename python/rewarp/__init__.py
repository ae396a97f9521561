"""Warp images on the GPU or with SIMD: panoramas, lenses, plane maps and conformal maps.

Each map is a function of an array, with the command's options as keywords:

    view = rewarp.pano(image, to="perspective", yaw=30, size=(1280, 720))
    mask = rewarp.rotate(mask, angle=10, content="labels", fill=255)

`rewarp.maps` has the same functions without the array. They return a `Map`, which chains, moves points and boxes, and
can be used again. `warp` takes a map as the command's text, and `convert` works from files to files.
"""

from . import _functions, maps
from ._arrays import RewarpWarning
from ._core import __version__, devices
from ._files import JobResult, convert, run_jobs
from ._functions import *  # noqa: F403
from ._lens import Lens
from ._map import Map, Sample, Warp, warp

__all__ = [
    "JobResult",
    "Lens",
    "Map",
    "RewarpWarning",
    "Sample",
    "Warp",
    "__version__",
    "convert",
    "devices",
    "maps",
    "run_jobs",
    "warp",
]
__all__ += _functions.__all__
