from collections.abc import Sequence
from os import PathLike
from typing import Any, TypeAlias, TypedDict

import numpy as np
from numpy.typing import NDArray

_Path: TypeAlias = str | PathLike[str]
_Given: TypeAlias = list[tuple[str, Any]]
_Rows: TypeAlias = list[list[float]]
_Finished: TypeAlias = tuple[str, list[str], bool, list[str], Exception | None]

class _BatchOptions(TypedDict):
    skip_existing: bool
    shard: str | None
    report: _Path | None
    max_memory: int | None

__version__: str

class OptionInfo:
    name: str
    keyword: str
    kind: str
    choices: list[str]
    help: str
    default: str | None
    section: str | None
    is_required: bool
    repeats: bool

class Settings:
    def __init__(self, given: _Given, max_memory: int | None = None) -> None: ...

class Lens:
    def __init__(
        self,
        model: str,
        matrix: _Rows,
        coefficients: list[float],
        size: Sequence[int] | None,
        rectification: tuple[_Rows, _Rows] | None,
    ) -> None: ...
    @staticmethod
    def read(path: _Path, camera: str | None, model: str | None) -> Lens: ...
    def write(self, path: _Path) -> None: ...
    def __getnewargs__(self) -> tuple[str, _Rows, list[float], list[int] | None, tuple[_Rows, _Rows] | None]: ...

class Geometry:
    output_size: tuple[int, int]
    def describe(self) -> list[str]: ...
    def points(self, points: NDArray[np.float64], to_output: bool) -> NDArray[np.float64]: ...
    def boxes(self, boxes: NDArray[np.float64], to_output: bool) -> NDArray[np.float64]: ...

class Warp:
    output: tuple[int, int, int, str]
    warnings: list[str]

class Map:
    def __init__(self, name: str, given: _Given, settings: Settings | None = None) -> None: ...
    @staticmethod
    def parse(text: str) -> Map: ...
    @staticmethod
    def parse_job(text: str, settings: Settings) -> tuple[Map, Settings]: ...
    def then(self, next: Map) -> Map: ...
    def replace(self, given: _Given) -> Map: ...
    def names(self) -> list[str]: ...
    def steps(self) -> list[tuple[str, _Given]]: ...
    def geometry(self, width: int, height: int) -> Geometry: ...
    def prepare(self, settings: Settings, layout: tuple[int, int, int, str, bool, bool]) -> Warp: ...

def maps() -> list[tuple[str, str, list[OptionInfo]]]: ...
def common_options(map: str | None) -> list[OptionInfo]: ...
def respell(message: str) -> str: ...
def devices() -> list[str]:
    """The graphics adapters, in words. The option `device` takes an index in this list, or a part of a name."""

def run(settings: Settings, tasks: list[tuple[Warp, NDArray[Any], NDArray[Any]]]) -> None: ...
def convert(
    map: Map, settings: Settings, inputs: list[_Path], output: _Path, options: _BatchOptions
) -> list[_Finished]: ...
def run_table(table: _Path, settings: Settings, options: _BatchOptions) -> list[_Finished]: ...
