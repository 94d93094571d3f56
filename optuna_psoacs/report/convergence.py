"""How a search converged. Trials are summed up in groups, so 10,000 draw as quickly as 100."""

import math
from statistics import median_low

import numpy as np
import plotly.graph_objects as go
from optuna.study import Study

from optuna_psoacs.analysis.estimate import Estimate
from optuna_psoacs.analysis.generations import generations
from optuna_psoacs.analysis.result import RaceResult
from optuna_psoacs.analysis.standing import Standing, standings, winners_so_far
from optuna_psoacs.report import style
from optuna_psoacs.report.outcome import Outcome, default_trial, objective_names
from optuna_psoacs.report.style import BLUE, GREY, ORANGE, band, line, plain, styled
from optuna_psoacs.sampler.best import completed_trials, is_noisy
from optuna_psoacs.sampler.constraints import is_feasible
from optuna_psoacs.sampler.ranking import signs_of

_TALLEST = 4  # The axis reaches this many times as far from the best value as the typical mean.
_GAP = 0.04  # The fresh runs stand this share of the axis to the right of the last run.


def plot_convergence(study: Study) -> go.Figure:
    """Draw the best feasible value so far and the swarm's mean, by generation.

    In a race or a noisy study the best value is only the luckiest. There it draws the estimated
    cost of the winner so far, beside the default's and any fresh runs.

    Args:
        study: Any study. Several objectives get a panel each.

    Returns:
        A Plotly figure.

    Raises:
        InputError: If the study has no completed trial, or is a race without a winner.

    Example:
        >>> from optuna_psoacs import ACSObjective, load_instance, report, tune
        >>> study = tune(ACSObjective(load_instance("uniform:9"), tours=20), trials=3)
        >>> figure = report.plot_convergence(study)
    """
    return convergence_figure(Outcome(study))


def convergence_figure(outcome: Outcome) -> go.Figure:
    study = outcome.study
    if is_noisy(study):
        return _race_figure(outcome)
    (unit, groups), names = generations(study), objective_names(study)
    if len(names) > 1:
        figure, places = style.panels("Convergence", names, min(len(names), 3), unit)
    else:
        figure, places = styled(go.Figure(), "Convergence", unit, plain(names[0])), [{}]
    for objective, place in enumerate(places):
        means, best = convergence_lines(study, objective)
        style.add_once_named(figure, [means, best], place)
        start = median_low(trial.values[objective] for trial in next(iter(groups.values())))
        _fit_axis(figure, list(means.y), list(best.y), start, place)
    return figure


def convergence_lines(study: Study, objective: int = 0) -> list[go.Scatter]:
    (unit, groups), sign = generations(study), signs_of(study)[objective]
    means, bests, best = [], {}, math.inf
    for key, trials in groups.items():
        values = [trial.values[objective] for trial in trials]
        # One failed run must not leave a gap in the line.
        finite = list(filter(math.isfinite, values)) or values[:1]
        means.append(sum(value / len(finite) for value in finite))  # Their sum might overflow.
        for trial, value in zip(trials, values, strict=True):
            is_better = is_feasible(trial) and sign * value < best
            best = sign * value if is_better else best
            if is_better or trial is trials[-1]:
                bests[trial.number if unit == "trial" else key] = sign * best
    is_constrained = not all(map(is_feasible, completed_trials(study)))
    label = "best feasible so far" if is_constrained else "best so far"
    return [
        line(list(groups), means, "mean", ORANGE),
        line(list(bests), list(bests.values()), label, BLUE, line_shape="hv"),
    ]


def _fit_axis(
    figure: go.Figure, means: list[float], best: list[float], start: float, place: dict
) -> None:
    """A few generations can be many times worse than the rest, which would flatten those.

    Penalties can spoil every mean, but seldom `start`, the first generation's median.
    """
    means, best = (list(filter(math.isfinite, values)) for values in (means, best))
    if not best:
        return
    if style.scale_for([best[0], best[-1]]) and min(means, default=1) > 0:
        figure.update_yaxes(style.scale_for([*means, *best]), **place)
        return
    typical = min(abs(median_low(means) - best[-1]), abs(start - best[-1]) or math.inf)
    reach = max(_TALLEST * typical, abs(best[0] - best[-1]))
    near = [value for value in [*means, *best] if abs(value - best[-1]) <= reach]
    if len(near) < len(means) + len(best):
        style.zoom(figure, min(near), max(near), **place)


def _race_figure(outcome: Outcome) -> go.Figure:
    study, result = outcome.study, outcome.result
    assert outcome.winner
    title = "Convergence: the winner so far, judged by all runs"
    figure = styled(go.Figure(), title, "runs", plain(f"estimated {outcome.cost_name}"))
    course = {runs: one for runs, one in winners_so_far(study, outcome.winner).items() if one.cost}
    if not course:
        return figure
    default = default_trial(study)
    if default and (cost := standings(study, [default.number])[0].cost):
        # It is broad, so that it shows beneath a winner that is the default.
        level = line([0, max(course)], [cost.mean] * 2, outcome.default_name, GREY, line_width=6)
        figure.add_trace(level.update(opacity=0.45))
    figure.add_traces(_steps(course))
    # Fresh runs are of all the study's instances, so they compare only if the tuning met them all.
    if result and outcome.record and result.instances_met == len(outcome.record.instances):
        figure.add_traces(_fresh_runs(result, outcome.default_name, max(course)))
    figure.update_yaxes(style.scale_for([y for trace in figure.data for y in trace.y]))
    return figure.update_layout(legend={"orientation": "h", "y": -0.2, "yanchor": "top"})


def _steps(course: dict[int, Standing]) -> list[go.Scatter]:
    """A winner holds until the next is found, and so does its interval."""
    x, costs = list(course), [one.cost for one in course.values() if one.cost]
    corners = np.repeat(x, 2)[1:].tolist()
    low, high = np.repeat([[cost.low, cost.high] for cost in costs], 2, axis=0)[:-1].T.tolist()
    interval = band(corners, low, high, "its interval", BLUE).update(showlegend=False)
    winners = line(x, [cost.mean for cost in costs], "winner so far", BLUE, line_shape="hv")
    names = [f"trial {one.trial}" for one in course.values()]
    return [interval, winners.update(mode="lines+markers", hovertext=names)]


def _fresh_runs(result: RaceResult, default: str, end: int) -> list[go.Scatter]:
    sides: list[tuple[str, str, Estimate]] = [("winner", BLUE, result.expected_cost())]
    if result.rejected:
        sides.append((f"trial {result.rejected.trial}", ORANGE, result.rejected.expected_cost()))
    elif result.default and not result.default_wins:
        sides.append((default, GREY, result.default_cost()))
    traces = []
    for place, (name, color, cost) in enumerate(sides, 1):
        x, label = end * (1 + place * _GAP), f"{name} on fresh seeds"
        if math.isfinite(cost.mean):
            traces.append(
                line([x], [cost.mean], label, color, marker_size=11, marker_symbol="diamond")
            )
        # With one run on each instance, the interval is over the instances and says little here.
        if math.isfinite(cost.low) and result.n_seeds > 1:
            traces.append(line([x, x], [cost.low, cost.high], label, color, showlegend=False))
    return traces
