"""A 16K JPEG to Pannellum's tiles, beside Pannellum's own generate.py."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

from .bench import REWARP, ROOT, Bench, hardware, run, table

PANNELLUM = "pannellum@2.5.7"
# generate.py uses a name that Pillow 10 dropped, and a module that Python 3.12 dropped.
LAUNCHER = """
import runpy, shutil, sys, types
from PIL import Image
Image.ANTIALIAS = Image.Resampling.LANCZOS
sys.modules["distutils"] = types.ModuleType("distutils")
sys.modules["distutils.spawn"] = types.SimpleNamespace(find_executable=shutil.which)
runpy.run_path(sys.argv.pop(1), run_name="__main__")
"""


def install() -> Path:
    """The script, and Hugin's nona, which it runs."""
    packages = ["hugin-tools"] if shutil.which("npm") else ["hugin-tools", "npm"]
    subprocess.run([ROOT / "scripts/install-packages", *packages], check=True)
    subprocess.run(["npm", "install", "--silent", "--ignore-scripts", "--prefix", ".", PANNELLUM], check=True)
    return Path("node_modules/pannellum/utils/multires/generate.py")


def measure(bench: Bench) -> str:
    source = bench.panorama(16384)
    # It takes minutes, and refuses a folder that exists, so it runs once.
    theirs = run([sys.executable, "-c", LAUNCHER, install(), "--quality", 90, "--output", "theirs", source])
    ours = bench.race({"rewarp": [REWARP, "pano", "--to", "cubemap", "--tiles", "pannellum", source, "-o", "ours"]})
    pyramids = [json.loads(Path(name, "config.json").read_text())["multiRes"] for name in ("ours", "theirs")]
    if pyramids[0] != pyramids[1]:
        raise SystemExit(f"the pyramids differ: {pyramids}")
    row = ["16K JPEG to tiles", ours["rewarp"], theirs, f"{theirs.seconds / ours['rewarp'].seconds:.1f}x"]
    return (
        f"{table(['job', 'rewarp', 'generate.py', 'speed-up'], [row])}\n\n"
        f"Measured on {hardware()}, with {PANNELLUM.replace('@', ' ')}. The picture is {bench.describe_picture()}. "
        f"Both write {pyramids[0]['maxLevel']} levels with faces of {pyramids[0]['cubeResolution']}, at quality 90. "
        f"rewarp's time is the median of {bench.runs} runs, and generate.py ran once."
    )
