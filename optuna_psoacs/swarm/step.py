"""One particle's next move."""

from functools import partial

import numpy as np

from optuna_psoacs.swarm.cube import Cube, pin
from optuna_psoacs.swarm.memory import Memory, Particle, Restart, Result, Turn, Vectors
from optuna_psoacs.swarm.noisy import UPDATES, NoisySearch, Observations
from optuna_psoacs.swarm.restarts import needs_restart
from optuna_psoacs.swarm.settings import Settings
from optuna_psoacs.swarm.start import start_state
from optuna_psoacs.swarm.surrogate import CANDIDATES, Ranking, Search, TrainingData
from optuna_psoacs.swarm.update import Move, draw_updates

# The surrogate matters most early and costs the most time, so it guides every move only for so
# many evaluations. Chosen on BBOB.
GUIDED_PER_AXIS = 250
MAX_GUIDED = 2000
THINNING = 3  # Beyond that horizon, the chance of a guided move falls with this power.


def advance(
    settings: Settings,
    cube: Cube,
    memory: Memory,
    turn: Turn,
    observations: Observations | None = None,
) -> Particle:
    """The state to evaluate next. A noisy study gives its `observations`."""
    restart = memory.restart
    may_restart = settings.restarts and turn.slot == 0
    if turn.stale or (may_restart and needs_restart(settings, cube, memory, turn.pinned)):
        restart = memory.next_life(turn.number)
    step, best = _Step(settings, cube, memory, turn, restart), memory.swarm_best
    models = None
    if not cube.size:
        move = Move(np.empty(0), np.empty(0))
    elif not settings.guided:
        move = step.as_in_the_paper()
    elif turn.number - restart.number < settings.design_size or best is None:
        move = step.initial_design()
    elif observations is not None:
        move, models = step.noisy(observations)
    else:
        move, models = step.guided(best)
    return Particle(turn.number, turn.slot, turn.generation, restart, *move, models)


class _Step:
    """The kinds of move. Those that fit a surrogate also give its next hyperparameters."""

    def __init__(
        self, settings: Settings, cube: Cube, memory: Memory, turn: Turn, restart: Restart
    ) -> None:
        self._settings, self._cube, self._memory, self._turn = settings, cube, memory, turn
        self._life = restart.number
        self._last = memory.particles.get(turn.slot) if restart is memory.restart else None
        self._rng = np.random.default_rng([turn.seed, turn.number])

    def as_in_the_paper(self) -> Move:
        if self._last is None:
            return self._start(self._turn.slot)
        if self._memory.swarm_best is None:
            # With no result to fly towards, momentum alone would soon repeat one point.
            return Move(self._rng.random(self._cube.size), self._last.velocity)
        return self._plain_update(self._memory.swarm_best)

    def initial_design(self) -> Move:
        """A point of the starting design, or a random one while there is no result to fly towards.

        Every evaluation uses up one point of the design, whoever proposed it.
        """
        generation, place = divmod(self._turn.number - self._life, self._settings.n_particles)
        x, v = self._start(place)
        if generation > 0:
            x = self._rng.random(self._cube.size)
        x = pin(x, self._turn.pinned)
        if self._settings.noisy:
            return Move(x, v)
        tried, known = self._memory.tried, self._memory.training_results(self._rng)
        branches = TrainingData(self._cube, known).branches if known and tried.branched else None
        if tried.first_new(x[None], branches) is None:
            x = tried.new_point(self._turn.pinned, branches, self._rng)
        return Move(x, v)

    def guided(self, best: Result) -> tuple[Move, Vectors | None]:
        """The move that the surrogate chooses.

        Late in a simple study (one objective, no constraints or pins) it may be a plain update.
        """
        cube, memory, pinned, rng = self._cube, self._memory, self._turn.pinned, self._rng
        simple = len(best.values) == 1 and not best.constraints and np.isnan(pinned).all()
        if simple and self._last and not memory.tried.branched and not self._needs_surrogate():
            move = self._plain_update(best)
            if memory.tried.first_new(move.position[None]) is not None:
                return move, None
        data = TrainingData(cube, memory.training_results(rng))
        ranking = Ranking(data, pinned, rng)
        own = memory.own_bests.get(self._turn.slot)
        if not simple:
            own = ranking.best_of(self._turn.slot, default=own)
        search = Search(cube, memory, data, ranking, self._turn, rng)
        return search.move(partial(self._updates, own, ranking.results, CANDIDATES)), search.learnt

    def noisy(self, observations: Observations) -> tuple[Move, Vectors | None]:
        """The move that the models of all runs choose."""
        if not NoisySearch.usable_runs(observations).size:
            return self.initial_design(), None
        turn, vectors = self._turn, self._memory.vectors
        search = NoisySearch(self._cube, observations, vectors, turn.pinned, self._rng)
        return search.move(turn.slot, partial(self._updates, count=UPDATES)), search.learnt

    def _needs_surrogate(self) -> bool:
        """Beyond the horizon the chance falls so fast that the total cost stays bounded."""
        horizon = min(GUIDED_PER_AXIS * self._cube.size, MAX_GUIDED)
        moves = self._turn.generation * self._settings.n_particles + self._turn.slot + 1
        return self._rng.random() <= (horizon / moves) ** THINNING

    def _start(self, place: int) -> Move:
        seed, names = self._turn.seed, self._cube.names
        return Move(*start_state(self._settings, seed, self._life, place, names))

    def _plain_update(self, best: Result) -> Move:
        return self._updates(self._memory.own_bests.get(self._turn.slot), [best], 1).row(0)

    def _updates(self, own: Result | None, ranked: list[Result], count: int) -> Move:
        """Velocity updates towards the first of the ranked results."""
        settings, cube, rng = self._settings, self._cube, self._rng
        if self._last:
            last = Move(self._last.position, self._last.velocity)
        else:
            # A particle that has not moved yet takes off from one of the best results.
            x = ranked[rng.integers(min(len(ranked), settings.n_particles))].position
            x = np.where(np.isnan(x), rng.random(cube.size), x)
            last = Move(x, rng.random(cube.size) - x)
        bests = own.position if own else last.position, ranked[0].position
        return draw_updates(settings, cube, self._turn.generation, last, *bests, count, rng)
