"""Whether the runs of a race without selected features show that its instances disagree.

That instances differ is not enough: one may just be more sensitive than another. So some of them
must also have run a configuration that is clearly better for them than the best one for all.
"""

import numpy as np

from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.memory import Vectors
from optuna_psoacs.swarm.strategies.noisy.constants import NOISY
from optuna_psoacs.swarm.strategies.noisy.models import SCORE
from optuna_psoacs.swarm.strategies.noisy.selection import Selection, can_compare_instances
from optuna_psoacs.swarm.strategies.noisy.training_data import ScoredRuns


def is_shown(cube: Cube, data: ScoredRuns, vectors: Vectors) -> bool:
    if data.n_runs < NOISY.first_selection or not can_compare_instances(cube, data):
        return False
    selection = Selection(cube, data, NOISY.final_selection_runs)
    fit = selection.without_features(vectors.get(SCORE))
    regrets, deviations = selection.likelihood.regrets(fit)
    is_clear = regrets > np.maximum(NOISY.least_regret, NOISY.regret_deviations * deviations)
    if is_clear.mean() < NOISY.dissenting_share:
        return False
    return selection.evidence_of_peculiarities(fit) > NOISY.evident_disagreement
