"""The figure of `compare`: how each sampler converged, and how its winners did on fresh seeds."""

import math
from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from optuna_psoacs.analysis.estimate import Estimate
from optuna_psoacs.experiments.comparison import Contender
from optuna_psoacs.objective import runs_of
from optuna_psoacs.report.study_figures import value_name
from optuna_psoacs.report.style import COLORS, band, line, panels, plain, zoom
from optuna_psoacs.sampler.best import completed_trials

_TITLE = "Samplers compared: means over the tunings, with 95% intervals"
_PANELS = "Best value so far", "Winners on fresh seeds, best first"
_HEIGHT = 480
_CURVE_POINTS = 200  # A curve has at most so many points.
_BESIDE = 0.2  # The single tunings stand this far to the right of their mean.


def plot_comparison(contenders: Sequence[Contender]) -> go.Figure:
    """Draw each sampler's best value so far, and its winners' scores on fresh seeds.

    Both are means over the sampler's tunings, with 95% intervals. `compare` ranks by the second.

    Args:
        contenders: What `compare` returned.

    Returns:
        A Plotly figure.

    Example:
        >>> from optuna_psoacs import ACSObjective, compare, load_instance, report
        >>> objective = ACSObjective(load_instance("uniform:9"), tours=20)
        >>> figure = report.plot_comparison(compare(objective, trials=3, seeds=2))
    """
    figure, (left, right) = panels(_TITLE, _PANELS, 2, "")
    by_name = sorted(contenders, key=lambda one: one.sampler)
    colors = {one.sampler: COLORS[i % len(COLORS)] for i, one in enumerate(by_name)}
    bands, in_view = [], []
    for one in by_name:
        x, best = _best_so_far(one)
        name, color = one.sampler, colors[one.sampler]
        figure.add_trace(line(x, [y.mean for y in best], name, color, legendgroup=name), **left)
        bands.append(_band(x, best, name, color))
        # The first tenth would flatten the rest.
        in_view += [best[len(best) // 10].mean, best[-1].low, best[-1].high]
    for trace in bands:
        figure.add_trace(trace.update(showlegend=False, legendgroup=trace.name), **left)
    ranked = sorted(contenders, key=lambda one: one.score.mean)
    for place, one in enumerate(ranked):
        for trace in _scores(one, place, colors[one.sampler]):
            figure.add_trace(trace.update(showlegend=False, legendgroup=trace.name), **right)
    if finite := list(filter(math.isfinite, in_view)):
        zoom(figure, min(finite), max(finite), **left)
    value, names = value_name(ranked[0].studies[0]), [plain(one.sampler) for one in ranked]
    figure.update_xaxes(title_text="ACS runs", **left)
    figure.update_yaxes(title_text=f"best {value} so far", **left)
    figure.update_xaxes(tickvals=list(range(len(names))), ticktext=names, showgrid=False, **right)
    figure.update_xaxes(title_text="a small dot is one tuning", **right)
    figure.update_yaxes(title_text=f"mean {value}", **right)
    return figure.update_layout(height=_HEIGHT)


def _best_so_far(contender: Contender) -> tuple[list[int], list[Estimate]]:
    """Numbers of runs spent, and the tunings' best values by then."""
    tunings = [completed_trials(study) for study in contender.studies]
    spent = [np.cumsum([runs_of(trial) for trial in trials]) for trials in tunings]
    x = np.unique(np.concatenate(spent))
    x = x[x >= max(runs[0] for runs in spent)]
    x = x[np.linspace(0, len(x) - 1, min(len(x), _CURVE_POINTS)).round().astype(int)]
    curves = []
    for trials, runs in zip(tunings, spent, strict=True):
        best = np.minimum.accumulate([trial.values[0] for trial in trials])
        curves.append(best[np.searchsorted(runs, x, "right") - 1])
    return x.tolist(), [Estimate.of(values) for values in np.transpose(curves)]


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
