"""The starting design, and then the moves that the models of all runs choose."""

from functools import partial

import numpy as np

from optuna_psoacs.swarm.cube import pin
from optuna_psoacs.swarm.memory import ON_ANY
from optuna_psoacs.swarm.strategies.base import Choice, Request, Strategy
from optuna_psoacs.swarm.strategies.noisy.constants import NOISY
from optuna_psoacs.swarm.strategies.noisy.search import NoisySearch
from optuna_psoacs.swarm.strategies.noisy.sparse import small_numbers
from optuna_psoacs.swarm.update import Move


class Noisy(Strategy):
    constants = NOISY
    reads_runs = True

    def _move(self, request: Request) -> Choice:
        turn, life, _, rng = request
        runs = self._table.with_parameters()[-NOISY.recent_runs :]
        if turn.number - life < self._design_size:
            return Choice(self._design_point(request), long_shot=ON_ANY)
        if not np.isfinite(runs["cost"]).any():
            x, v = self._design_point(request)
            if np.isnan(runs["cost"]).all() and turn.number % 2:
                x = pin(small_numbers(self._cube, x), turn.pinned)
            return Choice(Move(x, v))
        known = self._cube, self._table, runs, self.memory.vectors
        search = NoisySearch(*known, turn.pinned, turn.instance, rng)
        move = search.move(turn.slot, partial(self._updates, request))
        return Choice(move, search.learnt, search.as_long_shot(move), search.instance)
