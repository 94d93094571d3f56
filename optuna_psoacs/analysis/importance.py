"""Parameter importances: Sobol's total-effect indices of the response surface."""

import warnings
from functools import lru_cache

import numpy as np
from optuna.study import Study
from scipy.stats import qmc

from optuna_psoacs.analysis.surface import Surface, surface_of
from optuna_psoacs.errors import InputError
from optuna_psoacs.sampler.best import completed_trials
from optuna_psoacs.storage import while_it_exists
from optuna_psoacs.tuning.values import values_of

UNRELIABLE = (
    "The importances may be chance: the model that they come from cannot predict runs that it has "
    "not seen. Either the runs are too few for their noise, or no parameter matters."
)
# Each index is a mean over so many points, or in a large space over the smaller number.
_POINTS, _FEWER_POINTS, _LARGE_SPACE = 1024, 256, 30


def importances(study: Study) -> dict[str, float]:
    """Each parameter's share of how much the objective varies over the whole search space.

    The shares are total-effect Sobol indices of a Gaussian process that is fitted to the trials,
    scaled to add up to 1. In a race, what varies is the cost relative to its instance's usual one.
    Trials that failed, were pruned or have no finite value are left out.

    Args:
        study: Any study with one objective, from any sampler.

    Returns:
        The shares by name, the largest first. They are all 0 if no two trials differ. It warns if
        they may be chance, as with too few trials.

    Raises:
        InputError: If the study has several objectives or no completed trial.

    Example:
        >>> import optuna
        >>> from optuna_psoacs import PSOSampler, importances
        >>> def objective(trial):
        ...     a, b, unused = (trial.suggest_float(name, -1, 1) for name in ("a", "b", "unused"))
        ...     return 3 * a**2 + b**2
        >>> study = optuna.create_study(sampler=PSOSampler(seed=0))
        >>> study.optimize(objective, n_trials=40)
        >>> {name: round(share, 1) for name, share in importances(study).items()}
        {'a': 0.9, 'b': 0.1, 'unused': 0.0}
    """
    with while_it_exists(study):
        if len(study.directions) > 1:
            raise InputError(
                f"study {study.study_name!r} has {len(study.directions)} objectives, and "
                "importances takes one. psoacs report shows those of each"
            )
        completed_trials(study)
        if not surface_of(study).beats_chance:
            warnings.warn(UNRELIABLE, stacklevel=2)
        return named_shares(study)


def named_shares(study: Study, objective: int = 0) -> dict[str, float]:
    """They go by the user's names, the largest first."""
    values, shares = values_of(study), shares_of(surface_of(study, objective))
    return {values.name(name): share for name, share in shares.items()}


@lru_cache(maxsize=8)
def shares_of(surface: Surface) -> dict[str, float]:
    """They go by the names that the trials have, the largest first."""
    shares = dict.fromkeys(surface.space.distributions, 0.0)
    if not surface.is_flat and (effects := _total_effects(surface)).any():
        shares |= zip(surface.space.cube.names, (effects / effects.sum()).tolist(), strict=True)
    return dict(sorted(shares.items(), key=lambda item: -item[1]))


def _total_effects(surface: Surface) -> np.ndarray:
    """Jansen's estimator (1999): the mean squared change when one coordinate is drawn anew.

    A switch is not credited with the variation of the parameters that it turns on. So its change
    is measured twice, with those drawn anew in between, and only what both have in common counts.
    """
    size = surface.space.cube.size
    count = _POINTS if size <= _LARGE_SPACE else _FEWER_POINTS
    points, others = np.hsplit(qmc.Sobol(2 * size, rng=0).random(count), 2)

    def heights(at: np.ndarray) -> np.ndarray:
        return surface.heights(surface.blank(at))

    before, is_off, effects = heights(points), np.isnan(surface.blank(points)), []
    for axis in range(size):
        moved = np.where(np.arange(size) == axis, others, points)
        change = again = heights(moved) - before
        is_child = (np.isnan(surface.blank(moved)) != is_off).any(axis=0)
        if is_child.any():
            again = heights(np.where(is_child, others, moved))
            again -= heights(np.where(is_child, others, points))
        effects.append(max(np.mean(change * again), 0.0))
    return np.array(effects)
