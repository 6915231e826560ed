"""Formulas in flat arrays, and the files that hold them and their solutions."""
