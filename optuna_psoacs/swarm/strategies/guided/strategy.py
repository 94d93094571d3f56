"""The starting design, then guided moves, and a restart when there is nothing more to find."""

from functools import cached_property, partial

import numpy as np

from optuna_psoacs.swarm.cube import TOLERANCE, agrees
from optuna_psoacs.swarm.memory import Result, Turn
from optuna_psoacs.swarm.strategies.base import Choice, Request, Strategy
from optuna_psoacs.swarm.strategies.guided.constants import GUIDED
from optuna_psoacs.swarm.strategies.guided.ranking import Ranking
from optuna_psoacs.swarm.strategies.guided.search import Search
from optuna_psoacs.swarm.strategies.guided.training_data import TrainingData
from optuna_psoacs.swarm.tried import Tried
from optuna_psoacs.swarm.update import Move


class Guided(Strategy):
    constants = GUIDED
    several_objectives = True

    @cached_property
    def _tried(self) -> Tried:
        """The points of all lives of the swarm."""
        return Tried(self._cube, self._as_asked)

    def expect(self, number: int, position: np.ndarray, asked: np.ndarray | None = None) -> None:
        self._tried.start(number, position, asked)

    def tell(self, result: Result, turn: int) -> None:
        self._tried.end(result.number, result.position, whole=result.attracts)
        self.memory.tell(result)

    def drop(self, number: int) -> None:
        self._tried.end(number, np.full(self._cube.size, np.nan), whole=False)

    def first_untried(self, number: int, points: np.ndarray) -> int:
        self._tried.withdraw(number)
        place = self._tried.first_new(points)
        place = 0 if place is None else place
        self._tried.start(number, points[place])
        return place

    def _move(self, request: Request) -> Choice:
        turn, life, last, rng = request
        memory, tried, best = self.memory, self._tried, self.memory.swarm_best
        tried.withdraw(turn.number)
        if turn.number - life < self._design_size or best is None:
            return Choice(self._new_design_point(request))
        updates, own = partial(self._updates, request), memory.own_bests.get(turn.slot)
        simple = len(best.values) == 1 and not best.constraints and np.isnan(turn.pinned).all()
        if simple and last and not tried.branched and not self._needs_surrogate(turn, rng):
            move = updates(own and own.position, [best.position], 1)
            if tried.first_new(move.position) is not None:
                return Choice(move.row(0))
        ranking = Ranking(TrainingData(self._cube, memory.training_results(rng)), turn.pinned, rng)
        if not simple:
            own = ranking.best_of(turn.slot, default=own)
        ranked = [result.position for result in ranking.results[: self._size]]
        search = Search(self._cube, memory, tried, ranking, turn, rng)
        move = search.move(partial(updates, own and own.position, ranked, GUIDED.candidates))
        return Choice(move, search.learnt)

    @property
    def _design_size(self) -> int:
        """A model guides the first moves of the other particles."""
        return max(2, int(GUIDED.design_share * self._size))

    def _new_design_point(self, request: Request) -> Move:
        x, v = self._design_point(request)
        tried, known = self._tried, self.memory.training_results(request.rng)
        branches = TrainingData(self._cube, known).branches if known and tried.branched else None
        if tried.first_new(x[None], branches) is None:
            x = tried.new_point(request.turn.pinned, branches, request.rng)
        return Move(x, v)

    def _needs_surrogate(self, turn: Turn, rng: np.random.Generator) -> bool:
        """Beyond the horizon the chance falls so fast that the total cost stays bounded."""
        horizon = min(GUIDED.guided_per_axis * self._cube.size, GUIDED.max_guided)
        moves = turn.generation * self._size + turn.slot + 1
        return rng.random() <= (horizon / moves) ** GUIDED.thinning

    def _restarts(self, turn: Turn) -> bool:
        """Also when the swarm has shrunk to a point, or has long failed to improve on its best."""
        cube, memory, best = self._cube, self.memory, self.memory.swarm_best
        if turn.stale or turn.slot > 0 or best is None:
            return turn.stale
        # A front is never finished, and with pinned coordinates the best may be out of reach.
        if len(best.values) > 1 or not agrees(cube.snap(best.position), turn.pinned):
            return False
        # Results are counted, so that a large batch in flight is not mistaken for a long wait.
        patience = GUIDED.restart_results + GUIDED.restart_results_per_axis * cube.size
        if memory.results_since(best) > max(patience, GUIDED.restart_generations * self._size):
            return True
        if len(memory.particles) < self._size or not cube.size:
            return False
        positions = cube.snap(np.array([one.position for one in memory.particles.values()]))
        return bool(np.ptp(positions, axis=0).max() < TOLERANCE)
