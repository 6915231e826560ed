"""Resident memory through long runs, child processes included."""

import contextlib
import json
import statistics
import subprocess
import time
from pathlib import Path

import click
import psutil

from benchmarks.common import MVSOLVE, given_or_generated, heading, row, warm_up

PERIODS = 10


def megabytes(process):
    """0 once the run has ended."""
    total = 0
    with contextlib.suppress(psutil.NoSuchProcess):
        for member in [process, *process.children()]:
            total += member.memory_info().rss
    return total / 1e6


def watch(processes, seconds):
    """The median and the peak of each process. One sample would fall anywhere on a sawtooth."""
    samples, end = [], time.monotonic() + seconds
    while not samples or time.monotonic() < end:
        samples.append([megabytes(process) for process in processes])
        time.sleep(0.25)
    return [f"{statistics.median(s):.0f} ({max(s):.0f})" for s in zip(*samples, strict=True)]


@click.command()
@click.argument("paths", nargs=-1, type=Path)
@click.option("--minutes", default=20.0)
def main(paths, minutes):
    """The files run side by side, on one thread each."""
    warm_up()
    paths = click.get_current_context().with_resource(given_or_generated(paths))
    options = "--threads", "1", "--format", "json"
    processes = [psutil.Popen([*MVSOLVE, p, *options], stdout=subprocess.PIPE) for p in paths]
    heading("up to minute", *(f"{path.name}, median (peak) MB" for path in paths))
    for period in range(1, PERIODS + 1):
        row(f"{period * minutes / PERIODS:g}", *watch(processes, 60 * minutes / PERIODS))
    for process in processes:
        process.terminate()
    answers = [json.loads(process.communicate()[0]) for process in processes]
    for key in ("evaluations", "cost", "lower_bound"):
        row(key, *(f"{answer[key]:,}" for answer in answers))


if __name__ == "__main__":
    main()
