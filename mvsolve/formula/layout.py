"""Telling from the header's count how lines make clauses, where a 0 is missing or extra."""

import dataclasses
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mvsolve.errors import counted
from mvsolve.formula.formula import OR, Formula
from mvsolve.support.arrays import Flags, Longs

FROM_ZERO = "variables are numbered from 1, and 0 ends a clause"


class Unclear(ValueError):
    """The arguments are a line, and what is wrong with it."""


class Layout(NamedTuple):
    weighted: bool
    top: int
    declared: int | None  # clauses
    wraps: Longs  # a row for each line that begins inside a clause: literals before it, its number
    joins: int  # clauses that begin on the line where another ends
    first_join: int
    last_percent: int  # the line of the last `%`, or 0
    last_zero_missing: bool


def settle(formula: Formula, layout: Layout, warn: Callable[[str], None]) -> Formula:
    """`formula` is the reading in which only a 0 ends a clause. Return the one that is meant."""
    if formula.clause_count == layout.declared:
        return formula
    empty = np.diff(formula.starts) == 0
    if len(formula.kinds):
        empty &= (formula.kinds == OR) & (~formula.hard | layout.weighted)
    if empty[-1:].any() and not layout.weighted and formula.lines[-1] > layout.last_percent > 0:
        # SATLIB's trailer.
        return settle(_without(formula, np.arange(len(empty)) + 1 == len(empty)), layout, warn)
    if layout.joins and (layout.declared is not None or empty.any()):
        raise Unclear(layout.first_join, f"this line goes on after a 0, but {FROM_ZERO}")
    if len(layout.wraps):
        return _settle_wraps(formula, layout, warn)
    if layout.declared is None:
        return formula
    declares = counted(layout.declared, "clause")
    counts = f"the header declares {declares}, the file has {formula.clause_count}"
    if empty.any() and not layout.weighted:
        line = formula.lines[empty.argmax()]
        if formula.clause_count - np.count_nonzero(empty) != layout.declared:
            raise Unclear(line, f"{counts}; this 0 may be an empty clause or a stray")
        warn(f"line {line}: by the header's count, a 0 on its own is no clause")
        return _without(formula, empty)
    warn(counts)
    return formula


def _settle_wraps(formula: Formula, layout: Layout, warn: Callable[[str], None]) -> Formula:
    places = layout.wraps[:, 0]
    owners = np.searchsorted(formula.starts, places, "right") - 1
    following = np.minimum(np.append(places[1:], len(formula.literals)), _ends(formula, owners))
    # As a clause of its own, each line would need a literal, after its weight if it has one.
    could_be_clauses = bool(
        (places > formula.starts[owners]).all()
        and (following - places > layout.weighted).all()
        and not (layout.weighted and (formula.literals[places] < 0).any())
        and not (len(formula.kinds) and (formula.kinds[owners] != OR).any())
    )
    if layout.declared is None and not could_be_clauses:
        return formula
    line = int(formula.lines[owners[0].clip(max=formula.clause_count - 1)])
    if layout.declared is None:
        explained = formula.clause_count == 1 and layout.last_zero_missing
    else:
        explained = formula.clause_count + len(places) == layout.declared
    if not (could_be_clauses and explained):
        remedy = "with no header" if layout.declared is None else "against the header's count"
        raise Unclear(line, f"no closing 0: {remedy}, it is unclear whether the clause goes on")
    more = f", and so do {len(places) - 1} more" * (len(places) > 1)
    warn(f"line {line} lacks its closing 0{more}; each line is read as a clause")
    return _split(formula, layout, owners + 1)


def _ends(formula: Formula, owners: Longs) -> Longs:
    return formula.starts[np.minimum(owners + 1, formula.clause_count)]


def _split(formula: Formula, layout: Layout, before: Longs) -> Formula:
    places, lines = layout.wraps.T
    literals, starts = formula.literals, np.insert(formula.starts, before, places)
    weights, hard = np.ones(len(places), np.uint64), np.zeros(len(places), np.bool_)
    if layout.weighted:
        hard = (literals[places] >= min(layout.top, 2**31 - 1)) & (layout.top > 0)
        weights = np.where(hard, 0, literals[places]).astype(np.uint64)
        literals, starts = np.delete(literals, places), starts - np.searchsorted(places, starts)
    return Formula(
        int(np.abs(literals).max(initial=0)),
        literals,
        starts,
        np.insert(formula.weights, before, weights),
        np.insert(formula.hard, before, hard),
        kinds=np.insert(formula.kinds, before, OR) if len(formula.kinds) else formula.kinds,
        lines=np.insert(formula.lines, before, lines),
    )


def _without(formula: Formula, empty: Flags) -> Formula:
    names = ["weights", "hard", "lines"] + ["kinds"] * bool(len(formula.kinds))
    kept = {name: getattr(formula, name)[~empty] for name in names}
    return dataclasses.replace(formula, starts=formula.starts[np.append(True, ~empty)], **kept)
