"""Annealing's inner loops, which Numba compiles."""
