"""Writes the stubs of the maps' functions from the library's descriptions. `scripts/python-test --stubs` runs it."""

from pathlib import Path

from rewarp import _core
from rewarp._describe import ARRAY_KEYWORDS
from rewarp._options import ARRAY_OPTIONS, FILE_OPTIONS, MAPS, MapInfo, Options

HEADER = "# Written by python/tools/stubs.py from the library's descriptions. Do not edit.\n"
IMPORTS = """
from collections.abc import Sequence
from os import PathLike
from typing import {typing}

from numpy.typing import ArrayLike
{others}
"""
ALL = "__all__ = [\n" + "".join(f'    "{info.function}",\n' for info in MAPS.values()) + "]\n\n"
TYPES = {
    "flag": "bool",
    "number": "SupportsFloat | str",
    "integer": "SupportsIndex",
    "numbers": "ArrayLike",
    "size": "Sequence[int | None] | str",
    "text": "ArrayLike",
    "file": "str | PathLike[str]",
    "data": "ArrayLike | PathLike[str] | Lens",
}


def annotation(option: _core.OptionInfo) -> str:
    # A choice such as the depth "16" may be given as a number too.
    choices = [f'"{choice}"' for choice in option.choices] + [choice for choice in option.choices if choice.isdigit()]
    one = f"Literal[{', '.join(choices)}]" if choices else TYPES[option.kind]
    several = f" | Sequence[{one}]" if option.repeats and one != "ArrayLike" else ""
    return one + several + ("" if option.is_required else " | None")


def typed_dict(name: str, base: str, options: Options) -> str:
    fields = "".join(f"    {keyword}: {annotation(option)}\n" for keyword, option in options.items())
    return f"class {name}({base}, total=False):\n{fields}\n"


def function(info: MapInfo, before: list[str], after: list[str], result: str) -> str:
    own = [
        f"{name}: {annotation(option)}{'' if option.is_required else ' = None'}" for name, option in info.own.items()
    ]
    parameters = "".join(f"    {parameter},\n" for parameter in [*before, "*", *own, *after])
    return f'def {info.function}(\n{parameters}) -> {result}:\n    """{info.about}."""\n\n'


def functions_stub() -> str:
    others = "from typing_extensions import Unpack\n\nfrom ._arrays import Array, Image\nfrom ._lens import Lens\n"
    text = HEADER + IMPORTS.format(typing="Any, Literal, SupportsFloat, SupportsIndex, TypedDict", others=others)
    text += ALL
    text += typed_dict("Common", "TypedDict", ARRAY_OPTIONS)
    text += typed_dict("FileOptions", "Common", {k: v for k, v in FILE_OPTIONS.items() if k not in ARRAY_OPTIONS})
    arrays = [f"{name}: {kind} = {default}" for name, (kind, default, _) in ARRAY_KEYWORDS.items()]
    for info in MAPS.values():
        common = "Common"
        if info.common.keys() != ARRAY_OPTIONS.keys():
            common = f"_{info.function.title()}Common"
            text += typed_dict(common, "TypedDict", info.common)
        text += function(info, ["image: Image"], [*arrays, f"**options: Unpack[{common}]"], "Array")
    return text.rstrip() + "\n"


def maps_stub() -> str:
    text = HEADER + IMPORTS.format(
        typing="Literal, SupportsFloat, SupportsIndex", others="\nfrom ._lens import Lens\nfrom ._map import Map\n"
    )
    text += ALL
    return text + "".join(function(info, [], [], "Map") for info in MAPS.values()).rstrip() + "\n"


if __name__ == "__main__":
    package = Path(__file__).parents[1] / "rewarp"
    (package / "_functions.pyi").write_text(functions_stub())
    (package / "maps.pyi").write_text(maps_stub())
