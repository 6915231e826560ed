"""Scores on a folder of MaxSAT instances, with every answer checked independently."""

import csv
import json
import random
import re
import shlex
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from pathlib import Path
from statistics import mean

import click

from benchmarks import families, plain, rivals
from benchmarks.common import MVSOLVE, cpu_name, heading, row, run, warm_up


@dataclass
class Outcome:
    cost: int | None = None
    proved: bool = False
    fault: str | None = None
    seconds: float = 0.0

    def score(self, lowest):
        return 0.0 if self.cost is None else (lowest + 1) / (self.cost + 1)

    def __str__(self):
        if self.fault:
            return f"WRONG: {self.fault}"
        return "-" if self.cost is None else f"{self.cost}" + f"* {self.seconds:.1f}s" * self.proved


def judge(finished, instance, *, trusted=False):
    """A `trusted` solver prints costs and no values."""
    status, claimed, bits = plain.parse_answer(finished.output, instance.variables)
    if status == "UNSATISFIABLE":
        return Outcome(fault="a solution is known")
    if bits is None and not trusted:
        return Outcome()
    cost = claimed if trusted else instance.cost(bits)
    if not trusted and (cost is None or cost != claimed):
        return Outcome(fault=f"says {claimed}, costs {cost}")
    return Outcome(cost, status == "OPTIMUM FOUND", seconds=finished.seconds)


def list_instances(folder):
    """Each file's best known cost: from the folder's index.tsv, or else None."""
    if not (folder / "index.tsv").exists():
        return {str(path.relative_to(folder)): None for path in sorted(folder.rglob("*cnf*"))}
    with open(folder / "index.tsv", newline="") as index:
        rows = csv.DictReader(index, delimiter="\t")
        return {entry["file"]: int(entry["best_known"]) for entry in rows}


def list_commands(options):
    """(name, command, whether it is a peer) for each run of an instance."""
    for variant in options["variant"] or [""]:
        for seed in range(options["first_seed"], options["first_seed"] + options["seeds"]):
            ours = "{}", "--threads", options["threads"], "--seed", seed, *shlex.split(variant)
            yield f"{options['name']} {variant}".strip(), [*MVSOLVE, *ours], False
    if options["rivals"]:
        yield "RC2", [*rivals.COMMAND, "rc2", "{}"], False
        yield "CP-SAT", [*rivals.COMMAND, "cp-sat", "{}", options["threads"]], False
    for kind in ("solver", "peer"):
        for name, command in (text.split("=", 1) for text in options[kind]):
            yield name, shlex.split(command if "{}" in command else command + " {}"), kind == "peer"


def measure(path, commands, time_limit, shuffle):
    instance = plain.read_instance(path)
    if shuffle:
        instance = plain.shuffled(random.Random(1), instance, negate=True)
    outcomes = {}
    with tempfile.TemporaryDirectory() as scratch:
        unpacked = Path(scratch, "instance.wcnf")
        unpacked.write_text(plain.wcnf_text(instance))
        for name, command, is_peer in commands:
            words = [str(word).replace("{}", str(unpacked)) for word in command]
            finished = run(words, time_limit, clock_starts_at="c loaded" if is_peer else None)
            outcomes.setdefault(name, []).append(judge(finished, instance, trusted=is_peer))
    return outcomes


@click.command()
@click.argument("folder", type=click.Path(exists=True, path_type=Path), required=False)
@click.option("--time-limit", default=10.0, help="Seconds for the whole process.")
@click.option("--threads", default=1)
@click.option("--seeds", default=3)
@click.option("--first-seed", default=1)
@click.option("--jobs", default=1, help="Runs at the same time.")
@click.option("--rivals/--no-rivals", default=False, help="Run RC2 and CP-SAT too.")
@click.option("--name", default="mvsolve", help="What to call mvsolve's runs.")
@click.option("--variant", multiple=True, help="Run mvsolve with these options, not its defaults.")
@click.option("--solver", multiple=True, help="NAME=COMMAND; {} stands for the unpacked file.")
@click.option("--peer", multiple=True, help="Likewise, timed from 'c loaded', costs unchecked.")
@click.option("--better-of", multiple=True, help="Add a column: the best of these solvers.")
@click.option("--shuffle", is_flag=True, help="Renumber, negate and reorder each instance.")
@click.option("--match", default="", help="Only files that match this regular expression.")
@click.option("--record", type=Path, help="Add the runs to this JSON file, and report all in it.")
def main(folder, **options):
    """Without FOLDER, the generated application families. * marks a proof."""
    with tempfile.TemporaryDirectory() as scratch:
        if folder is None:
            folder = Path(scratch)
            families.write_group(folder, "applications")
        known = list_instances(folder)
        files = [file for file in known if re.search(options["match"], file)]
        commands = list(list_commands(options))
        settings = commands, options["time_limit"], options["shuffle"]
        if options["seeds"]:
            warm_up()
        results = load(options["record"])
        with ThreadPoolExecutor(options["jobs"]) as pool:
            runs = pool.map(lambda file: measure(folder / file, *settings), files * bool(commands))
            for file, outcomes in zip(files, runs, strict=False):
                for name, new in outcomes.items():
                    results.setdefault(file, {}).setdefault(name, []).extend(new)
                if options["record"]:
                    options["record"].write_text(json.dumps(results, default=asdict))
    report({file: results[file] for file in files}, known, options["better_of"])
    sys.exit(any(o.fault for file in files for runs in results[file].values() for o in runs))


def load(record):
    stored = json.loads(record.read_text()) if record and record.exists() else {}
    return {
        file: {name: [Outcome(**fields) for fields in runs] for name, runs in outcomes.items()}
        for file, outcomes in stored.items()
    }


def report(results, known, better_of):
    """Scores are against the lowest cost seen, in the index or in any run."""
    lowest = {}
    for file, outcomes in results.items():
        everything = [outcome for runs in outcomes.values() for outcome in runs]
        costs = [known[file], *(outcome.cost for outcome in everything)]
        lowest[file] = min((cost for cost in costs if cost is not None), default=0)
        for outcome in everything:
            if outcome.proved and outcome.cost > lowest[file]:
                outcome.fault = f"{outcome.cost} is not optimal"
        if better_of:
            best = max((o for n in better_of for o in outcomes[n]), key=lambda o: o.score(0))
            outcomes["the better"] = [best]
    names = [
        name for name in next(iter(results.values())) if all(name in o for o in results.values())
    ]
    print(cpu_name(), end="\n\n")
    heading("instance", "lowest", *names)
    for file, outcomes in results.items():
        row(file[:50], lowest[file], *(", ".join(map(str, outcomes[name])) for name in names))
    print()
    heading("solver", "score", "feasible", "optima proved")
    for name in names:
        scores = [mean(o.score(lowest[file]) for o in results[file][name]) for file in results]
        by_seed = list(zip(*(outcomes[name] for outcomes in results.values()), strict=False))
        row(
            name,
            f"{mean(scores):.4f}",
            ", ".join(str(sum(o.cost is not None for o in runs)) for runs in by_seed),
            ", ".join(str(sum(o.proved for o in runs)) for runs in by_seed),
        )


if __name__ == "__main__":
    main()
