"""Signatures and docstrings for the functions of each map, from the library's descriptions."""

import inspect
import textwrap
from collections.abc import Callable, Iterable
from typing import Any

from . import _core
from ._options import MapInfo

# The keywords that say how arrays are laid out, with their types, defaults and help.
ARRAY_KEYWORDS = {
    "out": ("Any", None, "The array to write the result to"),
    "channel_axis": ("int | None", -1, "-1 for H x W x C, 0 for C x H x W, or None for no channels"),
    "alpha": ("bool", False, "Whether the last of two or four channels is alpha; otherwise they are independent"),
    "batch": ("bool", False, "Whether the first axis counts images; four axes always mean that"),
}
_IMAGE = "H x W or H x W x C, or a batch of them. The result is a NumPy array of its type and layout"


def _entry(name: str, text: str) -> str:
    paragraphs = (textwrap.fill(f"{part.rstrip('.')}.", 100) for part in text.split("\n\n"))
    return f"{name}\n" + textwrap.indent("\n\n".join(paragraphs), "    ")


def _entries(options: Iterable[_core.OptionInfo]) -> list[str]:
    entries = []
    for option in options:
        choices = f" : {{{', '.join(map(repr, option.choices))}}}" if option.choices else ""
        default = f". Default: {option.default}" if option.default else ""
        several = ". A list gives it several times" if option.repeats else ""
        entries.append(_entry(option.keyword + choices, option.help.rstrip(".") + default + several))
    return entries


def describe(function: Callable[..., Any], info: MapInfo, module: str, takes_image: bool) -> None:
    """Gives `function` the name, the signature and the docstring that it would have if it were written out."""
    keyword_only = inspect.Parameter.KEYWORD_ONLY
    parameters = [
        inspect.Parameter(keyword, keyword_only, default=inspect.Parameter.empty if option.is_required else None)
        for keyword, option in info.own.items()
    ]
    entries = _entries(info.own.values())
    if takes_image:
        parameters.insert(0, inspect.Parameter("image", inspect.Parameter.POSITIONAL_OR_KEYWORD))
        parameters += [inspect.Parameter(name, keyword_only, default=row[1]) for name, row in ARRAY_KEYWORDS.items()]
        parameters += [inspect.Parameter(keyword, keyword_only, default=None) for keyword in info.common]
        arrays = [_entry(name, row[2]) for name, row in ARRAY_KEYWORDS.items()]
        others = "\nOther Parameters\n----------------"
        entries = [_entry("image", _IMAGE), *entries, others, *arrays, *_entries(info.common.values())]
    function.__name__ = function.__qualname__ = info.function
    function.__module__ = module
    function.__doc__ = "\n".join([f"{info.about}.\n\nParameters\n----------", *entries])
    vars(function)["__signature__"] = inspect.Signature(parameters)
