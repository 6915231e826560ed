"""The algorithms of the paper. Nothing here knows about clauses."""
