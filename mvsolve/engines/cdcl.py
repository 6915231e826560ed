"""Plain satisfiability by CaDiCaL: of the hard clauses while no solution is known, then of all."""

import contextlib
import subprocess
import sys
from collections.abc import Callable, Generator
from pathlib import Path

import numpy as np

from mvsolve.engines.contract import Context, Engine
from mvsolve.engines.sat import LIFETIME_CONFLICTS, select_clauses
from mvsolve.support import children
from mvsolve.support.arrays import Flags
from mvsolve.support.steps import Steps

_CHILD = Path(__file__).with_name("cadical_child.py")


def engine(context: Context) -> Engine | None:
    slow_to_load = len(context.problem.clauses.literals) > 3_000_000
    weight = 20.0 if context.deciding else 0.1 if slow_to_load else 0.4
    return Engine("cdcl", _steps(context), weight, opens=lambda: context.deciding)


def _steps(context: Context) -> Steps:
    problem, incumbent = context.problem, context.incumbent
    if problem.hard.any() and not incumbent.best:
        answer = yield from _decide(context, problem.hard, lambda: not incumbent.best)
        if answer is False:
            incumbent.prove_nothing_better()

    def perfection_is_open() -> bool:
        return incumbent.lower_bound <= problem.base_cost

    if perfection_is_open():
        answer = yield from _decide(context, np.ones_like(problem.hard), perfection_is_open)
        if answer is False:
            incumbent.prove_imperfect()


def _decide(
    context: Context, chosen: Flags, still_wanted: Callable[[], bool]
) -> Generator[None, None, bool | None]:
    """Offer a model of the chosen clauses. None if no longer wanted, or if the child was killed."""
    literals, starts = select_clauses(context.problem, chosen)
    flat = np.insert(literals, starts[1:], 0).astype(np.int32)
    command = [sys.executable, "-P", str(_CHILD), str(LIFETIME_CONFLICTS)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with children.spawn(command, context.budget, **pipes) as child, contextlib.suppress(OSError):
        assert child.stdin and child.stdout
        child.stdin.write(b"%d\n" % len(flat))
        child.stdin.write(flat.data)
        del literals, starts, flat
        while still_wanted():
            child.stdin.write(b".")
            child.stdin.flush()
            reply = child.stdout.readline()
            if reply.startswith(b"SAT") and reply.endswith(b"\n"):
                bits = reply[4:-1].ljust(context.problem.size, b"0")
                context.incumbent.offer(np.frombuffer(bits, np.uint8) & np.uint8(1), "cdcl")
                return True
            if reply != b"?\n":
                return False if reply == b"UNSAT\n" else None
            yield
    return None
