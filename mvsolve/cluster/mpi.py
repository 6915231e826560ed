"""A run spread over MPI ranks.

Rank 0 reads the input. Each other rank sends it a report when it has news, and gets back one
with the best solution and bound of all. Only the main thread calls MPI, and it never blocks.
"""

import pickle
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from mvsolve.errors import InputError
from mvsolve.run.peers import Peers
from mvsolve.run.run import Run

_HEARTBEAT = 1.0  # seconds between reports with no news but the count of evaluations
_LEAST_GAP = 0.1  # seconds between other reports to one rank
_LAST_WAIT = 5.0  # seconds for the others' final reports
_PIECE_BYTES = 1 << 30  # MPI counts in 32 bits.
_MORE, _REPORT, _INPUT = range(3)  # tags: more pieces follow, or what the last one ends


@dataclass
class _Report:
    packed: bytes | None = None  # an assignment, 8 values a byte; None if the other side has it
    cost: int | None = None
    lower_bound: int = 0
    infeasible: bool = False
    evaluations: int = 0
    share_done: bool = False
    idle: bool = False  # The sender has no work left.
    final: bool = False
    error: str | None = None


@dataclass
class _Link:
    """What has passed between this rank and another."""

    sent: _Report = field(default_factory=_Report)
    received: _Report = field(default_factory=_Report)
    sent_at: float = 0.0
    pieces: list[bytearray] = field(default_factory=list)
    receipts: list[Any] = field(default_factory=list)
    tag: int = _MORE  # of the newest piece


class MpiPeers(Peers):
    def __init__(self) -> None:
        try:
            import mpi4py

            mpi4py.rc.thread_level = "funneled"
            from mpi4py import MPI
        except (ImportError, RuntimeError) as error:
            raise InputError(
                "--mpi needs mpi4py and an MPI library: pip install 'mvsolve[mpi]', and "
                f"'pip install mpich' if the machine has no MPI ({str(error).splitlines()[0]})"
            ) from None
        self._mpi, self._world = MPI, MPI.COMM_WORLD
        self.rank, self.size = self._world.rank, self._world.size
        self._links = {rank: _Link() for rank in ([0] if self.rank else range(1, self.size))}
        self._sending: list[Any] = []
        self._input: bytes | None = None  # pickled
        self._input_ready = threading.Event()
        self._input_sent = False
        self._unchecked: _Report | None = None  # news that came before the formula was ready
        self._prove: Callable[[], None] | None = None
        self._finished = False
        self._statistics: dict[str, float] = {"ranks": self.size, "messages": 0, "message_bytes": 0}

    def share(self, run: Run, load: Callable[[], Any]) -> Any:
        if self.rank == 0:
            loaded = load()
            self._input = pickle.dumps((run.options.seed, loaded), protocol=4)
            return loaded
        while not self._input_ready.wait(0.05):
            if run.budget.stopped:
                return None
        assert self._input is not None
        run.options.seed, loaded = pickle.loads(self._input)
        self._input = None
        return loaded

    def share_done(self, prove: Callable[[], None]) -> None:
        self._prove = prove

    def poll(self, run: Run, *, idle: bool) -> bool:
        # Not before it can check the solutions that come back.
        if self.rank == 0 and self._input and run.ready:
            for rank in self._links:
                self._send(rank, self._input, _INPUT)
            self._input, self._input_sent = None, True
        self._receive(run)
        reports = [link.received for link in self._links.values()]
        if self.rank == 0 and self._prove and all(report.share_done for report in reports):
            self._prove()
        for rank, link in self._links.items() if self.rank or self._input_sent else ():
            self._report(run, rank, link, idle=idle)
        if run.error or run.concluded or any(report.final for report in reports):
            return True
        if idle:  # The caller waits on the worker, which is gone.
            time.sleep(0.02)
        return self.rank == 0 and idle and all(report.idle for report in reports)

    def finish(self, run: Run) -> None:
        for rank, link in self._links.items():
            self._report(run, rank, link, idle=True, final=True)
        deadline = time.monotonic() + _LAST_WAIT
        while time.monotonic() < deadline and not self._finished:
            self._receive(run)
            heard = all(link.received.final for link in self._links.values())
            self._finished = heard and not self._sending
            time.sleep(0.002)
        if not self._finished:
            run.warn("some ranks did not answer in time; their last results are left out")

    def close(self, exit_code: int) -> int:
        """Leave MPI after rank 0 has printed, and return its exit code, which every rank takes.

        If the ranks did not part cleanly, this ends them all.
        """
        if not self._finished and self.size > 1:
            # Rank 0 goes first, and gives the launcher time to pass its output on.
            time.sleep(3 * _LAST_WAIT if self.rank and exit_code == 0 else 0.5)
            self._world.Abort(exit_code)
        exit_code = self._world.bcast(exit_code)
        self._mpi.Finalize()
        return exit_code

    def _report(self, run: Run, rank: int, link: _Link, *, idle: bool, final: bool = False) -> None:
        # Read in this order, a claim is never newer than the solution sent with it.
        share_done, incumbent = self._prove is not None, run.incumbent
        lower_bound, infeasible, best = incumbent.lower_bound, incumbent.infeasible, incumbent.best
        known = [report.cost for report in (link.sent, link.received) if report.cost is not None]
        better = best is not None and all(best.cost < cost for cost in known)
        sent, gap = link.sent, time.monotonic() - link.sent_at
        news = better or lower_bound > max(sent.lower_bound, link.received.lower_bound)
        if self.rank:
            news |= (share_done, idle) != (sent.share_done, sent.idle) or gap > _HEARTBEAT
        if not final and not (news and gap > _LEAST_GAP):
            return
        link.sent = _Report(
            _pack(best.assignment) if best and better else None,
            best.cost if best else None,
            lower_bound,
            infeasible,
            run.budget.evaluations,
            share_done,
            idle,
            final,
            str(run.error) or repr(run.error) if run.error else None,
        )
        link.sent_at = time.monotonic()
        message = pickle.dumps(link.sent)
        self._count(message)
        self._send(rank, message, _REPORT)

    def _send(self, rank: int, message: bytes, kind: int) -> None:
        for start in range(0, len(message), _PIECE_BYTES):
            tag = _MORE if start + _PIECE_BYTES < len(message) else kind
            piece = memoryview(message)[start : start + _PIECE_BYTES]
            self._sending.append(self._world.Isend(piece, rank, tag))

    def _receive(self, run: Run) -> None:
        run.peer_statistics = self._statistics
        self._sending = [request for request in self._sending if not request.Test()]
        status = self._mpi.Status()
        for rank, link in self._links.items():
            while True:
                while link.tag == _MORE and self._world.Iprobe(rank, status=status):
                    link.pieces.append(bytearray(status.Get_count()))
                    link.receipts.append(self._world.Irecv(link.pieces[-1], rank, status.tag))
                    link.tag = status.tag
                if link.tag == _MORE or not self._mpi.Request.Testall(link.receipts):
                    break
                message = b"".join(link.pieces)
                if link.tag == _INPUT:
                    self._input = message
                    self._input_ready.set()
                else:
                    self._take(run, rank, link, message)
                link.pieces, link.receipts, link.tag = [], [], _MORE
        if self._unchecked and run.ready:
            report, self._unchecked = self._unchecked, None
            self._adopt(run, report)

    def _take(self, run: Run, rank: int, link: _Link, message: bytes) -> None:
        self._count(message)
        report = link.received = pickle.loads(message)
        run.peer_evaluations = sum(link.received.evaluations for link in self._links.values())
        if report.error and self.rank == 0 and not run.error:
            run.error = InputError(f"rank {rank}: {report.error}")
        if run.ready:
            self._adopt(run, report)
        elif report.packed:
            self._unchecked = report

    def _adopt(self, run: Run, report: _Report) -> None:
        incumbent = run.incumbent
        if report.packed is not None:
            count = incumbent.problem.formula.variable_count
            incumbent.offer_assignment(_unpack(report.packed, count), "mpi")
        incumbent.prove(report.lower_bound)
        if report.infeasible:
            incumbent.prove_nothing_better()

    def _count(self, message: bytes) -> None:
        self._statistics["messages"] += 1
        self._statistics["message_bytes"] += len(message)


def _pack(assignment: Any) -> bytes:
    import numpy as np

    return np.packbits(assignment).tobytes()


def _unpack(packed: bytes, count: int) -> Any:
    import numpy as np

    return np.unpackbits(np.frombuffer(packed, np.uint8), count=count)
