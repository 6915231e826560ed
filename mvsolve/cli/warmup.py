"""`mvsolve warmup`."""

import time

import click

from mvsolve.cli import streams


@click.command(short_help="Compile all kernels now, so that no run has to.")
def warmup() -> None:
    """Fill the compile cache. Run it once after installing, and on each kind of CPU."""
    from mvsolve.api.warmup import compile_everything
    from mvsolve.support import jit
    from mvsolve.support.jit.store import cache_folder

    started = time.monotonic()
    with jit.on_first_compile(lambda: streams.write("compiling kernels...\n")):
        compile_everything()
    folder = cache_folder()
    if folder is None:
        streams.warn("no folder is writable, so every run will compile; set NUMBA_CACHE_DIR")
    else:
        seconds = time.monotonic() - started
        streams.write(
            f"ready in {seconds:.1f} s; the cache is in {streams.printable(str(folder))}\n"
        )
