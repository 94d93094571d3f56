"""The Ant Colony System. Only `run` and the kernels below it load Numba."""
