"""Jobs from files to files, as the command runs them."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from . import _core
from ._arrays import RewarpWarning
from ._map import Map, core_of
from ._options import FILE_OPTIONS, translate

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._functions import FileOptions

FileName = str | os.PathLike[str]


@dataclass(frozen=True)
class JobResult:
    """What became of one job of a table."""

    input: Path
    files: list[Path]
    """The files that it writes."""
    skipped: bool
    notes: list[str]
    """Doubts about the options, and what the output could not keep."""
    error: Exception | None


def _results(finished: list[_core._Finished]) -> list[JobResult]:
    return [
        JobResult(Path(name), [Path(file) for file in files], skipped, notes, error)
        for name, files, skipped, notes, error in finished
    ]


def _batch_options(
    skip_existing: bool, shard: tuple[int, int] | None, report: FileName | None, max_memory: int | None
) -> _core._BatchOptions:
    if max_memory is not None and not 0 < max_memory < 2**64:
        raise ValueError(f"`max_memory` must be a number of bytes, not {max_memory}")
    share = None if shard is None else "/".join(map(str, shard))
    return {"skip_existing": bool(skip_existing), "shard": share, "report": report, "max_memory": max_memory}


def convert(
    inputs: FileName | Iterable[FileName],
    output: FileName,
    map: Map | str,
    *,
    skip_existing: bool = False,
    shard: tuple[int, int] | None = None,
    report: FileName | None = None,
    max_memory: int | None = None,
    **options: Unpack[FileOptions],
) -> list[Path]:
    """Converts stills or videos as the command does, with their metadata, and returns the outputs' paths.

    `inputs` are files, folders or numbered sequences, and `output` is a file or a pattern such as "out/{stem}.jpg".
    `options` are all of the command's common ones, `quality` and `keyframes` among them. `shard` is (K, N), and
    `max_memory` is in bytes. Notes become a `RewarpWarning` each.

    A job that fails does not stop the others. Its error is raised once they are done.
    """
    batch = _batch_options(skip_existing, shard, report, max_memory)
    settings = _core.Settings(translate("convert", options, FILE_OPTIONS), max_memory)
    core, settings = _core.Map.parse_job(map, settings) if isinstance(map, str) else (core_of(map), settings)
    paths = [inputs] if isinstance(inputs, (str, os.PathLike)) else list(inputs)
    results = _results(_core.convert(core, settings, paths, output, batch))
    for note in dict.fromkeys(note for result in results for note in result.notes):
        warnings.warn(note, RewarpWarning, stacklevel=2)
    for result in results:
        if result.error is not None:
            raise result.error
    return [file for result in results for file in result.files]


def run_jobs(
    table: FileName,
    *,
    skip_existing: bool = False,
    shard: tuple[int, int] | None = None,
    report: FileName | None = None,
    max_memory: int | None = None,
    **options: Unpack[FileOptions],
) -> list[JobResult]:
    """Runs a table of jobs, as `rewarp batch` does, and tells what became of each in the order that they ended.

    The keywords are those of `convert`, and the defaults for every row. A job that fails raises nothing.
    """
    batch = _batch_options(skip_existing, shard, report, max_memory)
    settings = _core.Settings(translate("run_jobs", options, FILE_OPTIONS), max_memory)
    return _results(_core.run_table(table, settings, batch))
