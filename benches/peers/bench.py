"""What every section needs: the picture, a stopwatch for commands, and tables."""

import os
import platform
import re
import statistics
import subprocess
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

ROOT = Path(__file__).resolve().parents[2]
REWARP = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve() / "release/rewarp"

Command = Sequence[object]


@dataclass(frozen=True)
class Cost:
    """Wall time and peak resident memory."""

    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def run(command: Command) -> Cost:
    """GNU time reads the peak, because a child's own figure would start from this process's."""
    start = time.perf_counter()
    words = ["/usr/bin/time", "-f", "%M", "-o", "peak.txt", *map(str, command)]
    subprocess.run(words, stdout=subprocess.DEVNULL, check=True)
    return Cost(time.perf_counter() - start, int(Path("peak.txt").read_text()) / 1024)


def output_of(command: Command) -> str:
    return subprocess.run([*map(str, command)], cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True).stdout


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in [header, ["---"] * len(header), *rows])


def hardware() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    return f"{os.cpu_count()} cores of {model[1] if model else platform.machine()}"


@dataclass(frozen=True)
class Bench:
    """The user's choices."""

    picture: Path | None
    runs: int

    def race(self, commands: Mapping[str, Command]) -> dict[str, Cost]:
        """Runs the commands in turn, several times over. Gives each one's median time and highest memory."""
        rounds = [{name: run(command) for name, command in commands.items()} for _ in range(self.runs)]
        return {
            name: Cost(
                statistics.median(costs[name].seconds for costs in rounds),
                max(costs[name].megabytes for costs in rounds),
            )
            for name in commands
        }

    def panorama(self, width: int) -> Path:
        """The picture as a JPEG of this width."""
        original = self.picture or generated_picture()
        path = Path(f"panorama-{width}.jpg")
        if not path.exists():
            pixels = cv2.imread(str(original))
            if pixels is None:
                raise SystemExit(f"cannot read {original}")
            if pixels.shape[1] == width:
                return original
            cv2.imwrite(str(path), cv2.resize(pixels, (width, width // 2), interpolation=cv2.INTER_CUBIC))
        return path

    def describe_picture(self) -> str:
        return self.picture.name if self.picture else "the demo scene with film grain"


def generated_picture() -> Path:
    """The demo scene at 6K. Grain gives the codecs as much to do as a photograph does."""
    path = Path("generated.jpg")
    if not path.exists():
        run([REWARP, "demo", "demo"])
        run([REWARP, "resize", "--size", "6144x3072", "demo/panorama.png", "-o", "large.png"])
        scene = np.asarray(cv2.imread("large.png"), np.float32)
        grain = 4 * np.random.default_rng(1).standard_normal((3072, 6144, 1), np.float32)
        cv2.imwrite(str(path), np.clip(scene + grain, 0, 255).astype(np.uint8), [cv2.IMWRITE_JPEG_QUALITY, 90])
    return path
