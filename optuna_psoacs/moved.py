"""A pickle names the module of its class, so a module that has moved answers to its old name."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_MOVED = {
    "objective.confirmation": "objective.classic",
    "tuning.ablation": "analysis.ablation",
    "tuning.confirmation": "analysis.result",
    "tuning.estimate": "analysis.estimate",
    "tuning.journal": "storage.journal",
    "tuning.race.ranges": "tuning.race.checks",
    "tuning.runner": "tuning.workers.runner",
    "tuning.status": "tuning.workers.status",
}
_NEW_NAMES = {f"{__package__}.{old}": f"{__package__}.{new}" for old, new in _MOVED.items()}


class _Importer:
    """Python asks it last, for a module that has no file."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _NEW_NAMES else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """An empty module will do, since `exec_module` replaces it."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_NEW_NAMES[module.__name__])


sys.meta_path.append(_Importer())
