"""Resident memory through long runs, child processes included."""

import contextlib
import json
import subprocess
import time
from pathlib import Path

import click
import psutil

from benchmarks.common import MVSOLVE, SHARED, heading, row, warm_up

FILES = (
    SHARED / "circuits" / "transalg-md4-44-k48.cnf.xz",
    SHARED / "maxsat" / "hs-timetabling" / "BrazilInstance1.xml.wcnf.xz",
)


def megabytes(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return round(sum(p.memory_info().rss for p in [process, *process.children()]) / 1e6)
    return "-"


@click.command()
@click.argument("paths", nargs=-1, type=Path)
@click.option("--minutes", default=20.0)
def main(paths, minutes):
    """The files run side by side, on one thread each."""
    warm_up()
    paths = paths or FILES
    options = "--threads", "1", "--format", "json"
    processes = [psutil.Popen([*MVSOLVE, p, *options], stdout=subprocess.PIPE) for p in paths]
    heading("minutes", *(f"{path.name}, MB" for path in paths))
    for sample in range(1, 11):
        time.sleep(6 * minutes)
        row(f"{sample * minutes / 10:g}", *map(megabytes, processes))
    for process in processes:
        process.terminate()
    answers = [json.loads(process.communicate()[0]) for process in processes]
    for key in ("evaluations", "cost", "lower_bound"):
        row(key, *(f"{answer[key]:,}" for answer in answers))


if __name__ == "__main__":
    main()
