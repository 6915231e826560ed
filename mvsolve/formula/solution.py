"""Any solver's printed answer: reading it, and checking it against a formula."""

import re
from dataclasses import dataclass

import numpy as np

from mvsolve.errors import InputError, quote
from mvsolve.formula.formula import Formula, Verdict
from mvsolve.formula.source import PathLike, display_name, read_text
from mvsolve.support.arrays import Bits

_LITERAL = re.compile(rb"[-+]?\d{1,18}")


@dataclass(frozen=True)
class Claim:
    """What a solver's output says."""

    name: str
    status: str | None  # the `s` line
    cost: int | None  # the last `o` line
    assignment: Bits


def read_claim(path: PathLike, formula: Formula) -> Claim:
    """Read `v` lines of either style: a string of 0 and 1, or literals."""
    name = display_name(path)
    status = cost = None
    tokens: list[bytes] = []
    has_values = closed = False
    lines = (line for text in read_text(path) for line in text.split(b"\n")[:-1])
    for number, line in enumerate(lines, 1):
        kind, *fields = line.split() or [b""]
        kind = kind.lower()
        if kind == b"s":
            status = b" ".join(fields).decode(errors="replace").upper()
        elif kind == b"o":
            if not fields or not fields[0].isdigit() or len(fields[0]) > 40:
                raise InputError(f"{name}: line {number}: {quote(line)} does not give a cost")
            cost = int(fields[0])
            closed = has_values
        elif kind == b"v":
            if closed:  # Some solvers print every improvement's values; the last ones count.
                tokens, closed = [], False
            tokens += fields
            has_values = True
        elif not has_values and (status or "").startswith("SAT") and _LITERAL.fullmatch(kind):
            tokens += [kind, *fields]  # MiniSat's result file: SAT, then bare literals.
        elif kind in (b"sat", b"unsat") and not fields:
            status = kind.decode().upper() + "ISFIABLE"
    if not has_values and not tokens:
        said = f" (its status is {quote(status)})" if status else ""
        raise InputError(f"{name}: no 'v' line, so there is no assignment{said}")
    try:
        return Claim(name, status, cost, _assignment(tokens, formula))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def check_hard_clauses(formula: Formula, claim: Claim) -> Verdict:
    """Judge the claim's assignment; raise an InputError if it breaks a hard clause."""
    verdict = formula.check(claim.assignment)
    if (broken := verdict.first_broken_hard) is not None:
        literals = formula.literals[formula.starts[broken] : formula.starts[broken + 1]]
        shown = " ".join(map(str, literals[:20])) + (" ..." if len(literals) > 20 else " 0")
        raise InputError(f"{claim.name}: hard clause {broken + 1} is broken: {shown.strip()}")
    return verdict


def _assignment(tokens: list[bytes], formula: Formula) -> Bits:
    variable_count = formula.variable_count
    joined = b"".join(tokens)
    binary = not joined.translate(None, b"01")
    if binary and len(joined) == variable_count:
        return np.frombuffer(joined, np.uint8) - np.uint8(ord("0"))
    if binary and tokens not in ([b"1", b"0"], [b"0"]):
        raise InputError(f"{len(joined)} values, but the formula has {variable_count} variables")
    for token in tokens:
        if not _LITERAL.fullmatch(token):
            raise InputError(f"{quote(token)} in a 'v' line is neither a literal nor 0s and 1s")
    literals = np.array([int(token) for token in tokens], np.int64)
    literals = literals[literals != 0]
    if len(beyond := literals[np.abs(literals) > variable_count]):
        raise InputError(f"literal {beyond[0]}, but the formula has {variable_count} variables")
    true, false, used = np.zeros((3, variable_count), np.bool_)
    true[literals[literals > 0] - 1] = True
    false[-literals[literals < 0] - 1] = True
    used[np.abs(formula.literals) - 1] = True  # SAT solvers may omit the other variables.
    for faulty, fault in ((true & false, "both values"), (used & ~true & ~false, "no value")):
        if faulty.any():
            raise InputError(f"variable {faulty.argmax() + 1} has {fault}")
    return true.astype(np.uint8)
