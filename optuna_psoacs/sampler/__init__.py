"""PSOSampler: Optuna's protocol, and the swarm's state in the study."""

from optuna_psoacs.sampler.pso import PSOSampler

__all__ = ["PSOSampler"]
