"""`mvsolve verify`."""

import click

from mvsolve.cli import streams
from mvsolve.cli.flags import search_flags
from mvsolve.errors import InputError, counted
from mvsolve.result import Status


@click.command(short_help="Check any solver's answer against a formula.")
@click.argument("file")
@click.argument("solution")
@search_flags("input_format")
@click.option("--broken", is_flag=True, help="List the soft clauses that SOLUTION gives up.")
def verify(file: str, solution: str, input_format: str, broken: bool) -> None:
    """Check that SOLUTION satisfies the hard clauses of FILE and costs what it says.

    SOLUTION is a solver's output, our JSON or a bare list of literals; - is standard input.
    Exits with 0 if it is right and 1 if not. A claim of optimality is not checked.

    \b
    Example:
      other-solver problem.wcnf | mvsolve verify problem.wcnf -
    """
    from mvsolve.formula.reader import read_formula
    from mvsolve.formula.solution import check_hard_clauses, read_claim

    if file == solution == "-":
        raise click.UsageError("FILE and SOLUTION cannot both be standard input.")
    formula = read_formula(file, streams.warn, input_format)
    claim = read_claim(solution, formula)
    verdict = check_hard_clauses(formula, claim)
    if claim.status == Status.UNSATISFIABLE:
        raise InputError(f"{claim.name}: it says UNSATISFIABLE, but its assignment is feasible")
    if claim.cost not in (None, verdict.cost):
        raise InputError(
            f"{claim.name}: wrong cost: it says {claim.cost}, but costs {verdict.cost}"
        )
    is_cnf = bool((formula.weights == 1).all())
    if claim.cost is None and claim.status == Status.SATISFIABLE and is_cnf and verdict.cost:
        raise InputError(
            f"{claim.name}: it says SATISFIABLE with no 'o' line, but costs {verdict.cost}"
        )
    satisfied = f"{verdict.satisfied_clauses} of {counted(formula.clause_count, 'clause')}"
    streams.write(f"valid: cost {verdict.cost}, {satisfied} satisfied\n")
    for index in formula.falsified(claim.assignment).tolist() if broken else ():
        weight, clause = formula.weights[index], formula.spell(index, len(formula.literals))
        streams.write(f"line {formula.line(index)}, weight {weight}: {clause}\n")
