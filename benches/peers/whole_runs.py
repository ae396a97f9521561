"""Whole commands, from start-up to the last byte, beside OpenCV, ffmpeg's v360 and zimg, and libvips."""

import shlex
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import cv2
import imageio_ffmpeg  # type: ignore[import-untyped]
import numpy as np

from .bench import REWARP, Bench, Command, hardware, output_of, run, table

FFMPEG = [imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error", "-y"]
OPENCV = [sys.executable, Path(__file__).with_name("opencv_script.py")]
FRAMES = 60
COLUMNS = ["job", "rewarp", "peers", "speed-up over the fastest"]

VIEW = "pano --to perspective --size 1920x1080"
CUBE = "pano --to cubemap"
V360_VIEW = "v360=e:flat:{kernel}:w=1920:h=1080:h_fov=90:v_fov=58.7155"


def save_maps(words: str, width: int, height: int) -> None:
    """Has rewarp write the job's map for OpenCV, and derives that of 4:2:0 chroma and the fixed-point forms."""
    cv2.imwrite("blank.png", np.zeros((height, width), np.uint8))
    run([REWARP, *shlex.split(words), "--fast", "-q", "blank.png", "-o", "unused.png", "--emit-table", "table.npy"])
    luma = np.nan_to_num(np.load("table.npy")).astype(np.float32)
    for plane, positions in {"luma": luma, "chroma": luma[::2, ::2] / 2}.items():
        # Its border wraps along both axes, and only columns should.
        positions[..., 1] = positions[..., 1].clip(0)
        whole, fractions = cv2.convertMaps(positions, np.empty(0), cv2.CV_16SC2)
        for form, array in {"float": positions, "fixed": whole, "fractions": fractions}.items():
            np.save(f"{plane}-{form}.npy", array)


def opencv_peers(kernel: str, source: Path, target: str) -> dict[str, Command]:
    return {f"OpenCV, {form} maps": [*OPENCV, kernel, form, source, target] for form in ("float", "fixed")}


def row(bench: Bench, name: str, ours: Command, peers: Mapping[str, Command], frames: int = 0) -> list[str]:
    """Of OpenCV's two forms of map, only the faster is shown."""
    costs = bench.race({"rewarp": ours, **peers})
    own = costs.pop("rewarp")
    ranked = sorted(costs.items(), key=lambda entry: entry[1].seconds)
    shown = {peer.split(",")[0]: cost for peer, cost in reversed(ranked)}
    others = "; ".join(f"{peer} {cost}" for peer, cost in sorted(shown.items(), key=lambda entry: entry[1].seconds))
    rate = f", {frames / own.seconds:.0f} fps" if frames else ""
    return [name, f"{own}{rate}", others, f"{ranked[0][1].seconds / own.seconds:.1f}x"]


def footer(bench: Bench) -> str:
    versions = [
        f"OpenCV {cv2.__version__}",
        f"ffmpeg {imageio_ffmpeg.get_ffmpeg_version().split('-')[0]}",
        output_of(["vips", "--version"]).strip().replace("-", " ", 1),
    ]
    return (
        f"Measured on {hardware()}, with {', '.join(versions)}. The picture is {bench.describe_picture()}. "
        f"Times are medians of {bench.runs} runs."
    )


def still_row(bench: Bench, name: str, words: str, source: Path, width: int) -> list[str]:
    save_maps(words, width, width // 2)
    ours = [REWARP, *words.split(), "-q", source, "-o", f"rewarp{source.suffix}"]
    return row(bench, name, ours, opencv_peers("cubic", source, f"opencv{source.suffix}"))


def vips_row(bench: Bench, name: str, words: str, operation: str, arguments: Command) -> list[str]:
    source = bench.panorama(6144)
    vips = ["vips", operation, source, "vips.jpg[Q=90,subsample-mode=on]", *arguments]
    return row(bench, name, [REWARP, *words.split(), "-q", source, "-o", "rewarp.jpg"], {"libvips": vips})


def hdri(bench: Bench) -> Path:
    """The picture as light, with its brightest parts raised to 40 times white."""
    codes = np.asarray(cv2.imread(str(bench.panorama(4096))), np.float32) / 255
    cv2.imwrite("light.hdr", codes**2.2 + 40 * codes**40)
    return Path("light.hdr")


def stills(bench: Bench) -> str:
    planet = "pano --to stereographic --pitch -90 --hfov 270 --size 4000x4000"
    rows = [
        still_row(bench, "6K JPEG to a cube", CUBE, bench.panorama(6144), 6144),
        still_row(bench, "16K JPEG to a cube", CUBE, bench.panorama(16384), 16384),
        still_row(bench, "16K JPEG to a 1080p view", VIEW, bench.panorama(16384), 16384),
        still_row(bench, "6K JPEG to a little planet", planet, bench.panorama(6144), 6144),
        still_row(bench, "4K Radiance HDRI to a cube", CUBE, hdri(bench), 4096),
        vips_row(bench, "6K JPEG turned 17°", "rotate --angle 17", "rotate", [17, "--interpolate", "bicubic"]),
        vips_row(bench, "6K JPEG to 1024 pixels", "resize --size 1024x", "thumbnail", [1024]),
    ]
    return f"{table(COLUMNS, rows)}\n\n{footer(bench)}"


@dataclass(frozen=True)
class Clip:
    """The picture as video, made by a map of rewarp's and stored in one of ffmpeg's pixel formats."""

    width: int = 3840
    height: int = 1920
    made_by: str = "pano --to equirect"
    pixels: str = "yuv420p"
    frames: int = FRAMES

    def write(self, bench: Bench) -> Path:
        size = f"{self.width}x{self.height}"
        run([REWARP, *self.made_by.split(), "--size", size, "-q", bench.panorama(6144), "-o", "frame.png"])
        is_raw = self.pixels == "rgb24"
        path = Path(f"{size}.rgb" if is_raw else "clip.y4m")
        form = ["-f", "rawvideo"] if is_raw else ["-strict", -1]
        run([*FFMPEG, "-i", "frame.png", "-vf", f"format={self.pixels},loop={self.frames - 1}:1", *form, path])
        return path


@dataclass(frozen=True)
class Job:
    """rewarp's words, and ffmpeg's filters for the same work if it has them."""

    name: str
    words: str
    graph: str = ""
    clip: Clip = Clip()
    has_fixed_map: bool = True


DUAL = Clip(made_by="pano --to dual-fisheye --hfov 195")
TO_VIEW = Job("4K to a 1080p view", VIEW, V360_VIEW)
TO_CUBE = Job("4K to a cube", CUBE)
FROM_LENSES = Job(
    "4K dual fisheye to an equirect", "pano --from dual-fisheye --in-hfov 195 --to equirect --size 3840x1920", clip=DUAL
)
DEFAULT_JOBS = [
    TO_VIEW,
    Job("The same, moving", f"{VIEW} --keyframes pan.csv", f"sendcmd=f=pan.txt,{V360_VIEW}", has_fixed_map=False),
    TO_CUBE,
    Job("4K levelled by 12° and 5°", "pano --to equirect --pitch 12 --roll 5"),
    Job("4K halved", "resize --size 1920x960", "zscale=1920:960:f=bicubic", has_fixed_map=False),
    FROM_LENSES,
    Job("4K to a cube, 10 bits", CUBE, clip=Clip(pixels="yuv420p10le", frames=30)),
    Job("4K to a cube, RGB", CUBE, clip=Clip(pixels="rgb24", frames=30)),
    Job("8K to a cube", CUBE, clip=Clip(7680, 3840, frames=15)),
    Job(
        "A cube to a 4K equirect",
        "pano --from cubemap --to equirect --size 3840x1920",
        clip=Clip(2880, 1920, CUBE, frames=30),
    ),
    Job(
        "EAC to a 4K equirect",
        "pano --from eac --to equirect --size 3840x1920",
        clip=Clip(2880, 1920, "pano --to eac", frames=30),
    ),
]


def video_row(bench: Bench, job: Job, is_fast: bool) -> list[str]:
    clip = job.clip
    source = clip.write(bench)
    peers: dict[str, Command] = {}
    if job.has_fixed_map:
        save_maps(job.words, clip.width, clip.height)
        peers |= opencv_peers("linear" if is_fast else "cubic", source, "-")
    if job.graph:
        graph = job.graph.format(kernel="line" if is_fast else "cubic")
        peers["zimg" if "zscale" in graph else "v360"] = [
            *FFMPEG,
            "-i",
            source,
            "-vf",
            graph,
            "-f",
            "yuv4mpegpipe",
            "-",
        ]
    ours: list[object] = [REWARP, *job.words.split(), "-q", source, "-o", "-"]
    if is_fast:
        ours.append("--fast")
    if source.suffix == ".rgb":
        ours += ["--raw", f"rgb24:{source.stem}"]
    cells = row(bench, job.name, ours, peers, clip.frames)
    source.unlink()
    return cells


def video(bench: Bench) -> str:
    Path("pan.csv").write_text(f"frame,yaw\n0,0.5\n{FRAMES - 1},{FRAMES / 2}\n")
    # v360 adds each yaw that it is sent to the last.
    Path("pan.txt").write_text("".join(f"{max(frame - 0.25, 0) / 25} v360 yaw 0.5;\n" for frame in range(FRAMES)))
    return f"{table(COLUMNS, [video_row(bench, job, False) for job in DEFAULT_JOBS])}\n\n{footer(bench)}"


def fast(bench: Bench) -> str:
    return (
        f"{table(COLUMNS, [video_row(bench, job, True) for job in (TO_VIEW, TO_CUBE, FROM_LENSES)])}\n\n{footer(bench)}"
    )
