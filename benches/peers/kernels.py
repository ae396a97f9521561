"""Kernels, from memory to memory. rewarp's times come from the Rust benchmarks beside this folder."""

import itertools
import re
import statistics
import timeit
from collections.abc import Callable, Sequence
from functools import partial

import cv2
import numpy as np
from numpy.typing import NDArray

from .bench import Bench, hardware, output_of, table

WIDTH, HEIGHT = 3840, 1920
FORMATS = {"grey": 1, "rgb": 3, "rgba": 4}
FILTERS = {"bilinear": cv2.INTER_LINEAR, "catmull-rom": cv2.INTER_CUBIC}


def timings(work: Callable[[], object]) -> list[float]:
    return [1000 * seconds for seconds in timeit.repeat(work, number=1, repeat=15)]


def milliseconds(work: Callable[[], object]) -> float:
    return statistics.median(timings(work))


def noise(channels: int) -> NDArray[np.uint8]:
    return np.random.default_rng(1).integers(0, 256, (2 * HEIGHT, 2 * WIDTH, channels), np.uint8)


def view_map() -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """The view of benches/kernels.rs: 90° wide, at yaw 30 and pitch 10, in a panorama of twice its size."""
    x, y = np.meshgrid((np.arange(WIDTH) + 0.5) / WIDTH * 2 - 1, (HEIGHT - 2 * np.arange(HEIGHT) - 1) / WIDTH)
    cos, sin = np.cos(np.radians(10)), np.sin(np.radians(10))
    up, forward = y * cos + sin, cos - y * sin
    longitude, latitude = np.arctan2(x, forward) + np.radians(30), np.arctan2(up, np.hypot(x, forward))
    across, down = (longitude / np.pi + 1) * WIDTH - 0.5, (1 - 2 * latitude / np.pi) * HEIGHT - 0.5
    return across.astype(np.float32), down.astype(np.float32)


def own_times(wanted: str = "/(view|rotate)/(grey|rgb|rgba)/(bilinear|catmull-rom)") -> dict[str, float]:
    settings = ["--output-format", "bencher", "--warm-up-time", 0.5, "--measurement-time", 1.5]
    text = output_of(["cargo", "bench", "--quiet", "--bench", "kernels", "--", *settings, wanted])
    found = re.findall(r"test cpu/(\S+) \.\.\. bench:\s+([\d,]+) ns", text)
    return {name: int(nanoseconds.replace(",", "")) / 1e6 for name, nanoseconds in found}


def opencv_times() -> dict[str, float]:
    """Named as `own_times` names them, with a plain copy for each format."""
    (across, down), times = view_map(), {}
    turn = cv2.getRotationMatrix2D(((WIDTH - 1) / 2, (HEIGHT - 1) / 2), -17, 1)
    for pixels, channels in FORMATS.items():
        panorama = noise(channels)
        picture = panorama[:HEIGHT, :WIDTH].copy()
        target = picture.copy()
        times[f"copy/{pixels}"] = milliseconds(partial(np.copyto, target, picture))
        for name, flag in FILTERS.items():
            remap = partial(cv2.remap, panorama, across, down, flag, target)
            affine = partial(cv2.warpAffine, picture, turn, (WIDTH, HEIGHT), target, flag)
            times |= {f"view/{pixels}/{name}": milliseconds(remap), f"rotate/{pixels}/{name}": milliseconds(affine)}
    return times


def lowest(rounds: Sequence[dict[str, float]]) -> dict[str, float]:
    return {name: min(times[name] for times in rounds) for name in rounds[0]}


def beside_opencv(bench: Bench) -> str:
    # Taking turns, so that a busy spell of the machine does not fall on one side alone.
    rounds = [(own_times(), opencv_times()) for _ in range(bench.runs)]
    ours, theirs, rows = lowest([own for own, _ in rounds]), lowest([peer for _, peer in rounds]), []
    for pixels, name in itertools.product(FORMATS, FILTERS):
        pairs = [(ours[case], theirs[case]) for case in (f"view/{pixels}/{name}", f"rotate/{pixels}/{name}")]
        cells = [cell for own, peer in pairs for cell in (f"{own:.1f}", f"{peer:.1f} ({peer / own:.2f}x)")]
        rows.append([f"{pixels}, {name}", *cells, f"{theirs[f'copy/{pixels}']:.1f}"])
    results = table(["pixels, filter", "view", "OpenCV `remap`", "rotation", "OpenCV `warpAffine`", "copy"], rows)
    return (
        f"{results}\n\nMilliseconds on {hardware()}. OpenCV {cv2.__version__} had {cv2.getNumThreads()} threads; "
        f"in brackets is its time over ours. Each figure is the lowest of {bench.runs} medians, taken in turn."
    )


def projections(_: Bench) -> str:
    results = output_of(["cargo", "bench", "--quiet", "--bench", "projections"]).strip()
    return f"{results}\n\nMeasured on {hardware()}. Each figure is the lowest of 3."


def codecs(bench: Bench) -> str:
    results = output_of(["cargo", "bench", "--quiet", "--bench", "codecs", "--", bench.panorama(4096).resolve()])
    return (
        f"{results.strip()}\n\nMeasured on {hardware()}. The picture is {bench.describe_picture()}. "
        "Each time is the lowest of 3."
    )
