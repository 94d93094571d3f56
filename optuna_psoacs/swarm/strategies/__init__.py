"""Three ways to choose a particle's next move, behind the interface of base.py."""

from optuna_psoacs.swarm.strategies.base import Strategy
from optuna_psoacs.swarm.strategies.guided.strategy import Guided
from optuna_psoacs.swarm.strategies.noisy.strategy import Noisy
from optuna_psoacs.swarm.strategies.paper import Paper

STRATEGIES: dict[str, type[Strategy]] = {"paper": Paper, "guided": Guided, "noisy": Noisy}
