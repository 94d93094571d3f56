"""Adaptive capping (Hutter et al., 2009), held back so far that it hides no timeout of a contender.

A cap makes a run just above it look like one that would never end. So only long shots are capped:
configurations that the sampler expects to lose. One that surprises makes its neighbours contenders,
and their runs then show the tail.
"""

from statistics import median_low

from optuna_psoacs.swarm.runs import RunTable

# benchmarks/race.py chose these.
# A long shot may cost so many times what the leading configurations do. On solvers, tighter caps
# buy a few more runs and no better winner.
SLACK = 10.0
RECENT_RUNS = 12  # Most of an instance's latest runs are of configurations near the leader.


def cap_of(table: RunTable, instance: int, cutoff: float) -> float:
    """Capped runs count at their caps, so a cap that stops most of them rises again."""
    usual = median_low(table.costs.get(instance, [0.0])[-RECENT_RUNS:])
    return min(cutoff, SLACK * usual) if usual > 0 else cutoff
