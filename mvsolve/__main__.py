"""The `mvsolve` command."""

import os

from mvsolve.cli import signals


def main() -> None:
    signals.catch()
    # NumPy would start a thread for each core, and nothing here uses them.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"

    from mvsolve.cli.app import run

    run()


if __name__ == "__main__":
    main()
