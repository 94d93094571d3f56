"""How a study has turned out, in the words that its report and the dashboard share."""

import math
import warnings
from dataclasses import asdict
from typing import Any

from optuna.study import Study
from optuna.trial import FrozenTrial

from optuna_psoacs.acs.params import ACSParams
from optuna_psoacs.analysis.confirm import finalists
from optuna_psoacs.analysis.measured import is_default
from optuna_psoacs.analysis.result import RaceResult, stored_result
from optuna_psoacs.display import Marked
from optuna_psoacs.objective.classic import Confirmation, stored_confirmation
from optuna_psoacs.sampler.best import completed_trials, is_noisy
from optuna_psoacs.sampler.constraints import is_feasible
from optuna_psoacs.sampler.runs import DEFAULT
from optuna_psoacs.scenario.space import POSITION, SHARE
from optuna_psoacs.text import shown_apart
from optuna_psoacs.tuning.record import ACS, Record, metric_name
from optuna_psoacs.tuning.values import Params, values_of

VALUE_DIGITS = 6
OFF = "(off)"  # A table has this for a parameter that a configuration does not use.


def objective_names(study: Study) -> list[str]:
    if name := metric_name(study.user_attrs):
        return [name]
    count = len(study.directions)
    return study.metric_names or [f"objective {i}" if count > 1 else "value" for i in range(count)]


def goal_names(study: Study) -> list[str]:
    """Each objective with its direction."""
    ways = ["minimised" if way.name == "MINIMIZE" else "maximised" for way in study.directions]
    return [f"{name} ({way})" for name, way in zip(objective_names(study), ways, strict=True)]


def default_trial(study: Study) -> FrozenTrial | None:
    """The latest trial that was given the configuration to beat."""
    trials = study.get_trials(deepcopy=False) if Record.of(study) else []
    return next((one for one in trials[::-1] if one.user_attrs.get(DEFAULT) is True), None)


def last_result(study: Study) -> RaceResult | None:
    """What `confirm` last gave for the present winner, in the user's own words and values."""
    if Record.of(study, ACS):
        return stored_confirmation(study)
    result = stored_result(study) if Record.of(study) else None
    return result and result.in_values(values_of(study))


class Outcome:
    """It raises `InputError` if the study has no completed trial, or is a race without a winner.

    Attributes:
        finalists: The winner and then the runners-up. With several objectives there are none.
        front: With several objectives, the feasible trials that no other dominates.
        result: The winner's fresh runs, if it has had any.
        default: The values to beat, if there are any.
    """

    def __init__(self, study: Study, confirmation: Confirmation | None = None) -> None:
        self.study, self.record, self.values = study, Record.of(study), values_of(study)
        self.is_acs = bool(self.record and self.record.key == ACS)
        self.trials = completed_trials(study)
        self.finalists: list[FrozenTrial] = []
        self.front: list[FrozenTrial] = []
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "study .* has no feasible trial")  # The verdict says.
            if len(study.directions) > 1:
                self.front = list(filter(is_feasible, study.best_trials))
            else:
                self.finalists = finalists(study)
        self.result = confirmation or last_result(study)
        self.default_name = "classic" if self.is_acs else "default"
        self.default = self._default()

    @property
    def winner(self) -> FrozenTrial | None:
        return self.finalists[0] if self.finalists else None

    @property
    def cost_name(self) -> str:
        """What the estimates of a noisy study are of."""
        if self.record is None:
            return objective_names(self.study)[0]
        return "mean length" if self.is_acs else "mean cost"

    def headline(self) -> str:
        """It names the winner."""
        if self.winner is None:
            if not self.front:
                return "No trial keeps its constraints, so there is no Pareto front."
            if len({tuple(trial.values) for trial in self.front}) == 1:
                return f"Trial {self.front[0].number} is the best on all objectives."
            share = f"{len(self.front):,} of the {len(self.trials):,} completed trials"
            return f"No one trial wins on all objectives. The Pareto front holds {share}."
        trial, default = f"trial {self.winner.number}", "The default"
        if self.is_acs:
            default = "The classic set"
        if not is_feasible(self.winner):
            return f"No trial keeps its constraints. The one that comes nearest is {trial}."
        if self.result and self.result.rejected:
            loser = f"trial {self.result.rejected.trial}"
            return f"{default} is the winner: on fresh seeds, {loser} was worse. It is {trial}."
        if is_default(self.values.of(self.winner.params), self.default):
            return f"{default} stays the winner: no other was shown to be better. It is {trial}."
        if is_noisy(self.study):
            return f"The winner is {trial}."
        if math.isinf(self.winner.values[0]):
            return f"The best value is infinite, first in {trial}."
        value = shown_apart([one.values[0] for one in self.finalists], VALUE_DIGITS)[0]
        return f"The winner is {trial}, whose {objective_names(self.study)[0]} is {value}."

    def untranslated(self) -> str:
        """A word on a scenario's study that lacks its parameter file, as older ones do."""
        names = [name for trial in self.finalists for name in self.values.of(trial.params)]
        if not any(name.endswith((POSITION, SHARE)) for name in names):
            return ""
        return (
            "This study does not know its scenario's values, so it shows positions and shares of "
            "ranges. Run the same psoacs race once more, which makes no new run."
        )

    def changes(self, order: list[str]) -> list[dict[str, Any]]:
        """The winner beside the default. Changes come first, and in the given order."""
        assert self.winner
        winner = self.values.of(self.winner.params)
        sides = {"winner": winner} | ({self.default_name: self.default} if self.default else {})
        if self.result and (rejected := self.result.rejected):
            sides = {f"trial {rejected.trial} (rejected)": as_params(rejected.params)}
            sides[f"winner ({self.default_name})"] = winner
        rows = side_by_side(sides, list(sides)[-1], order)
        return sorted(rows, key=lambda row: not any(isinstance(x, Marked) for x in row.values()))

    def _default(self) -> Params | None:
        if self.is_acs:
            return asdict(ACSParams())
        trial = default_trial(self.study)
        if self.result and self.result.default and not trial:
            return dict(self.result.default)
        return self.values.of(trial.params) if trial else None


def as_params(params: Any) -> Params:
    return asdict(params) if isinstance(params, ACSParams) else params


def side_by_side(
    configurations: dict[str, Params], reference: str, order: list[str]
) -> list[dict[str, Any]]:
    """A row for each parameter. A value that differs from the reference's is marked."""
    used = [name for params in configurations.values() for name in params]
    names = [name for name in dict.fromkeys([*order, *used]) if name in used]

    rows = []
    for name in names:
        texts = shown_apart([params.get(name, OFF) for params in configurations.values()])
        cells = dict(zip(configurations, texts, strict=True))
        marks = {key: Marked(text) for key, text in cells.items() if text != cells[reference]}
        rows.append({"parameter": name} | cells | marks)
    return rows
