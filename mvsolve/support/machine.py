"""What the machine, its container and its resource limits allow this process."""

import contextlib
import errno
import math
import mmap
import os
from collections.abc import Iterator
from pathlib import Path

CGROUP_ROOT = Path("/sys/fs/cgroup")
MEMBERSHIP = Path("/proc/self/cgroup")
_NO_LIMIT = 1 << 60  # Version 1 of cgroups writes a huge number for none.


def usable_cpus() -> int:
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    counts = [allowed or 1]
    for folder in _cgroups("cpu"):
        quota = _numbers(folder / "cpu.max") or [
            *_numbers(folder / "cpu.cfs_quota_us"),
            *_numbers(folder / "cpu.cfs_period_us"),
        ]
        if len(quota) == 2 and min(quota) > 0:
            counts.append(max(1, quota[0] // quota[1]))
    return min(counts)


def resident_limit() -> float:
    """The least of the container's limits and of physical memory, in bytes."""
    limits = [math.inf]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * mmap.PAGESIZE)
    for folder in _cgroups("memory"):
        for name in ("memory.max", "memory.limit_in_bytes"):
            limits += [limit for limit in _numbers(folder / name) if limit < _NO_LIMIT]
    return min(limits)


def resident_bytes(process: int | str = "self") -> int:
    """0 where that cannot be known."""
    sizes = _numbers(Path(f"/proc/{process}/statm"))
    return sizes[1] * mmap.PAGESIZE if sizes else 0


def require_address_space(size: int) -> None:
    """Raise MemoryError now if `ulimit -v` or `-d` leaves less: some libraries would abort."""
    try:
        mmap.mmap(-1, size, access=mmap.ACCESS_COPY).close()
    except OSError:
        raise MemoryError from None


def is_out_of_memory(error: BaseException) -> bool:
    """A failed allocation has many guises."""
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return True
    guises = "failed to map segment", "can't start new thread", "allocate memory", "bad_alloc"
    cause = error.__cause__ or error.__context__
    return any(guise in str(error) for guise in guises) or bool(cause and is_out_of_memory(cause))


def _cgroups(controller: str) -> Iterator[Path]:
    """The folders of this process's groups and of their ancestors, in either version."""
    with contextlib.suppress(OSError):
        for line in MEMBERSHIP.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                own = Path(path.lstrip("/"))
                yield from (CGROUP_ROOT / controllers / part for part in (own, *own.parents))


def _numbers(path: Path) -> list[int]:
    try:
        return [int(word) for word in path.read_text().split()]
    except (OSError, ValueError):  # As for "max".
        return []
