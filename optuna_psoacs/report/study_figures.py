"""Figures of studies. Trials are summed up by generation, so 10,000 draw as quickly as 100."""

from collections.abc import Sequence
from itertools import accumulate
from statistics import fmean

import numpy as np
import plotly.graph_objects as go
from optuna.study import Study
from optuna.trial import FrozenTrial

from optuna_psoacs.acs.params import RANGES
from optuna_psoacs.errors import InputError
from optuna_psoacs.experiments.comparison import Contender
from optuna_psoacs.objective import Problem, runs_of, shortest_tours
from optuna_psoacs.objective.confirmation import Confirmation, confirm_acs, stored_confirmation
from optuna_psoacs.objective.problem import read_record
from optuna_psoacs.report.style import BLUE, COLORS, GREY, ORANGE, line, panels, plain, styled
from optuna_psoacs.report.tour import plot_tour
from optuna_psoacs.sampler.best import best_trial, completed_trials
from optuna_psoacs.tuning.history import generations


def plot_best_tour(study: Study, instance: int = 0) -> go.Figure:
    """The shortest tour that a tuning saw, on the instance of this index."""
    instances = Problem.of(study).instances
    tour = shortest_tours(study, instances)[instance]
    if tour is None:
        raise InputError(f"study {study.study_name!r} has no finite tour")
    return plot_tour(instances[instance], tour)


def _value_name(study: Study) -> str:
    record = read_record(study)
    if record is None:
        return "value"
    return "length" if len(record["instances"]) == 1 else "length / reference length"


def _values(trials: Sequence[FrozenTrial]) -> list[float]:
    return [trial.value for trial in trials if trial.value is not None]


def convergence_lines(study: Study) -> list[go.Scatter]:
    groups, better = generations(study)[1], max if study.direction.name == "MAXIMIZE" else min
    values = [_values(trials) for trials in groups.values()]
    best = list(accumulate(map(better, values), better))
    return [
        line(list(groups), list(map(fmean, values)), "mean", ORANGE),
        line(list(groups), best, "best so far", BLUE, line_shape="hv"),
    ]


def plot_convergence(study: Study) -> go.Figure:
    """The best value so far and the swarm's mean, by generation."""
    figure = go.Figure(convergence_lines(study))
    styled(figure, "Convergence", generations(study)[0], _value_name(study))
    # The first generations can be several times worse than the rest, which would flatten them.
    means, best = np.array(figure.data[0].y), np.array(figure.data[1].y)
    if read_record(study) and np.isfinite(means).all() and np.median(means) > best[-1]:
        span = min(max(means.max(), best[0]) - best[-1], 4 * (np.median(means) - best[-1]))
        figure.update_yaxes(range=[best[-1] - 0.05 * span, best[-1] + 1.05 * span])
    return figure


def plot_parameters(study: Study) -> go.Figure:
    """Each numeric parameter's median and middle half by generation, and the winner's value."""
    (unit, groups), winner = generations(study), best_trial(study)
    names = [name for name, value in winner.params.items() if isinstance(value, int | float)]
    names.sort(key=lambda name: list(RANGES).index(name) if name in RANGES else len(RANGES))
    figure, places = panels(f"Parameters over time: {study.study_name}", names, 4, unit)
    for name, place in zip(names, places, strict=True):
        values = {
            key: used
            for key, trials in groups.items()
            if (used := [float(t.params[name]) for t in trials if name in t.params])
        }
        x, first = list(values), name == names[0]
        low, middle, high = np.array(
            [np.percentile(v, [25, 50, 75]) for v in values.values()]
        ).T.tolist()
        band = {"fill": "toself", "fillcolor": "rgba(0,114,178,0.2)", "line_width": 0}
        for trace in (
            line(x + x[::-1], high + low[::-1], "middle half", BLUE, hoverinfo="skip", **band),
            line(x, middle, "median", BLUE),
            line([x[0], x[-1]], [winner.params[name]] * 2, "winner", ORANGE, line_dash="dash"),
        ):
            figure.add_trace(trace.update(showlegend=first, legendgroup=trace.name), **place)
    return figure


def fresh_runs_figure(confirmation: Confirmation) -> go.Figure:
    runs = confirmation.instances
    names = [one.instance + " (held out)" * one.held_out for one in runs]
    title = "Tuned against classic parameters, on fresh seeds"
    figure, places = panels(title, names, min(len(runs), 3), "")
    for one, place in zip(runs, places, strict=True):
        for name, lengths, color in (("tuned", one.tuned, BLUE), ("classic", one.classic, GREY)):
            box = go.Box(y=lengths, name=name, marker_color=color, boxpoints="all", boxmean=True)
            figure.add_trace(box, **place)
    return figure.update_yaxes(title_text="length", col=1).update_layout(showlegend=False)


def plot_fresh_runs(study: Study) -> go.Figure:
    """The winner and the classic set on fresh seeds. They are run now if the study lacks them."""
    return fresh_runs_figure(stored_confirmation(study) or confirm_acs(study))


def plot_comparison(contenders: Sequence[Contender]) -> go.Figure:
    """Each sampler's best value so far against the runs spent, as the mean over its tunings."""
    figure, ends = go.Figure(), []
    for index, contender in enumerate(sorted(contenders, key=lambda one: one.sampler)):
        tunings = [completed_trials(study) for study in contender.studies]
        spent = [np.cumsum([runs_of(trial) for trial in trials]) for trials in tunings]
        x = np.unique(np.concatenate(spent))
        x = x[x >= max(runs[0] for runs in spent)]
        curves = [
            np.minimum.accumulate(_values(trials))[np.searchsorted(runs, x, "right") - 1]
            for trials, runs in zip(tunings, spent, strict=True)
        ]
        y = np.mean(curves, axis=0).tolist()
        color = COLORS[index % len(COLORS)]
        figure.add_trace(line(x.tolist(), y, contender.sampler, color, line_shape="hv"))
        ends += [y[len(y) // 10], y[-1]]
    name = _value_name(contenders[0].studies[0])
    styled(
        figure, "Convergence, mean over the seeds", "ACS runs", f"best {plain(name)} so far", 480
    )
    if 0 < (span := max(ends) - min(ends)) < np.inf:  # The first trials would flatten the rest.
        figure.update_yaxes(range=[min(ends) - 0.1 * span, max(ends) + 0.5 * span])
    return figure
