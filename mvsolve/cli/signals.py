"""Stop signals. This is imported before anything slow, so it imports next to nothing."""

import signal
import time

#: When the process reached our code, by `time.monotonic`.
STARTED = time.monotonic()
_STOP_SIGNALS = [getattr(signal, n) for n in ("SIGTERM", "SIGINT", "SIGXCPU") if hasattr(signal, n)]
_received: list[int] = []


def catch() -> None:
    for number in _STOP_SIGNALS:
        signal.signal(number, lambda number, frame: _received.append(number))


def received() -> bool:
    return bool(_received)


def release() -> None:
    """For commands with no answer to give: let signals end the process, those already here too."""
    for number in _STOP_SIGNALS:
        signal.signal(number, signal.SIG_DFL)
    if _received:
        signal.raise_signal(_received[0])
