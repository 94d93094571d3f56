"""The starting design, and then the moves that the models of all runs choose."""

from functools import partial

import numpy as np

from optuna_psoacs.swarm.memory import Vectors
from optuna_psoacs.swarm.strategies.base import Request, Strategy
from optuna_psoacs.swarm.strategies.noisy.constants import NOISY
from optuna_psoacs.swarm.strategies.noisy.search import NoisySearch
from optuna_psoacs.swarm.update import Move


class Noisy(Strategy):
    constants = NOISY
    reads_runs = True

    def _move(self, request: Request) -> tuple[Move, Vectors | None]:
        turn, life, _, rng = request
        runs = self._table.with_parameters()[-NOISY.recent_runs :]
        if turn.number - life < self._design_size or not np.isfinite(runs["cost"]).any():
            return self._design_point(request), None
        search = NoisySearch(self._cube, self._table, runs, self.memory.vectors, turn.pinned, rng)
        return search.move(turn.slot, partial(self._updates, request)), search.learnt
