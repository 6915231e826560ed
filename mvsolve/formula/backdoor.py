"""Lists of backdoor variables: typed by users, saved in files, or hinted in comments."""

import os
import re
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from mvsolve.errors import InputError, quote
from mvsolve.formula.source import PathLike, display_name, read_text
from mvsolve.support.arrays import Ints

Ranges = list[tuple[int, int]]  # inclusive at both ends

_COUNT_HINT = re.compile(rb"c\s*input\s+variables\s+(\d{1,20})\s*", re.IGNORECASE)
_LIST_HINT = re.compile(rb"c\s*(?:var_input|ind|p\s+show)\s([-\d\s]*)", re.IGNORECASE)
_COMMENT = re.compile(r"(^|\s)c(\s.*)?$|^\s*c.*|(#|%|//).*", re.IGNORECASE)
_DASH = re.compile(r"(?<=\d)(\s*(?:\u2013|\u2014|\.\.)\s*|\s+-\s+|-\s*)(?=\d)")
_SEPARATORS = re.compile(r"[\s,;\"'\[\]\x1a]+")
_ITEM = re.compile(r"([0-9]{1,20})(?:-([0-9]{1,20}))?")
_LINE = 60  # characters


class HintCollector:
    """Gathers the backdoor that a formula's comments name."""

    def __init__(self) -> None:
        self._ranges: Ranges = []

    def read_comment(self, line: bytes) -> None:
        if match := _COUNT_HINT.fullmatch(line):
            self._ranges.append((1, int(match[1])))
        elif match := _LIST_HINT.fullmatch(line):
            numbers = map(int, re.findall(rb"\d{1,20}", match[1]))
            self._ranges += [(number, number) for number in numbers if number]

    def variables(self, variable_count: int, warn: Callable[[str], None]) -> Ints:
        try:
            return _expand(self._ranges, variable_count)
        except InputError as error:
            warn(f"ignoring the backdoor hint: {error}")
            return np.empty(0, np.int32)


def read_backdoor(spec: PathLike | Iterable[int], variable_count: int) -> Ints:
    """The variables that a list, its text or its file names, in order and without repeats."""
    if isinstance(spec, str) and re.fullmatch(r"[-\u2013\d\s,;.\[\]]+", spec) and spec != "-":
        ranges = _parse(spec, "backdoor")
    elif isinstance(spec, str | os.PathLike):
        name = f"backdoor {display_name(spec)}"
        try:
            text = b"".join(read_text(spec)).decode(errors="replace")
        except InputError as error:
            raise InputError(f"the backdoor is neither a list nor a file: {error}") from None
        ranges = []
        for number, line in enumerate(text.split("\n"), 1):
            ranges += _parse(line, f"{name}: line {number}")
    else:
        ranges = _parse(" ".join(map(str, spec)), "backdoor")
    if ranges[-1:] == [(0, 0)]:
        ranges.pop()
    if not ranges:
        raise InputError("the backdoor lists no variables")
    return _expand(ranges, variable_count)


def format_backdoor(variables: ArrayLike, most_items: int | None = None) -> str:
    """A list such as `1,5,9-12`, which `read_backdoor` reads back."""
    numbers = np.asarray(variables, np.int64)
    gaps = np.diff(numbers, prepend=-1, append=-1) != 1
    lows, highs = numbers[gaps[:-1]][:most_items], numbers[gaps[1:]][:most_items]
    runs = zip(lows.tolist(), highs.tolist(), strict=True)
    return ",".join(f"{low}-{high}" if high > low else str(low) for low, high in runs)


def abbreviate_backdoor(variables: ArrayLike) -> str:
    """As much of the list as fits on a line of a report."""
    text = format_backdoor(variables, _LINE)
    return text if len(text) <= _LINE else text[:_LINE].rpartition(",")[0] + ",..."


def _parse(line: str, where: str) -> Ranges:
    ranges = []
    for item in filter(None, _SEPARATORS.split(_DASH.sub("-", _COMMENT.sub("", line)))):
        match = _ITEM.fullmatch(item)
        if not match:
            raise InputError(f"{where}: {quote(item)} is not a variable or a range such as 9-12")
        low, high = int(match[1]), int(match[2] or match[1])
        if low > high:
            raise InputError(f"{where}: the range {item} runs backwards")
        ranges.append((low, high))
    if len(ranges) > 1 and ranges[-1] == (0, 0):  # A closing 0, as in DIMACS.
        ranges.pop()
    return ranges


def _expand(ranges: Ranges, variable_count: int) -> Ints:
    for low, high in ranges:
        if low < 1 or high > variable_count:
            raise InputError(
                f"backdoor variable {low if low < 1 else high} is out of range; "
                f"the formula has variables 1 to {variable_count}"
            )
    listed = np.zeros(max((high for _, high in ranges), default=0) + 1, np.bool_)
    pieces = [np.empty(0, np.int64)]
    for low, high in ranges:
        pieces.append(low + np.flatnonzero(~listed[low : high + 1]))
        listed[low : high + 1] = True
    return np.concatenate(pieces).astype(np.int32)
