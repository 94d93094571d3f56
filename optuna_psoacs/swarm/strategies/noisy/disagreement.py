"""Whether the runs of a race without selected features show that its instances disagree.

That instances differ is not enough: one may just be more sensitive than another, to all parameters
or to some. So the first is taken out of the scores, and against the second the instances must have
run configurations that are better for them than the best one for all.
"""

from optuna_psoacs.swarm.cube import Cube
from optuna_psoacs.swarm.memory import Vectors
from optuna_psoacs.swarm.strategies.noisy.constants import NOISY
from optuna_psoacs.swarm.strategies.noisy.models import SCORE
from optuna_psoacs.swarm.strategies.noisy.selection import (
    PECULIARITIES,
    Selection,
    can_compare_instances,
)
from optuna_psoacs.swarm.strategies.noisy.training_data import ScoredRuns


def is_shown(cube: Cube, data: ScoredRuns, vectors: Vectors) -> bool:
    if data.n_runs < NOISY.first_selection or not can_compare_instances(cube, data):
        return False
    selection = Selection(cube, data, NOISY.final_selection_runs)
    shared = vectors.get(SCORE)
    selection.likelihood = selection.likelihood.equally_sensitive(PECULIARITIES, shared)
    fit = selection.without_features(shared)
    if selection.likelihood.regrets(fit).mean() < NOISY.least_regret:
        return False
    return bool(selection.evidence_of_peculiarities(fit) > NOISY.evident_disagreement)
