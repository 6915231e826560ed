"""What the clauses encode: gates, inputs and choices."""
