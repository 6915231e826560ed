"""CaDiCaL in a process of its own, since it holds the GIL and cannot be interrupted.

It reads a count and that many 32-bit literals, with a 0 after each clause. Each further byte
asks for one step, and is answered with a line: `?`, `UNSAT`, or `SAT` and a string of 0 and 1.
It works only when asked, and ends when its input does.
"""

import array
import sys

from pysat.solvers import Cadical195

_CLAUSES_A_STEP = 30_000
_CONFLICTS_A_STEP = 1000


def main() -> None:
    requests = sys.stdin.buffer
    literals = array.array("i")
    literals.fromfile(requests, int(requests.readline()))
    solver = Cadical195()
    position = 0
    while requests.read(1):
        answer = None
        if position == len(literals):
            solver.conf_budget(_CONFLICTS_A_STEP)
            answer = solver.solve_limited()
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
