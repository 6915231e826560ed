"""The paper's search as an engine: an objective, and an algorithm or an enumeration of it."""

from collections.abc import Generator, Iterator
from typing import Any

from mvsolve.engines.contract import Context, Engine
from mvsolve.objectives.incremental import IncrementalObjective
from mvsolve.search.exhaustion import exhaust
from mvsolve.search.explorer import Explorer
from mvsolve.search.objective import HARD, Objective
from mvsolve.support.arrays import Bits
from mvsolve.support.steps import Steps

_TOKEN_SHARE = 0.05
_ENUMERATION_SECONDS = 60  # on one core, by the objective's estimate of its rate


def worth_enumerating(objective: Objective, processes: int) -> bool:
    return 2 ** min(objective.size, 100) <= objective.rate * _ENUMERATION_SECONDS * processes


def engine(context: Context) -> Engine | None:
    """The algorithm that was asked for or, under `auto`, MVHC on a backdoor if there is one."""
    plan, settings = context.plan, context.settings
    if settings.algorithm == "auto" and plan.evaluator == "incremental":
        return None
    asked_for = plan.source == "given" or settings.evaluator != "auto"
    name = "mvhc" if settings.algorithm == "auto" else settings.algorithm
    return BackdoorSearch(context, name).engine(weight=2.0 if asked_for else 0.3)


class BackdoorSearch:
    def __init__(self, context: Context, name: str) -> None:
        self._context = context
        self._plan = context.plan
        self._options = context.settings
        self._share = context.share
        self._name = name

    def engine(self, weight: float) -> Engine:
        if self._plan.outlook and not self._plan.outlook.promising:
            weight = _TOKEN_SHARE
        return Engine(self._name, self._steps(), weight, weight, wide=True, leads=self._leads)

    def _leads(self) -> bool:
        """A promising circuit leads while satisfiability is the question, or while it is ahead."""
        problem, incumbent = self._context.problem, self._context.incumbent
        circuit, outlook = self._plan.circuit, self._plan.outlook
        if not (circuit and outlook and outlook.promising):
            return False
        if not problem.least_weight or not circuit.is_hard:
            return incumbent.lower_bound <= problem.base_cost
        best = incumbent.best
        return best is None or best.engine == self._name or not best.found_by_search

    def _steps(self) -> Steps:
        context, options = self._context, self._options
        objective = yield from self._build_objective()

        stand_in = self._plan.stand_in

        def offer(point: Bits, cost: int) -> None:
            if stand_in:  # Its costs are not the problem's, except for 0.
                context.incumbent.offer(stand_in.lift(objective.complete(point)), self._name)
            elif cost < HARD and not context.incumbent.beats(cost):
                context.incumbent.offer(objective.complete(point), self._name)

        target = 0 if stand_in else context.incumbent.good_enough
        explorer = Explorer(
            objective, context.budget, context.random, offer, threads=options.threads, target=target
        )
        compiling = objective.code.compile_gradually() if self._plan.circuit else iter(())
        yield from self._in_steps(explorer, self._search(explorer, objective), compiling)

    def _build_objective(self) -> Generator[None, None, Any]:
        problem, plan = self._context.problem, self._plan
        if plan.circuit:  # Each is imported only if it is wanted: a small run is mostly imports.
            from mvsolve.compiler.codegen import segment_size
            from mvsolve.compiler.program import build_program
            from mvsolve.objectives.circuit import CircuitObjective

            problem = plan.stand_in.problem if plan.stand_in else problem
            program = yield from build_program(problem, plan.circuit, segment_size())
            return CircuitObjective(plan.circuit, program)
        if plan.evaluator == "incremental":
            return IncrementalObjective(problem)
        from mvsolve.objectives.propagation import PropagationObjective

        backdoor = problem.variables if plan.backdoor is None else plan.backdoor
        return PropagationObjective(problem, problem.find_variables(backdoor))

    def _enumerates(self, objective: Objective) -> bool:
        """Propagation may miss solutions, so enumerating its backdoor would prove nothing."""
        if self._options.algorithm != "auto" or self._plan.evaluator == "propagation":
            return False
        return worth_enumerating(objective, self._share.count)

    def _search(self, explorer: Explorer, objective: Any) -> Steps:
        incumbent, circuit, share = self._context.incumbent, self._plan.circuit, self._share
        if self._enumerates(objective):
            for _ in exhaust(explorer, share.index, share.count):
                if explorer.finished:
                    return
                yield
            self._context.budget.statistics["enumerated_inputs"] = objective.size
            # Soft gates may be broken to advantage, so then only a perfect point is ruled out.
            complete = circuit is None or circuit.is_hard
            share.done(incumbent.prove_nothing_better if complete else incumbent.prove_imperfect)
        else:
            from mvsolve.search.algorithms import search

            best = incumbent.best
            start = None
            if best and best.was_given:
                stand_in = self._plan.stand_in
                start = objective.project(
                    stand_in.project(best.values) if stand_in else best.values
                )
            yield from search(self._name, explorer, self._options, start)

    def _in_steps(self, explorer: Explorer, steps: Steps, compiling: Iterator[None]) -> Steps:
        """Yield once a batch. Until all code is compiled, batches are small and compiling leads."""
        compiled = False
        due = 0
        for _ in steps:
            while not compiled and explorer.evaluations >= due and not explorer.finished:
                compiled = next(compiling, True) is True
                explorer.throttle(not compiled)
                due += explorer.batch // 4
                yield
            if explorer.evaluations >= due:
                due = explorer.evaluations + explorer.batch
                yield
