"""Formulas from Python objects: lists of clauses, and PySAT's CNF and WCNF."""

import operator
from collections.abc import Iterable
from typing import Any

import numpy as np

from mvsolve.errors import InputError
from mvsolve.formula import limits
from mvsolve.formula.backdoor import HintCollector
from mvsolve.formula.formula import Formula

Clause = Iterable[int]


def to_formula(source: Any) -> Formula:
    """Convert without changing `source`. Clauses without weights are soft, with weight 1."""
    if getattr(source, "atmosts", None) or getattr(source, "atms", None):
        raise InputError("native cardinality constraints are not supported; encode them first")
    hints = HintCollector()
    for comment in getattr(source, "comments", ()):
        hints.read_comment(comment.encode(errors="replace"))
    variable_count = getattr(source, "nv", 0)
    if hasattr(source, "wght"):
        soft = zip(source.wght, source.soft, strict=True)
        return build_formula(source.hard, soft, variable_count, hints)
    clauses = getattr(source, "clauses", source)
    if not isinstance(clauses, Iterable):
        raise InputError(f"expected a path, clauses, a CNF or a WCNF, not {type(source).__name__}")
    return build_formula((), ((1, clause) for clause in clauses), variable_count, hints)


def build_formula(
    hard: Iterable[Clause],
    soft: Iterable[tuple[int, Clause]],
    variable_count: int = 0,
    hints: HintCollector | None = None,
) -> Formula:
    """A formula from hard clauses and (weight, clause) pairs."""
    literals: list[int] = []
    starts = [0]
    for clause in hard:
        literals += _checked_clause(clause, len(starts))
        starts.append(len(literals))
    hard_count = len(starts) - 1
    weights = [0] * hard_count
    for weight, clause in soft:
        weights.append(_checked_weight(weight, len(starts)))
        literals += _checked_clause(clause, len(starts))
        starts.append(len(literals))
    if sum(weights) > limits.MAX_WEIGHT_SUM:
        raise InputError("the soft weights add up to over the limit of 2^64 - 2")
    variable_count = max(variable_count, max(map(abs, literals), default=0))
    if variable_count > limits.MAX_VARIABLES:
        raise InputError(f"variable {variable_count} is over the limit of {limits.MAX_VARIABLES:,}")
    return Formula(
        variable_count,
        np.array(literals, np.int32),
        np.array(starts, np.int64),
        np.array(weights, np.uint64),
        np.arange(len(weights)) < hard_count,
        (hints or HintCollector()).variables(variable_count, lambda message: None),
    )


def _checked_clause(clause: Clause, number: int) -> list[int]:
    try:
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
