"""Trace files: a CSV row for each improvement. The last row also says how the run ended."""

import contextlib
import csv
import os
from typing import Self

from mvsolve.cli import streams
from mvsolve.errors import InputError
from mvsolve.result import Improvement, Result

COLUMNS = ("time", "evaluations", "cost", "engine")
_BOUND = "lower_bound"
_END = ("end_time", "end_evaluations", "end_lower_bound")


class Trace:
    def __init__(self, path: str, formula: str, *other_files: str | None) -> None:
        streams.refuse_to_overwrite(path, formula, *other_files)
        if os.path.realpath(path) in [os.path.realpath(f) for f in (formula, *other_files) if f]:
            raise InputError(f"cannot write {path}: it is in use by this command")
        self._path = path
        self._failed = False
        self._last_row: tuple[object, ...] = ()
        try:
            self._file = open(path, "w", buffering=1, encoding="ascii")  # noqa: SIM115
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None
        self._write(*COLUMNS, _BOUND, *_END)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        with contextlib.suppress(OSError):
            self._file.close()

    def add(self, found: Improvement) -> None:
        when = f"{found.seconds:.4f}", found.evaluations
        self._last_row = *when, found.cost, found.engine, found.lower_bound
        self._write(*self._last_row, "", "", "")

    def finish(self, result: Result) -> None:
        """Fill in the last row's empty cells, which a killed run or a pipe leaves as they are."""
        with contextlib.suppress(OSError):
            if self._last_row and not self._failed and os.path.isfile(self._path):
                self._file.seek(self._file.tell() - len(",," + os.linesep))
                self._write(f"{result.seconds:.4f}", result.evaluations, result.lower_bound)

    def _write(self, *cells: object) -> None:
        try:
            if not self._failed:
                print(*cells, sep=",", file=self._file)
        except OSError as error:  # A full disk must not cost the answer.
            self._failed = True
            streams.warn(f"cannot write {self._path}: {error.strerror}; the trace ends here")


def read_trace(path: str) -> list[Improvement]:
    """If the trace says how the run ended, a last item with no engine repeats the cost there."""
    from mvsolve.formula.source import read_text

    lines = b"".join(read_text(path)).decode(errors="replace").split("\n")
    delimiter = max(",;\t", key=lines[0].count)
    header = [cell.strip(' "').lower() for cell in lines[0].split(delimiter)]
    if not set(COLUMNS) <= set(header):
        raise InputError(f"{path}: line 1: not a trace; expected the columns {','.join(COLUMNS)}")
    improvements = []
    for number, line in enumerate(lines[1:], 2):
        if not line.strip(delimiter + " "):
            continue
        try:
            row = dict(zip(header, next(csv.reader([line], delimiter=delimiter)), strict=True))
            improvements.append(_point(row, row["engine"], "time", "evaluations", _BOUND))
            if all(row.get(column) for column in _END):
                improvements.append(_point(row, "", *_END))
        except (ValueError, csv.Error):
            raise InputError(f"{path}: line {number}: expected {','.join(header)}") from None
    return improvements


def _point(
    row: dict[str, str], engine: str, time: str, evaluations: str, bound: str
) -> Improvement:
    seconds = float(row[time].replace(",", "."))
    return Improvement(
        int(row["cost"]), seconds, int(row[evaluations]), engine, int(row.get(bound) or 0)
    )
