"""Calibrated cameras."""

import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core


def _rows(name: str, matrix: ArrayLike, columns: int) -> list[list[float]]:
    array = np.asarray(matrix, np.float64)
    if array.shape != (3, columns):
        raise ValueError(f"`{name}` must have the shape (3, {columns}), not {array.shape}")
    return [row.tolist() for row in array]


class Lens:
    """A calibrated camera, for the options `lens` and `in_lens`.

    `model` is a name that `lens_model` takes, such as "brown" or "double-sphere". `matrix` is OpenCV's K, and
    `coefficients` its D. With the `size` (width, height) that it was calibrated at, the lens is scaled to pictures of
    other resolutions. `rotation` and `projection` are the R and P of a rectified camera, which `undistort` then makes.
    """

    __slots__ = ("_core",)

    def __init__(
        self,
        model: str,
        matrix: ArrayLike,
        coefficients: ArrayLike | None = None,
        *,
        size: tuple[int, int] | None = None,
        rotation: ArrayLike | None = None,
        projection: ArrayLike | None = None,
    ) -> None:
        rectification = None
        if rotation is not None or projection is not None:
            new_matrix = np.asarray(matrix if projection is None else projection, np.float64)
            if new_matrix.shape == (3, 3):
                new_matrix = np.column_stack([new_matrix, np.zeros(3)])
            turn = np.eye(3) if rotation is None else rotation
            rectification = (_rows("rotation", turn, 3), _rows("projection", new_matrix, 4))
        if size is not None and (len(size) != 2 or not all(0 < side < 2**32 for side in size)):
            raise ValueError(f"`size` must be a width and a height in pixels, not {size}")
        values = np.asarray([] if coefficients is None else coefficients, np.float64).ravel().tolist()
        self._core = _core.Lens(model, _rows("matrix", matrix, 3), values, size, rectification)

    @classmethod
    def brown(cls, matrix: ArrayLike, coefficients: ArrayLike | None = None, **others: Any) -> "Lens":
        """A lens from the K and D of `cv2.calibrateCamera`. The other keywords are those of `Lens`."""
        return cls("brown", matrix, coefficients, **others)

    @classmethod
    def kannala_brandt(cls, matrix: ArrayLike, coefficients: ArrayLike, **others: Any) -> "Lens":
        """A lens from the K and D of `cv2.fisheye.calibrate`. The other keywords are those of `Lens`."""
        return cls("kannala-brandt", matrix, coefficients, **others)

    @classmethod
    def read(cls, path: str | os.PathLike[str], camera: str | int | None = None, model: str | None = None) -> "Lens":
        """Reads a calibration file. `camera` picks one of several, and `model` is for a file that names none."""
        return cls._of(_core.Lens.read(path, None if camera is None else str(camera), model))

    @classmethod
    def _of(cls, core: _core.Lens) -> "Lens":
        lens = cls.__new__(cls)
        lens._core = core
        return lens

    def write(self, path: str | os.PathLike[str]) -> None:
        """Saves the calibration, in the format that the extension names."""
        self._core.write(path)

    @property
    def model(self) -> str:
        """The name of the formula."""
        return self._core.__getnewargs__()[0]

    @property
    def matrix(self) -> NDArray[np.float64]:
        """The camera matrix, K."""
        return np.array(self._core.__getnewargs__()[1])

    @property
    def coefficients(self) -> NDArray[np.float64]:
        """The model's coefficients, D."""
        return np.array(self._core.__getnewargs__()[2])

    @property
    def size(self) -> tuple[int, int] | None:
        """The width and height that it was calibrated at, if they are known."""
        size = self._core.__getnewargs__()[3]
        return None if size is None else (size[0], size[1])

    def __eq__(self, other: object) -> bool:
        return self._core == other._core if isinstance(other, Lens) else NotImplemented

    def __hash__(self) -> int:
        return hash((self.model, *self.coefficients))

    def __repr__(self) -> str:
        return f"Lens({self.model!r}, {self.matrix.tolist()}, {self.coefficients.tolist()}, size={self.size})"
