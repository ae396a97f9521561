"""The Python package on small arrays, where the cost of a call counts as much as that of its pixels."""

import importlib
import itertools
import subprocess
import sys
import timeit
from collections.abc import Callable
from typing import Any

import cv2
import numpy as np
import py360convert

from .bench import ROOT, Bench, hardware, table

CALLS = 20


def race(ours: Callable[[], object], theirs: Callable[[], object], rounds: int) -> tuple[float, float]:
    """The best time of a call on each side, in milliseconds. They take turns, so that a busy spell falls on both."""
    times = [[timeit.timeit(call, number=CALLS) for call in (ours, theirs)] for _ in range(rounds)]
    own, peer = np.min(times, axis=0) * 1000 / CALLS
    return own, peer


def results(rounds: int) -> str:
    rewarp = importlib.import_module("rewarp")
    drop_in = importlib.import_module("rewarp.py360convert")
    coarse = np.random.default_rng(1).integers(0, 256, (32, 64, 3), np.uint8)
    panorama: Any = cv2.resize(coarse, (1024, 512), interpolation=cv2.INTER_CUBIC)
    dice = py360convert.e2c(panorama, 256)
    small = panorama[:224, :224].copy()
    turn = cv2.getRotationMatrix2D((112, 112), 17, 1)
    yaws = itertools.count(0.0, 0.37)

    def both(call: Callable[[Any], object]) -> tuple[Callable[[], object], Callable[[], object], str]:
        return lambda: call(drop_in), lambda: call(py360convert), "py360convert"

    cases = {
        "A new 256x256 view on each call": both(lambda module: module.e2p(panorama, 90, next(yaws), 10, (256, 256))),
        "A cube with faces of 256": both(lambda module: module.e2c(panorama, 256)),
        "That cube back to 1024x512": both(lambda module: module.c2e(dice, 512, 1024)),
        "A 224x224 affine map, `fast=True`": (
            lambda: rewarp.affine(small, matrix=turn, fast=True),
            lambda: cv2.warpAffine(small, turn, (224, 224)),
            "OpenCV",
        ),
    }
    rows = []
    for name, (ours, theirs, peer_name) in cases.items():
        own, peer = race(ours, theirs, rounds)
        rows.append([name, f"{own:.3f}", f"{peer_name} {peer:.3f}", f"{peer / own:.2f}x"])
    return (
        f"{table(['call', 'rewarp', 'peer', 'its time over ours'], rows)}\n\n"
        f"Milliseconds on {hardware()}, for 8-bit RGB and a 1024x512 panorama, all bilinear. Each is the best of "
        f"{rounds} rounds of {CALLS} calls. py360convert {py360convert.__version__} ran on OpenCV {cv2.__version__}."
    )


def measure(bench: Bench) -> str:
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "--quiet", "--force-reinstall", "--no-deps", ROOT], check=True
    )
    return results(5 * bench.runs)
