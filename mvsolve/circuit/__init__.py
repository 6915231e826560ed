"""Gates recovered from clauses, and their compilation to bit-parallel code."""
