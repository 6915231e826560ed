"""Evaluations a second of `maximize` on a trivial function, beside a plain Python hill climber."""

import time

import click
import numba
import numpy as np

import mvsolve
from benchmarks.common import heading, row
from mvsolve.options import SEARCHES


def ones(x):
    return x.sum()


def plain_climber_rate(f, n, seconds):
    random, evaluations, started = np.random.default_rng(1), 0, time.perf_counter()
    while time.perf_counter() - started < seconds:
        x = random.integers(0, 2, n)
        value, improved = f(x), True
        while improved:
            improved = False
            for i in range(n):
                x[i] ^= 1
                if (new := f(x)) > value:
                    value, improved = new, True
                else:
                    x[i] ^= 1
            evaluations += n
    return evaluations / (time.perf_counter() - started)


@click.command()
@click.option("--size", default=64)
@click.option("--seconds", default=1.5)
def main(size, seconds):
    compiled = numba.njit(ones)

    def rate(f, **options):
        mvsolve.maximize(f, size, max_evaluations=10_000, **options)
        result = mvsolve.maximize(f, size, time_limit=seconds, **options)
        return result.evaluations / result.seconds

    rates = {"plain Python hill climber": plain_climber_rate(ones, size, seconds)}
    rates["mvhc, Python function"] = rate(ones)
    rates["mvhc, batch function"] = rate(lambda rows: rows.sum(axis=1), batch=True)
    rates |= {f"{name}, Numba function": rate(compiled, algorithm=name) for name in SEARCHES}
    heading("search", "evaluations a second", "ratio")
    for name, value in rates.items():
        row(name, f"{value:,.0f}", f"{value / rates['plain Python hill climber']:.1f}")


if __name__ == "__main__":
    main()
