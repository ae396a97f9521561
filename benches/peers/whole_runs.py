"""Whole commands, from start-up to the last byte, beside ffmpeg's v360, py360convert and libvips."""

import importlib.metadata
import json
import sys
from collections.abc import Mapping
from pathlib import Path

import imageio_ffmpeg  # type: ignore[import-untyped]

from .bench import REWARP, Bench, Command, hardware, output_of, run, table

FFMPEG = [imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error", "-y"]
PY360CONVERT = """
import sys, cv2, py360convert
cube = py360convert.e2c(cv2.imread(sys.argv[1]), int(sys.argv[2]), mode="bicubic", cube_format="horizon")
cv2.imwrite("py360convert.jpg", cube, [cv2.IMWRITE_JPEG_QUALITY, 90])
"""
FRAMES = 60


def row(bench: Bench, name: str, ours: Command, peers: Mapping[str, Command], floor: float) -> list[str]:
    costs = bench.race({"rewarp": ours, **peers})
    own = costs.pop("rewarp")
    ratio = min(cost.seconds for cost in costs.values()) / own.seconds
    others = "; ".join(f"{peer} {cost}" for peer, cost in costs.items())
    return [name, str(own), others, f"{ratio:.1f}x", f"{floor:.2f} s"]


def still_row(bench: Bench, name: str, options: Command, source: Path, peers: Mapping[str, Command]) -> list[str]:
    ours = [REWARP, *options, source, "-o", "rewarp.jpg"]
    run([*ours, "--report", "report.jsonl"])
    times = json.loads(Path("report.jsonl").read_text().splitlines()[-1])["times"]
    return row(bench, name, ours, peers, times["read"] + times["write"])


def cube_row(bench: Bench, name: str, width: int, antialias: str) -> list[str]:
    source, face = bench.panorama(width), width // 4
    peers: dict[str, Command] = {"py360convert": [sys.executable, "-c", PY360CONVERT, source, face]}
    # At 16K, v360 takes 12 GB.
    if width <= 8192:
        graph = f"v360=e:c3x2:cubic:w={3 * face}:h={2 * face}"
        peers["v360"] = [*FFMPEG, "-i", source, "-vf", graph, "-q:v", 2, "v360.jpg"]
    return still_row(bench, name, ["pano", "--to", "cubemap", "--antialias", antialias], source, peers)


def rotation_row(bench: Bench) -> list[str]:
    source = bench.panorama(6144)
    vips = ["vips", "rotate", source, "vips.jpg[Q=90,subsample-mode=on]", 17, "--interpolate", "bicubic"]
    return still_row(bench, "6K JPEG turned 17°", ["rotate", "--angle", 17], source, {"vips": vips})


def video_rows(bench: Bench) -> list[list[str]]:
    scroll = "scale=3840:1920,scroll=h=0.002,format=yuv420p"
    run([*FFMPEG, "-loop", 1, "-i", bench.panorama(6144), "-vf", scroll, "-frames:v", FRAMES, "clip.y4m"])
    Path("pan.csv").write_text(f"frame,yaw\n0,0.5\n{FRAMES - 1},{FRAMES / 2}\n")
    # v360 adds each yaw that it is sent to the last.
    Path("pan.txt").write_text("".join(f"{max(frame - 0.25, 0) / 25} v360 yaw 0.5;\n" for frame in range(FRAMES)))
    view, flat = ["--to", "perspective", "--size", "1920x1080"], "v360=e:flat:line:w=1920:h=1080:h_fov=90:v_fov=58.7155"
    cases = [
        ("4K video to a cube", ["--to", "cubemap"], "v360=e:c3x2:line:w=2880:h=1920"),
        ("4K video to a 1080p view", view, flat),
        ("The same, with a moving view", [*view, "--keyframes", "pan.csv"], f"sendcmd=f=pan.txt,{flat}"),
    ]
    floor = bench.race({"read": ["cat", "clip.y4m"]})["read"].seconds
    return [
        row(
            bench,
            name,
            [REWARP, "pano", "--from", "equirect", *options, "--fast", "clip.y4m", "-o", "-"],
            {"v360": [*FFMPEG, "-i", "clip.y4m", "-vf", graph, "-f", "yuv4mpegpipe", "-"]},
            floor,
        )
        for name, options, graph in cases
    ]


def measure(bench: Bench) -> str:
    rows = [
        cube_row(bench, "6K JPEG to a cube", 6144, "off"),
        cube_row(bench, "The same, antialiased", 6144, "auto"),
        cube_row(bench, "16K JPEG to a cube", 16384, "off"),
        rotation_row(bench),
        *video_rows(bench),
    ]
    versions = [
        f"ffmpeg {imageio_ffmpeg.get_ffmpeg_version()}",
        f"py360convert {importlib.metadata.version('py360convert')}",
        output_of(["vips", "--version"]).strip().replace("-", " ", 1),
    ]
    results = table(["job", "rewarp", "peers", "speed-up over the fastest", "floor"], rows)
    return (
        f"{results}\n\nMeasured on {hardware()}, with {', '.join(versions)}. The picture is "
        f"{bench.describe_picture()}. Times are medians of {bench.runs} runs."
    )
