"""Calling every kernel that a run can need, on a formula small enough to take no time."""

import tempfile
from pathlib import Path

import numpy as np

from mvsolve.api.solver import solve
from mvsolve.engines.growth import BlockGrower
from mvsolve.formula.problem import prepare
from mvsolve.formula.reader import read_formula
from mvsolve.options import ENGINES
from mvsolve.structure.peeling import find_sources
from mvsolve.support.rng import new_state

# Variable 3 is the AND of 1 and 2, and no assignment is perfect, so no search ends early.
_FORMULA = "h -3 1 0\nh -3 2 0\nh 3 -1 -2 0\n2 3 0\n1 -1 0\n1 -2 0\n"


def compile_everything() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "warmup.wcnf")
        path.write_text(_FORMULA)
        formula = read_formula(path)
    scorers = (([1, 2], "circuit"), ([1, 2], "propagation"), (None, "auto"))
    for backdoor, evaluator in scorers:
        for algorithm in ("mvhc", "mvea", "random"):
            options = {"algorithm": algorithm, "evaluator": evaluator, "max_evaluations": 50}
            solve(formula, backdoor=backdoor, threads=1, **options)  # type: ignore[arg-type]
    others = [engine for engine in ENGINES if engine != "local"]
    solve(formula, backdoor=None, threads=1, max_evaluations=50, without=others)

    problem = prepare(formula)
    values = np.zeros(problem.size, np.uint8)
    find_sources(problem, problem.binding, 1000)
    problem.holding(values, np.flatnonzero(problem.hard))
    grower = BlockGrower(problem, new_state(np.random.default_rng()))
    grower.grow(values, np.zeros(1, np.int32), 2)
