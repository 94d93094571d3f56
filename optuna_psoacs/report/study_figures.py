"""Figures of studies. Trials are summed up by generation, so 10,000 draw as quickly as 100."""

import math
import warnings
from collections.abc import Sequence
from itertools import accumulate
from statistics import fmean
from typing import Any

import numpy as np
import plotly.graph_objects as go
from optuna.distributions import CategoricalDistribution
from optuna.study import Study
from optuna.trial import FrozenTrial

from optuna_psoacs.acs.params import RANGES
from optuna_psoacs.analysis.ablation import Ablation
from optuna_psoacs.analysis.generations import generations
from optuna_psoacs.analysis.result import RaceResult, stored_result
from optuna_psoacs.errors import InputError
from optuna_psoacs.objective import Problem, shortest_tours
from optuna_psoacs.objective.classic import Confirmation, stored_confirmation
from optuna_psoacs.report.style import (
    BLUE,
    COLORS,
    GREEN,
    GREY,
    ORANGE,
    band,
    line,
    panels,
    plain,
    shortened,
    styled,
    zoom,
)
from optuna_psoacs.report.tour import plot_tour
from optuna_psoacs.sampler.runs import NOISY, RACE
from optuna_psoacs.tuning.record import Record, metric_name
from optuna_psoacs.tuning.winner import best_trial

UNCONFIRMED = "The winner has had no fresh runs yet: call confirm(study)."
_MOST_PANELS = 12  # The fresh runs are drawn for at most so many instances.
_TALLEST = 4  # The axis reaches this many times as far above the best value as the typical mean.
_FRAME_PIXELS, _BAR_PIXELS, _LABEL_LETTERS = 140, 40, 60  # These size the ablation's figure.


def plot_best_tour(study: Study, instance: int = 0) -> go.Figure:
    """Draw the shortest tour that a tuning of ACS saw.

    Args:
        study: A tuning of ACS.
        instance: An index into the study's instances.

    Returns:
        A Plotly figure.

    Raises:
        InputError: If the study is no tuning of ACS, or has no finite tour.

    Example:
        >>> from optuna_psoacs import ACSObjective, load_instance, report, tune
        >>> study = tune(ACSObjective(load_instance("uniform:9"), tours=20), trials=3)
        >>> figure = report.plot_best_tour(study)
    """
    instances = Problem.of(study).instances
    tour = shortest_tours(study, instances)[instance]
    if tour is None:
        raise InputError(f"study {study.study_name!r} has no finite tour")
    return plot_tour(instances[instance], tour)


def value_name(study: Study) -> str:
    return plain(metric_name(study.user_attrs) or (study.metric_names or ["value"])[0])


def _values(trials: Sequence[FrozenTrial]) -> list[float]:
    return [trial.value for trial in trials if trial.value is not None]


def _finite_mean(values: Sequence[float]) -> float:
    """One failed run must not leave a gap in the line."""
    return fmean([value for value in values if math.isfinite(value)] or values[:1])


def convergence_lines(study: Study) -> list[go.Scatter]:
    groups = generations(study)[1]
    better = max if study.direction.name == "MAXIMIZE" else min
    values = [_values(trials) for trials in groups.values()]
    best = list(accumulate(map(better, values), better))
    return [
        line(list(groups), list(map(_finite_mean, values)), "mean", ORANGE),
        line(list(groups), best, "best so far", BLUE, line_shape="hv"),
    ]


def plot_convergence(study: Study) -> go.Figure:
    """Draw the best value so far and the swarm's mean, by generation.

    In a noisy study the best value is only the luckiest, so it draws the median and middle half.

    Args:
        study: Any study with one objective.

    Returns:
        A Plotly figure.

    Raises:
        InputError: If the study has no completed trial.

    Example:
        >>> from optuna_psoacs import ACSObjective, load_instance, report, tune
        >>> study = tune(ACSObjective(load_instance("uniform:9"), tours=20), trials=3)
        >>> figure = report.plot_convergence(study)
    """
    unit, groups = generations(study)
    figure = styled(go.Figure(), "Convergence", unit, value_name(study))
    if study.user_attrs.get(NOISY):
        values = {key: list(filter(math.isfinite, _values(one))) for key, one in groups.items()}
        return figure.add_traces(_band_lines({key: one for key, one in values.items() if one}))
    figure.add_traces(convergence_lines(study))
    # The first generations can be several times worse than the rest, which would flatten them.
    means, best = np.array(figure.data[0].y), np.array(figure.data[1].y)
    if metric_name(study.user_attrs) and np.isfinite(means).all() and np.median(means) > best[-1]:
        top = best[-1] + _TALLEST * (np.median(means) - best[-1])
        zoom(figure, best[-1], min(top, max(means.max(), best[0])))
    return figure


def plot_parameters(study: Study) -> go.Figure:
    """Draw each parameter's median and middle half by generation, and the winner's value.

    For a choice it draws the share of the trials that made the winner's.

    Args:
        study: Any study with one objective.

    Returns:
        A Plotly figure.

    Raises:
        InputError: If the study has no winner.

    Example:
        >>> from optuna_psoacs import ACSObjective, load_instance, report, tune
        >>> study = tune(ACSObjective(load_instance("uniform:9"), tours=20), trials=3)
        >>> figure = report.plot_parameters(study)
    """
    (unit, groups), winner = generations(study), best_trial(study)
    names = sorted(winner.params, key=lambda name: [*RANGES, name].index(name))
    kinds, shown = winner.distributions, set()
    choices = {name for name in names if isinstance(kinds[name], CategoricalDistribution)}
    titles = [f"{name} = {winner.params[name]}" if name in choices else name for name in names]
    figure, places = panels(f"Parameters over time: {study.study_name}", titles, 4, unit)
    for name, place in zip(names, places, strict=True):
        values = {
            key: used
            for key, trials in groups.items()
            if (used := [trial.params[name] for trial in trials if name in trial.params])
        }
        lines = _share_lines if name in choices else _value_lines
        for trace in lines(values, winner.params[name]):
            trace.update(showlegend=trace.name not in shown, legendgroup=trace.name)
            figure.add_trace(trace, **place)
            shown.add(trace.name)
        if name in choices:
            figure.update_yaxes(range=[-0.05, 1.05], tickformat=".0%", **place)
        elif getattr(kinds[name], "log", False):
            figure.update_yaxes(type="log", nticks=5, tickformat="~g", **place)
    return figure


def _band_lines(values: dict[int, list[float]]) -> list[go.Scatter]:
    x, quartiles = list(values), [np.percentile(some, [25, 50, 75]) for some in values.values()]
    low, middle, high = np.reshape(quartiles, (-1, 3)).T.tolist()
    return [band(x, low, high, "middle half", BLUE), line(x, middle, "median", BLUE)]


def _value_lines(values: dict[int, list[float]], winner: float) -> list[go.Scatter]:
    ends = [min(values), max(values)]
    return [*_band_lines(values), line(ends, [winner, winner], "winner", ORANGE, line_dash="dash")]


def _share_lines(values: dict[int, list[Any]], winner: Any) -> list[go.Scatter]:
    shares = [some.count(winner) / len(some) for some in values.values()]
    return [line(list(values), shares, "share of trials", COLORS[2])]


def fresh_runs_figure(result: RaceResult) -> go.Figure:
    """A panel of boxes for each instance. The held-out ones come first, as only so many fit."""
    title, cost, sides = "Costs on fresh seeds", "cost", ("winner", "default")
    if isinstance(result, Confirmation):
        title, cost = "Tuned against classic parameters, on fresh seeds", "length"
        sides = "tuned", "classic"
    if result.rejected:
        sides = f"{sides[1]} (the winner)", f"trial {result.rejected.trial}"
    costs_by_side = list(result.sides().values())
    boxes = list(zip(sides, (BLUE, GREY), strict=True))[: len(costs_by_side)]
    if recommended := result.costs_by_instance():
        costs_by_side.append(recommended)
        boxes.append(("by instance", GREEN))
    by_instance = zip(result.instances, *costs_by_side, strict=True)
    shown = sorted(by_instance, key=lambda row: not row[0].held_out)[:_MOST_PANELS]
    if len(shown) < len(result.instances):
        title += f": {len(shown)} of {len(result.instances)} instances"
    figure, places = panels(title, [one.label for one, *_ in shown], min(len(shown), 3), "")
    for (_, *runs), place in zip(shown, places, strict=True):
        for (name, color), costs in zip(boxes, runs, strict=True):
            box = go.Box(y=costs, name=name, marker_color=color, boxpoints="all", boxmean=True)
            figure.add_trace(box, **place)
    return figure.update_yaxes(title_text=cost, col=1).update_layout(showlegend=False)


def plot_fresh_runs(study: Study) -> go.Figure:
    """Draw the costs of the winner and the default on fresh seeds.

    Args:
        study: A tuning. If it is one of ACS that `confirm` has not measured, it warns, and the
            figure is empty.

    Returns:
        A Plotly figure.

    Raises:
        InputError: If the winner of a race has not been through `confirm`.

    Example:
        >>> from optuna_psoacs import ACSObjective, confirm, load_instance, report, tune
        >>> study = tune(ACSObjective(load_instance("uniform:9"), tours=20), trials=3)
        >>> result = confirm(study)
        >>> figure = report.plot_fresh_runs(study)
    """
    if Record.of(study, RACE) is None:
        confirmed = stored_confirmation(study)
        if confirmed is None:
            warnings.warn(UNCONFIRMED, stacklevel=2)
            return styled(go.Figure(), UNCONFIRMED)
        return fresh_runs_figure(confirmed)
    if (result := stored_result(study)) is None:
        raise InputError("the winner has had no fresh runs yet: call confirm(study, race)")
    return fresh_runs_figure(result)


def ablation_figure(ablation: Ablation) -> go.Figure:
    """A waterfall: each step's bar begins where the one before it ended."""
    gains, rows = [step.gain for step in ablation.steps], list(range(len(ablation.steps)))
    bars = go.Bar(
        orientation="h",
        y=rows,
        x=[gain.mean for gain in gains],
        base=[step.total_gain.mean - step.gain.mean for step in ablation.steps],
        error_x={"array": [gain.high - gain.mean for gain in gains]},
        marker_color=[BLUE if gain.low > 0 else GREY for gain in gains],
        hovertext=[plain(f"{row['change']}: {row['gain in %']}") for row in ablation.rows()],
        hoverinfo="text",
    )
    axis = "gain over the default in %, with each step's 95% interval. Blue steps are clear gains"
    height = _FRAME_PIXELS + _BAR_PIXELS * len(rows)
    figure = styled(go.Figure(bars), "From the default to the winner", axis, height=height)
    labels = [plain(shortened(label, _LABEL_LETTERS)) for label in ablation.labels()]
    return figure.update_yaxes(tickvals=rows, ticktext=labels, autorange="reversed", showgrid=False)
