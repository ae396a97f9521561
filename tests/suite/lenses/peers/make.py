"""Writes the files beside it, which hold what OpenCV and COLMAP compute and save.

usage: python make.py, with numpy, opencv-python-headless and pycolmap. The files are from OpenCV 5.1 and pycolmap 4.2.
"""

import json
import tempfile
from pathlib import Path

import cv2
import numpy as np
import pycolmap
from numpy.typing import NDArray

Array = NDArray[np.float64]
HERE = Path(__file__).parent
SIZE = (640, 480)
K = np.array([[410.0, 0, 322.5], [0, 405.0, 236.25], [0, 0, 1]])
BROWN = np.array([-0.2, 0.05, 0.002, -0.001, 0.01, 0.1, 0.02, 0.003, 0.001, -0.002, 0.003, 0.0005, 0.03, -0.02])
FISHEYE = np.array([-0.02, 0.007, -0.002, 0.0003])
RAYS = np.array([[0.05, -0.02, 1], [0.5, 0.3, 1], [-0.7, 0.5, 1], [-0.2, -0.55, 1]])
NO_POSE = (np.zeros(3), np.zeros(3))
TERMS = {
    "k": -0.1, "k0": -0.05, "k1": -0.08, "k2": 0.02, "k3": 0.004, "k4": 0.003, "k5": 0.002, "k6": 0.001,
    "p0": 0.003, "p1": 0.002, "p2": -0.001, "sx1": 0.002, "sy1": -0.003, "s0": 0.001, "s1": -0.002, "s2": 0.003,
    "s3": 0.0015, "omega": 0.9, "alpha": 0.6, "beta": 1.1, "f": 410, "fx": 410, "fy": 405, "cx": 323, "cy": 236.75,
}  # fmt: skip


def rounded(values: object) -> object:
    return np.round(np.asarray(values, float), 8).tolist()


def colmap_camera(name: str, **terms: float) -> pycolmap.Camera:
    keys = pycolmap.Camera(model=name, width=SIZE[0], height=SIZE[1]).params_info.split(", ")
    return pycolmap.Camera(model=name, width=SIZE[0], height=SIZE[1], params=[(TERMS | terms)[key] for key in keys])


def colmap_pixels(camera: pycolmap.Camera, rays: Array) -> Array:
    return np.asarray(camera.img_from_cam(rays)) - 0.5


def brown_pixels(rays: Array, terms: Array) -> Array:
    return np.asarray(cv2.projectPoints(rays, *NO_POSE, K, terms)[0]).reshape(-1, 2)


def shifted(xi: float) -> Array:
    """Both sphere models are another model, applied to the unit ray moved along the axis."""
    return np.asarray(RAYS / np.linalg.norm(RAYS, axis=1, keepdims=True) + (0, 0, xi))


def models() -> list[dict[str, object]]:
    # COLMAP's thin prism fisheye has nerfstudio's polynomial, applied to the angle instead of its tangent.
    radii = np.hypot(RAYS[:, :1], RAYS[:, 1:2])
    bent = np.hstack([RAYS[:, :2] * np.tan(radii) / radii, RAYS[:, 2:]])
    nerf_terms = [TERMS[key] for key in ("k1", "k2", "k3", "k4", "p1", "p2")]
    cases = [
        *[("brown", BROWN[:count], brown_pixels(RAYS, BROWN[:count])) for count in (4, 5, 8, 12, 14)],
        ("kannala-brandt", FISHEYE, cv2.fisheye.projectPoints(RAYS[None], *NO_POSE, K, FISHEYE)[0][0]),
        ("mei", [1.3, *BROWN[:4]], brown_pixels(shifted(1.3), BROWN[:4])),
        ("double-sphere", [-0.2, 0.6], colmap_pixels(colmap_camera("EUCM", beta=1), shifted(-0.2))),
        ("nerfstudio", nerf_terms, colmap_pixels(colmap_camera("THIN_PRISM_FISHEYE", sx1=0, sy1=0), bent)),
    ]
    return [{"model": model, "terms": rounded(terms), "pixels": rounded(pixels)} for model, terms, pixels in cases]


def colmap() -> dict[str, object]:
    names = [name for name in pycolmap.CameraModelId.__members__ if name not in ("INVALID", "EQUIRECTANGULAR")]
    scene = pycolmap.Reconstruction()
    pixels = {}
    for number, name in enumerate(names, 1):
        camera = colmap_camera(name)
        camera.camera_id = number
        scene.add_camera(camera)
        pixels[str(number)] = rounded(colmap_pixels(camera, RAYS))
    with tempfile.TemporaryDirectory() as folder:
        scene.write_text(folder)
        scene.write_binary(folder)
        for name in ("cameras.txt", "cameras.bin"):
            (HERE / name).write_bytes(Path(folder, name).read_bytes())
    return pixels


def stereo() -> list[object]:
    """Saves a pair as OpenCV's sample does, and returns where three pixels of each rectified picture come from."""
    second = K + np.array([[6, 0, -4], [0, 5, 3], [0, 0, 0]])
    turn, shift = cv2.Rodrigues(np.array([0.02, -0.03, 0.01]))[0], np.array([[-0.12], [0.004], [0.002]])
    r1, r2, p1, p2, q, *_ = cv2.stereoRectify(K, BROWN[:5], second, BROWN[:8], SIZE, turn, shift)
    entries = {"M1": K, "D1": BROWN[:5], "M2": second, "D2": BROWN[:8], "R": turn, "T": shift}
    for extension in ("yml", "xml", "json"):
        file = cv2.FileStorage(str(HERE / f"stereo.{extension}"), cv2.FILE_STORAGE_WRITE)
        for key, value in (entries | {"R1": r1, "R2": r2, "P1": p1, "P2": p2, "Q": q}).items():
            file.write(key, value)
        file.release()
    cameras = [(K, BROWN[:5], r1, p1), (second, BROWN[:8], r2, p2)]
    maps = [cv2.initUndistortRectifyMap(*camera, SIZE, cv2.CV_32FC2)[0] for camera in cameras]
    return [[[x, y, *table[y, x].tolist()] for x, y in ((20, 30), (320, 240), (600, 400))] for table in maps]


def fits() -> dict[str, object]:
    random = np.random.default_rng(1)
    starts = random.uniform(0, 480, (1, 8, 2)).round()
    ends = cv2.perspectiveTransform(starts, np.array([[1.1, 0.2, -9], [-0.1, 0.9, 30], [4e-4, -2e-4, 1]]))
    ends = (ends + random.normal(0, 1.5, ends.shape)).round(1)
    keep_all = {"method": cv2.RANSAC, "ransacReprojThreshold": 1e6, "refineIters": 100}
    matrices = {
        "similarity": np.vstack([cv2.estimateAffinePartial2D(starts, ends, **keep_all)[0], (0, 0, 1)]),
        "affine": np.vstack([cv2.estimateAffine2D(starts, ends, **keep_all)[0], (0, 0, 1)]),
        "homography": cv2.findHomography(starts, ends)[0],
    }
    landed = {name: rounded(cv2.perspectiveTransform(starts, matrix)[0]) for name, matrix in matrices.items()}
    return {"from": rounded(starts[0]), "to": rounded(ends[0]), **landed}


def tables() -> None:
    """Each is a table of 3x2 whose entry for (x, y) is (2x + 1, 3y + x)."""
    y, x = np.mgrid[:2, :3]
    table = np.dstack([2 * x + 1, 3 * y + x])
    np.save(HERE / "plain.npy", table.astype("<f4"))
    np.save(HERE / "fortran.npy", np.asfortranarray(table.astype(">f8")))
    np.save(HERE / "stacked.npy", np.moveaxis(table, -1, 0).astype("<i2").copy())
    cv2.writeOpticalFlow(str(HERE / "offsets.flo"), (table - np.dstack([x, y])).astype("f4"))


tables()
values = {"rays": rounded(RAYS), "models": models(), "colmap": colmap(), "stereo": stereo(), "fits": fits()}
(HERE / "values.json").write_text("{\n" + ",\n".join(f'"{k}": {json.dumps(v)}' for k, v in values.items()) + "\n}\n")
