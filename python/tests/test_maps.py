"""Keywords, text and `Map` objects, with the points and boxes that they move."""

import inspect
import pickle
import runpy
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from numpy.typing import NDArray

import rewarp
from rewarp import Lens, Map, maps

Array = NDArray[Any]
CAMERA = np.array([[40.0, 0, 14.2], [0, 41.0, 9.7], [0, 0, 1]])
DISTORTION = np.array([-0.3, 0.1, 0.004, -0.002, 0.0])
SQUARE = [(2, 2), (20, 3), (21, 18), (3, 17)]
ROUND = [(15 + 9 * np.cos(angle), 10 + 7 * np.sin(angle)) for angle in np.arange(24) * np.pi / 12]


def test_the_stubs_are_those_of_the_descriptions() -> None:
    folder = Path(__file__).parents[1]
    writer = runpy.run_path(str(folder / "tools/stubs.py"))
    for name, text in ("_functions.pyi", writer["functions_stub"]()), ("maps.pyi", writer["maps_stub"]()):
        assert (folder / "rewarp" / name).read_text() == text, "run scripts/python-test --stubs"


def test_functions_have_signatures_and_help() -> None:
    parameters = inspect.signature(rewarp.pano).parameters
    assert {"image", "to", "from_", "in_hfov", "fast", "fill", "backend", "out"} <= parameters.keys()
    assert "Look right by this angle" in str(rewarp.pano.__doc__)
    assert "--" not in str(rewarp.pano.__doc__).replace("-" * 10, "").replace("-" * 6, "")
    assert {"fill", "fill_value"} <= inspect.signature(rewarp.anamorph).parameters.keys()


@pytest.mark.parametrize(
    ("map", "text"),
    [
        (maps.resize(size=(None, 30)), "resize --size x30"),
        (maps.affine(shear=0.5, translate=[(1, 2), (3, 4)]), "affine --shear 0.5,0 --translate 1,2 --translate 3,4"),
        (maps.affine(matrix=np.eye(3)), "affine --matrix 1,0,0,0,1,0"),
        (maps.quad(corners=SQUARE, inverse=True), "quad --corners '2,2 20,3 21,18 3,17' --inverse"),
        (maps.pano(from_="fisheye", to="eac", yaw=np.float32(2), flip=False), "pano --to eac --from fisheye --yaw 2"),
        (maps.rotate(angle=1).then("resize --scale 2").replace(scale=3), "rotate --angle 1 --then 'resize --scale 3'"),
    ],
)
def test_keywords_and_text_make_equal_maps(map: Map, text: str) -> None:
    assert str(map) == text
    assert len({map, Map(text), pickle.loads(pickle.dumps(map))}) == 1
    assert map != map.then(map)


def test_maps_with_content_can_be_pickled(photo: Array) -> None:
    lens = Lens.brown(CAMERA, DISTORTION, size=(30, 20), projection=CAMERA * [[0.5], [0.5], [1]])
    table = maps.rotate(angle=10).table((30, 20))
    for map in (
        maps.undistort(lens=lens),
        maps.remap(table=table),
        maps.ellipse_to_circle(mask=np.pad(photo[5:15, 5:25, 0] + 1.0, 5)),
    ):
        assert_array_equal(pickle.loads(pickle.dumps(map.prepare(fast=True)))(photo), map(photo, fast=True))
    assert pickle.loads(pickle.dumps(lens)).size == (30, 20)


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"to": "eac", "yow": 1}, TypeError, "Did you mean 'yaw'"),
        ({"to": "eac", "quality": 50}, TypeError, "rewarp.convert"),
        ({}, TypeError, "required keyword argument: 'to'"),
        ({"to": "eac", "yaw": [1, 2]}, TypeError, "`yaw` must be a number"),
        ({"to": "eac", "flip": "no"}, TypeError, "True or False"),
        ({"to": "eac", "size": 5}, TypeError, "width, height"),
        ({"to": "cube"}, ValueError, "cubemap"),
        ({"to": "eac"}, ValueError, "name it with `from_`"),
        ({"to": "eac", "from_": "equirect", "face_size": 2.5}, ValueError, "`face_size`"),
        ({"to": "eac", "from_": "equirect", "yaw": np.inf}, ValueError, "finite"),
        ({"to": "eac", "from_": "equirect", "channel_axis": 1}, ValueError, "`channel_axis`"),
        ({"to": "eac", "from_": "equirect", "alpha": True}, ValueError, "2 or 4 channels"),
        ({"to": "equirect", "from_": "equirect", "size": (10**6, 10**6)}, ValueError, "`max_pixels`"),
        ({"to": "perspective", "views": "absent.csv"}, FileNotFoundError, "absent.csv"),
    ],
)
def test_a_wrong_keyword_raises_the_usual_exception(photo: Array, options: Any, error: Any, words: str) -> None:
    with pytest.raises(error, match=words) as caught:
        rewarp.pano(photo, **options)
    assert "--" not in str(caught.value)


def test_no_value_of_any_option_panics(photo: Array) -> None:
    values = [0, -1, 1e300, np.nan, 2**70, "", "?", [], [1, 2], [[]], np.zeros((2, 2, 2)), object(), b"\xff", True]
    needed: dict[str, Any] = {
        "pano": {"from_": "equirect", "to": "perspective"},
        "rotate": {"angle": 5},
        "quad": {"corners": SQUARE},
        "complex": {"expr": "z"},
        "anamorph": {"mirror": "cone"},
        "sector": {"radii": (2, 9)},
        "undistort": {"lens": Lens.brown(CAMERA)},
        "resize": {"scale": 0.5},
        "homography": {"matrix": np.eye(3)},
        "align": {"pairs": [(*corner, *corner) for corner in SQUARE]},
        "remap": {"table": np.zeros((4, 4, 2), np.float32)},
        "ellipse_to_circle": {"contour": ROUND},
        "region_to_circle": {"contour": ROUND},
    }
    for name in maps.__all__:
        function = getattr(rewarp, name)
        arguments = {"max_pixels": 10**5, **needed.get(name, {})}
        # Were this call refused, so would all the others be, before their values were looked at.
        function(photo, **arguments)
        keywords = inspect.signature(function if name == "rotate" else getattr(maps, name)).parameters.keys()
        refused = 0
        for keyword in keywords - {"image", "device", "require_hardware"}:
            # An option that stands in for a required one is refused beside it, so it is also tried alone.
            for others in arguments, {"max_pixels": 10**5}:
                for value in values:
                    try:
                        function(photo, **{**others, keyword: value})
                    except (TypeError, ValueError, OSError, rewarp.RewarpWarning):
                        refused += 1
        assert refused >= len(keywords), name


def test_a_table_in_a_file_is_refused_from_its_header(photo: Array, tmp_path: Path) -> None:
    table = tmp_path / "table.npy"
    with open(table, "wb") as file:
        np.lib.format.write_array_header_1_0(file, {"descr": "<f4", "fortran_order": False, "shape": (6000, 6000, 2)})
    with pytest.raises(ValueError, match="max_pixels"):
        rewarp.remap(photo, table=table, max_pixels=10**6)
    with pytest.raises(ValueError, match="memory"):
        rewarp.convert("a.png", "b.png", f"remap --table {table}", max_memory=50 << 20)


def test_a_view_looks_where_it_is_told(globe: Array) -> None:
    yaw, pitch = np.radians([30, -20])
    wanted = [np.cos(pitch) * np.sin(yaw), np.sin(pitch), np.cos(pitch) * np.cos(yaw)]
    view = rewarp.pano(globe, to="perspective", yaw=30, pitch=-20, hfov=20, size=(65, 33))
    assert_allclose(view[16, 32], wanted, atol=1e-3)
    assert_array_equal(rewarp.warp(globe, "pano --to perspective --yaw 30 --pitch -20 --hfov 20 --size 65x33"), view)


def test_matrices_lenses_and_tables_are_opencvs(rng: np.random.Generator) -> None:
    image = cv2.GaussianBlur(rng.random((20, 30, 3), np.float32), (0, 0), 2)
    turn = cv2.getRotationMatrix2D((15, 10), 17, 1.6)
    perspective = np.vstack([turn, [0.002, -0.001, 1]])
    across, down = cv2.initUndistortRectifyMap(CAMERA, DISTORTION, np.eye(3), CAMERA, (30, 20), cv2.CV_32FC1)
    for ours, theirs in [
        (rewarp.affine(image, matrix=turn, fast=True), cv2.warpAffine(image, turn, (30, 20))),
        (rewarp.homography(image, matrix=perspective, fast=True), cv2.warpPerspective(image, perspective, (30, 20))),
        (
            rewarp.undistort(image, lens=Lens.brown(CAMERA, DISTORTION), fast=True),
            cv2.undistort(image, CAMERA, DISTORTION),
        ),
        (
            rewarp.remap(image, table=np.dstack([across, down]), fast=True),
            cv2.remap(image, across, down, cv2.INTER_LINEAR),
        ),
    ]:
        assert_allclose(ours[2:-2, 2:-2], theirs[2:-2, 2:-2], atol=2e-3)


def test_a_lens_survives_its_file(tmp_path: Path) -> None:
    Lens.kannala_brandt(CAMERA, DISTORTION[:4], size=(30, 20)).write(tmp_path / "lens.yaml")
    lens = Lens.read(tmp_path / "lens.yaml")
    assert (lens.model, lens.size) == ("kannala-brandt", (30, 20))
    assert_allclose(lens.matrix, CAMERA)
    assert maps.undistort(lens=tmp_path / "lens.yaml") == maps.undistort(lens=lens)


def test_one_map_moves_an_image_its_mask_its_points_and_its_boxes(photo: Array) -> None:
    mask = np.zeros((20, 30), np.int32)
    mask[4:10, 5:15] = 70000
    sample = maps.rotate(angle=90).apply(photo, mask=mask, points=[(5.5, 4.5)], boxes=[(5, 4, 15, 10)], edges=True)
    assert_array_equal(sample.image, np.rot90(photo, -1))
    assert_array_equal(np.asarray(sample.mask), np.rot90(mask, -1), strict=True)
    assert_allclose(np.asarray(sample.points), [(15.5, 5.5)])
    assert_allclose(np.asarray(sample.boxes), [(10, 5, 16, 15)], atol=1e-9)

    tilted = maps.rotate(angle=30).apply(photo, mask=mask, mask_fill=-1, fill=255, filter="lanczos3")
    assert set(np.asarray(tilted.mask).flat) == {-1, 0, 70000}
    with pytest.raises(ValueError, match="mask's size"):
        maps.rotate(angle=30).apply(photo, mask=mask.T)


def test_points_go_both_ways_and_may_have_no_image() -> None:
    view = maps.pano(to="perspective", yaw=90, size=(101, 51))
    points = view.points([[(269.5, 89.5), (89.5, 89.5)]], (360, 180))
    assert_allclose(points, [[(50, 25), (np.nan, np.nan)]])
    assert_allclose(view.points((50, 25), (360, 180), to="source"), (269.5, 89.5))
    assert view.boxes([], (360, 180)).shape == (0, 4)


def test_doubts_become_warnings(photo: Array) -> None:
    with pytest.warns(rewarp.RewarpWarning, match="wholly outside") as caught:
        rewarp.circle_to_rect(photo, center=(500, 500), radius=5)
    assert caught[0].filename == __file__
