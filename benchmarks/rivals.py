"""Other solvers with the MaxSAT Evaluation's output: `python -m benchmarks.rivals NAME FILE`."""

import os
import signal
import sys
import threading

from benchmarks.plain import read_instance


def answer(status, instance=None, bits=None):
    if bits is None:
        print(f"s {status}", flush=True)
    else:
        print(f"o {instance.cost(bits)}\ns {status}\nv {bits}", flush=True)
    os._exit(0)


def bits_of(model, instance):
    true = set(model)
    return "".join("01"[v in true] for v in range(1, instance.variables + 1))


def rc2(instance):
    """Stratified, with the options of RC2's entry to the Evaluation."""
    from pysat.examples.rc2 import RC2Stratified
    from pysat.formula import WCNF

    formula = WCNF()
    formula.extend(instance.hard)
    for weight, clause in instance.soft:
        formula.append(clause, weight=weight)
    model = RC2Stratified(formula, adapt=True, exhaust=True, minz=True, blo="full").compute()
    if model is None:
        answer("UNSATISFIABLE")
    answer("OPTIMUM FOUND", instance, bits_of(model, instance))


def cp_sat(instance, workers="1"):
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    variables = [model.new_bool_var("") for _ in range(instance.variables)]

    def literals(clause):
        return [variables[v - 1] if v > 0 else ~variables[-v - 1] for v in clause]

    for clause in instance.hard:
        model.add_bool_or(literals(clause))
    losses = []
    for _, clause in instance.soft:
        losses.append(~literals(clause)[0] if len(clause) == 1 else model.new_bool_var(""))
        if len(clause) != 1:
            model.add_bool_or([*literals(clause), losses[-1]])
    model.minimize(cp_model.LinearExpr.weighted_sum(losses, [w for w, _ in instance.soft]))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = int(workers)

    def search():
        status = solver.solve(model)
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            bits = "".join(str(solver.value(variable)) for variable in variables)
            answer("OPTIMUM FOUND" if status == cp_model.OPTIMAL else "SATISFIABLE", instance, bits)
        answer("UNSATISFIABLE" if status == cp_model.INFEASIBLE else "UNKNOWN")

    signal.signal(signal.SIGTERM, lambda *_: solver.stop_search())
    thread = threading.Thread(target=search)
    thread.start()
    thread.join()


def cadical(instance):
    from pysat.solvers import Cadical300

    solver = Cadical300(bootstrap_with=[clause for _, clause in instance.soft])
    if solver.solve():
        answer("OPTIMUM FOUND", instance, bits_of(solver.get_model(), instance))
    answer("UNKNOWN")


def cryptominisat(instance):
    from pycryptosat import Solver

    solver = Solver()
    solver.add_clauses([clause for _, clause in instance.soft])
    satisfiable, values = solver.solve()
    if satisfiable:
        answer("OPTIMUM FOUND", instance, "".join("01"[bool(value)] for value in values[1:]))
    answer("UNKNOWN")


SOLVERS = {"rc2": rc2, "cp-sat": cp_sat, "cadical": cadical, "cryptominisat": cryptominisat}
COMMAND = [sys.executable, "-m", "benchmarks.rivals"]

if __name__ == "__main__":
    SOLVERS[sys.argv[1]](read_instance(sys.argv[2]), *sys.argv[3:])
