"""What tells one swarm from another, and the two presets."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    n_particles: int
    inertia: float  # w before any decay
    inertia_decay: float
    min_inertia: float
    own_pull: float  # c1
    swarm_pull: float  # c2
    constriction: float  # χ
    synchronous: bool  # Bests change between generations, not after every result.
    fixed_start: bool  # Half start on a fixed design, instead of all on a Latin hypercube.
    guided: bool  # Some moves search around the swarm's best, and a model screens moves.
    restarts: bool
    noisy: bool = False  # Bests go by the model's estimate, and are evaluated again.

    @property
    def design_size(self) -> int:
        """The points of the starting design. A model guides the other particles' first moves."""
        n = self.n_particles
        return max(2, 3 * n // 5) if self.guided and not self.noisy else n

    def inertia_at(self, generation: int) -> float:
        """w for the move into a generation. The starting positions are generation 0."""
        return max(self.min_inertia, self.inertia * self.inertia_decay**generation)


PAPER = Settings(
    n_particles=20,
    inertia=1.0,
    inertia_decay=0.99,
    min_inertia=0.1,
    own_pull=2.0,
    swarm_pull=2.0,
    constriction=0.729,
    synchronous=True,
    fixed_start=True,
    guided=False,
    restarts=False,
)

DEFAULT = Settings(
    n_particles=10,
    inertia=0.55,
    inertia_decay=1.0,
    min_inertia=0.55,
    own_pull=1.5,
    swarm_pull=1.5,
    constriction=1.0,
    synchronous=False,
    fixed_start=False,
    guided=True,
    restarts=True,
)
