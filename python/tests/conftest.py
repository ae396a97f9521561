"""What the tests share."""

from typing import Any

import numpy as np
import pytest
from numpy.typing import NDArray


@pytest.fixture
def rng() -> np.random.Generator:
    return np.random.default_rng(19)


@pytest.fixture
def photo(rng: np.random.Generator) -> NDArray[Any]:
    """Noise of 30 x 20 pixels, in which any misplaced pixel shows."""
    return rng.integers(0, 256, (20, 30, 3), np.uint8)


@pytest.fixture
def globe() -> NDArray[Any]:
    """An equirect whose three channels are the x, y and z of each pixel's direction."""
    longitude, latitude = np.meshgrid((np.arange(512) - 255.5) * np.pi / 256, (127.5 - np.arange(256)) * np.pi / 256)
    level = np.cos(latitude)
    return np.dstack([level * np.sin(longitude), np.sin(latitude), level * np.cos(longitude)]).astype(np.float32)
