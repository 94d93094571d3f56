"""Each parameter's best value against the features that it depends on."""

import math
from typing import Any

import plotly.graph_objects as go
from optuna.distributions import CategoricalDistribution
from optuna.study import Study

from optuna_psoacs.analysis.dependence import Curve, curves_of, described, features_by_parameter
from optuna_psoacs.analysis.result import RaceResult
from optuna_psoacs.errors import InputError
from optuna_psoacs.report import page, style
from optuna_psoacs.report.style import BLUE, ORANGE, line, panels, plain, shortened
from optuna_psoacs.sampler.runs import stored_features
from optuna_psoacs.swarm.features import NumericFeature
from optuna_psoacs.tuning.values import values_of
from optuna_psoacs.tuning.winner import best_trial

_COLUMNS, _TITLE_LETTERS = 3, 48
_MARGIN = 0.04  # An axis reaches this share beyond its parameter's range.


def plot_features(study: Study) -> go.Figure:
    """Draw each parameter's best value against each feature that it depends on.

    The values are the model's estimates, with the other features averaged over.

    Args:
        study: A race with features, or a race of ACS on several instances.

    Returns:
        A Plotly figure. If no parameter depends on a feature, it only says so.

    Raises:
        InputError: If the study has no features.

    Example:
        >>> from optuna_psoacs import Race, report, tune
        >>> def run(trial, size, seed):
        ...     return 1 + abs(trial.suggest_int("depth", 1, 6) - (2 if size < 100 else 5))
        >>> race = Race(run, [5, 10, 20, 300, 600, 1200], features=lambda n: {"size": n}, seed=0)
        >>> figure = report.plot_features(tune(race, runs=80))
    """
    if not stored_features(study).columns:
        raise InputError(f"study {study.study_name!r} has no features: give the race features=")
    return _figure(study, curves_of(study))


def feature_parts(study: Study, result: RaceResult | None) -> list[str]:
    """The section of a report, which a study without features lacks."""
    if not stored_features(study).columns:
        return []
    curves = curves_of(study)
    gains = result.verdicts_by_instance()[:-1] if result else []
    texts = [*gains, described(features_by_parameter(curves))]
    parts = [page.heading("Parameters by instance"), *map(page.paragraph, texts)]
    return [*parts, page.figure(_figure(study, curves))] if curves else parts


def _figure(study: Study, curves: list[Curve]) -> go.Figure:
    if not curves:
        return style.message(described({}))
    titles = [curve.parameter for curve in curves]
    figure, places = panels("The best values by feature", titles, min(len(curves), _COLUMNS), "")
    figure.update_xaxes(title_standoff=2, title_font_size=12)
    winner = values_of(study).of(best_trial(study).params)
    for curve, place in zip(curves, places, strict=True):
        style.add_once_named(figure, _traces(curve, winner), place)
        figure.update_xaxes(**_feature_axis(curve), **place)
        figure.update_yaxes(**_parameter_axis(curve), **place)
    return figure


def _traces(curve: Curve, winner: dict[str, Any]) -> list[go.Scatter]:
    is_numeric = isinstance(curve.feature, NumericFeature)
    x = curve.levels if is_numeric else list(range(len(curve.levels)))
    pairs = zip(x, curve.values, strict=True)
    used = [(place, _height(curve, value)) for place, value in pairs if value is not None]
    places, heights = zip(*used, strict=True)
    best = line(places, heights, "best value", BLUE)
    is_ordered = is_numeric and not isinstance(curve.distribution, CategoricalDistribution)
    best.update(
        mode="lines+markers" if is_ordered else "markers", marker_size=6 if is_ordered else 10
    )
    if curve.parameter not in winner:
        return [best]
    ends = [x[0], x[-1]] if is_numeric else [-0.5, len(x) - 0.5]
    height = _height(curve, winner[curve.parameter])
    return [line(ends, [height] * 2, "single winner", ORANGE, line_dash="dash"), best]


def _height(curve: Curve, value: Any) -> float:
    return curve.distribution.to_internal_repr(value)


def _feature_axis(curve: Curve) -> dict[str, Any]:
    feature, title = curve.feature, plain(shortened(curve.feature.label, _TITLE_LETTERS))
    if not isinstance(feature, NumericFeature):
        return {"title_text": title, **style.ticks(curve.levels)}
    is_log = feature.is_log and feature.levels[0] > 0
    scale = style.log_axis(feature.levels[0], feature.levels[-1]) if is_log else {}
    return {"title_text": title, **scale}


def _parameter_axis(curve: Curve) -> dict[str, Any]:
    kind: Any = curve.distribution
    if isinstance(kind, CategoricalDistribution):
        return style.ticks(list(kind.choices))
    low, high = (math.log10(end) if kind.log else end for end in (kind.low, kind.high))
    margin = _MARGIN * (high - low)
    scale = style.log_axis(kind.low, kind.high) if kind.log else {}
    return {"range": [low - margin, high + margin], **scale}
