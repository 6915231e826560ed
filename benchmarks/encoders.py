"""Each encoder's circuit with no options and no comments, as written and shuffled."""

import random
import tempfile
from pathlib import Path

import click

from benchmarks import plain
from benchmarks.common import ROOT, given_or_generated, heading, row, solve_json, warm_up
from benchmarks.plain import shuffled
from tests.command import dimacs


@click.command()
@click.argument("paths", nargs=-1)
@click.option("--cap", default=30.0)
@click.option("--seed", default=1)
def main(paths, cap, seed):
    warm_up()
    heading("circuit", "order", "evaluator", "inputs", "cost", "seconds")
    files = given_or_generated(paths or (ROOT / "instances").glob("md4-*"))
    for file in click.get_current_context().with_resource(files):
        name, written = file.name.partition(".")[0], plain.read_instance(file)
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
