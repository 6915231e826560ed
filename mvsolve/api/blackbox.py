"""`maximize` and `minimize`: the paper's algorithms on any real function of a 0/1 vector."""

import math
import numbers
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numba.extending import is_jitted

from mvsolve.errors import OptionError
from mvsolve.objectives.function import CompiledFunction, to_cost, to_loss
from mvsolve.objectives.python_function import PythonFunction
from mvsolve.options import SEARCHES, Options
from mvsolve.search.algorithms import search
from mvsolve.search.explorer import Explorer
from mvsolve.search.objective import HARD
from mvsolve.support.arrays import Bits, Longs
from mvsolve.support.budget import Budget
from mvsolve.support.threads import call_together

_DEFAULT_EVALUATIONS = 100_000


@dataclass(frozen=True, eq=False)
class Extremum:
    """The best point that a search found."""

    point: Longs
    value: float
    evaluations: int
    seconds: float
    seed: int


def maximize(
    f: Callable[[Any], Any],
    n: int,
    *,
    algorithm: str = "mvhc",
    block_size: int | None = None,
    seed: int | None = None,
    max_evaluations: int | None = None,
    time_limit: float | None = None,
    threads: int = 1,
    target: float | None = None,
    batch: bool = False,
    **options: Any,
) -> Extremum:
    """Search for the vector of `n` zeros and ones at which `f` is greatest.

    `f` takes an int64 array and returns a real number; with `batch`, it takes a matrix and returns
    a number for each row. If `f` is compiled by Numba, so is the loop around it. The search ends
    at `target` or at a limit; with no limit given, after 100,000 evaluations.
    """
    options.update(algorithm=algorithm, block_size=block_size, seed=seed, threads=threads)
    options.update(max_evaluations=max_evaluations, time_limit=time_limit)
    return _optimise(f, n, -1.0, target, batch, options)


def minimize(
    f: Callable[[Any], Any],
    n: int,
    *,
    target: float | None = None,
    batch: bool = False,
    **options: Any,
) -> Extremum:
    """Search for the vector at which `f` is least. The arguments are those of `maximize`."""
    return _optimise(f, n, 1.0, target, batch, {"algorithm": "mvhc", "threads": 1, **options})


def _optimise(
    f: Any, n: int, sign: float, target: float | None, batch: bool, settings: dict[str, Any]
) -> Extremum:
    started = time.monotonic()
    options = _checked_options(n, target, settings)
    compiled = CompiledFunction(f, int(n), sign) if is_jitted(f) and not batch else None
    budget = Budget(options.max_evaluations)
    best: list[tuple[Bits, int]] = []

    def keep(point: Bits, cost: int) -> None:
        if cost < HARD:  # Above is a compiled function's failure.
            best[:] = [(point, cost)]

    explorer = Explorer(
        compiled or PythonFunction(f, int(n), sign, batch),
        budget,
        np.random.default_rng(options.seed),
        keep,
        threads=options.threads,
        target=0 if target is None else to_cost(sign * target),
    )

    def run() -> None:
        steps = search(options.algorithm, explorer, options)
        next(steps, None)  # One point is scored whatever the time limit.
        left = (math.inf if options.time_limit is None else options.time_limit) + started
        timer = threading.Timer(min(left - time.monotonic(), 1e9), budget.stop)
        timer.start()
        try:
            for _ in steps:
                pass
        finally:
            timer.cancel()

    if not compiled:
        run()
    else:  # Compiled code does not see Ctrl-C, so this thread stays free for it.
        call_together(lambda: None, [run], budget.stop)
        compiled.raise_failure()
    point, cost = best[0]
    value, seconds = sign * to_loss(cost) + 0.0, time.monotonic() - started
    return Extremum(point.astype(np.int64), value, budget.evaluations, seconds, options.seed)


def _checked_options(n: Any, target: float | None, settings: dict[str, Any]) -> Options:
    if not isinstance(n, numbers.Integral) or int(n) < 1:
        raise OptionError(f"n must be a whole number of 1 or more, not {n!r}")
    if settings["algorithm"] not in SEARCHES:
        choices = ", ".join(SEARCHES)
        raise OptionError(f"algorithm must be one of {choices}, not {settings['algorithm']!r}")
    if target is not None and math.isnan(target):
        raise OptionError("target must not be NaN")
    for name in {
        "evaluator",
        "target_cost",
        "without",
        "input_format",
        "memory_limit",
    } & settings.keys():
        raise OptionError(f"{name} applies to formulas only")
    options = Options(**settings)
    if options.max_evaluations == 0:
        raise OptionError("max_evaluations must be 1 or more")
    if options.max_evaluations is None and options.time_limit is None:
        options.max_evaluations = _DEFAULT_EVALUATIONS
    return options
