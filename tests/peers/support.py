"""A folder with the demo's panorama in it, and the command."""

import math
import os
import shlex
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from PIL import Image

Pixels = NDArray[Any]


def psnr(first: Pixels, second: Pixels) -> float:
    """In decibels, for 8-bit codes."""
    error = float(np.mean((first.astype(float) - second) ** 2))
    return 10 * math.log10(255**2 / error) if error else math.inf


class Case(unittest.TestCase):
    folder: ClassVar[Path]

    @classmethod
    def setUpClass(cls) -> None:
        cls.folder = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        subprocess.run([os.environ["REWARP"], "demo", "."], cwd=cls.folder, check=True, capture_output=True)

    def rewarp(self, line: str) -> None:
        command = [os.environ["REWARP"], *shlex.split(line), "--backend", "cpu", "--quiet"]
        subprocess.run(command, cwd=self.folder, check=True)

    def load(self, name: str) -> Pixels:
        with Image.open(self.folder / name) as picture:
            return np.asarray(picture.convert("RGB"))
