"""The library: `solve`, `maximize` and `minimize`."""
