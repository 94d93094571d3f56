"""The swarm for an objective that gives another value each time, such as a race.

It has the Gaussian process, the candidates and the acquisition function of `surrogate/`. What
differs is the training data, since one run says little and all runs must count:

    observations.py   every run so far, as arrays
    scores.py         cost normalisation, which puts the runs of all instances on one scale
    failures.py       tells the failures that a configuration may have caused from the others
    pooling.py        merges near configurations, so that a fit takes the same time in any study
    priors.py         what the hyperparameters may be, where the data are single runs
    models.py         the Gaussian processes of the score, of feasibility and of failure
    winner.py         ranks the configurations, with the default as the one to beat
    search.py         one move: a new configuration, or one more run of a contender
"""

from optuna_psoacs.swarm.noisy.observations import Bounds, Observations, Run
from optuna_psoacs.swarm.noisy.search import UPDATES, NoisySearch
from optuna_psoacs.swarm.noisy.winner import final_ranking

__all__ = ["UPDATES", "Bounds", "NoisySearch", "Observations", "Run", "final_ranking"]
