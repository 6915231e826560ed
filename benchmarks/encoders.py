"""Circuits with no options and no comments, as written and shuffled."""

import random
import re
import tempfile
from pathlib import Path
from statistics import median

import click

from benchmarks import plain, rivals
from benchmarks.common import (
    MVSOLVE,
    ROOT,
    given_or_generated,
    heading,
    row,
    run,
    solve_json,
    warm_up,
)
from tests.command import dimacs


def bare_texts(file, shuffles, as_written):
    if as_written:
        yield "as written", re.sub(rb"(?m)^c.*\n", b"", plain.read_bytes(file))
    instance = plain.read_instance(file) if shuffles else None
    for seed in range(1, shuffles + 1):
        shuffled = plain.shuffled(random.Random(seed), instance)
        yield "shuffled", dimacs([clause for _, clause in shuffled.soft]).encode()


@click.command()
@click.argument("paths", nargs=-1)
@click.option("--cap", default=30.0)
@click.option("--seed", default=1)
@click.option("--shuffles", default=1, help="Files with XOR lines need 0.")
@click.option("--as-written/--no-as-written", default=True)
@click.option("--cadical", is_flag=True, help="Time CaDiCaL alone too.")
def main(paths, cap, seed, shuffles, as_written, cadical):
    """Times are medians over the shuffles. `mvsolve verify` checks each model."""
    warm_up()
    context = click.get_current_context()
    path = Path(context.with_resource(tempfile.TemporaryDirectory()), "bare.cnf")
    heading("circuit", "order", "inputs", "solved", "seconds", *["CaDiCaL"] * cadical)
    for file in context.with_resource(given_or_generated(paths or ROOT.glob("instances/md4-*"))):
        orders = {}
        for order, text in bare_texts(file, shuffles, as_written):
            path.write_bytes(text)
            answer = solve_json(path, "--time-limit", cap, "--seed", seed, "--threads", 1)
            path.with_name("answer").write_text(f"o {answer['cost']}\nv {answer['assignment']}\n")
            if run([*MVSOLVE, "verify", path, path.with_name("answer")]).code:
                raise SystemExit(f"{file.name}: the printed cost is wrong")
            answer["cadical"] = cadical and run([*rivals.COMMAND, "cadical", path], cap).seconds
            orders.setdefault(order, []).append(answer)
        for order, answers in orders.items():
            inputs = len(answers[0]["backdoor"] or ()) or "-"
            solved = f"{sum(answer['cost'] == 0 for answer in answers)} of {len(answers)}"
            times = [f"{median(a[key] for a in answers):.1f}" for key in ("wall", "cadical")]
            row(file.name.partition(".")[0], order, inputs, solved, *times[: 1 + cadical])


if __name__ == "__main__":
    main()
