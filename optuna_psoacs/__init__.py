"""A particle swarm sampler for Optuna, and a compiled Ant Colony System that it tunes."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from optuna_psoacs.errors import InputError as InputError
    from optuna_psoacs.sampler import PSOSampler as PSOSampler
    from optuna_psoacs.tsp import Instance as Instance
    from optuna_psoacs.tsp import load_instance as load_instance

# Names load on first use, so that the sampler's users pay for neither numba nor tsplib95.
_MODULES = {
    "InputError": "errors",
    "Instance": "tsp",
    "PSOSampler": "sampler",
    "load_instance": "tsp",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
