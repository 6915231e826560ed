"""Calling every kernel that a run can need, on formulas small enough to take no time."""

from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from mvsolve.api.blackbox import maximize
from mvsolve.api.solver import solve
from mvsolve.engines.highs import relaxation_ceiling
from mvsolve.formula.convert import load_formula
from mvsolve.formula.problem import prepare
from mvsolve.generators.md4 import md4_lines
from mvsolve.options import ENGINES
from mvsolve.result import Message
from mvsolve.sat.cnf import LinearForm
from mvsolve.simplify.elimination import Elimination
from mvsolve.simplify.renaming import by_clusters, leanings
from mvsolve.structure.detection import find_circuit
from mvsolve.structure.peeling import find_sources
from mvsolve.structure.repair import find_stand_in
from mvsolve.support.jit import store

_WAYS_TO_MOVE = ("mvhc", "mvea", "random")
# Variable 3 is the AND of 1 and 2, and no assignment is perfect, so no search ends early.
_GATE = "h -3 1 0\nh -3 2 0\nh 3 -1 -2 0\n2 3 0\n1 -1 0\n1 -2 0\n"
# A choice, and an odd ring of clauses that takes several cores.
_RING = (
    "h 1 2 3 0\nh 9 0\n2 1 4 0\n1 x1 2 4 5 6 0\n"
    + "".join(f"h -{a} -{b} 0\n" for a, b in combinations((1, 2, 3), 2))
    + "".join(f"h {v} {v % 7 + 1} {(v + 2) % 7 + 1} 0\n3 -{v} 0\n" for v in range(1, 8))
)


def compile_everything() -> None:
    _compile_for_circuits()
    _compile_for_engines()


def prebuild(folder: str, part: int) -> None:
    """For every portable level of CPU, as the package is built. Parts 0 and 1 may run at once."""
    with store.building(Path(folder)):
        if part:
            _compile_for_circuits()
        else:
            _compile_for_engines()
            _compile_for_functions()


def _solve_briefly(text: str, **options: Any) -> None:
    def insist(message: Message) -> None:
        if message.is_warning:
            raise RuntimeError(message.text)

    solve(text, threads=1, seed=1, max_evaluations=200, on_message=insist, **options)


def _compile_for_circuits() -> None:
    for backdoor, evaluator in (([1, 2], "circuit"), ([1, 2], "propagation"), (None, "auto")):
        for algorithm in _WAYS_TO_MOVE:
            _solve_briefly(_GATE, backdoor=backdoor, algorithm=algorithm, evaluator=evaluator)
    md4 = prepare(load_formula("\n".join(md4_lines(8, 2)), print))
    find_sources(md4, md4.binding, 1000)
    find_stand_in(md4, find_circuit(md4, md4.formula.hint), 10**9)


def _compile_for_engines() -> None:
    for engine in ENGINES:
        if engine != "enumeration":  # It is one of the searches above.
            others = [name for name in ENGINES if name not in (engine, "walk")]
            _solve_briefly(_RING, backdoor=None, without=others)
    problem = prepare(load_formula(_RING, print))
    values = np.zeros(problem.size, np.uint8)
    Elimination(problem, values > 0).restore(values)
    by_clusters(problem)
    leanings(problem)
    relaxation_ceiling(LinearForm(problem).cnf)


def _compile_for_functions() -> None:
    """The loops around a user's Numba function do not depend on the function."""
    import numba

    function = numba.njit(lambda point: point[0])
    for algorithm in _WAYS_TO_MOVE:
        maximize(function, 3, algorithm=algorithm, max_evaluations=50)
