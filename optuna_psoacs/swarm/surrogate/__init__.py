"""A Gaussian process chooses among a particle's possible moves.

One move passes through these files in turn, and `search.py` joins them:

    training_data.py   results as arrays, with failures told apart from measurements
    ranking.py         the results by their merit for this move; the first is the leader
    shares.py          the chance of each kind of move
    region.py          which results are fitted: those near the leader, or some from everywhere
    models.py          a Gaussian process (gp.py, hyperparameters.py, warp.py) for each objective,
                       one for the constraints, and one for the chance of failure
    candidates.py      possible moves besides the velocity updates (also newton.py)
    acquisition.py     how promising the models find each candidate
"""

from optuna_psoacs.swarm.surrogate.candidates import CANDIDATES
from optuna_psoacs.swarm.surrogate.ranking import Ranking
from optuna_psoacs.swarm.surrogate.search import Search
from optuna_psoacs.swarm.surrogate.training_data import TrainingData

__all__ = ["CANDIDATES", "Ranking", "Search", "TrainingData"]
