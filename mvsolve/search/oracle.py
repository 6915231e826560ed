"""The SAT oracle for system (6): a point at given Hamming distances from given points."""

from itertools import combinations, pairwise

import numpy as np
from pysat.card import CardEnc, EncType
from pysat.solvers import Solver

from mvsolve.support.arrays import Bits, Longs


def find_point(
    extrema: Bits,
    distances: Longs,
    random: np.random.Generator,
    encoding: str,
    conflicts: int = -1,
) -> Bits | None:
    """A point at `distances[q]` from each `extrema[q]`; None if none is found within `conflicts`.

    The point is sought as flips of the last extremum. Coordinates on which the extrema show the
    same pattern are interchangeable, so the solver only picks how many of each class to flip.
    Encoding equation (8) over all coordinates is thousands of times slower.
    """
    if not _passes_pair_tests(extrema, distances):
        return None
    differs = extrema != extrema[-1]
    step = int(distances[-1])
    # How many of the flips must fall where each extremum differs from the last.
    towards = ((differs.sum(axis=1) + step - distances) // 2).tolist()
    pattern_at = np.zeros(extrema.shape[1], np.int64)
    for index, row in enumerate(differs):
        pattern_at[row] |= 1 << index

    counters: dict[int, range] = {}  # pattern -> SAT variables, of which a prefix is true
    top = 0
    for pattern, members in zip(*np.unique(pattern_at, return_counts=True), strict=True):
        bounds = [bound for index, bound in enumerate(towards) if pattern >> index & 1]
        most = min(int(members), step, *bounds)
        counters[int(pattern)] = range(top + 1, top + most + 1)
        top += most
    sums = [(list(range(1, top + 1)), step)]
    for index, bound in enumerate(towards[:-1]):
        inside = (counter for pattern, counter in counters.items() if pattern >> index & 1)
        sums.append(([variable for counter in inside for variable in counter], bound))

    true = _solve(list(counters.values()), sums, top, encoding, conflicts)
    if true is None:
        return None
    point = extrema[-1].copy()
    for pattern, counter in counters.items():
        if flips := len(true.intersection(counter)):
            point[random.choice(np.flatnonzero(pattern_at == pattern), flips, replace=False)] ^= 1
    return point


def _passes_pair_tests(extrema: Bits, distances: Longs) -> bool:
    """Parity and the triangle inequality, which a SAT solver is slow to discover."""
    for p, q in combinations(range(len(extrema)), 2):
        apart = np.count_nonzero(extrema[p] != extrema[q])
        near, far = sorted((distances[p], distances[q]))
        if (near + far + apart) % 2 or not far - near <= apart <= far + near:
            return False
    return True


def _solve(
    counters: list[range],
    sums: list[tuple[list[int], int]],
    top: int,
    encoding: str,
    conflicts: int,
) -> set[int] | None:
    if any(bound > len(variables) for variables, bound in sums):
        return None
    with Solver(name="maplechrono") as solver:
        for counter in counters:
            solver.append_formula([[earlier, -later] for earlier, later in pairwise(counter)])
        for variables, bound in sums:
            if variables:
                kind = getattr(EncType, encoding)
                encoded = CardEnc.equals(variables, bound, top_id=top, encoding=kind)
                top = max(top, encoded.nv)
                solver.append_formula(encoded.clauses)
        solver.conf_budget(conflicts)
        return set(solver.get_model()) if solver.solve_limited(expect_interrupt=True) else None
