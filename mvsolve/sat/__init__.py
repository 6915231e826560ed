"""A conflict-learning solver in kernels, one technique a file. `search.py` is the main loop."""
