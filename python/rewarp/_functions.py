"""A function for each map, which warps an array. `_functions.pyi` spells them out for type checkers."""

from collections.abc import Callable
from typing import Any

from ._arrays import Array, Image, call_with
from ._describe import describe
from ._options import MAPS, Given, MapInfo, add, build, unknown_keyword


def _function(info: MapInfo) -> Callable[..., Array]:
    def function(
        image: Image,
        *,
        out: Any = None,
        channel_axis: int | None = -1,
        alpha: bool = False,
        batch: bool = False,
        **options: Any,
    ) -> Array:
        own: Given = []
        common: Given = []
        for keyword, value in options.items():
            given, known = (own, info.own) if keyword in info.own else (common, info.common)
            if keyword not in known:
                raise unknown_keyword(info.function, keyword, [*info.own, *info.common, "channel_axis", "alpha"])
            if value is not None:
                add(given, known[keyword], value)
        call = call_with(common, channel_axis, alpha, batch)
        return call.run(build(info, own, call.settings), image, out)

    describe(function, info, "rewarp", takes_image=True)
    return function


globals().update({info.function: _function(info) for info in MAPS.values()})
__all__ = [info.function for info in MAPS.values()]
