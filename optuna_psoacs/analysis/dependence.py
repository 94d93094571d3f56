"""Which parameters depend on which features, in the user's own names and values."""

import math
from dataclasses import dataclass
from typing import Any

from optuna.distributions import BaseDistribution
from optuna.study import Study

from optuna_psoacs.sampler.best import final_models, leading_user
from optuna_psoacs.sampler.reader import reader_of
from optuna_psoacs.sampler.runs import stored_features
from optuna_psoacs.swarm.features import Feature, Value
from optuna_psoacs.swarm.strategies.noisy.dependence import dependences
from optuna_psoacs.tuning.values import values_of


@dataclass(frozen=True)
class Curve:
    """A parameter's best value for some of a feature's values. It is None where it is unused."""

    parameter: str
    distribution: BaseDistribution
    feature: Feature
    levels: list[Value]
    values: list[Any]


def curves_of(study: Study) -> list[Curve]:
    """One for each parameter and each feature that it depends on."""
    if not stored_features(study).columns or (final := final_models(study)) is None:
        return []
    space, values, curves = reader_of(study).ranges.space, values_of(study), []
    for one in sorted(dependences(final), key=lambda one: one.axis):
        name = final.cube.names[one.axis]
        asked, beside = space.distributions[name], leading_user(study, name).params
        held = [None if math.isnan(x) else space.value(name, x, asked) for x in one.coordinates]
        label, kind = values.name(name), values.distribution(name, asked, beside)
        best = [None if x is None else values.of(beside | {name: x})[label] for x in held]
        if len(set(map(repr, best))) > 1:
            curves.append(Curve(label, kind, one.feature, one.levels, best))
    return curves


def features_by_parameter(curves: list[Curve]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for curve in curves:
        found.setdefault(curve.parameter, []).append(curve.feature.label)
    return found


def described(dependence: dict[str, list[str]]) -> str:
    if not dependence:
        return "No parameter's best value, taken alone, was shown to depend on a feature."
    clauses = [f"{name} on {' and '.join(features)}" for name, features in dependence.items()]
    return f"The best values depend on the features: {'; '.join(clauses)}."
