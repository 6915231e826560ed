"""Propagations a second of the conflict-learning kernel, beside Glucose on the same questions."""

import random
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean

import click
from pysat.solvers import Solver

from benchmarks import families
from benchmarks.common import cpu_name, given_or_generated, heading, row, warm_up
from mvsolve.formula.formula import iterate_clauses
from mvsolve.formula.problem import prepare, signed
from mvsolve.formula.reader import read_formula
from mvsolve.sat.cnf import LinearForm
from mvsolve.sat.session import Session
from mvsolve.support.steps import run_to_end

CONFLICTS = 1000


def rates(ask, counts, literals, seconds):
    """Each question assumes a random few soft literals."""
    rng, started = random.Random(1), time.perf_counter()
    while (spent := time.perf_counter() - started) < seconds:
        ask(rng.sample(literals, rng.randint(0, min(len(literals), 200))))
    return [count / spent for count in counts()]


def ours(cnf, seconds):
    session = Session(cnf)

    def ask(assumptions):
        session.assume(assumptions)
        run_to_end(session.solve(CONFLICTS))

    def counts():
        return session.solver.propagations, session.solver.conflicts

    return rates(ask, counts, (cnf.costly ^ 1).tolist(), seconds)


def glucose(cnf, seconds):
    with Solver("glucose4", iterate_clauses(signed(cnf.literals), cnf.starts)) as solver:

        def ask(assumptions):
            solver.conf_budget(CONFLICTS)
            solver.solve_limited(assumptions)

        def counts():
            return map(solver.accum_stats().get, ("propagations", "conflicts"))

        return rates(ask, counts, signed(cnf.costly ^ 1).tolist(), seconds)


@click.command()
@click.argument("folder", required=False)
@click.option("--seconds", default=2.0, help="For each solver on each formula.")
def main(folder, seconds):
    """Without FOLDER, the generated application families."""
    warm_up()
    print(cpu_name(), end="\n\n")
    heading("formula", "kernel", "Glucose 4", "ratio", "conflicts a second", "Glucose's")
    ratios = []
    with tempfile.TemporaryDirectory() as scratch:
        if folder is None:
            families.write_group(Path(scratch), "applications")
        with given_or_generated([folder or scratch]) as paths:
            for path in paths:
                cnf = LinearForm(prepare(read_formula(path))).cnf
                mine, theirs = ours(cnf, seconds), glucose(cnf, seconds)
                ratios.append(mine[0] / theirs[0])
                speeds = f"{mine[0]:,.0f}", f"{theirs[0]:,.0f}", f"{ratios[-1]:.2f}"
                row(path.name, *speeds, f"{mine[1]:,.0f}", f"{theirs[1]:,.0f}")
    print(f"\nGeometric mean {geometric_mean(ratios):.2f}, least {min(ratios):.2f}")


if __name__ == "__main__":
    main()
