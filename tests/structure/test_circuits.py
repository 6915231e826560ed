"""Finding circuits: a wrong guess may cost speed, and never correctness."""

import functools
import random
import re
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pysat.solvers import Cadical195

import mvsolve
from benchmarks import plain
from benchmarks.encoding import Encoder
from benchmarks.plain import shuffled
from mvsolve.formula.problem import prepare
from mvsolve.formula.reader import read_formula
from mvsolve.options import ENGINES
from mvsolve.run.inspection import describe
from mvsolve.structure.completion import completed
from mvsolve.structure.peeling import find_sources
from tests import reference
from tests.circuits import STYLES, random_circuit, random_clause
from tests.command import INSTANCES, SHARED, checked_answer, mvsolve_json, needs_shared
from tests.command import mvsolve as command
from tests.reference import brute_force, checked_solve, formula_of, randoms


@settings(max_examples=400)
@given(randoms, st.sampled_from(STYLES), st.booleans(), st.booleans())
def test_enumeration_claims_only_what_it_proves(rng, style, hard_gates, shuffle):
    gates = 2 if style == "joint" else 6
    instance = random_circuit(rng, 4, gates, style, hard_gates=hard_gates, widest=3).instance
    instance.hard += [
        random_clause(rng, instance.variables, rng.randint(1, 3)) for _ in range(rng.randint(0, 2))
    ]
    instance = shuffled(rng, instance) if shuffle else instance
    backdoor = rng.choice(("auto", "1-4", "1-2", [instance.variables]))
    optimum = brute_force(instance)
    result = checked_solve(
        instance, optimum, backdoor=backdoor, evaluator="circuit", without=ENGINES
    )
    if hard_gates and any(len(clause) > 1 for clause in instance.hard):
        assert result.status == ("UNSATISFIABLE" if optimum is None else "OPTIMUM FOUND")
    elif not instance.hard:
        assert (result.lower_bound > 0) == (optimum > 0)


@settings(max_examples=40)
@given(randoms, st.sampled_from(("rows", "minimised", "redundant")), st.booleans())
def test_plain_circuits_are_detected_in_any_order(rng, style, shuffle):
    instance = random_circuit(rng, 6, 60, style, widest=4).instance
    report = describe(
        formula_of(shuffled(rng, instance) if shuffle else instance), "auto", "circuit"
    )
    assert report["determines_the_rest"]
    assert shuffle or set(report["backdoor"]) <= set(range(1, 7))


def test_a_wide_gate_is_one_gate():
    inputs = list(range(1, 21))
    clauses = [[21, *(-v for v in inputs)], *([-21, v] for v in inputs), [21]]
    instance = plain.Instance(21, clauses, [(v, [-v]) for v in inputs])
    assert describe(formula_of(instance), "1-20", "auto")["gates"] == 1
    assert checked_solve(instance, 210, backdoor=inputs, without=ENGINES).status == "OPTIMUM FOUND"


def test_adders_with_joint_outputs_are_compiled():
    clauses, top, column = [], 9, [1, 2, 3]
    for fresh in (4, 6, 8, 1, 3, 5):
        for row in product((0, 1), repeat=5):
            if row[3] + 2 * row[4] != sum(row[:3]):
                names = [*column, top + 1, top + 2]
                clauses.append([-v if bit else v for v, bit in zip(names, row, strict=True)])
        top += 2
        column = [top - 1, top, fresh + 1]
    report = describe(
        formula_of(plain.Instance(top, clauses, [(1, [top]), (1, [top - 1])])), "auto", "auto"
    )
    assert (report["evaluator"], report["gates"], report["constraints"]) == ("circuit", 12, 2)


def chain_of_additions(rng, width, rounds, targets):
    """Each round adds a word of inputs, a constant and the rotated state. Returns the clauses."""
    clauses, numbers = [], iter(range(1, 10**6))

    def add(left, right):
        total, carry = [], []
        for addends in zip(left, right, strict=True):
            column, outputs = [*addends, *carry], [next(numbers), next(numbers)]
            for row in product((0, 1), repeat=len(column) + 2):
                if row[-2] + 2 * row[-1] != sum(row[:-2]):
                    named = zip(column + outputs, row, strict=True)
                    clauses.append([-v if bit else v for v, bit in named])
            total, carry = [*total, outputs[0]], outputs[1:]
        return total

    state, *words = ([next(numbers) for _ in range(width)] for _ in range(3))
    for step in range(rounds):
        constant = [next(numbers) for _ in range(width)]
        clauses += [[rng.choice((v, -v))] for v in constant]
        state = add(add(state[3:] + state[:3], constant), add(words[step % 2], state))
    return clauses + [[-v] for v in state[-targets - 2 : -2]]


def test_constants_of_shuffled_adders_are_seldom_taken_for_targets():
    inputs = []
    for rng in map(random.Random, range(8)):
        clauses = chain_of_additions(rng, width=16, rounds=24, targets=6)
        instance = plain.Instance(max(map(max, clauses)), clauses)
        problem = prepare(formula_of(shuffled(rng, instance)))
        sources = find_sources(problem, problem.binding, 10**9)
        inputs.append(np.count_nonzero(problem.fixed_literals(problem.binding)[sources] < 0))
    assert min(inputs) == np.median(inputs) == 3 * 16


def test_a_partial_list_is_extended_and_known_inputs_leave_the_search(write):
    text = command("generate", "md4", "--zero-bits", 8, "--message-bytes", 5).stdout
    report = mvsolve_json("inspect", write(text), "--backdoor", "3-512")
    assert (report["backdoor_added"], report["free_inputs"]) == (2, 40)
    assert (
        "c backdoor extended with 2 variables" in command(write(text), "--backdoor", "3-512").stdout
    )


def test_a_random_formula_is_no_circuit(hard_file):
    assert describe(read_formula(hard_file), "auto", "auto")["evaluator"] == "incremental"
    assert describe(read_formula(hard_file), "1-10", "auto")["evaluator"] == "propagation"


def test_the_reference_md4_matches_the_rfc():
    assert reference.md4(b"abc").hex() == "a448017aaf21d8525fc10ae87aa6729d"


@pytest.mark.parametrize(("zero_bits", "block_size"), [(18, 4), (20, 8), (22, 12)])
def test_shipped_instances_give_md4_preimages(zero_bits, block_size):
    path = INSTANCES / f"md4-k{zero_bits}.cnf.xz"
    assert (
        plain.read_bytes(path).decode()
        == command("generate", "md4", "--zero-bits", zero_bits).stdout
    )
    answer = mvsolve_json(path, "--algorithm", "mvhc", "--block-size", block_size, "--seed", 1)
    digest = reference.md4_block(reference.block_of(answer["assignment"]))
    assert answer["evaluator"] == "circuit" and reference.leading_zero_bits(digest) >= zero_bits


def test_a_padded_message_has_the_digest(tmp_path):
    path = tmp_path / "md4.cnf.gz"
    command("generate", "md4", "--zero-bits", 13, "--message-bytes", 9, "-o", path)
    message = bytes.fromhex(command(path, "--format", "backdoor-hex").stdout)[:9]
    assert reference.leading_zero_bits(reference.md4(message)) >= 13


def test_shuffled_md4_is_found_and_solved():
    instance = shuffled(random.Random(1), plain.read_instance(INSTANCES / "md4-k18.cnf.xz"))
    result = checked_solve(instance, 0, algorithm="mvhc", max_evaluations=10**8)
    assert (result.evaluator, result.cost) == ("circuit", 0)


@pytest.mark.parametrize("evaluator", ["circuit", "propagation"])
def test_on_md4_the_cost_is_the_number_of_wrong_bits(evaluator):
    options = {"algorithm": "random", "evaluator": evaluator, "max_evaluations": 3, "seed": 1}
    result = mvsolve.solve(INSTANCES / "md4-k22.cnf.xz", **options)
    digest = reference.md4_block(reference.block_of("".join(map(str, result.assignment))))
    assert result.cost == (int.from_bytes(digest, "big") >> 128 - 22).bit_count()


@needs_shared
@pytest.mark.parametrize(
    "name", ["transalg-md4-44-k22", "nejati-md4-k24", "nejati-sha256-k22", "nossum-sha1-k22"]
)
def test_each_encoders_circuit_is_solved_without_comments(write, name):
    lines = plain.read_bytes(SHARED / "circuits" / f"{name}.cnf.xz").splitlines(keepends=True)
    path = write(b"".join(line for line in lines if not line.startswith(b"c")), "bare.cnf")
    output = command(path, "--seed", 1).stdout
    assert "c backdoor: 512 variables (detected): 1-512\nc evaluator: circuit" in output
    assert checked_answer(path, output) == ("OPTIMUM FOUND", 0)


@needs_shared
@pytest.mark.parametrize("evaluator", ["auto", "propagation"])
def test_a_list_that_leaves_variables_open_gives_true_costs(evaluator):
    path = SHARED / "circuits" / "transalg-asg72.cnf.xz"
    backdoor = SHARED / "circuits" / "transalg-asg72.backdoor"
    options = "--algorithm", "mvhc", "--evaluator", evaluator, "--max-evaluations", 500
    assert checked_answer(path, command(path, "--backdoor", backdoor, *options).stdout)[1] > 0


def disguised(rng, habit):
    """A small AND-inverter cipher with 12 bits fixed, as some tool would write it."""
    encoder = Encoder()
    key = encoder.new(40)
    truth = {v: rng.random() < 0.5 for v in key}
    rails = {}

    def value(literal):
        return truth[abs(literal)] == (literal > 0)

    def both(a, b):
        gate = encoder.new()
        truth[gate], rails[gate] = value(a) and value(b), (a, b)
        return gate

    def xor(a, b):
        return both(-both(a, b), -both(-a, -b))

    def wire(a):
        copy = encoder.new()
        truth[copy] = value(a)
        wires.append(-xor(a, copy))
        return copy

    state, wires = key[:], []
    for step in range(160):
        state.append(xor(state[step], xor(state[-3], both(state[-1], state[step + 7]))))
        state[-1] = wire(state[-1]) if habit == "wires" else state[-1]
    targets = [bit if value(bit) else -bit for bit in state[-12:]]
    if habit == "one-sided":

        @functools.cache
        def rail(literal):
            if abs(literal) not in rails:
                return literal
            own, (a, b) = encoder.new(), rails[abs(literal)]
            parts = [[rail(a)], [rail(b)]] if literal > 0 else [[rail(-a), rail(-b)]]
            encoder.hard += [[-own, *part] for part in parts]
            return own

        for literal in (sign * gate for gate in rails for sign in (1, -1)):
            rail(literal)
        targets = list(map(rail, targets))
    else:
        for gate, (a, b) in rails.items():
            encoder.hard += [[-gate, a], [-gate, b], [gate, -a, -b]]
    if habit == "root":
        root = encoder.new()
        encoder.hard += [[-root, target] for target in targets]
        targets = [root]
    encoder.hard += [[literal] for literal in targets + wires]
    return encoder


@settings(max_examples=14)
@given(randoms, st.sampled_from(["wires", "one-sided", "root"]), st.booleans(), st.booleans())
def test_any_encoders_habits_cost_no_correctness(rng, habit, soft, spoil):
    instance = disguised(rng, habit)
    if spoil:
        instance.hard += [random_clause(rng, instance.variables, 1) for _ in range(6)]
    instance = shuffled(rng, instance, negate=True)
    with Cadical195(bootstrap_with=instance.hard) as solver:
        satisfiable = solver.solve()
    if soft:
        instance = plain.Instance(instance.variables, [], [(1, c) for c in instance.hard])
    result = mvsolve.solve(formula_of(instance), decide=True, threads=1, seed=1)
    assert (result.cost == 0) == satisfiable
    assert not satisfiable or instance.cost("".join(map(str, result.assignment))) == 0


@pytest.mark.parametrize("habit", ["wires", "root"])
def test_the_key_is_found_behind_wires_and_roots(habit):
    instance = shuffled(random.Random(1), disguised(random.Random(1), habit), negate=True)
    report = describe(formula_of(instance), "auto", "auto")
    assert report["evaluator"] == "circuit" and report["sampling_bits"] < 25


@settings(max_examples=200)
@given(randoms)
def test_completing_gates_keeps_satisfiability(rng):
    clauses = [
        random_clause(rng, 9, rng.choice((1, 2, 2, 3, 3))) for _ in range(rng.randint(3, 22))
    ]
    formula = completed(prepare(formula_of(plain.Instance(9, clauses))))
    with Cadical195(bootstrap_with=clauses) as given, Cadical195(list(formula.clauses())) as made:
        assert given.solve() == made.solve()


def test_inspect_says_how_long_sampling_takes(write):
    path = write(command("generate", "md4", "--zero-bits", 70).stdout, "md4.cnf")
    assert round(mvsolve_json("inspect", path)["sampling_bits"]) == 70
    assert re.search("sampling takes +.* years", command("inspect", path).stdout)


@needs_shared
@pytest.mark.parametrize("tool", ["bitwuzla", "yosys", "pg-nnf", "xlines"])
def test_each_tools_cipher_is_solved(tool):
    answer = mvsolve_json(SHARED / "encoders" / f"speck-{tool}.cnf.xz", "--seed", 1)
    assert (answer["cost"], len(answer["backdoor"])) == (0, 64)


@settings(max_examples=60)
@given(randoms, st.integers(1, 60), st.integers(2, 4))
def test_soft_formulas_with_unit_clauses_are_planned_and_searched(rng, units, length):
    clauses = [[-v] for v in range(1, units + 1)]
    clauses += [rng.sample(range(1, 61), length) for _ in range(200)]
    result = mvsolve.solve(clauses, threads=1, seed=1, max_evaluations=100, without=ENGINES)
    instance = plain.Instance(60, [], [(1, clause) for clause in clauses])
    assert instance.cost("".join(map(str, result.assignment))) == result.cost >= result.lower_bound
