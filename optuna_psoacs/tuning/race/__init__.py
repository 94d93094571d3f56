"""The race: an objective that tunes any algorithm over a set of instances."""

from optuna_psoacs.tuning.race.objective import Race

__all__ = ["Race"]
