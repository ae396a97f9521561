"""The library's descriptions of maps and options, and keywords on their way to it."""

import difflib
import numbers
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _core
from ._lens import Lens

Given = list[tuple[str, Any]]
Options = Mapping[str, _core.OptionInfo]

# A float holds every whole number up to here.
_EXACT_INTEGERS = 2**53


@dataclass(frozen=True)
class MapInfo:
    """The description of a map. Options are listed by their keywords."""

    name: str
    about: str
    own: Options
    common: Options
    required: frozenset[str]

    @property
    def function(self) -> str:
        return self.name.replace("-", "_")


def _by_keyword(options: Iterable[_core.OptionInfo]) -> dict[str, _core.OptionInfo]:
    return {option.keyword: option for option in options}


def _for_arrays(options: Iterable[_core.OptionInfo]) -> Options:
    """The common options that do not concern files."""
    return _by_keyword(
        option for option in options if option.section in ("Sampling", "Device") or option.name == "depth"
    )


def _describe(name: str, about: str, own: list[_core.OptionInfo]) -> MapInfo:
    required = frozenset(option.keyword for option in own if option.is_required)
    return MapInfo(name, about, _by_keyword(own), _for_arrays(_core.common_options(name)), required)


MAPS = {name: _describe(name, about, own) for name, about, own in _core.maps()}
FILE_OPTIONS: Options = _by_keyword(_core.common_options(None))
ARRAY_OPTIONS = _for_arrays(FILE_OPTIONS.values())


def unknown_keyword(caller: str, keyword: str, known: Iterable[str]) -> TypeError:
    similar = difflib.get_close_matches(keyword, list(known), 1)
    hint = f". Did you mean '{similar[0]}'?" if similar else ""
    if keyword in FILE_OPTIONS and keyword not in ARRAY_OPTIONS:
        hint = ": that is an option of files, for rewarp.convert"
    return TypeError(f"{caller}() got an unexpected keyword argument '{keyword}'{hint}")


def translate(caller: str, keywords: Mapping[str, object], options: Options) -> Given:
    """The keywords in order, by the library's names and in the types that it takes. None leaves an option unset."""
    given: Given = []
    for keyword, value in keywords.items():
        option = options.get(keyword)
        if option is None:
            raise unknown_keyword(caller, keyword, options)
        if value is not None:
            add(given, option, value)
    return given


def add(given: Given, option: _core.OptionInfo, value: Any) -> None:
    convert = _CONVERTERS[option.kind]
    for each in value if option.repeats and _is_several(option, value) else (value,):
        try:
            given.append((option.name, convert(each)))
        except TypeError:
            wanted = _WANTED[option.kind]
            raise TypeError(f"`{option.keyword}` must be {wanted}, not {type(each).__name__}") from None


def build(info: MapInfo, given: Given, settings: _core.Settings | None = None) -> _core.Map:
    for keyword in info.required:
        if all(name != info.own[keyword].name for name, _ in given):
            raise TypeError(f"{info.function}() missing a required keyword argument: '{keyword}'")
    return _core.Map(info.name, given, settings)


def _is_several(option: _core.OptionInfo, value: Any) -> bool:
    """Whether `value` holds a value for each time that the option is given."""
    if not isinstance(value, (list, tuple, np.ndarray)) or getattr(value, "ndim", 1) == 0 or len(value) == 0:
        return False
    return option.kind != "numbers" or hasattr(value[0], "__len__")


def _flag(value: object) -> bool:
    if isinstance(value, (bool, np.bool_)) or (isinstance(value, int) and value in (0, 1)):
        return bool(value)
    raise TypeError


def _number(value: Any) -> float | str:
    """Text stands for a word such as "auto", or for the digits that a float would lose."""
    if type(value) is float or isinstance(value, str):
        return value
    if isinstance(value, (bool, np.bool_, bytes)) or getattr(value, "ndim", 0) > 0:
        raise TypeError
    if isinstance(value, (int, np.integer)) and abs(int(value)) > _EXACT_INTEGERS:
        return str(value)
    return float(value)


def _floats(value: object) -> np.ndarray[Any, np.dtype[np.float64]]:
    try:
        array = np.asarray(value)
    except ValueError:
        raise TypeError from None
    if array.dtype.kind not in "biuf":
        raise TypeError
    return np.asarray(array, np.float64, order="C")


def _numbers(value: object) -> object:
    if isinstance(value, str):
        return value
    array = _floats(value)
    return array if array.ndim > 1 else array.reshape(-1).tolist()


def _size(value: Any) -> object:
    if isinstance(value, str):
        return value
    sides = [_number(side) for side in value if side is not None]
    if len(value) == 2 and len(sides) == 1:
        side = str(sides[0]).removesuffix(".0")
        return f"x{side}" if value[0] is None else f"{side}x"
    return _floats(sides).tolist()


def _text(value: Any) -> str:
    """Numbers and lists as they would be typed, which keeps every digit of a 64-bit label."""
    if isinstance(value, str):
        return value
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, (list, tuple)):
        return ",".join(map(_text, value))
    if isinstance(value, numbers.Real):
        return str(int(value) if isinstance(value, bool) else value).removesuffix(".0")
    raise TypeError


def _data(value: Any) -> object:
    if isinstance(value, (str, bytes, os.PathLike)):
        return os.fsdecode(value)
    if isinstance(value, Lens):
        return value._core
    if isinstance(value, np.ndarray) and value.dtype == np.float32 and value.ndim == 3 and value.shape[2] == 2:
        # OpenCV's contours have this shape too, with one column.
        if value.shape[1] > 2:
            return np.ascontiguousarray(value)
    array = _floats(value)
    if array.ndim == 0:
        raise TypeError
    return array


_CONVERTERS: dict[str, Callable[[Any], object]] = {
    "flag": _flag,
    "number": _number,
    "integer": _number,
    "numbers": _numbers,
    "size": _size,
    "choice": _text,
    "text": _text,
    "file": os.fsdecode,
    "data": _data,
}
_WANTED = {
    "flag": "True or False",
    "number": "a number",
    "integer": "a whole number",
    "numbers": "a sequence or an array of numbers",
    "size": "(width, height)",
    "choice": "a string",
    "text": "a string or numbers",
    "file": "a path",
    "data": "a path, or what such a file holds",
}
