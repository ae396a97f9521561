"""Many files, and very large ones."""

import shutil
from pathlib import Path

from .bench import REWARP, Bench, hardware, run, table

FILES = 200
GIGAPIXEL_WIDTH, TENTH_WIDTH = 46000, 14544


def batch(bench: Bench) -> str:
    for folder in ("in", "out"):
        Path(folder).mkdir()
    for index in range(FILES):
        shutil.copy(bench.panorama(2048), f"in/{index:03}.jpg")
    loop = 'for file in in/*.jpg; do "$0" pano --to cubemap "$file" -o "out/${file#in/}"; done'
    costs = bench.race(
        {
            "one batch": [REWARP, "pano", "--to", "cubemap", "-q", "in", "-o", "out/{stem}.jpg"],
            "a shell loop": ["bash", "-c", loop, REWARP],
        }
    )
    ratio = costs["one batch"].seconds / costs["a shell loop"].seconds
    results = table([f"{FILES} JPEGs of 2048x1024 to cubes", "cost"], costs.items())
    return f"{results}\n\nThe batch takes {ratio:.2f} of the loop's time, on {hardware()}."


def gigapixel(bench: Bench) -> str:
    rows = []
    for width in (TENTH_WIDTH, GIGAPIXEL_WIDTH):
        run([REWARP, "resize", "--size", f"{width}x", bench.panorama(6144), "-o", "huge.jpg", "--backend", "cpu"])
        source_pixels, output_pixels = width * width // 2, 6 * (width // 4) ** 2
        bound = (1.3 * 3 * (source_pixels + output_pixels) + 100e6) / 2**20
        for backend in ("cpu", "gpu"):
            command = [REWARP, "pano", "--to", "cubemap", "huge.jpg", "-o", "{face}.jpg", "--backend", backend]
            # A virtual machine's first use of its memory can outlast the CPU's job. A software GPU takes minutes.
            cost = bench.race({backend: command})[backend] if backend == "cpu" else run(command)
            pace = 1e9 * cost.seconds / output_pixels
            rows.append([f"{width}x{width // 2}", f"`{backend}`", cost, f"{bound:.0f} MB", f"{pace:.1f} ns"])
    results = table(["source", "back end", "cost", "memory bound", "per output pixel"], rows)
    return f"{results}\n\nMedians of {bench.runs} runs on `cpu` and one run on `gpu`, on {hardware()}."
