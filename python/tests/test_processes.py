"""Threads, forks and files."""

import multiprocessing
import os
import runpy
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from numpy.typing import NDArray

import rewarp

Array = NDArray[Any]
# Large enough to be shared between threads.
LARGE = np.random.default_rng(1).integers(0, 256, (400, 500, 3), np.uint8)
TURN = rewarp.maps.rotate(angle=90).prepare(threads=2)

needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="this system has no fork")


def turn_inherited(_: int) -> Array:
    return TURN(LARGE)


def turn_on_gpu() -> Array:
    return rewarp.rotate(LARGE, angle=90, backend="gpu")


def film(folder: Path, name: str) -> bytes:
    """RGB becomes YUV on the writer's own thread."""
    rewarp.convert(folder / "still.png", folder / name, "rotate --angle 90", frames=3, threads=2)
    return (folder / name).read_bytes()


def test_threads_share_one_warp() -> None:
    images = [np.roll(LARGE, shift, 0) for shift in range(8)]
    with ThreadPoolExecutor(4) as pool:
        for image, result in zip(images, pool.map(TURN, images), strict=True):
            assert_array_equal(result, np.rot90(image, -1))


def test_the_gil_is_released() -> None:
    out = np.zeros((400, 500, 3), np.uint8)
    worker = threading.Thread(target=lambda: rewarp.rotate(LARGE | 1, angle=0, backend="reference", threads=1, out=out))
    interval = sys.getswitchinterval()
    # Python then never takes the GIL from a thread, so this one sees a half-written array only if it was given up.
    sys.setswitchinterval(1000)
    try:
        worker.start()
        saw_half = False
        while worker.is_alive() and not saw_half:
            saw_half = out[0, 0, 0] != 0 and out[-1, -1, -1] == 0
            time.sleep(0.001)
        worker.join()
    finally:
        sys.setswitchinterval(interval)
    assert saw_half


@needs_fork
def test_a_forked_worker_starts_its_own_threads() -> None:
    wanted = TURN(LARGE)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        for result in pool.map_async(turn_inherited, range(4)).get(120):
            assert_array_equal(result, wanted)


@needs_fork
def test_a_forked_worker_is_told_that_the_gpu_is_its_parents() -> None:
    assert_array_equal(turn_on_gpu(), np.rot90(LARGE, -1))
    with multiprocessing.get_context("fork").Pool(1) as pool, pytest.raises(RuntimeError, match="spawn"):
        pool.apply_async(turn_on_gpu).get(120)


@needs_fork
def test_a_forked_worker_makes_video_after_its_parent_has(tmp_path: Path) -> None:
    cv2.imwrite(str(tmp_path / "still.png"), LARGE)
    wanted = film(tmp_path, "parent.y4m")
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(film, [tmp_path, "child.y4m"]).get(120) == wanted


@needs_fork
def test_ctrl_c_stops_a_conversion_and_leaves_no_file(tmp_path: Path) -> None:
    cv2.imwrite(str(tmp_path / "in.png"), LARGE[:16, :16])
    script = (
        "import rewarp, signal; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "rewarp.convert('in.png', 'out.mkv', 'rotate --angle 90', frames=10**9, backend='cpu')"
    )
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, stderr=subprocess.PIPE, text=True) as child:
        while len(list(tmp_path.iterdir())) == 1:
            assert child.poll() is None
        child.send_signal(signal.SIGINT)
        assert "KeyboardInterrupt" in child.communicate(timeout=120)[1]
    assert [path.name for path in tmp_path.iterdir()] == ["in.png"]


@needs_fork
def test_ctrl_c_completes_a_recording(tmp_path: Path) -> None:
    os.mkfifo(tmp_path / "in.y4m")
    script = (
        "import rewarp, signal; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "rewarp.convert('in.y4m', 'out.y4m', 'rotate --angle 90', backend='cpu')"
    )
    with (
        subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, stderr=subprocess.PIPE, text=True) as child,
        open(tmp_path / "in.y4m", "wb", buffering=0) as pipe,
    ):
        # That is more than a pipe holds, so the job has begun. It then waits for the next frame.
        pipe.write(b"YUV4MPEG2 W1024 H1024 F25:1 Cmono\n" + (b"FRAME\n" + bytes(1 << 20)) * 8)
        child.send_signal(signal.SIGINT)
        assert "KeyboardInterrupt" in child.communicate(timeout=120)[1]
    assert (tmp_path / "out.y4m").read_bytes().count(b"FRAME\n") == 8


def test_a_warp_reaches_a_spawned_worker() -> None:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert_array_equal(pool.apply_async(TURN, [LARGE]).get(120), np.rot90(LARGE, -1))


def test_files_are_converted_as_by_the_command(tmp_path: Path, photo: Array) -> None:
    cv2.imwrite(str(tmp_path / "a.png"), photo)
    cv2.imwrite(str(tmp_path / "b.png"), photo[:15])
    inputs = [tmp_path / "a.png", tmp_path / "b.png"]
    written = rewarp.convert(inputs, tmp_path / "out/{stem}.tif", rewarp.maps.rotate(angle=90))
    assert sorted(path.name for path in written) == ["a.tif", "b.tif"]
    assert_array_equal(np.asarray(cv2.imread(str(tmp_path / "out/a.tif"))), np.rot90(photo, -1))

    assert len(rewarp.convert(inputs[1], tmp_path / "{face}.png", "pano --to cubemap --fast")) == 6
    with pytest.warns(rewarp.RewarpWarning, match="flattened"):
        rewarp.convert(inputs[0], tmp_path / "c.jpg", "rotate --angle 5", background="transparent", quality=50)
    with pytest.raises(FileNotFoundError):
        rewarp.convert(tmp_path / "absent.png", tmp_path / "d.png", "rotate --angle 5")


def test_keyframes_and_job_tables(tmp_path: Path, photo: Array, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    cv2.imwrite("a.png", photo)
    Path("keys.csv").write_text("frame,angle\n0,0\n2,180\n")
    rewarp.convert("a.png", "film.y4m", "rotate", keyframes="keys.csv")
    assert Path("film.y4m").read_bytes().count(b"FRAME\n") == 3

    Path("jobs.csv").write_text("input,output,map\na.png,b.png,rotate --angle 90\na.png,c.png,rotate\n")
    bad, good = sorted(rewarp.run_jobs("jobs.csv"), key=lambda result: result.files)
    assert (good.files, good.error) == ([Path("b.png")], None)
    assert isinstance(bad.error, ValueError) and "line 3" in str(bad.error)


def test_the_example_of_a_data_loader() -> None:
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples/data_loader.py"))
    image, mask, boxes = example["Views"]([example["scene"]()], 1)[0]
    assert image.shape == (3, 224, 224) and mask.shape == (224, 224) and set(mask.flat) == {0, 1}
    rows, columns = np.nonzero(mask)
    assert np.allclose(boxes[0], [columns.min(), rows.min(), columns.max() + 1, rows.max() + 1], atol=1.5)
