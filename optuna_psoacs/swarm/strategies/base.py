"""What a strategy is asked, and what all strategies share: the start and the velocity update."""

from typing import ClassVar, NamedTuple

import numpy as np

from optuna_psoacs.swarm.cube import Cube, axis_key, pin
from optuna_psoacs.swarm.memory import Memory, Particle, Result, Turn, Vectors
from optuna_psoacs.swarm.runs import RunTable
from optuna_psoacs.swarm.settings import Settings
from optuna_psoacs.swarm.tried import AsAsked
from optuna_psoacs.swarm.update import Move, draw_updates


class Request(NamedTuple):
    """A turn, with what the swarm knows of its particle."""

    turn: Turn
    life: int  # The first evaluation since the last restart.
    last: Particle | None  # The particle's state, unless it has not moved in this life.
    rng: np.random.Generator


class Choice(NamedTuple):
    """A move, with the last fields of the `Particle` that it makes."""

    move: Move
    models: Vectors | None = None
    long_shot: str = ""
    instance: int | None = None


class Strategy:
    """One study's swarm. It is told of every evaluation, in any order, and asked for moves."""

    constants: ClassVar[Settings]
    several_objectives = False  # Whether it takes a study with more than one.
    reads_runs = False  # It goes by the table of runs, and is told no results.
    # A plain swarm is moved by nothing but its own turns, and knows of no grid that two ranges
    # share. So an enqueued trial leaves its particle in place, and a copied one counts as a turn.
    # Its floats may lie exactly on a bound.
    is_plain = False

    def __init__(self, cube: Cube, size: int, table: RunTable, as_asked: AsAsked) -> None:
        self._cube, self._size, self._table, self._as_asked = cube, size, table, as_asked
        self.memory = Memory()

    def expect(self, number: int, position: np.ndarray, asked: np.ndarray | None = None) -> None:
        """Note where an evaluation is in flight. `asked` holds the axes that it has used so far."""

    def tell(self, result: Result, turn: int) -> None:
        """Note a finished evaluation. `turn` is its place among the swarm's own."""
        self.memory.tell(result)

    def drop(self, number: int) -> None:
        """Note an evaluation that ended before it had asked for any parameter."""

    def begun(self, turns: int) -> None:
        """Note how many of the swarm's own evaluations have begun."""

    def first_untried(self, number: int, points: np.ndarray) -> int:
        """The place of the point at which an evaluation had best end up, of those open to it."""
        return 0

    def advance(self, turn: Turn) -> Particle:
        """The state to evaluate next."""
        restart = self.memory.restart
        if self._restarts(turn):
            restart = self.memory.next_life(turn.number)
        last = self.memory.particles.get(turn.slot) if restart is self.memory.restart else None
        rng = np.random.default_rng([turn.seed, turn.number])
        choice = Choice(Move(np.empty(0), np.empty(0)))
        if self._cube.size:
            choice = self._move(Request(turn, restart.number, last, rng))
        place = turn.number, turn.slot, turn.generation, restart
        return Particle(*place, *choice.move, choice.models, choice.long_shot, choice.instance)

    def start_on_axis(self, seed: int, life: int, slot: int, name: str) -> tuple[float, float]:
        """A particle's starting position and velocity on one axis.

        Each axis is drawn by itself, because Optuna reveals parameters one at a time. `life` tells
        apart the swarms before and after a restart.
        """
        rng = np.random.default_rng([seed, life, axis_key(name), 1])
        positions = self._starting_positions(name, rng)
        velocities = rng.random(self._size) - positions  # Each aims at a random point of the axis.
        return float(positions[slot]), float(velocities[slot])

    def _move(self, request: Request) -> Choice:
        raise NotImplementedError

    def _restarts(self, turn: Turn) -> bool:
        return turn.stale

    @property
    def _design_size(self) -> int:
        return self._size

    def _starting_positions(self, name: str, rng: np.random.Generator) -> np.ndarray:
        """The first particles lie on a Latin hypercube, and any others at random."""
        positions, size = rng.random(self._size), self._design_size
        positions[:size] = (rng.permutation(size) + positions[:size]) / size
        return positions

    def _start(self, request: Request, slot: int) -> Move:
        seed, names = request.turn.seed, self._cube.names
        axes = [self.start_on_axis(seed, request.life, slot, name) for name in names]
        return Move(*np.transpose(axes))

    def _design_point(self, request: Request) -> Move:
        """A point of the starting design, or a random one while there is no result to go by.

        Every evaluation uses up one point of the design, whoever proposed it.
        """
        generation, place = divmod(request.turn.number - request.life, self._size)
        x, v = self._start(request, place)
        if generation > 0:
            x = request.rng.random(self._cube.size)
        return Move(pin(x, request.turn.pinned), v)

    def _updates(
        self, request: Request, own_best: np.ndarray | None, ranked: list[np.ndarray], count: int
    ) -> Move:
        """Velocity updates towards the first of the ranked positions."""
        turn, _, last, rng = request
        if last:
            start = Move(last.position, last.velocity)
        else:
            # A particle that has not moved yet takes off from one of the best positions.
            x = ranked[rng.integers(min(len(ranked), self._size))]
            x = np.where(np.isnan(x), rng.random(self._cube.size), x)
            start = Move(x, rng.random(self._cube.size) - x)
        bests = start.position if own_best is None else own_best, ranked[0]
        return draw_updates(self.constants, self._cube, turn.generation, start, *bests, count, rng)
