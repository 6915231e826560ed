"""The rate of several MPI ranks against one, and the messages that they exchange."""

import os
import shutil
import sys
from statistics import median

import click

from benchmarks.common import given_or_md4, heading, row, solve_json, warm_up


@click.command()
@click.argument("path", required=False)
@click.option("--ranks", default=2)
@click.option("--seconds", default=8.0)
@click.option("--rounds", default=3)
def main(path, ranks, seconds, rounds):
    path = click.get_current_context().with_resource(given_or_md4(path))
    mpiexec = shutil.which("mpiexec", path=os.path.dirname(sys.executable)) or "mpiexec"
    options = "--mpi", "--threads", 1, "--algorithm", "mvhc", "--time-limit", seconds
    warm_up()
    heading("one rank", f"{ranks} ranks", "ratio", "messages a second", "mean bytes")
    ratios = []
    for _ in range(rounds):
        answers = [solve_json(path, *options, launcher=[mpiexec, "-n", n]) for n in (1, ranks)]
        one, many = (answer["evaluations"] / answer["search_seconds"] for answer in answers)
        ratios.append(many / one)
        counts = answers[1]["statistics"]
        traffic = counts["messages"] / seconds, counts["message_bytes"] / counts["messages"]
        row(f"{one:,.0f}", f"{many:,.0f}", f"{many / one:.2f}", *(f"{x:.1f}" for x in traffic))
    print(f"\nMedian ratio: {median(ratios):.2f}")


if __name__ == "__main__":
    main()
