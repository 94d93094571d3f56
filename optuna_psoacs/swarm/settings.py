"""The coefficients of the velocity update. Each strategy's constants begin with these.

Pickled samplers of version 0.2.0 and before name this module and its class.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    """These defaults were chosen on BBOB and on the recorded tuning tasks."""

    n_particles: int = 10  # The user may give another number.
    inertia: float = 0.55  # w before any decay
    inertia_decay: float = 1.0
    min_inertia: float = 0.55
    own_pull: float = 1.5  # c1
    swarm_pull: float = 1.5  # c2
    constriction: float = 1.0  # χ

    def inertia_at(self, generation: int) -> float:
        """w for the move into a generation. The starting positions are generation 0."""
        return max(self.min_inertia, self.inertia * self.inertia_decay**generation)
