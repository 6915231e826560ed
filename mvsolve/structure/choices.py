"""Choices: groups of variables that stand for one many-valued variable.

A *direct* choice is a clause of which propagation lets only one literal hold, so the encoding of
at-most-one does not matter. An *ordered* choice is a chain of implications.
"""

from dataclasses import dataclass

import numpy as np

from mvsolve.sat.clauses import load
from mvsolve.sat.cnf import Cnf
from mvsolve.sat.propagation import propagate
from mvsolve.sat.state import FALSE, OPEN, TRUE, Solver, new_solver
from mvsolve.sat.trail import backtrack, decide
from mvsolve.support.arrays import Flags, Floats, Ints
from mvsolve.support.jit import helper, kernel

_WORK_A_LITERAL, _LEAST_WORK, _MOST_WORK = 25, 20_000_000, 60_000_000
_SHORTEST_CHAIN = 4
_MOST_IMPLIED = 12  # by a literal of a chain


@dataclass(frozen=True, eq=False)
class Choices:
    """Each layer gives every variable the number of its choice, or -1."""

    direct: Ints
    crossing: Ints  # direct choices that overlap those above, as columns do rows
    ordered: Ints
    clauses: Ints  # of the direct choices that allow exactly one literal

    @property
    def layers(self) -> dict[str, Ints]:
        return {"direct": self.direct, "crossing": self.crossing, "ordered": self.ordered}

    @property
    def members(self) -> Flags:
        return (self.direct >= 0) | (self.crossing >= 0) | (self.ordered >= 0)


def find_choices(cnf: Cnf) -> Choices:
    work = min(_LEAST_WORK + _WORK_A_LITERAL * len(cnf.literals), _MOST_WORK)
    lengths = np.diff(cnf.starts)
    candidates = np.flatnonzero(lengths > 2).astype(np.int32)
    candidates = candidates[np.argsort(-lengths[candidates], kind="stable")]
    confirmed = np.where(lengths > 2, 0, -1).astype(np.int32)
    solver = new_solver(cnf, learnt_room=0)
    load(solver)
    _probe(solver, candidates, confirmed, np.zeros(2 * cnf.size, np.bool_), solver.work + work)
    found = candidates[confirmed[candidates] == lengths[candidates]]
    # Literals that occur nowhere else need no at-most-one, so encoders often leave it out.
    lone = np.diff(cnf.occurrence_starts)[cnf.literals] == 1
    implicit = candidates[np.logical_and.reduceat(lone, cnf.starts[:-1])[candidates]]
    direct, crossing, ordered = np.full((3, cnf.size), -1, np.int32)
    _take_disjoint(cnf, np.append(found, np.setdiff1d(implicit, found)), direct, crossing)

    is_direct = (direct >= 0) | (crossing >= 0)
    firsts = cnf.starts[:-1][lengths == 2]
    pairs = np.stack([cnf.literals[firsts], cnf.literals[firsts + 1]], axis=1)
    few = np.bincount(pairs.ravel(), minlength=2 * cnf.size) <= _MOST_IMPLIED
    pairs = pairs[few[pairs].all(axis=1) & ~is_direct[pairs >> 1].any(axis=1)]
    likeness = np.full(len(pairs), -1.0)
    _compare_ends(cnf, pairs, is_direct, np.zeros(cnf.size, np.int32), likeness, work)
    links = pairs[np.argsort(-likeness, kind="stable")[: np.count_nonzero(likeness >= 0)]]
    _link_chains(links, np.full(2 * cnf.size, -1, np.int32), ordered)
    return Choices(direct, crossing, ordered, found)


@kernel
def _probe(solver: Solver, candidates: Ints, confirmed: Ints, probed: Flags, limit: int) -> None:
    """Count each candidate's literals that rule out all of its others; -1 once one does not."""
    cnf = solver.cnf
    if solver.refuted or not propagate(solver):
        return
    for candidate in candidates:
        for literal in cnf.literals[cnf.starts[candidate] : cnf.starts[candidate + 1]]:
            if confirmed[candidate] < 0 or probed[literal] or solver.work > limit:
                continue
            probed[literal], possible = True, solver.values[literal] == TRUE
            if solver.values[literal] == OPEN:
                decide(solver, literal)
                possible = propagate(solver)
            first, last = cnf.occurrence_starts[literal], cnf.occurrence_starts[literal + 1]
            for clause in cnf.occurrences[first:last]:
                if confirmed[clause] >= 0:
                    alone = not possible or _holds_alone(solver, clause, literal)
                    confirmed[clause] = confirmed[clause] + 1 if alone else -1
            backtrack(solver, 0)


@helper
def _holds_alone(solver: Solver, clause: int, literal: int) -> bool:
    cnf = solver.cnf
    for other in cnf.literals[cnf.starts[clause] : cnf.starts[clause + 1]]:
        solver.work += 2
        if other != literal and solver.values[other] != FALSE:
            return False
    return True


@kernel
def _take_disjoint(cnf: Cnf, clauses: Ints, direct: Ints, crossing: Ints) -> None:
    for owners in (direct, crossing):
        count = 0
        for index in range(len(clauses)):
            clause = clauses[index]
            if clause < 0:
                continue
            literals, free = cnf.literals[cnf.starts[clause] : cnf.starts[clause + 1]], True
            for literal in literals:
                free &= owners[literal >> 1] < 0
            if free:
                for literal in literals:
                    owners[literal >> 1] = count
                count, clauses[index] = count + 1, -1


@kernel
def _compare_ends(
    cnf: Cnf, pairs: Ints, is_direct: Flags, stamps: Ints, likeness: Floats, work: int
) -> None:
    """The part of their neighbours that the variables of each pair share.

    Steps of one chain share more than steps of two. A pair next to a direct choice is left out,
    since it only counts or restates that choice.
    """
    for pair in range(len(pairs)):
        shared = total = 0
        beside_a_choice = False
        for end in range(2):
            first = pairs[pair, end] & -2
            span = cnf.occurrence_starts[first], cnf.occurrence_starts[first + 2]
            for clause in cnf.occurrences[span[0] : span[1]]:
                for literal in cnf.literals[cnf.starts[clause] : cnf.starts[clause + 1]]:
                    beside_a_choice |= is_direct[literal >> 1]
                    shared += end and stamps[literal >> 1] == 2 * pair + 1
                    total += stamps[literal >> 1] != 2 * pair + 1 + end
                    stamps[literal >> 1] = 2 * pair + 1 + end
                    work -= 1
        if work < 0:
            return
        if not beside_a_choice:
            likeness[pair] = shared / total


@kernel
def _link_chains(links: Ints, implied: Ints, ordered: Ints) -> None:
    for link in range(len(links)):
        first, second = links[link, 0], links[link, 1]
        if implied[first ^ 1] < 0 and implied[second ^ 1] < 0:
            implied[first ^ 1], implied[second ^ 1] = second, first
    count = 0
    for head in range(len(implied)):
        if implied[head ^ 1] >= 0 or ordered[head >> 1] >= 0:
            continue
        literal, length = head, 0
        while literal >= 0 and length < _SHORTEST_CHAIN:
            literal, length = implied[literal], length + 1
        literal = head if length == _SHORTEST_CHAIN else -1
        while literal >= 0:
            ordered[literal >> 1], literal = count, implied[literal]
        count += length == _SHORTEST_CHAIN
