"""CaDiCaL in a process of its own, since it holds the GIL and cannot be interrupted.

It reads a count and that many 32-bit literals, with a 0 after each clause. Each further byte
asks for one step, and is answered with a line: `?`, `UNSAT`, or `SAT` and a string of 0 and 1.
It works only when asked, and ends when its input does. Its argument is the number of conflicts
after which it starts over with a new solver.
"""

import array
import ctypes
import signal
import sys
from collections.abc import Iterator, Sequence
from itertools import count

# Version 3 times its search modes by work. In 1.9, a step can take 20 times the one before it.
from pysat.solvers import Cadical300

_CLAUSES_A_STEP = 30_000
# Steps grow, because each call starts CaDiCaL's schedule of search modes over.
_FIRST_CONFLICTS, _GROWTH, _MOST_CONFLICTS = 1000, 1.4, 30_000
_PR_SET_PDEATHSIG = 1


def main() -> None:
    libc = ctypes.CDLL(None) if sys.platform == "linux" else None
    if libc:  # Otherwise a killed parent goes unnoticed until the step ends.
        libc.prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    requests = sys.stdin.buffer
    literals = array.array("i")
    literals.fromfile(requests, int(requests.readline()))
    steps = replies(literals, int(sys.argv[1]))
    while requests.read(1):
        print(next(steps), flush=True)
        if malloc_trim := getattr(libc, "malloc_trim", None):  # support/heap.py says why.
            malloc_trim(ctypes.c_size_t(0))


def replies(literals: Sequence[int], lifetime: int) -> Iterator[str]:
    for renewals in count():
        with Cadical300() as solver:
            if renewals:  # It must not repeat the search that failed.
                solver.configure({"seed": renewals, "shuffle": 1, "shufflerandom": 1})
            yield from _load(solver, literals)
            yield from _solve(solver, lifetime)


def _load(solver: Cadical300, literals: Sequence[int]) -> Iterator[str]:
    position = added = 0
    while position < len(literals):
        end = literals.index(0, position)
        solver.add_clause(list(literals[position:end]))
        position, added = end + 1, added + 1
        if added % _CLAUSES_A_STEP == 0:
            yield "?"


def _solve(solver: Cadical300, lifetime: int) -> Iterator[str]:
    conflicts = _FIRST_CONFLICTS
    while lifetime > 0:
        solver.conf_budget(conflicts)
        answer = solver.solve_limited()
        if answer:
            yield "SAT " + "".join("01"[literal > 0] for literal in solver.get_model())
        else:
            yield "?" if answer is None else "UNSAT"
        lifetime -= conflicts
        conflicts = min(int(conflicts * _GROWTH), _MOST_CONFLICTS)


if __name__ == "__main__":
    main()
