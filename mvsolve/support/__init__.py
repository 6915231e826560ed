"""What every layer uses: kernels, random state, budgets, child processes."""
