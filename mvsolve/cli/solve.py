"""`mvsolve solve`."""

import contextlib
import gc
import sys
from typing import Any

import click

from mvsolve.cli import signals, streams
from mvsolve.cli.flags import backdoor_flag, search_flags
from mvsolve.cli.formats import FORMATS, Printer
from mvsolve.cli.trace import Trace
from mvsolve.options import Options
from mvsolve.result import Improvement
from mvsolve.run.peers import Peers
from mvsolve.run.run import Request
from mvsolve.run.supervisor import Listeners, supervise


@click.command(short_help="Solve a CNF or WCNF formula (the default command).")
@click.argument("file", required=False)
@backdoor_flag
@search_flags()
@click.option(
    "--format",
    "form",
    type=click.Choice(FORMATS, case_sensitive=False),
    default=FORMATS[0],
    show_default=True,
    help="maxsat-literals has the v line of before 2022; backdoor-* print only those values.",
)
@click.option("--initial", metavar="FILE", help="Start from this solution.")
@click.option("--output", "-o", metavar="FILE", help="Keep the best solution in this file.")
@click.option("--trace", metavar="FILE", help="Write each improvement to this CSV file.")
@click.option("--mpi", is_flag=True, help="Search with all ranks of mpiexec or srun.")
@click.option("--quiet", "-q", is_flag=True, help="No comments, display or summary.")
@click.option("--verbose", "-v", is_flag=True, help="Comment on each improvement and engine.")
@click.pass_obj
def solve(
    on_exit: list[Any],
    file: str | None,
    backdoor: str,
    form: str,
    initial: str | None,
    output: str | None,
    trace: str | None,
    mpi: bool,
    quiet: bool,
    verbose: bool,
    **options: Any,
) -> int:
    """Solve FILE: DIMACS CNF or WCNF, plain or compressed, or - for standard input.

    With no FILE, it reads a pipe.

    The run ends with a proof, at a limit, or on SIGTERM, SIGINT or SIGXCPU, and prints the best
    solution found. Exit codes: 30 optimum, 20 unsatisfiable, 10 a solution, 0 unknown, 1 error,
    2 usage error.

    \b
    Examples:
      mvsolve problem.wcnf --time-limit 60 --threads 1
      mvsolve md4.cnf --backdoor 1-512 --algorithm mvhc --block-size 12
      mvsolve problem.wcnf --initial best.sol --output best.sol
    """
    from mvsolve.support import heap  # It loads ctypes, which other commands need not wait for.

    # A full collection over millions of clauses would hold up the answer to a signal.
    gc.set_threshold(50_000, 20, 1_000_000)
    sys.setswitchinterval(0.001)
    heap.fix_thresholds()
    if file is None and not mpi and not streams.has_input():
        raise click.UsageError("Missing argument 'FILE'.")
    file = "-" if file is None else file
    peers = _join_ranks(on_exit) if mpi else Peers()
    settings, decide = Options(**options), form == "sat"
    if peers.rank:  # Rank 0 reads and writes every file, and reports every error.
        request = Request(None, None, settings, None, None, decide, signals.STARTED)
        supervise(request, Listeners(should_stop=signals.received), peers)
        return 0

    printer = Printer(form, quiet=quiet, verbose=verbose)
    with contextlib.ExitStack() as stack:
        if trace:
            tracer = stack.enter_context(Trace(trace, file, backdoor, initial, output))
        if not quiet and not mpi and sys.stderr and sys.stderr.isatty():
            from mvsolve.cli.display import Display

            printer.display = stack.enter_context(Display(options["time_limit"]))

        def on_improvement(improvement: Improvement) -> None:
            printer.improvement(improvement)
            if trace:
                tracer.add(improvement)

        def should_stop() -> bool:
            return signals.received() or streams.reader_has_gone()

        printer.start(settings.seed)
        request = Request(file, backdoor, settings, initial, output, decide, signals.STARTED)
        listeners = Listeners(on_improvement, printer.message, printer.progress, should_stop)
        result = supervise(request, listeners, peers)
        if trace:
            tracer.finish(result)
    return printer.finish(result)


def _join_ranks(on_exit: list[Any]) -> Peers:
    from mvsolve.cluster.mpi import MpiPeers

    peers = MpiPeers()
    on_exit.append(peers.close)
    return peers
