"""The paper's examples, lemmas and theorems, on the code that the solver runs."""

from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mvsolve
from mvsolve.objectives.function import to_loss
from mvsolve.objectives.python_function import PythonFunction
from mvsolve.options import Options
from mvsolve.search.exhaustion import exhaust
from mvsolve.search.explorer import Explorer
from mvsolve.search.merging import blocks_of, draw_mergings
from mvsolve.search.mutation import draw_mutants
from mvsolve.search.mvhc import climb
from mvsolve.search.oracle import find_point
from mvsolve.search.tabu import TabuList
from mvsolve.support.budget import Budget
from mvsolve.support.rng import new_state
from mvsolve.support.settings import ENCODINGS
from mvsolve.support.steps import run_to_end

seeds = st.integers(0, 2**32)


def explorer_of(loss, point, threads=1):
    objective = PythonFunction(loss, len(point), 1.0, batched=False)
    explorer = Explorer(
        objective, Budget(), np.random.default_rng(1), lambda *_: None, threads=threads
    )
    run_to_end(explorer.jump(np.array(point, np.uint8)))
    return explorer


def neighbourhood(point, blocks):
    seen = []
    explorer = explorer_of(lambda x: seen.append(tuple(x)) or 0, point)
    run_to_end(climb(explorer, blocks, range(blocks.offsets[-1])))
    return seen


def groups_of(blocks):
    return [blocks.members[begin:end].tolist() for begin, end in pairwise(blocks.starts)]


def test_example_2():
    groups = [[0, 3], [1], [2, 4]]

    def tau(*values):  # Value k of a domain is the number k - 1 in binary, as in figure 1.
        point = [0] * 5
        for group, value in zip(groups, values, strict=True):
            for variable, bit in zip(group, f"{value - 1:0{len(group)}b}", strict=True):
                point[variable] = int(bit)
        return tuple(point)

    assert tau(3, 2, 4) == (1, 1, 1, 0, 1)
    domain = product(range(1, 5), range(1, 3), range(1, 5))
    near = [tau(*beta) for beta in domain if np.count_nonzero(np.subtract(beta, (3, 2, 4))) <= 1]
    assert sorted(neighbourhood(tau(3, 2, 4), blocks_of(groups))) == sorted(near)


def test_ten_blocks_of_ten_have_10231_neighbours():
    blocks = draw_mergings(new_state(np.random.default_rng(1)), 100, 10, True)
    points = neighbourhood([0] * 100, blocks)
    assert len(points) == len(set(points)) == 10_231


@given(st.integers(1, 90), st.integers(1, 30), st.booleans(), seeds)
def test_mergings_are_partitions(size, block_size, uniform, seed):
    count = -(-size // block_size)
    groups = groups_of(
        draw_mergings(new_state(np.random.default_rng(seed)), size, count, uniform, 2)
    )
    for merging in (groups[:count], groups[count:]):
        sizes = list(map(len, merging))
        assert sorted(v for group in merging for v in group) == list(range(size))
        assert min(sizes) >= 1 and (not uniform or max(sizes) - min(sizes) <= 1)


@given(seeds, st.integers(1, 2))
def test_theorem_1(seed, threads):
    rng = np.random.default_rng(seed)
    table = rng.integers(0, 50, (2,) * 8)
    blocks = draw_mergings(new_state(rng), 8, 3, False)
    start = tuple(rng.integers(0, 2, 8))
    explorer = explorer_of(lambda x: table[tuple(x)], start, threads)
    run_to_end(climb(explorer, blocks, range(blocks.offsets[-1])))
    end = tuple(explorer.point)
    assert to_loss(explorer.cost) == table[end] == min(table[p] for p in neighbourhood(end, blocks))
    was_extremum = table[start] == min(table[p] for p in neighbourhood(start, blocks))
    assert (table[end] < table[start]) != was_extremum


@settings(max_examples=300)
@given(seeds, st.integers(2, 8), st.integers(1, 4), st.sampled_from(ENCODINGS), st.booleans())
def test_the_oracle_agrees_with_brute_force(seed, size, count, encoding, planted):
    rng = np.random.default_rng(seed)
    extrema = rng.integers(0, 2, (count, size), np.uint8)
    cube = np.array(list(product((0, 1), repeat=size)))
    all_distances = (cube[:, None] != extrema).sum(axis=2)
    distances = rng.choice(all_distances) + (0 if planted else 2 * rng.integers(0, 2, count))
    point = find_point(extrema, distances, rng, encoding)
    assert (point is not None) == (all_distances == distances).all(axis=1).any()
    assert point is None or ((point != extrema).sum(axis=1) == distances).all()


def test_restarts_solve_system_7_or_keep_further_away():
    rng = np.random.default_rng(5)
    statistics = Budget().statistics
    tabu, extrema, exact = TabuList(Options(), 0, rng, statistics), [], 0
    point = rng.integers(0, 2, 512, np.uint8)
    for _ in range(30):
        point[rng.choice(512, rng.integers(4), replace=False)] ^= 1
        extrema = [*extrema[-3:], point]
        tabu.add(point, 12)
        point = tabu.restart_point(0)
        distances = (point != extrema).sum(axis=1)
        assert distances.min() >= 13
        exact += len(extrema) > 1 and distances.max() == 13
    assert statistics["oracle_calls"] == 29 and exact


@pytest.mark.parametrize("sizes", [[4] * 5, [1, 2, 7, 20], [30]])
def test_lemma_4(sizes):
    starts = np.cumsum([0, *sizes])
    rng = new_state(np.random.default_rng(2))
    flips, bounds = draw_mutants(rng, np.arange(starts[-1], dtype=np.int32), starts, 200_000)
    counts, r = np.diff(bounds), len(sizes)
    assert counts.mean() == pytest.approx(1, abs=0.012)
    each = np.bincount(flips[: bounds[-1]]) / len(counts)
    assert each == pytest.approx(np.repeat([1 / r / size for size in sizes], sizes), rel=0.08)
    unchanged = np.prod([1 - 1 / r + (1 - 1 / size) ** size / r for size in sizes])
    assert (counts == 0).mean() == pytest.approx(unchanged, abs=0.005)


@pytest.mark.parametrize(("size", "block_size"), [(4, 2), (6, 2), (6, 3)])
def test_theorem_2_on_traps(size, block_size):
    rng, blocks, runs = new_state(np.random.default_rng(3)), size // block_size, []
    bound = blocks**blocks * block_size**size
    for _ in range(30):
        merging = draw_mergings(rng, size, blocks, True)
        mutants = draw_mutants(rng, merging.members, merging.starts, 20 * bound)
        ones = np.zeros(size, np.int64)  # The trap's wrong optimum; the right one is all ones.
        for step, (begin, end) in enumerate(pairwise(mutants.starts), 1):
            if end - begin == size:
                ones[mutants.flips[begin:end]] ^= 1
                runs.append(step)
                break
        assert ones.all()
    # From the wrong optimum the bound is tight, so the mean may exceed it by sampling error.
    assert bound / 2 < np.mean(runs) < bound * 1.5

    def trap(x):
        return size + 1 if x.all() else size - x.sum()

    options = {"algorithm": "mvea", "block_size": block_size, "max_evaluations": 20 * bound}
    found = [mvsolve.maximize(trap, size, seed=s, target=size + 1, **options) for s in range(10)]
    assert all(result.value == size + 1 for result in found)
    assert np.mean([result.evaluations for result in found]) <= bound


@pytest.mark.parametrize(("size", "shares"), [(0, 1), (1, 4), (6, 1), (6, 3)])
def test_enumeration_scores_each_point_once(size, shares):
    seen = []
    for share in range(shares):
        objective = PythonFunction(lambda x: seen.append(tuple(x)) or -x.sum(), size, 1.0, False)
        explorer = Explorer(objective, Budget(), np.random.default_rng(1), lambda *_: None)
        run_to_end(exhaust(explorer, share, shares))
    assert sorted(seen) == list(product((0, 1), repeat=size))
