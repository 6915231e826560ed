"""When merging helps: evaluations to reach a target, for each algorithm on each landscape."""

import tempfile
from functools import partial
from pathlib import Path

import click
import numba
import numpy as np
from matplotlib.figure import Figure

import mvsolve
from benchmarks.common import heading, row
from mvsolve.formula.convert import to_formula
from mvsolve.formula.reader import read_formula
from mvsolve.generators.md4 import md4_lines
from mvsolve.generators.tseitin import Encoder, parity

METHODS = {f"mvhc {size}": {"algorithm": "mvhc", "block_size": size} for size in (4, 8, 12)}
METHODS["mvhc 4, K = 2"] = {**METHODS["mvhc 4"], "mergings": 2}
METHODS["mvea 4"] = {"algorithm": "mvea", "block_size": 4}
METHODS |= {name: {"algorithm": name} for name in ("hc", "ea", "random")}


def on_formula(formula, inputs, **options):
    result = mvsolve.solve(formula, backdoor=range(1, inputs + 1), threads=1, **options)
    return result.evaluations if result.cost == 0 else np.inf


def on_function(f, n, target, **options):
    result = mvsolve.maximize(f, n, target=target, **options)
    return result.evaluations if result.value >= target else np.inf


def md4(zero_bits):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "md4.cnf").write_text("\n".join(md4_lines(zero_bits)))
        return partial(on_formula, read_formula(Path(folder, "md4.cnf")), 512)


def geffe(random, length=100):
    """Find the 24-bit state of a Geffe generator from its keystream."""
    registers = ((7, (0, 1)), (8, (0, 2, 3, 4)), (9, (0, 4)))
    encoder, secret, streams, first = Encoder(24), [None, *(random.integers(0, 2, 24) > 0)], [], 1

    def stream(cells, taps, xor):
        while len(cells) < length:
            fed = False
            for tap in taps:
                fed = xor(fed, cells[len(cells) - size + tap], False)
            cells.append(fed)
        return cells

    for size, taps in registers:
        variables = list(range(first, first + size))
        known = stream([True] + [bool(secret[v]) for v in variables[1:]], taps, parity)
        streams.append(
            zip(stream(variables, taps, partial(encoder.gate, parity)), known, strict=True)
        )
        first += size
    for (s, s_true), (x, x_true), (y, y_true) in zip(*streams, strict=True):
        output = encoder.gate(lambda s, x, y: x if s else y, s, x, y)
        encoder.clauses.append([output if (x_true if s_true else y_true) else -output])
    return partial(on_formula, to_formula(encoder.clauses), 24)


def with_best_known(f, n):
    """The target is the best value that long runs of several methods find."""
    methods = METHODS["mvhc 4, K = 2"], METHODS["mvhc 8"], METHODS["hc"]
    target = max(mvsolve.maximize(f, n, seed=99, max_evaluations=10**7, **m).value for m in methods)
    return partial(on_function, f, n, target)


def max_cut(random, n=60):
    edges = np.argwhere(np.triu(random.random((n, n)) < 0.1, 1))

    @numba.njit
    def cut(x):
        total = 0
        for edge in range(len(edges)):
            total += x[edges[edge, 0]] ^ x[edges[edge, 1]]
        return total

    return with_best_known(cut, n)


def traps(size, count):
    @numba.njit
    def value(x):
        total = 0
        for trap in range(count):
            ones = x[trap * size : (trap + 1) * size].sum()
            total += size if ones == size else size - 1 - ones
        return total

    return partial(on_function, value, size * count, size * count)


def nk(random, k, n=32):
    partners = np.array([[i, *random.choice(np.delete(range(n), i), k, False)] for i in range(n)])
    tables = random.random((n, 2 << k))

    @numba.njit
    def fitness(x):
        total = 0.0
        for i in range(n):
            entry = 0
            for j in range(k + 1):
                entry = 2 * entry + x[partners[i, j]]
            total += tables[i, entry]
        return total

    return with_best_known(fitness, n)


def draw(results, budget, path):
    figure = Figure(figsize=(11, 5.4), dpi=100, layout="constrained")
    panels = figure.subplots(2, len(results) // 2, sharex=True, sharey=True).ravel()
    for axes, (name, by_method) in zip(panels, results.items(), strict=True):
        for place, counts in enumerate(by_method.values()):
            low, middle, high = np.quantile(np.minimum(counts, budget), (0.25, 0.5, 0.75))
            axes.plot([low, high], [place, place], color=f"C{place}", linewidth=2)
            axes.plot(middle, place, "o" if middle < budget else "x", color=f"C{place}")
        axes.set(title=name, xscale="log", yticks=range(len(METHODS)), yticklabels=list(METHODS))
        axes.grid(axis="x", alpha=0.3)
    panels[0].invert_yaxis()
    figure.supxlabel("evaluations to the target: median and quartiles (x: the budget ran out)")
    figure.savefig(path)


@click.command()
@click.option("--seeds", default=21)
@click.option("--budget", default=2_000_000)
@click.option("--plot", default="landscapes.png")
def main(seeds, budget, plot):
    """Cells give the median, and how many runs reached the target if not all did."""
    random = np.random.default_rng(1)
    landscapes = {
        "MD4, k = 16": md4(16),
        "Geffe, 24 bits": geffe(random),
        "max-cut, 60 vertices": max_cut(random),
        "OneMax, n = 100": partial(on_function, numba.njit(lambda x: x.sum()), 100, 100),
        "10 traps of 3": traps(3, 10),
        "7 traps of 4": traps(4, 7),
        "NK, n = 32, k = 2": nk(random, 2),
        "NK, n = 32, k = 5": nk(random, 5),
    }
    heading("landscape", *METHODS)
    results = {}
    for name, attempt in landscapes.items():
        results[name], cells = {}, []
        for method, options in METHODS.items():
            counts = [attempt(seed=s, max_evaluations=budget, **options) for s in range(seeds)]
            results[name][method] = counts
            middle, reached = sorted(counts)[seeds // 2], np.isfinite(counts).sum()
            note = f" ({reached})" if reached < seeds else ""
            cells.append((f"{middle:,}" if np.isfinite(middle) else "-") + note)
        row(name, *cells)
    draw(results, budget, plot)


if __name__ == "__main__":
    main()
