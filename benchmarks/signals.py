"""How soon a signal is answered at each moment of a run, and what starting up costs."""

import sys
import tempfile
from pathlib import Path
from statistics import median

import click

from benchmarks.common import MVSOLVE, ROOT, given_or_generated, heading, row, run, warm_up

PREIMAGE = ROOT / "instances" / "md4-k22.cnf.xz"
IMPORTS = "import numpy, click, pysat.solvers"
MOMENTS = (0.1, 0.2, 0.35, 0.5, 0.75, 1, 1.5, 2.5, 4)


def slowest_answer(path, env=None):
    delays = []
    for moment in MOMENTS:
        finished = run([*MVSOLVE, path], moment, env=env)
        if finished.code not in (0, 10, 30) or "\ns " not in finished.output:
            raise SystemExit(f"{path.name}: exit code {finished.code} after {moment} s")
        delays.append(finished.seconds - moment)
    return f"{max(delays):.2f} s"


@click.command()
@click.argument("paths", nargs=-1)
def main(paths):
    warm_up()
    heading("file", f"slowest answer to SIGTERM at {MOMENTS[0]} to {MOMENTS[-1]} s")
    for path in click.get_current_context().with_resource(given_or_generated(paths)):
        row(path.name, slowest_answer(path))
    with tempfile.TemporaryDirectory() as cache:
        cold = {"NUMBA_CACHE_DIR": cache, "NUMBA_CPU_NAME": "generic"}
        row("while compiling", slowest_answer(PREIMAGE, cold))
        tiny = Path(cache, "tiny.cnf")
        tiny.write_text("p cnf 2 3\n1 2 0\n-1 0\n-2 0\n")
        commands = {
            "importing NumPy, Click and PySAT": [sys.executable, "-c", IMPORTS],
            "a formula of three clauses": [*MVSOLVE, tiny],
            "`--version`": [*MVSOLVE, "--version"],
        }
        rounds = [[run(command).seconds for command in commands.values()] for _ in range(11)]
    print()
    heading("command", "seconds", "ratio")
    for column, name in enumerate(commands):
        seconds, ratio = median(r[column] for r in rounds), median(r[column] / r[0] for r in rounds)
        row(name, f"{seconds:.2f}", f"{ratio:.1f}")


if __name__ == "__main__":
    main()
