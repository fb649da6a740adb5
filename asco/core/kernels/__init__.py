"""What the compiled inner loops share. These modules import Numba."""
