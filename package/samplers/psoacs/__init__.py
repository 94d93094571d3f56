"""OptunaHub's entry to the sampler of the installed package optuna-psoacs."""

from optuna_psoacs import PSOSampler

__all__ = ["PSOSampler"]
