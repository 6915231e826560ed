"""New numbers and signs for a formula that has lost those of its encoder.

Searches lean on two habits of encoders: related variables have nearby numbers, which keeps them in
the CPU's caches, and false is the value that constrains least, which makes it a good first phase.
"""

import math

import numpy as np

from mvsolve.formula.formula import Formula
from mvsolve.formula.problem import Clauses, Problem, clauses_on, literals_of, prepare, signed
from mvsolve.support.arrays import Bits, Floats, Ints
from mvsolve.support.jit import kernel

_SMOOTH = 0.85  # of the difference between unrelated variables
_HABIT = 0.8  # of the clauses that chance breaks
_SWEEPS = 6
_LONGEST_TIE = 20  # Longer clauses say little about which variables belong together.


class Renaming:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        scattered, unsigned = is_scattered(problem), lacks_signs(problem)
        self.is_needed = scattered or unsigned
        self._order = by_clusters(problem) if scattered else np.arange(problem.size)
        self._negated = leanings(problem) > 0 if unsigned else np.zeros(problem.size, np.bool_)

    def formula(self) -> Formula:
        """Its clauses are in the order of their lowest variables."""
        literals, starts, weights = self._problem.clauses[:3]
        names = np.empty(self._problem.size, np.int32)
        names[self._order] = 2 * np.arange(len(names))
        renamed = (names + self._negated)[literals >> 1] ^ (literals & 1)
        order = np.argsort(np.minimum.reduceat(renamed, starts[:-1]), kind="stable")
        lengths = np.diff(starts)[order]
        new_starts = np.append(0, np.cumsum(lengths))
        places = np.repeat(starts[order] - new_starts[:-1], lengths) + np.arange(len(literals))
        weights = weights[order]
        return Formula(len(names), signed(renamed[places]), new_starts, weights, weights == 0)

    def rename(self, values: Bits) -> Bits:
        return (values ^ self._negated)[self._order]

    def restore(self, values: Bits) -> Bits:
        restored = np.empty_like(values)
        restored[self._order] = values
        return restored ^ self._negated


def is_scattered(problem: Problem) -> bool:
    """Whether variables with consecutive numbers have neighbours as unlike as any two have."""
    if problem.size < 3:
        return False
    variables, starts = problem.clauses.literals >> 1, problem.clauses.starts
    lengths = np.diff(starts)
    others = np.repeat(np.add.reduceat(variables, starts[:-1], dtype=np.int64), lengths) - variables
    counts = np.bincount(variables, np.repeat(lengths - 1, lengths), problem.size)
    means = np.bincount(variables, others, problem.size) / counts.clip(1)
    near, far = (np.median(abs(means - np.roll(means, gap))) for gap in (1, problem.size // 3))
    return bool(near > _SMOOTH * far)


def lacks_signs(problem: Problem) -> bool:
    """Whether all-false breaks nearly as many hard clauses as a random assignment does."""
    literals, starts = problem.clauses[:2]
    positive = ~np.logical_or.reduceat(literals & 1, starts[:-1], dtype=np.bool_)
    by_chance = np.exp2(-np.diff(starts)[problem.hard]).sum()
    return bool(np.count_nonzero(positive[problem.hard]) > _HABIT * by_chance)


def leanings(problem: Problem) -> Floats:
    """For each variable, the log odds that a model of the hard clauses has it true, roughly."""
    odds, messages = np.zeros((2, problem.size)), np.zeros(len(problem.clauses.literals))
    for _ in range(_SWEEPS):
        _pass_beliefs(problem.clauses, odds[0], odds[1], messages, np.empty(problem.size))
        odds[0] = odds[1]
    return odds[0]


@kernel
def _pass_beliefs(
    clauses: Clauses, odds: Floats, new_odds: Floats, messages: Floats, doubts: Floats
) -> None:
    """A sweep of belief propagation. A message is what a clause adds to a literal's log odds."""
    for clause in range(len(clauses.weights)):
        if clauses.weights[clause]:
            continue
        first, all_false = clauses.starts[clause], 1.0
        for place in range(first, clauses.starts[clause + 1]):
            literal = clauses.literals[place]
            lean = (1 - 2 * (literal & 1)) * odds[literal >> 1] - messages[place]
            doubts[place - first] = 1 / (1 + math.exp(min(lean, 30.0)))
            all_false *= doubts[place - first]
        for place in range(first, clauses.starts[clause + 1]):
            literal = clauses.literals[place]
            change = 0.5 * (
                -math.log(1 - 0.99 * all_false / doubts[place - first]) - messages[place]
            )
            messages[place] += change
            new_odds[literal >> 1] += (1 - 2 * (literal & 1)) * change


def by_clusters(problem: Problem) -> Ints:
    """The variables, in an order in which each cluster, and each cluster of those, is a run."""
    order = clusters = nodes = np.arange(problem.size, dtype=np.int32)
    graph = problem.clauses
    while len(nodes) > 1:
        leaders = np.full(len(nodes), -1, np.int32)
        sizes = np.bincount(clusters)[nodes].astype(float)
        _join(graph, sizes, leaders, np.zeros(len(nodes)), np.empty(len(nodes) + 1, np.int32))
        if np.array_equal(nodes[leaders], nodes):
            break
        joined = np.arange(problem.size, dtype=np.int32)
        joined[nodes] = nodes[leaders]
        clusters = joined[clusters]
        order = order[np.argsort(clusters[order], kind="stable")]
        # Tidying the clauses over the leaders is what contracts the graph.
        literals, ties = nodes[leaders][graph.literals >> 1] + 1, np.diff(graph.starts) > 1
        coarse = prepare(
            Formula(problem.size, literals, graph.starts, np.zeros_like(graph.weights), ties)
        )
        graph, nodes = coarse.clauses, coarse.variables - 1
    return order


@kernel
def _join(clauses: Clauses, sizes: Floats, leaders: Ints, ties: Floats, met: Ints) -> None:
    """Put each node with the neighbour, or its cluster, that shares most clauses for its size."""
    for node in range(len(leaders)):
        if leaders[node] >= 0:
            continue
        count = 0
        for clause in clauses_on(clauses, node):
            literals = literals_of(clauses, clause)
            for literal in literals[: len(literals) if len(literals) <= _LONGEST_TIE else 0]:
                other = leaders[literal >> 1] if leaders[literal >> 1] >= 0 else literal >> 1
                if other != node:
                    met[count] = other
                    count += ties[other] == 0
                    ties[other] += 1 / (len(literals) - 1)
        closest, strongest = node, 0.0
        for other in met[:count]:
            if ties[other] > strongest * sizes[other]:
                closest, strongest = other, ties[other] / sizes[other]
            ties[other] = 0
        leaders[node] = leaders[closest] = closest
        sizes[closest] += sizes[node]
