"""Forbidden configurations cost no run, but the user must hear if they hold the search up."""

import logging

import numpy as np

from optuna_psoacs.errors import InputError
from optuna_psoacs.swarm.runs import RunTable

_MOST_IN_A_ROW = 1000  # After so many, the sampler is taken to find nothing left to run.
_RUNS_A_CONFIGURATION = 4  # With more than these on average, the search is repeating itself.
_FORBIDDEN_FOR_EACH = 3  # With more than these for each allowed one, that is for want of others.
_log = logging.getLogger("optuna_psoacs")


class Forbidden:
    """Follows the forbidden trials of one study in this process."""

    def __init__(self) -> None:
        self._in_a_row, self._any, self._told = 0, False, False

    def count(self) -> None:
        self._in_a_row, self._any = self._in_a_row + 1, True
        if self._in_a_row >= _MOST_IN_A_ROW:
            self._in_a_row = 0
            raise InputError(
                f"the last {_MOST_IN_A_ROW:,} configurations were all forbidden. Forbid fewer, "
                "narrow the ranges to the allowed ones, or give an allowed configuration as the "
                "default"
            ) from None

    def run_made(self, table: RunTable) -> None:
        """Say once if the runs go to the same few configurations, since no others are found."""
        self._in_a_row = 0
        if self._told or not self._any:
            return
        allowed = len(np.unique(table.rows["configuration"][~np.isnan(table.rows["cost"])]))
        forbidden = len(table.configurations) - allowed
        repeats = table.n_runs > _RUNS_A_CONFIGURATION * (allowed + 1)
        if repeats and forbidden > _FORBIDDEN_FOR_EACH * allowed:
            self._told = True
            _log.warning(
                "The search has to repeat itself: it has made %d runs, but found only %d of "
                "%d configurations to be allowed. If more are allowed, suggest the "
                "parameters so that only those can come up, such as an exponent for a power of 2.",
                *(table.n_runs, allowed, allowed + forbidden),
            )
