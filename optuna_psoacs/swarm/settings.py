"""What tells one swarm from another, and the two presets.

Pickled samplers name this module, its class and the fields, so none of them may be renamed.
"""

from dataclasses import dataclass

# This share of a guided swarm starts on the design. It was chosen on the recorded tuning tasks.
DESIGN_SHARE = 0.6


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
    guided: bool  # A Gaussian process chooses among the possible moves.
    restarts: bool
    noisy: bool = False  # Bests go by the model's estimate, and are evaluated again.

    @property
    def design_size(self) -> int:
        """The points of the starting design. A model guides the other particles' first moves."""
        if self.guided and not self.noisy:
            return max(2, int(DESIGN_SHARE * self.n_particles))
        return self.n_particles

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

# These values were chosen on BBOB and on the recorded tuning tasks.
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
