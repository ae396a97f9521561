"""`undistort` and `remap` beside OpenCV's `remap`, from memory to memory."""

from functools import partial

import cv2
import numpy as np

from .bench import Bench, hardware, table
from .kernels import lowest, milliseconds, own_times

# The camera of benches/kernels.rs.
SIZE = (3840, 2160)
MATRIX = np.array([[3000.0, 0, 1930], [0, 3000, 1070], [0, 0, 1]])
TERMS = np.array([-0.27, 0.09, 0.001, -0.0005, -0.01])
FORMATS = {"grey": 1, "rgb": 3}


def opencv_times() -> dict[str, float]:
    """With its maps ready-made, in each of the forms that it takes."""
    kinds = {"float": cv2.CV_32FC1, "pairs": cv2.CV_32FC2, "fixed": cv2.CV_16SC2}
    times = {}
    for pixels, channels in FORMATS.items():
        picture = np.random.default_rng(1).integers(0, 256, (SIZE[1], SIZE[0], channels), np.uint8)
        for name, kind in kinds.items():
            maps = cv2.initUndistortRectifyMap(MATRIX, TERMS, np.eye(3), MATRIX, SIZE, kind)
            remap = partial(cv2.remap, picture, maps[0], maps[1], cv2.INTER_LINEAR, picture.copy())
            times[f"{pixels}/{name}"] = milliseconds(remap)
    return times


def measure(bench: Bench) -> str:
    rounds = [(own_times("/(undistort|remap)/"), opencv_times()) for _ in range(bench.runs)]
    ours = lowest([own for own, _ in rounds])
    theirs = lowest([peer for _, peer in rounds])
    rows = []
    for pixels in FORMATS:
        floats = min(theirs[f"{pixels}/float"], theirs[f"{pixels}/pairs"])
        fixed = theirs[f"{pixels}/fixed"]
        own = [ours[f"{name}/{pixels}/bilinear"] for name in ("undistort", "remap")]
        cells = [f"{time:.1f} ({min(floats, fixed) / time:.2f}x)" for time in own]
        rows.append([pixels, *cells, f"{floats:.1f}", f"{fixed:.1f}"])
    results = table(["pixels", "`undistort`", "`remap`", "OpenCV, float maps", "OpenCV, fixed-point maps"], rows)
    return (
        f"{results}\n\nMilliseconds on {hardware()}. OpenCV {cv2.__version__} had {cv2.getNumThreads()} threads; "
        f"in brackets is its better time over ours. Each figure is the lowest of {bench.runs} medians, taken in turn."
    )
