"""The figure of `compare`: how each sampler converged, and how its winners did on fresh seeds."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import plotly.graph_objects as go

from optuna_psoacs.analysis.estimate import Estimate
from optuna_psoacs.experiments.comparison import Contender
from optuna_psoacs.objective import runs_of
from optuna_psoacs.report.outcome import objective_names
from optuna_psoacs.report.style import COLORS, band, line, panels, plain, zoom
from optuna_psoacs.sampler.best import completed_trials
from optuna_psoacs.sampler.runs import RunFormat
from optuna_psoacs.tuning.samplers import NAMES

_TITLE = "Samplers compared: means over the tunings, with 95% intervals"
_SCORES = "Winners on fresh seeds, best first"
_LATEST = 20  # A race's curve is the median of so many runs.
_HEIGHT = 480
_CURVE_POINTS = 200  # A curve has at most so many points.
_BESIDE = 0.2  # The single tunings stand this far to the right of their mean.


def plot_comparison(contenders: Sequence[Contender]) -> go.Figure:
    """Draw each sampler's best value so far, and its winners' scores on fresh seeds.

    Both are means over the sampler's tunings, with 95% intervals. `compare` ranks by the second.
    A race's best run is only the luckiest, so its curve is the median of the latest runs.

    Args:
        contenders: What `compare` returned.

    Returns:
        A Plotly figure.

    Example:
        >>> from optuna_psoacs import ACSObjective, compare, load_instance, report
        >>> objective = ACSObjective(load_instance("uniform:9"), tours=20)
        >>> figure = report.plot_comparison(compare(objective, trials=3, seeds=2))
    """
    study = contenders[0].studies[0]
    is_race = RunFormat.of(study) is not None
    progress = f"Median of the latest {_LATEST} runs" if is_race else "Best value so far"
    figure, (left, right) = panels(_TITLE, [progress, _SCORES], 2, "")
    by_name = sorted(contenders, key=lambda one: NAMES.index(one.sampler))
    colors = dict(zip(NAMES, COLORS, strict=False))
    lines, in_view = [], []
    for one in by_name:
        x, curve = _curve(one, _latest_median if is_race else np.minimum.accumulate)
        name, color = one.sampler, colors[one.sampler]
        lines.append(line(x, [y.mean for y in curve], name, color, legendgroup=name))
        interval = _band(x, curve, name, color)
        figure.add_trace(interval.update(showlegend=False, legendgroup=name), **left)
        # The first tenth would flatten the rest.
        in_view += [curve[len(curve) // 10].mean, curve[-1].low, curve[-1].high]
    for trace in lines:  # They come last, so that no band covers them.
        figure.add_trace(trace, **left)
    ranked = sorted(contenders, key=lambda one: one.score.mean)
    for place, one in enumerate(ranked):
        for trace in _scores(one, place, colors[one.sampler]):
            figure.add_trace(trace.update(showlegend=False, legendgroup=trace.name), **right)
    if finite := list(filter(math.isfinite, in_view)):
        zoom(figure, min(finite), max(finite), **left)
    value, names = plain(objective_names(study)[0]), [plain(one.sampler) for one in ranked]
    figure.update_xaxes(title_text="ACS runs", **left)
    figure.update_yaxes(title_text=value, **left)
    figure.update_xaxes(tickvals=list(range(len(names))), ticktext=names, showgrid=False, **right)
    figure.update_xaxes(title_text="a small dot is one tuning", **right)
    figure.update_xaxes(range=[-0.5, len(names) - 0.5], **right)
    figure.update_yaxes(title_text=f"mean {value}", **right)
    return figure.update_layout(height=_HEIGHT)


def _curve(
    contender: Contender, so_far: Callable[[list[float]], np.ndarray]
) -> tuple[list[int], list[Estimate]]:
    """Numbers of runs spent, and what `so_far` makes of the tunings' values by then."""
    tunings = [completed_trials(study) for study in contender.studies]
    spent = [np.cumsum([runs_of(trial) for trial in trials]) for trials in tunings]
    x = np.unique(np.concatenate(spent))
    x = x[x >= max(runs[0] for runs in spent)]
    x = x[np.linspace(0, len(x) - 1, min(len(x), _CURVE_POINTS)).round().astype(int)]
    curves = []
    for trials, runs in zip(tunings, spent, strict=True):
        curve = so_far([trial.values[0] for trial in trials])
        curves.append(curve[np.searchsorted(runs, x, "right") - 1])
    return x.tolist(), [Estimate.of(values) for values in np.transpose(curves)]


def _latest_median(values: list[float]) -> np.ndarray:
    return np.array(
        [np.median(values[max(i - _LATEST + 1, 0) : i + 1]) for i in range(len(values))]
    )


def _band(x: list[int], estimates: list[Estimate], name: str, color: str) -> go.Scatter:
    """It begins once every tuning has found a finite tour."""
    first = sum(not math.isfinite(one.low) for one in estimates)
    low, high = [one.low for one in estimates], [one.high for one in estimates]
    return band(x[first:], low[first:], high[first:], name, color)


def _scores(contender: Contender, place: int, color: str) -> list[go.Scatter]:
    score, scores, name = contender.score, contender.scores, contender.sampler
    singles = line([place + _BESIDE] * len(scores), scores, name, color, marker_size=5)
    return [
        line([place, place], [score.low, score.high], name, color),
        line([place], [score.mean], name, color, marker_size=12),
        singles.update(mode="markers"),
    ]
