"""CaDiCaL in a process of its own, since it holds the GIL and cannot be interrupted.

It reads a count and that many 32-bit literals, with a 0 after each clause. Each further byte
asks for one step, and is answered with a line: `?`, `UNSAT`, or `SAT` and a string of 0 and 1.
It works only when asked, and ends when its input does.
"""

import array
import ctypes
import signal
import sys

from pysat.solvers import Cadical195

_CLAUSES_A_STEP = 30_000
# Steps grow, because each call starts CaDiCaL's schedule of search modes over.
_FIRST_CONFLICTS, _GROWTH, _MOST_CONFLICTS = 1000, 1.4, 30_000
_REDUCE_INTERVAL = 30  # A tenth of the default: half the learnt clauses, and proofs as fast.
_PR_SET_PDEATHSIG = 1


def main() -> None:
    libc = ctypes.CDLL(None) if sys.platform == "linux" else None
    if libc:  # Otherwise a killed parent goes unnoticed until the step ends.
        libc.prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    requests = sys.stdin.buffer
    literals = array.array("i")
    literals.fromfile(requests, int(requests.readline()))
    solver = Cadical195()
    solver.configure({"reduceint": _REDUCE_INTERVAL})
    position, conflicts = 0, _FIRST_CONFLICTS
    while requests.read(1):
        answer = None
        if position == len(literals):
            solver.conf_budget(conflicts)
            conflicts = min(int(conflicts * _GROWTH), _MOST_CONFLICTS)
            answer = solver.solve_limited()
            if malloc_trim := getattr(libc, "malloc_trim", None):  # See run/heap.py.
                malloc_trim(ctypes.c_size_t(0))
        for _ in range(_CLAUSES_A_STEP):
            if position == len(literals):
                break
            end = literals.index(0, position)
            solver.add_clause(literals[position:end].tolist())
            position = end + 1
        if answer:
            print("SAT", "".join("01"[literal > 0] for literal in solver.get_model()), flush=True)
        else:
            print("?" if answer is None else "UNSAT", flush=True)


if __name__ == "__main__":
    main()
