"""Scores on a folder of MaxSAT instances, with every answer checked independently."""

import csv
import re
import shlex
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from statistics import mean

import click

from benchmarks import plain, rivals
from benchmarks.common import MVSOLVE, SHARED, heading, row, run, warm_up


@dataclass
class Outcome:
    cost: int | None = None
    proved: bool = False
    fault: str | None = None
    seconds: float = 0.0

    def score(self, best_known):
        return 0.0 if self.cost is None else (best_known + 1) / (self.cost + 1)

    def __str__(self):
        if self.fault:
            return f"WRONG: {self.fault}"
        return "-" if self.cost is None else f"{self.cost}" + f"* {self.seconds:.1f}s" * self.proved


def judge(finished, instance, best_known):
    status, claimed, bits = plain.parse_answer(finished.output, instance.variables)
    if status == "UNSATISFIABLE":
        return Outcome(fault="a solution is known")
    if bits is None:
        return Outcome()
    cost = instance.cost(bits)
    if cost is None or cost != claimed:
        return Outcome(fault=f"says {claimed}, costs {cost}")
    if status == "OPTIMUM FOUND" and cost > best_known:
        return Outcome(fault=f"{cost} is not optimal")
    return Outcome(cost, status == "OPTIMUM FOUND", seconds=finished.seconds)


def held_out_families(entries):
    """Every third family in alphabetical order. Defaults are not tuned on these."""
    return set(sorted({family(entry) for entry in entries})[2::3])


def family(entry):
    return entry["file"].split("/")[0]


@click.command()
@click.argument("folder", type=click.Path(exists=True, path_type=Path), default=SHARED / "maxsat")
@click.option("--time-limit", default=10.0, help="Seconds for the whole process.")
@click.option("--threads", default=1)
@click.option("--seeds", default=3)
@click.option("--jobs", default=1, help="Runs at the same time.")
@click.option("--rivals/--no-rivals", "with_rivals", default=True, help="Run RC2 and CP-SAT too.")
@click.option("--variant", multiple=True, help="Run mvsolve with these options, not its defaults.")
@click.option("--solver", multiple=True, help="NAME=COMMAND; {} stands for the unpacked file.")
@click.option("--match", default="", help="Only files that match this regular expression.")
@click.option("--tuning", is_flag=True, help="Leave out the held-out families.")
def main(folder, time_limit, threads, seeds, jobs, with_rivals, variant, solver, match, tuning):
    """FOLDER has an index.tsv with the columns file and best_known. * marks a proof."""
    with open(folder / "index.tsv", newline="") as index:
        entries = list(csv.DictReader(index, delimiter="\t"))
    held_out = held_out_families(entries)
    entries = [entry for entry in entries if re.search(match, entry["file"])]
    entries = [entry for entry in entries if not (tuning and family(entry) in held_out)]
    commands = {}  # (solver, seed) -> command
    for options in variant or [""]:
        for seed in range(1, seeds + 1):
            ours = [*MVSOLVE, "{}", "--threads", threads, "--seed", seed, *shlex.split(options)]
            commands[f"mvsolve {options}".strip(), seed] = ours
    if with_rivals:
        commands["RC2", 1] = [*rivals.COMMAND, "rc2", "{}"]
        commands["CP-SAT", 1] = [*rivals.COMMAND, "cp-sat", "{}", threads]
    for name, command in (text.split("=", 1) for text in solver):
        commands[name, 1] = shlex.split(command if "{}" in command else command + " {}")
    names = list(dict.fromkeys(name for name, _ in commands))

    def measure(entry):
        path = folder / entry["file"]
        instance = plain.read_instance(path)
        outcomes = {name: [] for name in names}
        with tempfile.TemporaryDirectory() as scratch:
            unpacked = Path(scratch, path.stem if path.suffix in plain.OPENERS else path.name)
            unpacked.write_bytes(plain.read_bytes(path))
            for (name, _), command in commands.items():
                finished = run([str(a).replace("{}", str(unpacked)) for a in command], time_limit)
                outcomes[name].append(judge(finished, instance, int(entry["best_known"])))
        return entry, outcomes

    warm_up()
    heading("instance", "best known", *names)
    results = []
    with ThreadPoolExecutor(jobs) as pool:
        for entry, outcomes in pool.map(measure, entries):
            results.append((entry, outcomes))
            cells = (", ".join(map(str, outcomes[name])) for name in names)
            row(entry["file"][:50], entry["best_known"], *cells)
    summarise(results, names, held_out)
    sys.exit(any(o.fault for _, outcomes in results for runs in outcomes.values() for o in runs))


def summarise(results, names, held_out):
    print()
    heading("solver", "score", "tuning families", "held-out families", "feasible", "optima proved")
    for name in names:
        scores = {True: [], False: []}
        for entry, outcomes in results:
            score = mean(outcome.score(int(entry["best_known"])) for outcome in outcomes[name])
            scores[family(entry) in held_out].append(score)
        groups = scores[False] + scores[True], scores[False], scores[True]
        by_seed = list(zip(*(outcomes[name] for _, outcomes in results), strict=True))
        row(
            name,
            *(f"{mean(group):.4f}" if group else "-" for group in groups),
            ", ".join(str(sum(o.cost is not None for o in runs)) for runs in by_seed),
            ", ".join(str(sum(o.proved for o in runs)) for runs in by_seed),
        )


if __name__ == "__main__":
    main()
