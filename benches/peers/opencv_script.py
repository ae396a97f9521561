"""What an OpenCV user would write: `remap` with maps that were saved beforehand, so that they cost no time.

usage: opencv_script.py cubic|linear float|fixed INPUT OUTPUT
"""

import os
import sys
from pathlib import Path

# NumPy's idle threads would compete with OpenCV's.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import cv2
import numpy as np
from numpy.typing import NDArray

FILTERS = {"cubic": cv2.INTER_CUBIC, "linear": cv2.INTER_LINEAR}


class Remap:
    """One plane's map, in floats or in OpenCV's fixed point."""

    def __init__(self, plane: str, form: str, flag: int) -> None:
        self.flag = flag
        self.whole = np.load(f"{plane}-{form}.npy", mmap_mode="r")
        self.fractions = np.load(f"{plane}-fractions.npy", mmap_mode="r") if form == "fixed" else np.empty(0)
        self.target: NDArray[np.generic] | None = None

    def __call__(self, pixels: NDArray[np.generic]) -> NDArray[np.generic]:
        self.target = cv2.remap(pixels, self.whole, self.fractions, self.flag, self.target, cv2.BORDER_WRAP)  # type: ignore[arg-type]
        return self.target


def video(source: Path, luma: Remap, chroma: Remap) -> None:
    """4:2:0 Y4M to standard output."""
    with source.open("rb") as file:
        header = file.readline()
    tags = {word[:1]: word[1:] for word in header.split()[1:]}
    width, height = int(tags[b"W"]), int(tags[b"H"])
    sample = np.uint16 if tags[b"C"].endswith(b"p10") else np.uint8
    frame = np.dtype(
        [("mark", "S6"), ("luma", sample, (height, width)), ("chroma", sample, (2, height // 2, width // 2))]
    )
    tags[b"H"], tags[b"W"] = (b"%d" % side for side in luma.whole.shape[:2])
    output = sys.stdout.buffer
    output.write(b" ".join([b"YUV4MPEG2", *(key + value for key, value in tags.items())]) + b"\n")
    for planes in np.memmap(source, frame, "r", len(header)):
        output.write(b"FRAME\n")
        for remap, plane in ((luma, planes["luma"]), (chroma, planes["chroma"][0]), (chroma, planes["chroma"][1])):
            output.write(remap(np.require(plane, requirements="A")).data)


def main(kernel: str, form: str, source: Path, target: str) -> None:
    luma = Remap("luma", form, FILTERS[kernel])
    if source.suffix == ".y4m":
        video(source, luma, Remap("chroma", form, FILTERS[kernel]))
    elif source.suffix == ".rgb":
        width, height = map(int, source.stem.split("x"))
        for frame in np.memmap(source, np.uint8, "r").reshape(-1, height, width, 3):
            sys.stdout.buffer.write(luma(np.asarray(frame)).data)
    else:
        settings = [cv2.IMWRITE_JPEG_QUALITY, 90] if target.endswith(".jpg") else []
        cv2.imwrite(target, luma(np.asarray(cv2.imread(str(source), cv2.IMREAD_UNCHANGED))), settings)  # type: ignore[arg-type]


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], Path(sys.argv[3]), sys.argv[4])
