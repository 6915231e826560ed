"""Engines that work on a whole formula, whether or not it has a backdoor."""
