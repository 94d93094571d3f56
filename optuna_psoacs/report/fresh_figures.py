"""Figures of what `confirm` and `ablate` have measured on fresh seeds."""

import math
import warnings
from statistics import fmean
from typing import Any

import plotly.graph_objects as go
from optuna.study import Study

from optuna_psoacs.analysis.ablation import Ablation
from optuna_psoacs.analysis.result import RaceResult, stored_result
from optuna_psoacs.analysis.verdict import timeouts_in
from optuna_psoacs.errors import InputError
from optuna_psoacs.objective.classic import Confirmation, stored_confirmation
from optuna_psoacs.report import style
from optuna_psoacs.report.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    line,
    panels,
    plain,
    shortened,
    styled,
)
from optuna_psoacs.sampler.runs import RACE
from optuna_psoacs.text import number
from optuna_psoacs.tuning.record import Record

UNCONFIRMED = "The winner has had no fresh runs yet: call confirm(study)."
_MOST_PANELS = 12  # The fresh runs are drawn for at most so many instances.
_FRAME_PIXELS, _BAR_PIXELS, _LABEL_LETTERS = 140, 40, 60  # These size the ablation's figure.


def instances_figure(result: RaceResult) -> go.Figure | None:
    """A scatter plot of each instance's mean cost, if the default had a rival."""
    if len(sides := list(result.sides().values())) < 2:
        return None
    name, cost = "the winner", f"mean {result.words.cost}"
    if result.rejected:
        name, sides = f"trial {result.rejected.trial}", sides[::-1]
    rows = zip(result.instances, *(map(_finite_mean, side) for side in sides), strict=True)
    points = [(one, x, y) for one, y, x in rows if math.isfinite(x) and math.isfinite(y)]
    if not points:
        return None
    costs = [cost for _, *pair in points for cost in pair]
    ends, better = [min(costs), max(costs)], sum(y < x for _, x, y in points)
    title = f"{name.capitalize()} is better on {better} of {len(result.instances)} instances"
    if left_out := len(result.instances) - len(points):
        title += f" ({left_out} not shown: no {result.words.cost})"
    figure = styled(go.Figure(), title, f"{cost} of {result.words.default}", f"{cost} of {name}")
    figure.add_trace(line(ends, ends, "equal", GREY, line_width=1, hoverinfo="skip"))
    for held_out, label, color in (False, "training", BLUE), (True, "held out", ORANGE):
        if own := [point for point in points if point[0].held_out == held_out]:
            instances, x, y = zip(*own, strict=True)
            names = [plain(one.instance) for one in instances]
            dots = line(x, y, label, color, hovertext=names, marker_size=9, opacity=0.75)
            figure.add_trace(dots.update(mode="markers"))
    if result.cutoff and ends[1] >= result.cutoff > ends[0]:
        x, y = (ends[0], result.cutoff, result.cutoff), (result.cutoff, result.cutoff, ends[0])
        figure.add_trace(line(x, y, "cutoff", GREY, line_dash="dash", line_width=1))
    return figure.update_xaxes(style.scale_for(costs)).update_yaxes(style.scale_for(costs))


def cactus_figure(result: RaceResult) -> go.Figure | None:
    """With a cutoff, how many runs of each side ended within any cost."""
    if (cutoff := result.cutoff) is None:
        return None
    figure = styled(go.Figure(), "Cactus plot of all fresh runs", "runs solved", "cost of the run")
    drawn, total = [cutoff], 0
    for name, color, by_instance in _sides(result):
        costs = [cost for row in by_instance for cost in row]
        solved, total = sorted(cost for cost in costs if cost < cutoff), len(costs)
        label = f"{name}: {timeouts_in(costs, cutoff)} of {total} timed out"
        label += f", {failed} failed" if (failed := costs.count(math.inf)) else ""
        # Plotly leaves a trace without points out of the legend.
        heights: list[Any] = solved or [None]
        figure.add_trace(line(range(1, len(heights) + 1), heights, label, color))
        drawn += solved
    label = f"cutoff: {number(cutoff)}"
    figure.add_trace(line([0, total], [cutoff] * 2, label, ORANGE, line_dash="dash", line_width=1))
    return figure.update_yaxes(style.scale_for(drawn))


def _finite_mean(costs: list[float]) -> float:
    return fmean(list(filter(math.isfinite, costs)) or [math.inf])


def _sides(result: RaceResult) -> list[tuple[str, str, list[list[float]]]]:
    """Each side's name, colour and costs by instance."""
    names = ("tuned", "classic") if isinstance(result, Confirmation) else ("winner", "default")
    if result.rejected:
        names = f"{names[1]} (the winner)", f"trial {result.rejected.trial}"
    sides = list(zip(names, (BLUE, GREY), result.sides().values(), strict=False))
    recommended = result.costs_by_instance()
    return [*sides, ("by instance", GREEN, recommended)] if recommended else sides


def fresh_runs_figure(result: RaceResult) -> go.Figure:
    """A panel of boxes for each instance. The held-out ones come first, as only so many fit."""
    title, instances = "Costs on fresh seeds", result.instances
    if isinstance(result, Confirmation):
        title = "Tuned against classic parameters, on fresh seeds"
    shown = sorted(range(len(instances)), key=lambda i: not instances[i].held_out)[:_MOST_PANELS]
    if len(shown) < len(instances):
        title += f": {len(shown)} of {len(instances)} instances"
    figure, places = panels(title, [instances[i].label for i in shown], min(len(shown), 3), "")
    for index, place in zip(shown, places, strict=True):
        for name, color, costs in _sides(result):
            box = go.Box(y=costs[index], name=name, marker_color=color)
            figure.add_trace(box.update(boxpoints="all", boxmean=True), **place)
    return figure.update_yaxes(title_text=result.words.cost, col=1).update_layout(showlegend=False)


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
        error_x_array=[gain.high - gain.mean for gain in gains],
        error_x_arrayminus=[gain.mean - gain.low for gain in gains],
        marker_color=[BLUE if gain.low > 0 else GREY for gain in gains],
        hovertext=[plain(f"{row['change']}: {row['gain in %']}") for row in ablation.rows()],
        hoverinfo="text",
    )
    axis = "gain over the default in %, with each step's 95% interval. Blue steps are clear gains"
    height = _FRAME_PIXELS + _BAR_PIXELS * len(rows)
    figure = styled(go.Figure(bars), "From the default to the winner", axis, height=height)
    labels = [plain(shortened(label, _LABEL_LETTERS)) for label in ablation.labels()]
    return figure.update_yaxes(tickvals=rows, ticktext=labels, autorange="reversed", showgrid=False)
