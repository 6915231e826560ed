"""HiGHS on a 0/1 program.

It reads the pickled program, and prints lines: `b` and a bound, `v` and a string of 0 and 1, and
`end`. Whenever it can take a better solution it prints `?`, and reads a line that may hold one.
"""

import math
import pickle
import sys
import time
from typing import Any

import highspy
import numpy as np

from mvsolve.children.common import end_with_parent

_OPTIONS = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}
_LEAST_GAP = 0.1  # seconds between requests for a solution


class _Reporter:
    def __init__(self) -> None:
        self._bound = -math.inf
        self._asked_at = time.process_time()

    def bound(self, bound: float) -> None:
        if self._bound < bound < math.inf:
            self._bound = bound
            print("b", repr(bound), flush=True)

    def solution(self, values: Any) -> None:
        bits = (np.asarray(values) > 0.5).astype(np.uint8) + np.uint8(ord("0"))
        print("v", bits.tobytes().decode(), flush=True)

    def ask(self, event: Any) -> None:
        if time.process_time() - self._asked_at > _LEAST_GAP:
            self._asked_at = time.process_time()
            print("?", flush=True)
            if bits := sys.stdin.buffer.readline().strip():
                event.data_in.setSolution((np.frombuffer(bits, np.uint8) & 1).astype(float))


def main() -> None:
    end_with_parent()
    costs, lower, upper, starts, columns, signs, first = pickle.load(sys.stdin.buffer)
    solver, size, reporter = highspy.Highs(), len(costs), _Reporter()
    for name, value in _OPTIONS.items():
        solver.setOptionValue(name, value)
    everything = np.arange(size, dtype=np.int32)
    solver.addVars(size, np.zeros(size), np.ones(size))
    solver.changeColsCost(size, everything, costs)
    solver.addRows(len(lower), lower, upper, len(columns), starts, columns, signs)
    solver.run()  # The relaxation alone soonest shows whether the rest is worth any time.
    if solver.getModelStatus() == highspy.HighsModelStatus.kOptimal:
        reporter.bound(solver.getInfo().objective_function_value)
        reporter.solution(solver.getSolution().col_value)
    solver.clearSolver()
    solver.changeColsIntegrality(size, everything, np.ones(size, np.uint8))
    solver.setSolution(size, everything, first)
    solver.cbMipImprovingSolution.subscribe(lambda e: reporter.solution(e.data_out.mip_solution))
    solver.cbMipInterrupt.subscribe(lambda e: reporter.bound(e.data_out.mip_dual_bound))
    solver.cbMipUserSolution.subscribe(reporter.ask)
    solver.run()
    if solver.getModelStatus() == highspy.HighsModelStatus.kOptimal:
        reporter.solution(solver.getSolution().col_value)
        reporter.bound(solver.getInfo().mip_dual_bound)
    print("end", flush=True)


if __name__ == "__main__":
    main()
