"""Programs for child processes: solvers that hold the GIL and cannot be interrupted."""
