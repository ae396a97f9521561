"""A function for each map, which takes its options and returns a `Map`."""

from collections.abc import Callable
from typing import Any

from ._describe import describe
from ._map import Map
from ._options import MAPS, MapInfo


def _function(info: MapInfo) -> Callable[..., Map]:
    def function(**options: Any) -> Map:
        return Map(info.name, **options)

    describe(function, info, __name__, takes_image=False)
    return function


globals().update({info.function: _function(info) for info in MAPS.values()})
__all__ = [info.function for info in MAPS.values()]
