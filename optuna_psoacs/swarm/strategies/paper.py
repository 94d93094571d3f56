"""The paper's plain swarm, which makes the one velocity update that it draws."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optuna_psoacs.swarm.cube import axis_key
from optuna_psoacs.swarm.memory import Result
from optuna_psoacs.swarm.settings import Settings
from optuna_psoacs.swarm.strategies.base import Choice, Request, Strategy
from optuna_psoacs.swarm.update import Move


@dataclass(frozen=True)
class PaperConstants(Settings):
    """These are the paper's, except for the size of the swarm, which it does not give."""

    n_particles: int = 20
    inertia: float = 1.0
    inertia_decay: float = 0.99
    min_inertia: float = 0.1
    own_pull: float = 2.0
    swarm_pull: float = 2.0
    constriction: float = 0.729


class Paper(Strategy):
    constants = PaperConstants()
    is_plain = True

    @cached_property
    def _held(self) -> dict[int, list[Result]]:
        """The results of each generation that is not over yet."""
        return {}

    def tell(self, result: Result, turn: int) -> None:
        if result.particle:
            self._held.setdefault(turn // self._size, []).append(result)
        else:
            self.memory.tell(result)

    def begun(self, turns: int) -> None:
        """The bests change between generations, so results count once the next has begun."""
        newest = (turns - 1) // self._size
        for generation in [one for one in self._held if one < newest]:
            for result in self._held.pop(generation):
                self.memory.tell(result)

    def _starting_positions(self, name: str, rng: np.random.Generator) -> np.ndarray:
        """Half of the swarm starts on evenly spaced levels that ignore the seed."""
        positions, half = rng.random(self._size), self._size // 2
        levels = np.linspace(0, 1, half) if half > 1 else np.full(half, 0.5)
        positions[:half] = np.random.default_rng(axis_key(name)).permutation(levels)
        return positions

    def _move(self, request: Request) -> Choice:
        turn, _, last, rng = request
        if last is None:
            return Choice(self._start(request, turn.slot))
        if (best := self.memory.swarm_best) is None:
            # With no result to move towards, momentum alone would soon repeat one point.
            return Choice(Move(rng.random(self._cube.size), last.velocity))
        own = self.memory.own_bests.get(turn.slot)
        return Choice(self._updates(request, own and own.position, [best.position], 1).row(0))
