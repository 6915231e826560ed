"""Plain satisfiability by CaDiCaL: of the hard clauses while no solution is known, then of all."""

from collections.abc import Callable, Generator, Iterable

import numpy as np

from mvsolve.engines.contract import Context, Engine
from mvsolve.formula.problem import signed
from mvsolve.support import children
from mvsolve.support.arrays import Flags
from mvsolve.support.steps import Steps


def engine(context: Context) -> Engine:
    problem, incumbent, outlook = context.problem, context.incumbent, context.plan.outlook
    deciding = context.deciding and not (outlook and outlook.promising)

    def leads() -> bool:
        return (
            deciding and incumbent.best is not None and incumbent.lower_bound <= problem.base_cost
        )

    # With hard and soft clauses, a perfect solution is rare, and the cores ask for one anyway.
    mixed = problem.hard.any() and problem.least_weight
    improves = 30.0 if context.deciding else 0.02 * (not context.huge) if mixed else 0.4
    delay = 0.1 + context.load_delay
    return Engine("cdcl", _steps(context), finds=1.2, improves=improves, delay=delay, leads=leads)


def _steps(context: Context) -> Steps:
    problem, incumbent = context.problem, context.incumbent

    def step(child: children.Child) -> Iterable[bytes]:
        if context.may_follow_the_clock:  # Its own steps can take seconds.
            return child.lines_of_a_slice(prompt=b".")
        child.send(b".")
        return [child.read_line()]

    def perfection_is_open() -> bool:
        return incumbent.lower_bound <= problem.base_cost

    yield from find_first(context, "cadical", "cdcl", step)
    if perfection_is_open():
        everything = np.ones_like(problem.hard)
        if (yield from _refute(context, "cadical", "cdcl", step, everything, perfection_is_open)):
            incumbent.prove_imperfect()


Step = Callable[[children.Child], Iterable[bytes]]


def find_first(context: Context, program: str, name: str, step: Step) -> Steps:
    problem, incumbent = context.problem, context.incumbent
    question = problem.hard, lambda: not incumbent.best
    if not incumbent.best and (yield from _refute(context, program, name, step, *question)):
        incumbent.prove_nothing_better()


def _refute(
    context: Context, program: str, name: str, step: Step, chosen: Flags, wanted: Callable[[], bool]
) -> Generator[None, None, bool]:
    """Whether the chosen clauses were shown to have no model. A model is offered."""
    clauses = context.problem.clauses
    lengths = np.diff(clauses.starts)
    literals = signed(clauses.literals[np.repeat(chosen, lengths)])
    flat = np.insert(literals, np.cumsum(lengths[chosen]), 0).astype(np.int32)
    with children.spawn(program, context.budget) as child:
        child.send(b"%d\n" % len(flat), flat.data)
        del lengths, literals, flat
        while wanted():
            for reply in step(child):
                if reply.startswith(b"SAT"):
                    bits = reply[4:].ljust(context.problem.size, b"0")
                    context.incumbent.offer(np.frombuffer(bits, np.uint8) & np.uint8(1), name)
                if reply != b"?":
                    return reply == b"UNSAT"
            yield
    return False
