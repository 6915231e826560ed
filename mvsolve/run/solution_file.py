"""The best solution on disk, whole at every moment."""

from __future__ import annotations

import contextlib
import os
import stat
import time
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any

from mvsolve.errors import InputError
from mvsolve.formula.answer import bit_string
from mvsolve.result import Result, Status
from mvsolve.support.paths import is_among

if TYPE_CHECKING:
    from mvsolve.formula.formula import Formula

_LEAST_GAP = 0.4  # seconds between writes


class SolutionFile:
    def __init__(
        self, path: str | os.PathLike[str], inputs: Iterable[Any], warn: Callable[[str], None]
    ) -> None:
        """Raises InputError now if `path` cannot be written, or is one of the `inputs`."""
        self._name = os.fspath(path)
        self._path = os.path.realpath(path)
        self._folder = os.path.dirname(self._path)
        self._temporary = os.path.join(self._folder, f".mvsolve-{os.urandom(6).hex()}.tmp")
        self._warn = warn
        self._formula: Formula | None = None
        self._seen: tuple[int, int, int] | None = None  # the file when last read or written
        self._held: tuple[int, bool] | None = None  # its cost, and whether it lacks a proof
        self._tried_at = -_LEAST_GAP
        self._failing = self._proofs_hold = False
        try:
            self._check_path(inputs)
            open(self._temporary, "xb").close()
            os.unlink(self._temporary)
        except OSError as error:
            raise InputError(f"cannot write {self._name}: {error.strerror}") from None

    def attach(self, formula: Formula, *, proofs_hold: bool) -> None:
        """Learn what the file already holds for this formula.

        Unless `proofs_hold`, the run searches a stricter formula, whose optimum may be higher.
        """
        self._proofs_hold = proofs_hold
        self._refresh(formula)
        self._formula = formula

    def update(self, result: Result, *, force: bool) -> None:
        """Write the result, unless the file holds one as good."""
        if self._formula is None or result.cost is None or result.assignment is None:
            return
        status = result.status if self._proofs_hold or not result.cost else Status.SATISFIABLE
        rank = result.cost, status != Status.OPTIMUM
        due = time.monotonic() - self._tried_at >= _LEAST_GAP
        if not (force or (due and (self._held is None or rank < self._held))):
            return
        self._tried_at = time.monotonic()
        text = f"o {result.cost}\ns {status}\nv {bit_string(result.assignment)}".strip()
        try:
            with _locked(self._folder):
                self._refresh(self._formula)  # Another run may share the file.
                if self._held is None or rank < self._held:
                    self._replace(text + "\n")
                    self._seen, self._held = self._identity(), rank
            self._failing = False
        except OSError as error:
            with contextlib.suppress(OSError):
                os.unlink(self._temporary)
            if not self._failing:
                self._warn(f"cannot write {self._name}: {error.strerror}; it is left as it was")
            self._failing = True

    def _check_path(self, inputs: Iterable[Any]) -> None:
        if self._name == "-" or self._name.endswith(os.sep):
            raise InputError(f"cannot write {self._name}: the output must be a regular file")
        if not os.path.exists(self._name):
            return
        if not os.path.isfile(self._name):
            raise InputError(f"cannot write {self._name}: the output must be a regular file")
        if not os.access(self._path, os.W_OK):
            raise InputError(f"cannot write {self._name}: Permission denied")
        if is_among(self._name, inputs):
            raise InputError(f"cannot write {self._name}: it is an input of this run")

    def _identity(self) -> tuple[int, int, int] | None:
        with contextlib.suppress(OSError):
            status = os.stat(self._path)
            return status.st_ino, status.st_size, status.st_mtime_ns
        return None

    def _refresh(self, formula: Formula) -> None:
        from mvsolve.formula.solution import check_hard_clauses, read_claim

        identity = self._identity()
        if identity == self._seen:
            return
        self._seen, self._held = identity, None
        if identity and identity[1]:
            try:
                claim = read_claim(self._path, formula)
                cost = check_hard_clauses(formula, claim).cost
            except InputError:
                self._warn(f"{self._name} holds no solution to this formula and will be replaced")
            else:
                self._held = cost, claim.status != Status.OPTIMUM or claim.cost != cost

    def _replace(self, text: str) -> None:
        with open(self._temporary, "w", encoding="ascii") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):
            os.chmod(self._temporary, stat.S_IMODE(os.stat(self._path).st_mode))
        os.replace(self._temporary, self._path)


@contextlib.contextmanager
def _locked(folder: str) -> Iterator[None]:
    """Keep other runs out between reading and replacing, where the file system can lock."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError, ImportError):
            import fcntl

            descriptor = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, descriptor)
            for _ in range(20):  # Not for long: a signal may be waiting.
                with contextlib.suppress(BlockingIOError):
                    fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                time.sleep(0.01)
        yield
