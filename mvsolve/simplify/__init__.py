"""Smaller problems with the same costs, and the way back from their solutions."""
