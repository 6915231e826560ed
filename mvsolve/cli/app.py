"""The command group, and the one place where errors become messages and exit codes."""

import os
import sys
from collections.abc import Callable
from typing import NoReturn

import click

from mvsolve import __version__
from mvsolve.cli import signals, streams
from mvsolve.cli.generate import generate
from mvsolve.cli.inspect import inspect
from mvsolve.cli.plot import plot
from mvsolve.cli.solve import solve
from mvsolve.cli.verify import verify
from mvsolve.cli.warmup import warmup
from mvsolve.errors import InputError, OptionError
from mvsolve.support.machine import is_out_of_memory


class _SolveByDefault(click.Group):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if args and args[0] in (*self.commands, "-h", "--help", "--version"):
            return super().parse_args(ctx, args)
        if args and args[0].isalpha() and not os.path.exists(args[0]):
            from difflib import get_close_matches

            for meant in get_close_matches(args[0].lower(), self.commands, 1):
                # The exit code is that of any other missing file.
                raise InputError(f"{args[0]}: No such file or command; did you mean '{meant}'?")
        return super().parse_args(ctx, ["solve", *args] if args or streams.has_input() else [])


@click.command("help", short_help="Show the help of mvsolve, or of one command.")
@click.argument("names", metavar="[COMMAND]", nargs=-1)
@click.pass_context
def show_help(context: click.Context, names: tuple[str, ...]) -> None:
    """Show the help of mvsolve, or of one COMMAND."""
    context = context.find_root()
    for name in names:
        command = getattr(context.command, "commands", {}).get(name)
        if command is None:
            raise click.UsageError(f"No such command {name!r}.", context)
        context = click.Context(command, context, name)
    streams.write(context.get_help() + "\n")


@click.group(
    cls=_SolveByDefault,
    commands=[solve, verify, inspect, generate, plot, warmup, show_help],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, message="mvsolve %(version)s")
@click.pass_context
def app(context: click.Context) -> None:
    """A MaxSAT solver built on merging-variables search.

    'mvsolve FILE' is short for 'mvsolve solve FILE'; 'mvsolve solve --help' lists its options.

    \b
    Examples:
      mvsolve problem.wcnf.xz -t 5m
      mvsolve generate md4 --zero-bits 22 | mvsolve --format sat
      mvsolve problem.wcnf > answer.txt; mvsolve verify problem.wcnf answer.txt
    """
    if context.invoked_subcommand != "solve":
        signals.release()


def run() -> NoReturn:
    on_exit: list[Callable[[int], int]] = []
    code = _exit_code(on_exit)
    for action in on_exit:
        code = action(code)
    if on_exit:  # MPI takes leave of its launcher in an exit handler, which `leave` would skip.
        sys.exit(code)
    streams.leave(code)


def _exit_code(on_exit: list[Callable[[int], int]]) -> int:
    try:
        return app.main(prog_name="mvsolve", standalone_mode=False, obj=on_exit) or 0
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except SystemExit:  # Click's answer to a closed pipe.
        return streams.CLOSED_PIPE
    except OptionError as error:
        streams.tell(f"error: {error}")
        return 2
    except InputError as error:
        streams.tell(f"error: {error}")
    except Exception as error:
        if is_out_of_memory(error):
            streams.tell("error: out of memory")
        elif isinstance(error, OSError):
            where = f"{error.filename}: " if error.filename else ""
            streams.tell(f"error: {where}{error.strerror or error}")
        elif os.environ.get("MVSOLVE_DEBUG"):
            raise
        else:
            streams.tell(f"internal error: {error!r}; MVSOLVE_DEBUG=1 shows where")
    return 1
