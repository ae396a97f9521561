"""Measures rewarp beside its peers, and writes the tables in docs/performance.md."""

import argparse
import os
import re
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

from . import kernels, lenses, python, scale, tiles, whole_runs
from .bench import ROOT, Bench

SECTIONS: dict[str, Callable[[Bench], str]] = {
    "stills": whole_runs.stills,
    "video": whole_runs.video,
    "fast": whole_runs.fast,
    "kernels": kernels.beside_opencv,
    "projections": kernels.projections,
    "lenses": lenses.measure,
    "python": python.measure,
    "codecs": kernels.codecs,
    "tiles": tiles.measure,
    "batch": scale.batch,
    "gigapixel": scale.gigapixel,
}
# These are for work on the engine, and have no table on the page.
PRINTED_ONLY = ["kernels", "gigapixel"]
DEFAULT_SECTIONS = [name for name in SECTIONS if name not in PRINTED_ONLY]


def replace_section(page: Path, name: str, text: str) -> None:
    """Puts `text` between the section's two marker comments."""
    start, end = f"<!-- {name} -->", f"<!-- /{name} -->"
    pattern = re.compile(f"{start}.*{end}", re.DOTALL)
    updated, count = pattern.subn(lambda _: f"{start}\n{text.strip()}\n{end}", page.read_text())
    if count != 1:
        raise SystemExit(f"{page} has no place marked {start}")
    page.write_text(updated)


def main() -> None:
    parser = argparse.ArgumentParser(prog="benches/compare", description=__doc__)
    parser.add_argument(
        "sections",
        nargs="*",
        metavar="SECTION",
        help=f"any of {', '.join(SECTIONS)} (default: all but kernels and gigapixel; the last needs 8 GB of memory)",
    )
    parser.add_argument("--picture", type=Path, help="an equirect JPEG to use instead of the generated one")
    parser.add_argument("--runs", type=int, default=3, help="runs of each command (default: 3)")
    parser.add_argument("--print", action="store_true", help="leave docs/performance.md alone")
    args = parser.parse_args()
    if unknown := set(args.sections) - set(SECTIONS):
        parser.error(f"no such section: {', '.join(sorted(unknown))}")
    if args.picture and not args.picture.is_file():
        parser.error(f"no such picture: {args.picture}")

    subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
    bench = Bench(picture=args.picture and args.picture.resolve(), runs=max(args.runs, 1))
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in args.sections or DEFAULT_SECTIONS:
            text = SECTIONS[name](bench)
            print(f"{text}\n", flush=True)
            if not args.print and name not in PRINTED_ONLY:
                replace_section(ROOT / "docs/performance.md", name, text)


main()
