"""Which parameters matter, and which way each of them points."""

from typing import Any

import plotly.graph_objects as go
from optuna.distributions import CategoricalDistribution
from optuna.study import Study
from optuna.trial import FrozenTrial

from optuna_psoacs.analysis.effects import Effect, effects_of
from optuna_psoacs.analysis.importance import UNRELIABLE, named_shares, shares_of
from optuna_psoacs.analysis.surface import Surface, surface_of
from optuna_psoacs.errors import InputError
from optuna_psoacs.report import page, style
from optuna_psoacs.report.outcome import Outcome, objective_names
from optuna_psoacs.report.style import BLUE, GREY, ORANGE, band, line, plain, shortened, styled
from optuna_psoacs.sampler.best import completed_trials

_MOST_BARS, _BAR_PIXELS, _FRAME_PIXELS, _LABEL_LETTERS = 12, 28, 130, 32
# A parameter's effect is drawn if it has this share, or a far smaller one among the first few.
_IMPORTANT, _DETECTED, _FIRST_FEW = 0.02, 1e-4, 3
_MOST_EFFECTS, _COLUMNS = 9, 3
_CLOSE_FIT = 0.8  # Below this correlation, real tasks often had another order than the true one.
_ROUGH = (
    "So the shares are rough, and another seed may give another order: a search seldom visits the "
    "poor regions, in which most of the variation lies."
)
_FLAT = "No parameter can be shown to matter, since none varies together with the value."


def plot_importances(study: Study, objective: int = 0) -> go.Figure:
    """Draw the shares that `importances` gives.

    Args:
        study: Any study.
        objective: An index into the study's objectives.

    Returns:
        A Plotly figure. Its bars are grey if the shares may be chance.

    Raises:
        InputError: If the study has no completed trial, or no such objective.

    Example:
        >>> from optuna_psoacs import ACSObjective, load_instance, report, tune
        >>> study = tune(ACSObjective(load_instance("uniform:30"), tours=20), trials=20)
        >>> figure = report.plot_importances(study)
    """
    _check(study, objective)
    surface, shares = surface_of(study, objective), list(named_shares(study, objective).items())
    title = f"Importances for {_metric(study, objective)}"
    if surface.is_flat:
        return style.message(_FLAT)
    if len(rest := shares[_MOST_BARS - 1 :]) > 1:
        shares[_MOST_BARS - 1 :] = [(f"the other {len(rest)}", sum(share for _, share in rest))]
    rows = list(range(len(shares)))
    bars = go.Bar(
        orientation="h",
        y=rows,
        x=[share for _, share in shares],
        text=[f"{share:.0%}" for _, share in shares],
        textposition="outside",
        cliponaxis=False,
        marker_color=BLUE if surface.beats_chance else GREY,
        hovertext=[plain(f"{name}: {share:.2%}") for name, share in shares],
        hoverinfo="text",
    )
    if not surface.beats_chance:
        title += ", which may be chance"
    elif _is_rough(surface):
        title += ": a rough estimate"
    height = _FRAME_PIXELS + _BAR_PIXELS * len(rows)
    figure = styled(go.Figure(bars), title, "share of the variation", height=height)
    figure.update_xaxes(tickformat=".0%", range=[0, 1.1 * max(bars.x)])
    labels = [plain(shortened(name, _LABEL_LETTERS)) for name, _ in shares]
    return figure.update_yaxes(tickvals=rows, ticktext=labels, autorange="reversed", showgrid=False)


def plot_effects(study: Study, objective: int = 0) -> go.Figure:
    """Draw the objective along each important parameter, with the others at the winner's values.

    The curves are a model's estimates, with 95% bands. A panel says so if the best value lies at an
    end of its range, which may then be too narrow.

    Args:
        study: Any study.
        objective: An index into the study's objectives. With several, the best trial for this one
            stands in for the winner.

    Returns:
        A Plotly figure.

    Raises:
        InputError: If the study has no winner, or no such objective.

    Example:
        >>> from optuna_psoacs import ACSObjective, load_instance, report, tune
        >>> study = tune(ACSObjective(load_instance("uniform:30"), tours=20), trials=20)
        >>> figure = report.plot_effects(study)
    """
    _check(study, objective)
    return effects_figure(Outcome(study), objective, _MOST_EFFECTS, _COLUMNS)


def importance_parts(outcome: Outcome) -> list[str]:
    """The section of a report."""
    study, parts = outcome.study, [page.heading("Which parameters matter")]
    for objective in range(len(study.directions)):
        surface = surface_of(study, objective)
        if surface.is_flat:
            parts.append(page.paragraph(_FLAT))
            continue
        method = (
            f"Each share is of how much {_metric(study, objective)} varies over the whole search "
            "space, by a Gaussian process of the runs. On runs that it has not seen, its "
            f"predictions have a correlation of {surface.correlation:.2f} with the measured ones."
        )
        parts.append(page.paragraph(f"{method} {_ROUGH}" if _is_rough(surface) else method))
        if not surface.beats_chance:
            parts.append(page.paragraph(UNRELIABLE, warning=True))
        parts.append(page.figure(plot_importances(study, objective)))
        effects = _effects(outcome, objective, _MOST_EFFECTS)
        parts.append(page.figure(_figure(outcome, objective, effects, _COLUMNS)))
        if ends := [f"{one.parameter} ({one.best_end})" for one in effects if one.best_end]:
            advice = "A wider range may be better, if the parameter can go further."
            parts.append(
                page.paragraph(f"Best at an end of its range: {', '.join(ends)}. {advice}")
            )
    return parts


def effects_figure(outcome: Outcome, objective: int, most: int, columns: int) -> go.Figure:
    return _figure(outcome, objective, _effects(outcome, objective, most), columns)


def _is_rough(surface: Surface) -> bool:
    return surface.beats_chance and surface.correlation < _CLOSE_FIT


def _check(study: Study, objective: int) -> None:
    if objective not in range(count := len(study.directions)):
        raise InputError(f"objective must be an index from 0 to {count - 1}, not {objective!r}")
    completed_trials(study)


def _metric(study: Study, objective: int) -> str:
    if surface_of(study, objective).is_race:
        return "the relative cost"
    name = objective_names(study)[objective]
    return name if name.startswith("objective ") else f"the {name}"


def _effects(outcome: Outcome, objective: int, most: int) -> list[Effect]:
    shares = list(shares_of(surface_of(outcome.study, objective)).items())[:most]
    names = [
        name
        for place, (name, share) in enumerate(shares)
        if share >= (_DETECTED if place < _FIRST_FEW else _IMPORTANT)
    ]
    return effects_of(outcome.study, names, outcome.winner, objective)


def _figure(outcome: Outcome, objective: int, effects: list[Effect], columns: int) -> go.Figure:
    if not effects:
        return style.message(_FLAT)
    study, winner = outcome.study, outcome.winner
    surface, name = surface_of(study, objective), objective_names(study)[objective]
    title = "Effects, with the other parameters as in the winner (dashed)"
    if winner is None:
        title = f"Effects, around the best trial for {name} (dashed)"
    notes = [] if surface.beats_chance else ["They may be chance."]
    if any(one.failures for one in effects):
        notes.append("A cross is a trial without a value, which the curves ignore.")
    if surface.worst_shown is not None:
        notes.append(f"Values beyond {surface.worst_shown:.6g} count as that.")
    names = [one.parameter for one in effects]
    figure, places = style.panels(title, names, min(len(effects), columns), "")
    for effect, place in zip(effects, places, strict=True):
        traces, axis = _traces(effect)
        figure.add_traces(traces, rows=place["row"], cols=place["col"])
        figure.update_xaxes(axis, title_text=_remark(effect, winner), **place)
    figure.update_xaxes(title_font={"size": 12, "color": ORANGE}, title_standoff=4)
    figure.update_yaxes(title_text="change in cost, %" if surface.is_race else plain(name), col=1)
    return figure.update_layout(showlegend=False, title_subtitle_text=" ".join(notes) or None)


def _remark(effect: Effect, winner: FrozenTrial | None) -> str:
    remarks = [f"best at the {effect.best_end} end"] if effect.best_end else []
    if effect.is_bounded:
        remarks.append("within the bounds that others set")
    if winner and effect.trial != winner.number:
        remarks.append(f"off in the winner: as in trial {effect.trial}")
    return ", ".join(remarks)


def _traces(effect: Effect) -> tuple[list[go.Scatter], dict[str, Any]]:
    """The traces, and what the x axis needs. An orange line marks the value that is held."""
    x, held, failures = effect.values, effect.held, effect.failures
    if isinstance(kind := effect.distribution, CategoricalDistribution):
        x, held = list(map(kind.to_internal_repr, x)), kind.to_internal_repr(held)
        failures = list(map(kind.to_internal_repr, failures))
        ends = zip(x, effect.low, effect.high, strict=True)
        traces = [line([at, at], [low, high], "95% interval", BLUE) for at, low, high in ends]
        traces.append(line(x, effect.mean, "estimate", BLUE, marker_size=10).update(mode="markers"))
        axis = style.ticks(list(kind.choices))
    else:
        traces = [band(x, effect.low, effect.high, "95% band", BLUE)]
        traces.append(line(x, effect.mean, "estimate", BLUE))
        axis = style.log_axis(min(x), max(x)) if getattr(kind, "log", False) else {}
    if failures:
        crosses = line(failures, [max(effect.high)] * len(failures), "gave no value", GREY)
        traces.append(crosses.update(mode="markers", marker_symbol="x"))
    span, name = [min(effect.low), max(effect.high)], f"trial {effect.trial}"
    return [line([held, held], span, name, ORANGE, line_dash="dash", line_width=1), *traces], axis
