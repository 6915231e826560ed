"""How soon a signal is answered at each moment of a run, and what starting up costs."""

import tempfile

import click

from benchmarks.common import MVSOLVE, ROOT, given_or_generated, heading, row, run, warm_up

PREIMAGE = ROOT / "instances" / "md4-k22.cnf.xz"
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
        row("while compiling", slowest_answer(PREIMAGE, {"NUMBA_CACHE_DIR": cache}))

    print()
    heading("command", "empty cache", "warm cache")
    for arguments in (["--version"], [PREIMAGE], [ROOT / "instances" / "picnic.wcnf"], ["warmup"]):
        with tempfile.TemporaryDirectory() as cache:
            runs = [run([*MVSOLVE, *arguments], env={"NUMBA_CACHE_DIR": cache}) for _ in range(2)]
        row(getattr(arguments[0], "name", arguments[0]), *(f"{r.seconds:.1f} s" for r in runs))


if __name__ == "__main__":
    main()
