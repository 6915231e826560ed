"""Each encoder's circuit with no options and no comments, as written and shuffled."""

import random
import tempfile
from pathlib import Path

import click

from benchmarks import plain
from benchmarks.common import SHARED, heading, row, solve_json, warm_up
from tests.circuits import shuffled
from tests.support import dimacs

NAMES = (
    "transalg-md4-44-k28",
    "nejati-md4-k24",
    "nejati-sha256-k22",
    "nossum-sha1-k22",
    "transalg-geffe160",
    "cbmc-geffe160",
)


@click.command()
@click.argument("names", nargs=-1)
@click.option("--cap", default=30.0)
@click.option("--seed", default=1)
def main(names, cap, seed):
    warm_up()
    heading("circuit", "order", "evaluator", "inputs", "cost", "seconds")
    for name in names or NAMES:
        written = plain.read_instance(SHARED / "circuits" / f"{name}.cnf.xz")
        orders = {"as written": written, "shuffled": shuffled(random.Random(seed), written)}
        for order, instance in orders.items():
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, "bare.cnf")
                path.write_text(dimacs([clause for _, clause in instance.soft]))
                answer = solve_json(path, "--time-limit", cap, "--seed", seed, "--threads", 1)
            if instance.cost(answer["assignment"]) != answer["cost"]:
                raise SystemExit(f"{name}: the printed cost is wrong")
            inputs = len(answer["backdoor"]) if answer["backdoor"] else "-"
            row(name, order, answer["evaluator"], inputs, answer["cost"], f"{answer['wall']:.1f}")


if __name__ == "__main__":
    main()
