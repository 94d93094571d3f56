"""Particle swarm optimisation on the unit cube, in NumPy alone.

axes.py, cube.py   the search space, and its mapping to the unit cube
update.py          the velocity update, whose coefficients are in settings.py
memory.py          the particles, their own bests and the swarm's best
pareto.py          the Pareto front and its hypervolume, for several objectives
branches.py        which parameters switch others off
tried.py           the points that must not be proposed again
runs.py            the table of runs
features.py        the features of their instances
surrogate/         the Gaussian process, the acquisition functions and the candidates
strategies/        the three ways to choose a move
"""
