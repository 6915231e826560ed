"""Gates that are encoded in one direction only, and the clauses that would complete them."""

import numpy as np

from mvsolve.formula.formula import Formula
from mvsolve.formula.problem import Clauses, Problem, clauses_with, literals_of, signed
from mvsolve.support.arrays import Flags, Ints
from mvsolve.support.jit import helper, kernel


def completed(problem: Problem) -> Formula:
    """All clauses as hard ones over the problem's variables, with one-sided gates completed.

    Where a literal is wanted only by gates above it, and implies an AND or an OR, it may as well
    hold whenever that does. So the result is satisfiable if and only if all clauses are.
    """
    clauses, lengths = problem.clauses, np.diff(problem.clauses.starts)
    owners = np.full(len(lengths), -1, np.int32)
    left = np.diff(clauses.occurrence_starts).astype(np.int32)
    _find_owners(
        clauses, owners, left, np.zeros(len(left), np.bool_), np.empty(len(left), np.int32)
    )
    implied: dict[int, list[list[int]]] = {}
    for clause in np.flatnonzero((owners >= 0) & (lengths > 1)).tolist():
        owner, literals = int(owners[clause]), clauses.literals[clauses.starts[clause] :]
        others = [
            literal for literal in literals[: lengths[clause]].tolist() if literal != owner ^ 1
        ]
        implied.setdefault(owner, []).append(others)
    added = []
    for owner, parts in implied.items():
        if len(parts) == 1:
            added += [[owner, literal ^ 1] for literal in parts[0]]
        elif all(len(part) == 1 for part in parts):
            added.append([owner, *(part[0] ^ 1 for part in parts)])
        else:
            added += _by_resolution(owner, parts)
    flat = np.array([literal for clause in added for literal in clause], np.int32)
    starts = np.append(clauses.starts, clauses.starts[-1] + np.cumsum(list(map(len, added))))
    hard = np.ones(len(starts) - 1, np.bool_)
    literals = signed(np.append(clauses.literals, flat))
    return Formula(
        problem.size, literals, starts.astype(np.int64), np.zeros(len(hard), np.uint64), hard
    )


def _by_resolution(owner: int, parts: list[list[int]]) -> list[list[int]]:
    """For any small gate: the owner holds if a literal of each part does."""
    rows = [{owner}]
    for part in parts:
        rows = [row | {literal ^ 1} for row in rows for literal in part if literal not in row]
        if len(rows) > 64:
            return []
    return [list(row) for row in {tuple(sorted(row)) for row in rows}]


@helper
def _remove(
    clauses: Clauses, clause: int, left: Ints, wanted: Flags, queue: Ints, tail: int, owner: int
) -> int:
    for literal in literals_of(clauses, clause):
        left[literal] -= 1
        wanted[literal] |= literal != owner ^ 1
        if not left[literal] and literal != owner ^ 1:
            queue[tail] = literal
            tail += 1
    return tail


@kernel
def _find_owners(clauses: Clauses, owners: Ints, left: Ints, wanted: Flags, queue: Ints) -> None:
    """From the top down, give each clause to a literal that only removed clauses contain."""
    head = tail = 0
    for clause in range(len(owners)):
        if len(literals_of(clauses, clause)) == 1:
            owners[clause] = literals_of(clauses, clause)[0]
            tail = _remove(clauses, clause, left, wanted, queue, tail, -1)
    while head < tail:
        owner = queue[head] + 0
        head += 1
        if not wanted[owner ^ 1]:
            for clause in clauses_with(clauses, owner ^ 1):
                if owners[clause] < 0:
                    owners[clause] = owner
                    tail = _remove(clauses, clause, left, wanted, queue, tail, owner)
