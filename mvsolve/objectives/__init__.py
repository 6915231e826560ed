"""Ways to score a point, behind the one interface that `search` sees."""
