"""Formulas from Python objects: files, text, lists of clauses, and PySAT's CNF and WCNF."""

import operator
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set, ValuesView
from typing import Any

import numpy as np

from mvsolve.errors import InputError
from mvsolve.formula import limits
from mvsolve.formula.backdoor import HintCollector
from mvsolve.formula.formula import OR, Formula, kind_of_cardinality
from mvsolve.formula.reader import Warn, read_formula
from mvsolve.formula.source import as_source

Clause = Iterable[int]
_COLLECTIONS = (Sequence, Set, ValuesView, Iterator, np.ndarray)
_HOW_TO_CONVERT = (
    "a PySAT Formula does not say which of its clauses are hard; to require it, pass a WCNF: "
    "`wcnf = WCNF(); wcnf.extend(list(formula))`, and append soft clauses with weights"
)


def load_formula(source: Any, warn: Warn, input_format: str = "auto") -> Formula:
    if readable := as_source(source):
        return read_formula(readable, warn, input_format)
    return source if isinstance(source, Formula) else to_formula(source)


def to_formula(source: Any) -> Formula:
    """Convert without changing `source`. Clauses without weights are soft, with weight 1."""
    ancestors = {kind.__name__ for kind in type(source).__mro__ if "pysat" in kind.__module__}
    if "Formula" in ancestors and "CNF" not in ancestors:
        raise InputError(_HOW_TO_CONVERT)
    hints = HintCollector()
    for comment in getattr(source, "comments", ()):
        hints.read_comment(comment.encode(errors="replace"))
    others = getattr(source, "nv", 0), hints
    at_most = getattr(source, "atmosts", None) or getattr(source, "atms", ())
    if hasattr(source, "wght"):
        soft = zip(source.wght, source.soft, strict=True)
        return build_formula(source.hard, soft, *others, at_most)
    clauses = getattr(source, "clauses", source)
    if not isinstance(clauses, _COLLECTIONS):
        raise InputError(
            "expected a path, an open file, DIMACS text, a list of clauses, a CNF or a WCNF, "
            f"not {type(source).__name__}"
        )
    return build_formula((), ((1, clause) for clause in clauses), *others, at_most)


def build_formula(
    hard: Iterable[Clause],
    soft: Iterable[tuple[int, Clause]],
    variable_count: int = 0,
    hints: HintCollector | None = None,
    at_most: Iterable[Any] = (),
) -> Formula:
    """From hard clauses, (weight, clause) pairs, and hard (literals, bound) pairs."""
    literals: list[int] = []
    starts, kinds = [0], []
    for clause in hard:
        literals += _checked_clause(clause, len(starts))
        starts.append(len(literals))
    hard_count = len(starts) - 1
    weights = [0] * hard_count
    for weight, clause in soft:
        weights.append(_checked_weight(weight, len(starts)))
        literals += _checked_clause(clause, len(starts))
        starts.append(len(literals))
    for given, bound, *factors in at_most:
        if any(factors) or bound != int(bound):
            raise InputError("weighted sums are not supported; encode them as clauses first")
        members, kind = kind_of_cardinality(_checked_clause(given, len(starts)), False, int(bound))
        literals += members
        starts.append(len(literals))
        kinds.append(kind)
    if sum(weights) > limits.MAX_WEIGHT_SUM:
        raise InputError("the soft weights add up to over the limit of 2^64 - 2")
    variable_count = max(variable_count, max(map(abs, literals), default=0))
    if variable_count > limits.MAX_VARIABLES:
        raise InputError(f"variable {variable_count} is over the limit of {limits.MAX_VARIABLES:,}")
    numbers = np.arange(len(starts) - 1)
    return Formula(
        variable_count,
        np.array(literals, np.int32),
        np.array(starts, np.int64),
        np.array(weights + [0] * len(kinds), np.uint64),
        (numbers < hard_count) | (numbers >= len(weights)),
        (hints or HintCollector()).variables(variable_count, lambda message: None),
        np.array([OR] * len(weights) + kinds if kinds else [], np.int32),
    )


def _checked_clause(clause: Clause, number: int) -> list[int]:
    try:
        if isinstance(clause, bytes | bytearray | str | Mapping):
            raise TypeError
        literals = [operator.index(literal) for literal in clause]
    except TypeError:
        raise InputError(f"clause {number} is not a list of whole numbers") from None
    if 0 in literals:
        raise InputError(f"clause {number} holds a 0, which is not a literal")
    return literals


def _checked_weight(weight: Any, number: int) -> int:
    try:
        if 0 <= weight <= limits.MAX_WEIGHT and weight == int(weight):
            return int(weight)
    except (TypeError, ArithmeticError):
        pass
    raise InputError(f"clause {number}: weight {weight} is not a whole number from 0 to 2^63 - 1")
