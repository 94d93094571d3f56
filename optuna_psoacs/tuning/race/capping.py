"""Adaptive capping (Hutter et al., 2009), held back so far that it hides no timeout from the race.

A cap makes a run just above it look like one that would never end. So the runs that decide the
winner are not capped, and neither is a random share of the others. Those show what lies beyond the
caps, and the models take the capped runs to be like them.
"""

from statistics import fmean, median_low

from optuna_psoacs.swarm.runs import MEAN, RunTable

# benchmarks/race.py chose these.
SLACK = 3.0  # A run may cost so many times what the leading configurations do.
UNCAPPED_EVERY = 4  # One in so many runs of new configurations is not capped.
RECENT_RUNS = 12  # Most of an instance's latest runs are of configurations near the leader.
LEAST_RUNS = 3  # An instance's first runs are not capped, since one quick run may be luck.


def cap_of(table: RunTable, instance: int, seed: int, cutoff: float) -> float:
    """The cap for the first run of a new configuration."""
    if len(table.costs.get(instance, ())) < LEAST_RUNS or seed % UNCAPPED_EVERY == 0:
        return cutoff
    usual = {one: median_low(costs[-RECENT_RUNS:]) for one, costs in table.costs.items()}
    allowed = usual[instance]
    if table.aggregate == MEAN and FLOOR:
        # What counts is the leader's total, to which a slow run on an easy instance adds little.
        solved = [cost for cost in usual.values() if cost < cutoff]
        allowed = max(allowed, FLOOR * fmean(solved or [cutoff]))
    return min(cutoff, SLACK * allowed) if allowed > 0 else cutoff


FLOOR = 0.5
