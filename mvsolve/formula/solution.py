"""Any solver's printed answer: reading it, and checking it against a formula."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mvsolve.errors import InputError, counted, quote
from mvsolve.formula.formula import Formula, Verdict
from mvsolve.formula.source import Source, as_source, display_name, read_text
from mvsolve.support.arrays import Bits

_LITERAL = re.compile(rb"[-+]?\d{1,18}")
_NUMBER = re.compile(rb"[-+]?\d+")
_VALUES_LINE = re.compile(rb"^[ \t]*v\s", re.MULTILINE | re.IGNORECASE)
_PUNCTUATION = bytes.maketrans(b",;[]()", b"      ")


@dataclass(frozen=True)
class Claim:
    """What a solver's output says."""

    name: str
    status: str | None  # the `s` line
    cost: int | None  # the last `o` line
    assignment: Bits


def load_claim(source: Any, formula: Formula) -> Claim:
    """From a file, a `Result`, a list of literals, or an array of 0 and 1."""
    if readable := as_source(source):
        return read_claim(readable, formula)
    name, values = "the initial solution", getattr(source, "assignment", source)
    numbers = np.asarray(list(values) if isinstance(values, Iterable) else values)
    whole = numbers.dtype.kind in "biu" or (numbers.dtype.kind == "f" and not (numbers % 1).any())
    if numbers.ndim != 1 or not whole:
        raise InputError(f"{name} must be a path, a Result with a solution, literals, or 0s and 1s")
    return _claim(name, None, None, [b"%d" % number for number in numbers.tolist()], formula)


def read_claim(source: Source, formula: Formula) -> Claim:
    """Read our JSON, or `v` lines or bare lines, of either 0s and 1s or literals.

    Of several assignments, the last counts.
    """
    name, text = display_name(source), b"".join(read_text(source))
    if text.lstrip().startswith(b"{"):
        return _read_json(name, text, formula)
    marked = _VALUES_LINE.search(text) is not None
    status = cost = None
    model = _Model(formula.variable_count)
    for number, line in enumerate(text.split(b"\n"), 1):
        kind, *fields = line.translate(_PUNCTUATION).split() or [b""]
        kind = kind.lower()
        if kind == b"s":
            status = b" ".join(fields).decode(errors="replace").upper()
        elif kind == b"o":
            if not fields or not fields[0].isdigit() or len(fields[0]) > 40:
                raise InputError(f"{name}: line {number}: {quote(line)} does not give a cost")
            cost, model.closed = int(fields[0]), True
        elif kind == b"v":
            model.add(fields)
        elif kind in (b"sat", b"unsat") and not fields:  # MiniSat's result file
            status = kind.decode().upper() + "ISFIABLE"
        elif kind == b"p":
            raise InputError(f"{name}: line {number}: this is a formula, not a solution")
        elif not marked and _NUMBER.fullmatch(kind):
            model.add([kind, *fields])
    if not marked and not model.tokens:
        raise _no_assignment(name, "no 'v' line", status)
    return _claim(name, status, cost, model.tokens, formula)


class _Model:
    """The tokens of the latest assignment, which may take several lines."""

    def __init__(self, variable_count: int) -> None:
        self._variable_count = variable_count
        self.tokens: list[bytes] = []
        self.closed = False
        self._characters = 0
        self._binary = True

    def add(self, line: list[bytes]) -> None:
        if line and line != [b"0"] * (self._characters > 0):
            restated = not self._binary and line[0].lstrip(b"+-") == self.tokens[0].lstrip(b"+-")
            if self.closed or restated:
                self.tokens, self._characters, self._binary = [], 0, True
        joined = b"".join(line)
        self.tokens += line
        self._characters += len(joined)
        self._binary &= not joined.translate(None, b"01")
        full = self._characters >= self._variable_count
        self.closed = full if self._binary else self.tokens[-1] == b"0"


def _read_json(name: str, text: bytes, formula: Formula) -> Claim:
    try:
        rest = text.decode(errors="replace").strip()
        while rest:
            answer, end = json.JSONDecoder().raw_decode(rest)
            rest = rest[end:].lstrip()
        status, cost, bits = answer.get("status"), answer.get("cost"), answer["assignment"]
    except (ValueError, KeyError, AttributeError, RecursionError):
        raise InputError(f"{name}: not the JSON of 'mvsolve --format json'") from None
    if not isinstance(bits, str):
        raise _no_assignment(name, "no string under 'assignment'", status)
    return _claim(name, status, cost, [bits.encode()], formula)


def _no_assignment(name: str, cause: str, status: Any) -> InputError:
    said = f" (its status is {quote(str(status))})" if status else ""
    return InputError(f"{name}: {cause}, so there is no assignment{said}")


def _claim(
    name: str, status: str | None, cost: int | None, tokens: list[bytes], formula: Formula
) -> Claim:
    try:
        return Claim(name, status, cost, _assignment(tokens, formula))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def check_hard_clauses(formula: Formula, claim: Claim) -> Verdict:
    """Judge the claim's assignment; raise an InputError if it breaks a hard clause."""
    verdict = formula.check(claim.assignment)
    if (broken := verdict.first_broken_hard) is not None:
        line = f" (line {formula.line(broken)})" if formula.line(broken) else ""
        raise InputError(
            f"{claim.name}: hard clause {broken + 1} is broken: {formula.spell(broken)}{line}"
        )
    return verdict


def _assignment(tokens: list[bytes], formula: Formula) -> Bits:
    variable_count = formula.variable_count
    variables, joined = counted(variable_count, "variable"), b"".join(tokens)
    binary = not joined.translate(None, b"01")
    if binary and len(joined) == variable_count:
        return np.frombuffer(joined, np.uint8) - np.uint8(ord("0"))
    if binary and tokens not in ([b"1", b"0"], [b"0"]):
        raise InputError(f"{counted(len(joined), 'value')}, but the formula has {variables}")
    for token in tokens:
        if not _LITERAL.fullmatch(token):
            raise InputError(f"{quote(token)} in a 'v' line is neither a literal nor 0s and 1s")
    literals = np.array([int(token) for token in tokens], np.int64)
    literals = literals[literals != 0]
    if len(beyond := literals[np.abs(literals) > variable_count]):
        raise InputError(f"literal {beyond[0]}, but the formula has {variables}")
    true, false, used = np.zeros((3, variable_count), np.bool_)
    true[literals[literals > 0] - 1] = True
    false[-literals[literals < 0] - 1] = True
    used[np.abs(formula.literals) - 1] = True  # SAT solvers may omit the other variables.
    for faulty, fault in ((true & false, "both values"), (used & ~true & ~false, "no value")):
        if faulty.any():
            raise InputError(f"variable {faulty.argmax() + 1} has {fault}")
    return true.astype(np.uint8)
