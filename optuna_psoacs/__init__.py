"""A particle swarm sampler for Optuna, and a compiled Ant Colony System that it tunes."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from optuna_psoacs import moved as moved

if TYPE_CHECKING:
    from optuna_psoacs.acs.params import ACSParams as ACSParams
    from optuna_psoacs.acs.params_file import load_params as load_params
    from optuna_psoacs.acs.params_file import save_params as save_params
    from optuna_psoacs.acs.run import Result as Result
    from optuna_psoacs.acs.run import solve as solve
    from optuna_psoacs.analysis.ablation import ablate as ablate
    from optuna_psoacs.analysis.confirm import confirm as confirm
    from optuna_psoacs.analysis.importance import importances as importances
    from optuna_psoacs.analysis.recommend import recommend as recommend
    from optuna_psoacs.analysis.run_table import run_table as run_table
    from optuna_psoacs.errors import InputError as InputError
    from optuna_psoacs.experiments.comparison import compare as compare
    from optuna_psoacs.experiments.evaluation import evaluate as evaluate
    from optuna_psoacs.experiments.paper.protocol import tune_paper as tune_paper
    from optuna_psoacs.experiments.paper.reproduction import reproduce as reproduce
    from optuna_psoacs.objective import ACSObjective as ACSObjective
    from optuna_psoacs.routing import NoRouteError as NoRouteError
    from optuna_psoacs.routing import Route as Route
    from optuna_psoacs.routing import route as route
    from optuna_psoacs.routing import write_route as write_route
    from optuna_psoacs.sampler import PSOSampler as PSOSampler
    from optuna_psoacs.scenario.race import load_scenario as load_scenario
    from optuna_psoacs.storage import load_study as load_study
    from optuna_psoacs.tsp import Instance as Instance
    from optuna_psoacs.tsp import load_instance as load_instance
    from optuna_psoacs.tsp import read_tour as read_tour
    from optuna_psoacs.tsp import write_tour as write_tour
    from optuna_psoacs.tuning.race import Race as Race
    from optuna_psoacs.tuning.studies import tune as tune
    from optuna_psoacs.tuning.winner import best_trial as best_trial

# Names load on first use, so that the sampler's users pay for neither numba nor tsplib95.
_MODULES = {
    "ACSObjective": "objective",
    "ACSParams": "acs.params",
    "InputError": "errors",
    "Instance": "tsp",
    "NoRouteError": "routing",
    "PSOSampler": "sampler",
    "Race": "tuning.race",
    "Result": "acs.run",
    "Route": "routing",
    "ablate": "analysis.ablation",
    "best_trial": "tuning.winner",
    "compare": "experiments.comparison",
    "confirm": "analysis.confirm",
    "evaluate": "experiments.evaluation",
    "importances": "analysis.importance",
    "load_instance": "tsp",
    "load_params": "acs.params_file",
    "load_scenario": "scenario.race",
    "load_study": "storage",
    "read_tour": "tsp",
    "recommend": "analysis.recommend",
    "reproduce": "experiments.paper.reproduction",
    "route": "routing",
    "run_table": "analysis.run_table",
    "save_params": "acs.params_file",
    "solve": "acs.run",
    "tune": "tuning.studies",
    "tune_paper": "experiments.paper.protocol",
    "write_route": "routing",
    "write_tour": "tsp",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
