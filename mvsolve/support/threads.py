"""Calls on plain threads. The standard pool refuses work once the main thread has ended."""

import threading
from collections.abc import Callable, Sequence


def call_together(
    here: Callable[[], object], elsewhere: Sequence[Callable[[], object]], stop: Callable[[], None]
) -> None:
    """Return when all calls have. The first exception calls `stop`, and is then raised."""
    errors: list[BaseException] = []

    def guard(call: Callable[[], object]) -> None:
        try:
            call()
        except BaseException as error:
            errors.append(error)
            stop()

    threads: list[threading.Thread] = []

    def start_and_wait() -> None:
        for call in elsewhere:
            thread = threading.Thread(target=guard, args=(call,), name="mvsolve-scan")
            thread.start()
            threads.append(thread)
        here()
        for thread in threads:
            thread.join()

    guard(start_and_wait)
    for thread in threads:
        thread.join()
    if errors:
        raise errors[0]
