"""The drop-in module, against the package itself and against exact directions."""

import inspect
from typing import Any

import numpy as np
import py360convert as theirs  # type: ignore[import-untyped, unused-ignore]
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from numpy.typing import NDArray

from rewarp import py360convert as ours

Array = NDArray[Any]


def test_names_and_signatures_are_the_same() -> None:
    for name in set(theirs.__all__) - {"__version__", "utils"}:
        own, other = (inspect.signature(getattr(module, name)).parameters.values() for module in (ours, theirs))
        assert [(each.name, each.default) for each in own] == [(each.name, each.default) for each in other]


@pytest.mark.parametrize("mode", ["bilinear", "bicubic", "quintic"])
def test_views_match(globe: Array, mode: Any) -> None:
    views: list[Any] = [(90, 0, 0, (32, 48), 0), ((100, 70), -150, 40, (20, 30), 25)]
    for fov, yaw, pitch, size, roll in views:
        assert_allclose(
            ours.e2p(globe, fov, yaw, pitch, size, roll, mode),
            theirs.e2p(globe, fov, yaw, pitch, size, roll),
            atol=1e-3,
        )
    assert ours.e2p(globe[:, :300, 0], np.float32(60), 0, 0, (4, 6), mode="nearest").shape == (4, 6)  # type: ignore


@pytest.mark.parametrize("form", ["dice", "horizon", "list", "dict"])
def test_cubes_have_the_same_formats_and_come_back_exactly(globe: Array, form: Any) -> None:
    for image in globe, globe[..., 0]:
        own, other = ours.e2c(image, 128, cube_format=form), theirs.e2c(image, 128, cube_format=form)
        assert type(own) is type(other)
        for key in other if form == "dict" else [slice(None)]:
            # Theirs puts the outer pixels' centres on the cube's edges, which is half a pixel out.
            assert_allclose(own[key], other[key], atol=0.006)
        back = ours.c2e(own, 256, 512, cube_format=form)
        assert_allclose(back, image, atol=3e-4)
        assert_allclose(back, theirs.c2e(own, 256, 512, cube_format=form), atol=0.03)


def test_the_helpers_match(rng: np.random.Generator) -> None:
    row = rng.random((4, 24, 3))
    dice = theirs.cube_h2dice(row)
    points = rng.normal(size=(5, 3))
    cases: dict[str, tuple[Any, ...]] = {
        "cube_h2dice": (row,),
        "cube_dice2h": (dice,),
        "cube_h2list": (row,),
        "cube_list2h": (theirs.cube_h2list(row),),
        "cube_dict2h": (theirs.cube_h2dict(row), "DULBRF"),
        "rotation_matrix": (0.7, [0.6, 0, 0.8]),
        "xyzcube": (5,),
        "xyzpers": (1.2, 0.9, 0.3, -0.4, (3, 4), 0.2),
        "equirect_uvgrid": (4, 8),
        "xyz2uv": (points,),
        "uv2unitxyz": (points[:, :2],),
        "uv2coor": (points[:, 0], points[:, 1], 10, 20),
        "coor2uv": (points[:, :2], 10, 20),
    }
    for name, arguments in cases.items():
        assert_allclose(getattr(ours.utils, name)(*arguments), getattr(theirs.utils, name)(*arguments), atol=1e-6)
    assert_array_equal(ours.cube_h2dict(row)["U"], row[:, 16:20])
    assert np.mean(ours.utils.equirect_facetype(128, 256) == theirs.utils.equirect_facetype(128, 256)) > 0.99


def test_wrong_arguments_raise_what_they_raise_there(globe: Array) -> None:
    calls: list[tuple[Any, type[Exception]]] = [
        (lambda module: module.e2p(globe[None], 90, 0, 0, (4, 4)), ValueError),
        (lambda module: module.e2c(globe, 8, "sharp"), ValueError),
        (lambda module: module.e2c(globe, 8, cube_format="star"), NotImplementedError),
        (lambda module: module.c2e(globe, 8, 16), ValueError),
        (lambda module: module.c2e(globe, 8, 16, cube_format="list"), TypeError),
    ]
    for call, error in calls:
        for module in ours, theirs:
            with pytest.raises(error):
                call(module)
