"""Writing to standard output and error, and leaving."""

import contextlib
import os
import select
import stat
import sys
from collections.abc import Iterator
from typing import BinaryIO, NoReturn

from mvsolve.errors import InputError
from mvsolve.support.paths import is_among

CLOSED_PIPE = 141  # what a shell reports for a process that SIGPIPE ended
_PIPE_PATIENCE = 100  # milliseconds


def printable(text: str) -> str:
    """`text` on one line, with nothing in it that a terminal or a harness would act on."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def write(text: str) -> None:
    data = memoryview(text.encode())
    while data:
        try:
            data = data[os.write(1, data) :]
        except BlockingIOError:  # The parent left the pipe in non-blocking mode.
            select.select([], [1], [])
        except OSError as error:
            error.filename = "standard output"
            raise


def has_input() -> bool:
    """Whether standard input is a pipe or a file that has not proved empty."""
    with contextlib.suppress(OSError):
        status = os.fstat(0)
        if stat.S_ISREG(status.st_mode):
            return status.st_size > 0
        if stat.S_ISFIFO(status.st_mode) or stat.S_ISSOCK(status.st_mode):
            poll = select.poll()
            poll.register(0, select.POLLIN)
            return all(events & select.POLLIN for _, events in poll.poll(_PIPE_PATIENCE))
    return False


def tell(text: str) -> None:
    """A line on standard error, whose loss must not cost the answer."""
    with contextlib.suppress(OSError, ValueError):
        if sys.stderr:
            print(f"mvsolve: {printable(text)}", file=sys.stderr, flush=True)


def warn(text: str) -> None:
    tell(f"warning: {text}")


def reader_has_gone() -> bool:
    if not hasattr(select, "poll"):
        return False
    poll = select.poll()
    poll.register(1, 0)
    return any(events & select.POLLERR for _, events in poll.poll(0))


def refuse_to_overwrite(path: str, *inputs: str | None) -> None:
    if is_among(path, inputs):
        raise InputError(f"cannot write {path}: it is in use by this command")


@contextlib.contextmanager
def created(path: str) -> Iterator[BinaryIO]:
    """A new file, with failures to write it named."""
    try:
        with open(path, "wb") as file:
            yield file
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def leave(code: int) -> NoReturn:
    """Exit at once, without waiting for threads that are still in compiled code."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        with contextlib.suppress(OSError, ValueError):
            stream.flush()
    os._exit(code)
