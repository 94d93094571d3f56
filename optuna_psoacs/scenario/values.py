"""The values that a scenario's runner gets, which a study can give without the scenario's files."""

import contextlib
import copy
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from optuna import TrialPruned
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from optuna.study import Study
from optuna.trial import FrozenTrial

from optuna_psoacs.errors import InputError
from optuna_psoacs.sampler.runs import read_versioned
from optuna_psoacs.scenario.configurations import trial_params
from optuna_psoacs.scenario.functions import Vector, plain_number
from optuna_psoacs.scenario.lines import Line
from optuna_psoacs.scenario.parameter_file import definition_of, read_parameters
from optuna_psoacs.scenario.space import Parameter, Space
from optuna_psoacs.storage import unless_read_only
from optuna_psoacs.tuning.values import FORMAT, PARAMETERS, Params, Values


class ScenarioValues(Values):
    def __init__(self, space: Space, forbidden: Iterable[str]) -> None:
        self._space, self._forbidden = space, list(dict.fromkeys(forbidden))
        self._by_trial_name = {one.trial_name: one for one in space.parameters.values()}

    def name(self, name: str) -> str:
        return self._by_trial_name[name].name

    def of(self, params: Params) -> Params:
        variables = self._variables(params)
        values = {name: variables[name][0] for name in self._space.parameters}
        return {name: value for name, value in values.items() if value is not None}

    def params_for(self, values: Params, default: Params) -> Params:
        if unknown := sorted(map(repr, values.keys() - self._space.parameters.keys())):
            known = ", ".join(self._space.parameters)
            raise InputError(f"the scenario has no {', '.join(unknown)}. It has {known}")
        texts = {
            name: _text(self._space.parameters[name], value)
            for name, value in (self.of(default) | values).items()
        }
        return trial_params(self._space, texts, lambda text: InputError(f"in {values}, {text}"))[0]

    def changes(self, params: Params, target: Params, names: Iterable[str]) -> Params:
        """A number whose bounds move needs another share, and is held within them.

        One that is named waits until its bounds allow the target's value.
        """
        changes, goals = super().changes(params, target, names), self.of(target)
        kept = goals | self.of(params)
        for one in self._space.parents_first:
            variables = self._variables(params | changes) if one.is_dependent else {}
            if variables.get(one.name, [None]) == [None]:
                continue
            low, high = one.range(variables)
            value: Any = kept.get(one.name, variables[one.name][0])
            if one.trial_name in changes and low <= goals[one.name] <= high:
                value = goals[one.name]
            changes[one.trial_name] = one.trial_value(min(max(value, low), high), variables)
        return changes

    def distribution(self, name: str, asked: BaseDistribution, params: Params) -> BaseDistribution:
        parameter = self._by_trial_name[name]
        if parameter.choices:
            return CategoricalDistribution(parameter.choices)
        if not parameter.is_dependent:
            return asked
        low, high = parameter.range(self._variables(params))
        if parameter.kind == "i":
            return IntDistribution(int(low), int(high), log=parameter.log)
        return FloatDistribution(low, high, log=parameter.log)

    def modelled(self, trial: FrozenTrial) -> FrozenTrial:
        """It has a dependent number's own value in place of its share."""
        shares = [name for name in trial.params if self._by_trial_name[name].is_dependent]
        if not shares:
            return trial
        seen, values, asked = copy.copy(trial), self.of(trial.params), trial.distributions
        seen.params = trial.params | {name: values[self.name(name)] for name in shares}
        seen.distributions = asked | {
            n: self.distribution(n, asked[n], trial.params) for n in shares
        }
        return seen

    def ranges(self, asked: dict[str, BaseDistribution]) -> dict[str, str]:
        """They are in the words of the parameter file."""
        ranges = {name: definition_of(one) for name, one in self._space.parameters.items()}
        return ranges | ({"[forbidden]": "; ".join(self._forbidden)} if self._forbidden else {})

    def store(self, study: Study, legacy: bool) -> None:
        """Earlier initial values are kept, since the trials that had them were not rounded."""
        stored = read_versioned(study, PARAMETERS, FORMAT)
        earlier = stored["parameters"] if stored else {}
        parameters = {}
        for name, one in self._space.parameters.items():
            initial = one.initial_values.union(earlier.get(name, {}).get("initial", ()))
            parameters[name] = {
                "line": one.line.text,
                "digits": one.digits,
                "initial": sorted(initial),
            }
        record = {"format": FORMAT, "parameters": parameters, "forbidden": self._forbidden}
        record["legacy"] = legacy
        if record != stored:
            with unless_read_only():
                study.set_user_attr(PARAMETERS, record)

    def _variables(self, params: Params) -> dict[str, Vector]:
        """A trial that is still running, or was forbidden, may lack some parameters."""
        variables: dict[str, Vector] = {}
        for one in self._space.parents_first:
            value, is_known = None, one.trial_name in params or len(one.choices) == 1
            if is_known and one.is_active(variables):
                with contextlib.suppress(TrialPruned):
                    value = one.value(params.get(one.trial_name), variables)
            variables[one.name] = [value]
        return variables


def _text(parameter: Parameter, value: Any) -> str:
    """A choice may be given as a number. Any other number keeps all digits, to stay in bounds."""
    is_number = isinstance(value, int | float) and math.isfinite(value)
    return plain_number(value) if parameter.choices and is_number else str(value)


def restored(stored: dict[str, Any]) -> ScenarioValues:
    entries = stored["parameters"].values()
    lines = [Line(Path(PARAMETERS), number, one["line"]) for number, one in enumerate(entries, 1)]
    digits = [one["digits"] for one in entries]
    parameters = read_parameters(lines, digits, stored.get("legacy", True))
    for parameter, entry in zip(parameters.values(), entries, strict=True):
        parameter.initial_values.update(entry["initial"])
    return ScenarioValues(Space(parameters, []), stored["forbidden"])
