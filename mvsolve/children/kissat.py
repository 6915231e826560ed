"""Kissat, which can be asked only once: it prints one line, as `cadical.py` does at its end."""

from pysat.solvers import Kissat404

from mvsolve.children.common import clauses_in, end_with_parent, read_literals, verdict


def main() -> None:
    end_with_parent()
    solver = Kissat404(bootstrap_with=clauses_in(read_literals()))
    answer = solver.solve()
    print(verdict(answer, solver.get_model() if answer else None), flush=True)


if __name__ == "__main__":
    main()
