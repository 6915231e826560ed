"""CaDiCaL, a step at a time.

After the clauses, each byte of input asks for one step, and is answered with a line: `?`, `UNSAT`,
or `SAT` and a string of 0 and 1.
"""

import sys
from collections.abc import Iterator, Sequence

# Version 3 times its search modes by work. In 1.9, a step can take 20 times the one before it.
from pysat.solvers import Cadical300

from mvsolve.children.common import clauses_in, end_with_parent, read_literals, verdict
from mvsolve.support.heap import Trimmer

_CLAUSES_A_STEP = 30_000
# Steps grow, because each call starts CaDiCaL's schedule of search modes over.
_FIRST_CONFLICTS, _GROWTH, _MOST_CONFLICTS = 1000, 1.4, 30_000


def main() -> None:
    end_with_parent()
    steps, trimmer = replies(read_literals()), Trimmer()
    while sys.stdin.buffer.read(1):
        print(next(steps), flush=True)
        trimmer.trim_if_due()


def replies(literals: Sequence[int]) -> Iterator[str]:
    with Cadical300() as solver:
        for added, clause in enumerate(clauses_in(literals), 1):
            solver.add_clause(clause)
            if added % _CLAUSES_A_STEP == 0:
                yield "?"
        conflicts = _FIRST_CONFLICTS
        while True:
            solver.conf_budget(conflicts)
            answer = solver.solve_limited()
            yield verdict(answer, solver.get_model() if answer else None)
            conflicts = min(int(conflicts * _GROWTH), _MOST_CONFLICTS)


if __name__ == "__main__":
    main()
