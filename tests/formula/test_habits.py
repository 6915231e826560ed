"""Files as people write them: each gives the clean file's answer or an error, never another."""

import io
from itertools import product

import numpy as np
import pytest
from hypothesis import event, given, settings
from hypothesis import strategies as st
from pysat.formula import CNFPlus, WCNFPlus

import mvsolve
from benchmarks.plain import Instance
from mvsolve.formula.formula import iterate_clauses
from mvsolve.formula.problem import prepare, signed
from mvsolve.formula.reader import read_formula
from tests.circuits import random_clause
from tests.reference import HARD, brute_force, randoms, ranked_cost

HABITS = ("percent", "no zeros", "one zero missing", "from zero", "floats", "miscount", "wrap")


def written(rng, instance, dialect, habits):
    rows = [(1000, clause) for clause in instance.hard] + instance.soft
    lines = []
    for weight, clause in rows:
        lead = "h" if (weight, dialect) == (1000, "new") else weight
        if "floats" in habits and lead != "h":
            lead = rng.choice(("{}.0", "{}e+00", "{:.4e}", "{}0e-1")).format(weight)
        if "from zero" in habits:
            clause = [f"{'-' * (v < 0)}{abs(v) - 1}" for v in clause]
        lines.append([lead] * (dialect != "cnf") + [*clause, 0])
    for line in lines if "no zeros" in habits else ():
        line.pop()
    if "one zero missing" in habits and "no zeros" not in habits:
        rng.choice(lines).pop()
    gaps = (" ", " ", " ", "\n") if habits == {"wrap"} else (" ",)
    texts = ["".join(f"{word}{rng.choice(gaps)}" for word in line) for line in lines]
    if "percent" in habits:
        texts.insert(rng.randint(0, len(texts)), rng.choice(("%", "% 1 2 0", "%note")))
    count = len(rows) + 50 * ("miscount" in habits) * rng.choice((1, 2))
    headers = {"cnf": f"p cnf 5 {count}", "old": f"p wcnf 5 {count} 1000", "new": "c"}
    return "\n".join([headers[dialect], *texts, ""])


@settings(max_examples=700)
@given(
    randoms, st.sampled_from(["cnf", "old", "new"]), st.sets(st.sampled_from(HABITS), max_size=2)
)
def test_habits_never_change_the_optimum(rng, dialect, habits):
    weights = (1,) if dialect == "cnf" else (1, 2, 3, 40)
    soft = [(rng.choice(weights), random_clause(rng, 5, rng.randint(1, 3))) for _ in range(14)]
    hard = [random_clause(rng, 5, 3) for _ in range(3 * (dialect != "cnf"))]
    instance = Instance(5, hard, [*soft, (1, [1, 2]), (1, [-1])])
    try:
        formula = read_formula(
            io.StringIO(written(rng, instance, dialect, habits)),
            input_format="wcnf" if dialect == "new" else "auto",
        )
    except mvsolve.InputError as error:
        event("refused")
        assert "line" in str(error) and not habits <= {"percent", "floats", "miscount"}
        return
    verdicts = [formula.check(np.array(row, np.uint8)) for row in product((0, 1), repeat=5)]
    assert min(v.cost for v in verdicts if v.first_broken_hard is None) == brute_force(instance)


@settings(max_examples=150)
@given(randoms)
def test_xor_and_cardinality_lines_against_brute_force(rng):
    lines, judges = [], []
    for _ in range(rng.randint(1, 6)):
        literals = [rng.choice((1, -1)) * rng.randint(1, 6) for _ in range(rng.randint(1, 11))]
        text, bound = " ".join(map(str, literals)), rng.randint(-1, 9)
        weight = rng.choice((99, 1, 2, 7))
        weight, line, holds = rng.choice(
            [
                (weight, f"x{rng.choice(('', ' '))}{text} 0", lambda true: true % 2 == 1),
                (weight, f"x{text} 0", lambda true: true % 2 == 1),
                (weight, f"{text} 0", lambda true: true > 0),
                (99, f"{text} <= {bound + 2}", lambda true, k=bound + 2: true <= k),
                (99, f"{text} >= {bound // 2}", lambda true, k=bound // 2: true >= k),
            ]
        )
        lines.append(f"{weight} {line}\n")
        judges.append((HARD if weight == 99 else weight, literals, holds))
    text = f"p wcnf+ 6 {len(lines)} 99\n" + "".join(lines)

    def cost(row):
        true = [sum(row[abs(v) - 1] == (v > 0) for v in literals) for _, literals, _ in judges]
        return min(
            HARD, sum(w for (w, _, holds), n in zip(judges, true, strict=True) if not holds(n))
        )

    problem = prepare(read_formula(io.StringIO(text)))
    clauses = iterate_clauses(signed(problem.clauses.literals), problem.clauses.starts)
    weights = [weight or HARD for weight in problem.clauses.weights.tolist()]
    expanded = Instance(
        soft=[*zip(weights, clauses, strict=True), (HARD * problem.has_empty_hard, [])]
    )
    for row in product((0, 1), repeat=6):
        values = problem.from_assignment(np.array(row, np.uint8))
        assert min(HARD, problem.base_cost + ranked_cost(expanded, values)) == cost(row)
    result, optimum = mvsolve.solve(text, threads=1), min(map(cost, product((0, 1), repeat=6)))
    if optimum == HARD:
        assert result.status == "UNSATISFIABLE"
    else:
        assert (result.status, result.cost) == ("OPTIMUM FOUND", optimum)
        assert cost(result.assignment) == optimum and len(result.assignment) == 6
        assert result.clauses == len(lines)


def test_pysats_cardinality_objects():
    plain, weighted = CNFPlus(), WCNFPlus()
    for variable in (1, 2, 3):
        plain.append([variable])
        weighted.append([variable], weight=6 - variable)
    for formula in (plain, weighted):
        formula.append([[1, 2, 3], 1], is_atmost=True)
    assert (mvsolve.solve(plain).cost, mvsolve.solve(weighted).model) == (2, [1, -2, -3])


def test_a_headerless_pipe_needs_its_format_where_that_is_unclear():
    text = "1 2 0\n3 0\n2 -3 0\n"
    with pytest.raises(mvsolve.InputError, match=r"line 2: .*--input-format"):
        mvsolve.solve(text)
    assert [mvsolve.solve(text, input_format=kind).cost for kind in ("cnf", "wcnf")] == [0, 3]
    with pytest.raises(mvsolve.InputError, match="contradicts"):
        mvsolve.solve("p cnf 1 1\n1 0\n", input_format="wcnf")
