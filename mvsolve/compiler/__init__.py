"""From gates to bit-parallel machine code."""
