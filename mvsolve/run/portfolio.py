"""The engines of a run, and their weights in the schedule."""

from collections.abc import Callable, Iterator

import numpy as np

from mvsolve.formula.problem import Problem
from mvsolve.maxsat.blocks import block_engine
from mvsolve.maxsat.cdcl import cdcl_engine
from mvsolve.maxsat.cores import core_engine
from mvsolve.maxsat.local import local_engine
from mvsolve.maxsat.phases import phase_engine
from mvsolve.objectives.incremental import IncrementalObjective
from mvsolve.options import Options
from mvsolve.run.backdoor_engine import BackdoorSearch, Share, worth_enumerating
from mvsolve.run.engine import Context, Engine
from mvsolve.run.incumbent import Incumbent
from mvsolve.run.plan import Plan
from mvsolve.search.budget import Budget
from mvsolve.search.explorer import Steps

# Past these sizes an engine's copy of the formula takes more memory than it is likely to repay.
_MOST_SOFT_FOR_CORES = 1_000_000
_MOST_LITERALS_IN_COPIES = 100_000_000
_SLOW_TO_LOAD = 3_000_000  # literals


def choose_engines(
    plan: Plan, options: Options, incumbent: Incumbent, budget: Budget, share: Share
) -> list[Engine]:
    problem = incumbent.problem
    streams = np.random.default_rng([options.seed, share.index])

    def context() -> Context:
        return Context(problem, incumbent, budget, streams.spawn(1)[0])

    engines = []
    tiny = worth_enumerating(IncrementalObjective(problem), share.count)
    has_backdoor = plan.evaluator != "incremental"
    if (
        options.algorithm != "auto"
        or has_backdoor
        or (tiny and "enumeration" not in options.without)
    ):
        engines.append(BackdoorSearch(context(), plan, options, share).engine())
    if options.algorithm == "auto":
        deciding = _is_deciding(problem, plan)
        for name, steps, weight in _general_engines(problem, deciding, options.threads):
            if name not in options.without:
                engines.append(Engine(name, steps(context()), weight))
        _hold_back(engines, incumbent, deciding)
    return engines


def _is_deciding(problem: Problem, plan: Plan) -> bool:
    """On a circuit with nothing to optimise but its own clauses, the question is satisfiability."""
    return plan.circuit is not None and not (problem.hard.any() and problem.least_weight)


def _hold_back(engines: list[Engine], incumbent: Incumbent, deciding: bool) -> None:
    """Blocks need a solution. Cores wait while another solver is asking their first question."""
    named = {engine.name: engine for engine in engines}

    def cores_are_ready() -> bool:
        if "phases" in named and incumbent.best is None:
            return False
        return not (deciding and "cdcl" in named) or named["cdcl"].ended

    for engine in engines:
        if engine.name == "blocks":
            engine.ready = lambda: incumbent.best is not None
        elif engine.name == "cores":
            engine.ready = cores_are_ready


def _general_engines(
    problem: Problem, deciding: bool, threads: int
) -> Iterator[tuple[str, Callable[[Context], Steps], float]]:
    has_hard = bool(problem.hard.any())
    few_soft = np.count_nonzero(~problem.hard) <= _MOST_SOFT_FOR_CORES
    slow_to_load = len(problem.clauses.literals) > _SLOW_TO_LOAD
    improvers = [("local", local_engine, 0.6), ("blocks", block_engine, 0.5)]
    if has_hard and few_soft:
        improvers.insert(1, ("phases", phase_engine, 1.0))
    yield from improvers
    if few_soft:
        yield "cores", core_engine, 2.0
    yield "cdcl", cdcl_engine, 20.0 if deciding else 0.1 if slow_to_load else 0.4
    # Spare threads run further copies of the randomised engines.
    spare = min(
        threads - len(improvers) - 1,
        _MOST_LITERALS_IN_COPIES // (1 + len(problem.clauses.literals)),
    )
    for copy in range(spare):
        yield improvers[copy % len(improvers)]
