"""The largest input that is accepted. `docs/formats.md` lists these for users."""

MAX_VARIABLES = 200_000_000
MAX_CLAUSES = 500_000_000
MAX_LITERALS = 2_000_000_000
MAX_WEIGHT = 2**63 - 1
MAX_WEIGHT_SUM = 2**64 - 2
MAX_TEXT_BYTES = 32 * 2**30
MAX_LINE_BYTES = 2**29
