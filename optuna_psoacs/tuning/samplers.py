"""The samplers that go by a name."""

from collections.abc import Callable

from optuna.samplers import BaseSampler, CmaEsSampler, RandomSampler, TPESampler

from optuna_psoacs.errors import InputError
from optuna_psoacs.sampler import PSOSampler

_SAMPLERS: dict[str, Callable[..., BaseSampler]] = {
    "pso": PSOSampler,
    "paper": PSOSampler.paper,
    "tpe": TPESampler,
    "cmaes": CmaEsSampler,
    "random": RandomSampler,
}
NAMES = tuple(_SAMPLERS)
_SEED_STEP = 7919  # Any large number would do. It keeps studies with neighbouring seeds apart.
_SEED_LIMIT = 2**32  # NumPy takes no larger seed.


def check_name(name: str) -> None:
    if name not in _SAMPLERS:
        raise InputError(f"there is no sampler {name!r}: the names are {', '.join(NAMES)}")


def make_sampler(name: str, seed: int, n_trials: int, noisy: bool) -> BaseSampler:
    """`n_trials` is how many the study already has."""
    if name == "pso":
        return PSOSampler(seed=seed, noisy=noisy)
    if name != "paper":
        # Optuna's samplers would repeat their first points if they were resumed with one seed.
        seed = (seed + _SEED_STEP * n_trials) % _SEED_LIMIT
    return _SAMPLERS[name](seed=seed)
