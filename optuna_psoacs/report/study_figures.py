"""Figures of where a search went: its parameters, its Pareto front and its shortest tour."""

import math
from itertools import combinations
from statistics import mode
from typing import Any

import numpy as np
import plotly.graph_objects as go
from optuna.distributions import BaseDistribution, CategoricalDistribution
from optuna.study import Study
from optuna.trial import FrozenTrial

from optuna_psoacs.acs.params import RANGES
from optuna_psoacs.analysis.generations import generations
from optuna_psoacs.analysis.importance import named_shares
from optuna_psoacs.errors import InputError
from optuna_psoacs.objective import Problem, shortest_tours
from optuna_psoacs.report import style
from optuna_psoacs.report.outcome import Outcome, goal_names
from optuna_psoacs.report.style import BLUE, GREEN, GREY, ORANGE, band, line, panels, plain
from optuna_psoacs.report.tour import plot_tour
from optuna_psoacs.sampler.constraints import is_feasible
from optuna_psoacs.text import shown

_MOST_PANELS, _MOST_PAIRS = 16, 15
_NEARLY_ZERO = 1e-9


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


def front_figure(outcome: Outcome) -> go.Figure:
    """The trials' values, for each pair of objectives."""
    study, on_front = outcome.study, {trial.number for trial in outcome.front}
    names = goal_names(study)
    finite = [trial for trial in outcome.trials if all(map(math.isfinite, trial.values))]
    others = [trial for trial in finite if trial.number not in on_front]
    kinds = [
        ("infeasible", ORANGE, [trial for trial in others if not is_feasible(trial)]),
        ("dominated", GREY, list(filter(is_feasible, others))),
        ("on the front", BLUE, [trial for trial in finite if trial.number in on_front]),
    ]
    pairs = list(combinations(range(len(names)), 2))[:_MOST_PAIRS]
    title = "Pareto front" + (
        f": {len(pairs)} of the pairs" if len(pairs) < math.comb(len(names), 2) else ""
    )
    figure, places = panels(title, [""] * len(pairs), min(len(pairs), 3), "")
    for pair, place in zip(pairs, places, strict=True):
        for label, color, trials in kinds:
            x, y = ([trial.values[index] for trial in trials] for index in pair)
            dots = line(x, y, label, color, marker_size=8 if color == BLUE else 5)
            dots.update(mode="markers", hovertext=[f"trial {trial.number}" for trial in trials])
            figure.add_trace(dots.update(showlegend=pair == pairs[0], legendgroup=label), **place)
        for index, update in zip(pair, (figure.update_xaxes, figure.update_yaxes), strict=True):
            scale = _scale([trial.values[index] for trial in finite])
            update(scale, title_text=plain(names[index]), **place)
    return figure


def _scale(values: list[float]) -> dict[str, Any]:
    """A logarithmic axis must suit most values, and one that is all but 0 would spoil it."""
    ordered, tenth = sorted(values), len(values) // 10
    if not style.scale_for(ordered[tenth : len(values) - tenth]):
        return {}
    return style.scale_for(values) if ordered[0] > _NEARLY_ZERO * ordered[-1] else {}


def plot_parameters(study: Study) -> go.Figure:
    """Draw each parameter's median and middle half by generation, and the winner's value.

    For a choice it draws the share of the trials that made the winner's.

    Args:
        study: Any study. Of many parameters, the most important are drawn.

    Returns:
        A Plotly figure.

    Raises:
        InputError: If the study has no winner.

    Example:
        >>> from optuna_psoacs import ACSObjective, load_instance, report, tune
        >>> study = tune(ACSObjective(load_instance("uniform:9"), tours=20), trials=3)
        >>> figure = report.plot_parameters(study)
    """
    return parameters_figure(Outcome(study))


def parameters_figure(outcome: Outcome) -> go.Figure:
    study, (unit, groups) = outcome.study, generations(outcome.study)
    values, title = outcome.values, f"Parameters over time: {study.study_name}"
    winner = values.of(outcome.winner.params) if outcome.winner else {}
    kinds = _kinds(outcome, [outcome.winner] if outcome.winner else outcome.trials)
    names = sorted(kinds, key=lambda name: [*RANGES, name].index(name))
    if len(names) > _MOST_PANELS:
        title += f" (the {_MOST_PANELS} most important of {len(names)})"
        names = [name for name in named_shares(study) if name in kinds][:_MOST_PANELS]
    used = {key: [values.of(trial.params) for trial in trials] for key, trials in groups.items()}
    choices = {
        name: winner[name] if name in winner else _commonest(name, outcome)
        for name in names
        if isinstance(kinds[name], CategoricalDistribution)
    }
    titles = [f"{name} = {shown(choices[name])}" if name in choices else name for name in names]
    figure, places = panels(title, titles, min(max(len(titles), 1), 4), unit)
    for name, place in zip(names, places, strict=True):
        course = {
            key: some
            for key, configurations in used.items()
            if (some := [one[name] for one in configurations if name in one])
        }
        if name in choices:
            shares = [some.count(choices[name]) / len(some) for some in course.values()]
            traces = [line(list(course), shares, "share of trials", GREEN)]
            figure.update_yaxes(range=[-0.05, 1.05], tickformat=".0%", **place)
        else:
            traces = _value_lines(course, winner.get(name))
            drawn = [y for trace in traces for y in trace.y]
            if getattr(kinds[name], "log", False):
                figure.update_yaxes(style.log_axis(min(drawn), max(drawn)), **place)
        style.add_once_named(figure, traces, place)
    return figure


def _kinds(outcome: Outcome, trials: list[FrozenTrial]) -> dict[str, BaseDistribution]:
    """The parameters of these trials, by the user's names."""
    values, users = outcome.values, {name: trial for trial in trials for name in trial.params}
    return {
        values.name(name): values.distribution(name, trial.distributions[name], trial.params)
        for name, trial in users.items()
    }


def _commonest(name: str, outcome: Outcome) -> Any:
    return mode(trial.params[name] for trial in outcome.trials if name in trial.params)


def _value_lines(values: dict[int, list[float]], winner: float | None) -> list[go.Scatter]:
    x, quartiles = list(values), [np.percentile(some, [25, 50, 75]) for some in values.values()]
    low, middle, high = np.reshape(quartiles, (-1, 3)).T.tolist()
    traces = [band(x, low, high, "middle half", BLUE), line(x, middle, "median", BLUE)]
    if winner is None:
        return traces
    return [*traces, line([x[0], x[-1]], [winner, winner], "winner", ORANGE, line_dash="dash")]
