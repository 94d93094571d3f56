"""The part of `confirm` that chooses by instance: what it runs, and what it makes of the runs."""

from dataclasses import replace
from typing import Any

from optuna.study import Study

from optuna_psoacs.analysis.coverage import OUTSIDE
from optuna_psoacs.analysis.dependence import curves_of, features_by_parameter
from optuna_psoacs.analysis.fresh_runs import Outcomes
from optuna_psoacs.analysis.measured import Measured
from optuna_psoacs.analysis.recommend import Recommender
from optuna_psoacs.analysis.recommended import Recommended
from optuna_psoacs.sampler.runs import stored_features
from optuna_psoacs.tuning.race import Race
from optuna_psoacs.tuning.race.features import row_of
from optuna_psoacs.tuning.values import Params


class Choosing:
    """The recommendations for a race's instances, and then for those held out.

    Attributes:
        departures: For each, its parameters, or None if it gets whichever is the single winner.
    """

    @classmethod
    def of(cls, study: Study, race: Race, test: list[Any]) -> "Choosing | None":
        has_features = any(race.feature_rows) and stored_features(study).columns
        return cls(study, race, test) if has_features else None

    def __init__(self, study: Study, race: Race, test: list[Any]) -> None:
        assert race.features is not None
        recommender = Recommender(study)
        held_out = [(name, row_of(race.features, one, name)) for name, one in race.named_test(test)]
        rows = [*zip(race.names, race.feature_rows, strict=True), *held_out]
        self.departures: list[Params | None] = []
        for name, row in rows:
            trial = recommender.departure(row, name)
            self.departures.append(trial.params if trial else None)
        self._dependence = features_by_parameter(curves_of(study))
        self._outside = [
            name
            for name, row in held_out
            if any(caution.startswith(OUTSIDE) for caution in recommender.cautions(row))
        ]

    def to_run(self, choice: Params) -> list[Params | None]:
        """The departures that need runs of their own, beside those of the tuning's choice."""
        return [None if one == choice else one for one in self.departures]

    def outcomes(self, own: Outcomes, of_choice: Outcomes, of_winner: Outcomes) -> Outcomes:
        """Those of each instance's recommendation, given the outcomes of `to_run`."""
        rows = zip(self.departures, own, of_choice, of_winner, strict=True)
        return [winners if one is None else mine or choices for one, mine, choices, winners in rows]

    def params(self, winner: Params) -> list[Params]:
        return [winner if one is None else one for one in self.departures]

    def result(self, winner: Measured, instances: list[Any]) -> Recommended:
        """`instances` has the recommendations' costs."""
        params = self.params(winner.params)
        departs = [one != winner.params for one in params]
        known = winner.instances, winner.aggregate, self._dependence, self._outside
        result = Recommended(params, departs, instances, *known)
        return replace(result, rejected=result.breaks_a_rule() or result.clear_loss() is not None)
