"""Random views of panoramas for training, with their masks and boxes.

`Views` is a PyTorch dataset as it stands: `DataLoader(Views(scenes, 10_000), batch_size=32, num_workers=4)`.
So that it runs without PyTorch, this example feeds it through a pool of processes.
"""

import multiprocessing
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import rewarp

SIDE = 224


class Scene(NamedTuple):
    """An equirect, its class ids, and its objects as x1, y1, x2, y2 with 0 at the image's corner."""

    image: NDArray[np.uint8]
    mask: NDArray[np.uint8]
    boxes: NDArray[np.float64]


class Views:
    """Each item is a view near a scene's first object: a C x H x W image, a mask, and boxes."""

    def __init__(self, scenes: Sequence[Scene], count: int) -> None:
        self.scenes = scenes
        self.count = count

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, index: int) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
        scene = self.scenes[index % len(self.scenes)]
        height, width = scene.mask.shape
        left, top, right, bottom = scene.boxes[0]
        random = np.random.default_rng(index)
        view = rewarp.maps.pano(
            to="perspective",
            yaw=180 * ((left + right) / width - 1) + random.uniform(-10, 10),
            pitch=90 * (1 - (top + bottom) / height) + random.uniform(-10, 10),
            roll=random.uniform(-15, 15),
            hfov=random.uniform(70, 100),
            size=(SIDE, SIDE),
        )
        sample = view.apply(scene.image, mask=scene.mask, boxes=scene.boxes, edges=True)
        assert sample.mask is not None and sample.boxes is not None
        return sample.image.transpose(2, 0, 1), sample.mask, sample.boxes.clip(0, SIDE)


def scene() -> Scene:
    """A red sign on noise."""
    image = np.random.default_rng(0).integers(0, 128, (512, 1024, 3), np.uint8)
    mask = np.zeros((512, 1024), np.uint8)
    image[180:240, 600:680] = (255, 0, 0)
    mask[180:240, 600:680] = 1
    return Scene(image, mask, np.array([[600.0, 180, 680, 240]]))


if __name__ == "__main__":
    views = Views([scene()], 8)
    with multiprocessing.Pool(2) as pool:
        for image, mask, boxes in pool.map(views.__getitem__, range(len(views))):
            print(image.shape, f"{mask.sum()} pixels of the sign in", boxes[0].round(1))
