"""irace's parameter space, as suggestions of an Optuna trial.

A configuration holds the values that the runner gets. A trial's parameters differ from it in two
ways, so that their ranges stay fixed and ordered: an ordinal is suggested as its position, and a
number whose bounds depend on others as a share of its range.
"""

import graphlib
import math
import shlex
from dataclasses import dataclass, field
from typing import Any

import optuna
from optuna.trial import BaseTrial

from optuna_psoacs.scenario.expressions import Context, Expression
from optuna_psoacs.scenario.functions import Vector, as_number, plain_number
from optuna_psoacs.scenario.lines import Line

Configuration = dict[str, Any]
POSITION, SHARE = " (position)", " (share of range)"  # A trial's name for those ends in these.

# Beyond this many steps from zero, rounding errors put values off the grid that Optuna checks.
_MOST_STEPS = 1_000_000
_LARGEST_BOUND = 1e300  # The width of a range must not overflow.
# The conditions are evaluated before each run, and so many values take about a tenth of a second.
_MOST_VALUES_A_RUN = 300_000


@dataclass
class Parameter:
    """One line of a parameter file. `kind` is irace's c, o, i or r."""

    line: Line
    name: str
    switch: str
    kind: str
    log: bool
    choices: list[str]
    bounds: list[Expression]
    condition: Expression | None
    digits: int
    initial_values: set[float] = field(default_factory=set)  # A legacy study does not round these.
    single_quoted: frozenset[str] = frozenset()  # Each of these choices is passed as one argument.
    truncates: bool = False  # An integer's dependent bound goes towards 0, and otherwise inwards.

    @property
    def expressions(self) -> list[Expression]:
        return [*self.bounds, self.condition] if self.condition else self.bounds

    @property
    def is_dependent(self) -> bool:
        return any(bound.names for bound in self.bounds)

    @property
    def trial_name(self) -> str:
        if self.kind == "o":
            return self.name + POSITION
        return self.name + SHARE if self.is_dependent else self.name

    def is_active(self, variables: dict[str, Vector]) -> bool:
        """A parameter is also off while one that its bounds need is off."""
        if any(variables[name] == [None] for bound in self.bounds for name in bound.names):
            return False
        return self.condition is None or self.condition.holds(variables)

    def range(self, variables: dict[str, Vector]) -> tuple[float, float]:
        low, high = (self.end(bound, variables) for bound in self.bounds)
        return self._whole_ends(low, high) if self.kind == "i" else (low, high)

    def end(self, bound: Expression, variables: dict[str, Vector]) -> float:
        values = bound.evaluate(variables)
        end = as_number(values[0]) if len(values) == 1 else None
        if end is None or abs(end) > _LARGEST_BOUND:
            raise self.line.mistake(
                f"each bound of {self.name} must be one number within ±{_LARGEST_BOUND:g}"
            )
        return end

    def suggest(self, trial: BaseTrial, variables: dict[str, Vector]) -> Any:
        return self.value(self._ask(trial, variables), variables)

    def value(self, held: Any, variables: dict[str, Vector]) -> Any:
        """What the runner gets for a trial that holds this."""
        if len(self.choices) == 1:
            return self.choices[0]
        if self.choices:
            return self.choices[held - 1] if self.kind == "o" else held
        low, high = self._allowed_range(variables)
        if self.is_dependent:
            start, end = self._axis(low, high)
            position = start + held * (end - start)
            held = math.exp(position) if self.log else position
        return min(max(self.rounded(held), low), high)

    def rounded(self, value: float) -> float:
        if self.kind == "i":
            return round(value)
        exact = (initial for initial in self.initial_values if math.isclose(initial, value))
        return next(exact, round(value, self.digits))

    def spelt(self, value: Any) -> str:
        """The switch joined to the value, with nothing between them, as a shell would read it."""
        if not isinstance(value, str):
            return self.switch + plain_number(value)
        return self.switch + (shlex.quote(value) if value in self.single_quoted else value)

    def trial_value(self, value: Any, variables: dict[str, Vector]) -> Any:
        """What a trial must hold for `suggest` to give this value."""
        if self.kind == "o":
            return self.choices.index(value) + 1
        if not self.is_dependent:
            return value
        start, end = self._axis(*self.range(variables))
        position = math.log(value) if self.log else value
        return (position - start) / (end - start) if end > start else 0.5

    def _ask(self, trial: BaseTrial, variables: dict[str, Vector]) -> Any:
        if len(self.choices) == 1:
            return None
        if self.kind == "c":
            return trial.suggest_categorical(self.name, self.choices)
        if self.kind == "o":
            return trial.suggest_int(self.trial_name, 1, len(self.choices))
        low, high = self._allowed_range(variables)
        if self.is_dependent:
            return trial.suggest_float(self.trial_name, 0, 1)
        if self.kind == "i":
            return trial.suggest_int(self.name, int(low), int(high), log=self.log)
        return trial.suggest_float(self.name, low, high, log=self.log, step=self._step(low, high))

    def _whole_ends(self, low: float, high: float) -> tuple[int, int]:
        is_cut = [self.truncates and bool(bound.names) for bound in self.bounds]
        if self.log and low < 1:  # A log scale cannot start at 0.
            is_cut[0] = False
        first = math.trunc(low) if is_cut[0] else math.ceil(low)
        last = math.trunc(high) if is_cut[1] else math.floor(high)
        return first, last

    def _allowed_range(self, variables: dict[str, Vector]) -> tuple[float, float]:
        low, high = self.range(variables)
        if low > high or (self.log and low <= 0):
            raise optuna.TrialPruned(f"{self.name} has no value from {low} to {high}")
        return low, high

    def _axis(self, low: float, high: float) -> tuple[float, float]:
        if self.kind == "i":  # Each whole number gets an interval of the same width.
            low, high = low - 0.5, high + 0.5
        return (math.log(low), math.log(high)) if self.log else (low, high)

    def _step(self, low: float, high: float) -> float | None:
        """With a step, the race can tell that two trials have the same configuration."""
        step = float(f"1e-{self.digits}")
        on_grid = all(round(one, self.digits) == one for one in (low, high, *self.initial_values))
        is_coarse = max(abs(low), abs(high)) <= _MOST_STEPS * step
        return step if on_grid and is_coarse and not self.log else None


class Space:
    """The parameters in the order of their file, and the conditions that forbid a configuration."""

    def __init__(self, parameters: dict[str, Parameter], forbidden: list[Expression]) -> None:
        self.parameters, self.forbidden = parameters, forbidden
        conditions = [one.condition for one in parameters.values() if one.condition] + forbidden
        bounds = [bound for one in parameters.values() for bound in one.bounds]
        for expression in conditions + bounds:
            if unknown := {one for one in expression.names if one not in parameters}:
                message = f"{min(unknown)} is not a parameter; correct it, or put a value in quotes"
                raise expression.line.mistake(message)
        # Trying each expression finds most mistakes now, rather than in the middle of the tuning.
        example: dict[str, Vector] = {
            name: [one.choices[0] if one.choices else None] for name, one in parameters.items()
        }
        context = Context()
        for condition in conditions:
            condition.holds(example, context)
            _check_work(context, condition.line)
        for bound in bounds:
            bound.evaluate(example, context)
            _check_work(context, bound.line)
        needs = {
            name: sorted(other for expression in one.expressions for other in expression.names)
            for name, one in parameters.items()
        }
        try:
            order = list(graphlib.TopologicalSorter(needs).static_order())
        except graphlib.CycleError as error:
            cycle = error.args[1]
            how = "depends on itself" if len(cycle) == 2 else "depend on each other"
            message = f"{' and '.join(cycle[1:])} {how}; remove one dependency"
            raise parameters[cycle[0]].line.mistake(message) from None
        self.parents_first = [parameters[name] for name in order]

    def suggest(self, trial: BaseTrial) -> Configuration:
        """The active parameters' values. A forbidden configuration raises `TrialPruned`."""
        variables: dict[str, Vector] = {}
        for parameter in self.parents_first:
            is_active = parameter.is_active(variables)
            variables[parameter.name] = [parameter.suggest(trial, variables) if is_active else None]
        if rule := self.forbidding(variables):
            raise optuna.TrialPruned(f"forbidden by {rule.text}")
        return {name: variables[name][0] for name in self.parameters if variables[name] != [None]}

    def forbidding(self, variables: dict[str, Vector]) -> Line | None:
        return next((rule.line for rule in self.forbidden if rule.holds(variables)), None)

    def switches(self, configuration: Configuration) -> str:
        return " ".join(self.parameters[name].spelt(one) for name, one in configuration.items())


def _check_work(context: Context, line: Line) -> None:
    if context.values > _MOST_VALUES_A_RUN:
        raise line.mistake(
            f"the conditions up to here go through more than {_MOST_VALUES_A_RUN:,} values for "
            "each run; compare with the ends of a range, or write x %in% 1:1000000"
        )
