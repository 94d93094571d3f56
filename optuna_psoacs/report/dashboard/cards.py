"""The figures on a study's first page in the dashboard, and our part of its note."""

import re

import plotly.graph_objects as go
from optuna.study import Study
from optuna.trial import FrozenTrial

from optuna_psoacs.analysis.importance import UNRELIABLE, named_shares
from optuna_psoacs.analysis.surface import surface_of
from optuna_psoacs.display import Marked
from optuna_psoacs.errors import InputError
from optuna_psoacs.objective import Problem, shortest_tours
from optuna_psoacs.objective.problem import lost_instances
from optuna_psoacs.report.convergence import convergence_figure
from optuna_psoacs.report.features import plot_features
from optuna_psoacs.report.importance import effects_figure, plot_importances
from optuna_psoacs.report.outcome import Outcome
from optuna_psoacs.report.style import plain, styled
from optuna_psoacs.report.tour import tour_figure
from optuna_psoacs.sampler.best import is_noisy
from optuna_psoacs.sampler.constraints import is_feasible
from optuna_psoacs.sampler.ranking import signs_of
from optuna_psoacs.sampler.runs import stored_features
from optuna_psoacs.storage import unless_read_only, while_it_exists
from optuna_psoacs.text import columns, one_line

_MOST_TOURS, _MOST_EFFECTS, _CARD_PIXELS = 6, 4, 450
_FITTING_A_CARD = {"height": None, "margin_t": 70, "margin_b": 40}
_SUBTITLED_MARGIN = 100  # With less, a subtitle runs into the titles of the panels.
_SIDE_BY_SIDE = 0.5  # The winner's card has its sentences left of this share, and its table right.
# Markdown shows neither of these lines. What is outside them is the user's own.
_BEGIN, _END = "[//]: # (psoacs rewrites what follows)", "[//]: # (end of psoacs)"
_YOURS = "*This summary is kept up to date. Write your own notes at the very end.*"
_OUR_PART = re.compile(rf"^{re.escape(_BEGIN)}.*?^{re.escape(_END)}\s*", re.M | re.S)
_THEIR_IMPORTANCES = (
    'The panel "Hyperparameter Importance" can mislead after a guided search: '
    'go by the figure "Importances".'
)
_THEIR_FRONT = 'The panel "Best Trials" may differ, since it ignores the constraints.'
_ONE_RUN = (
    'The panels "History" and "Best Trial" have the values of single runs, and the line in '
    '"History" follows the luckiest: go by the figure "Convergence".'
)
_MARKUP = re.compile(r"[\\`*_{}\[\]<>#|$~&!]")


def show_in_dashboard(study: Study) -> None:
    """Store the winner, the importances, the convergence and the tours for any optuna-dashboard.

    They become figures on the study's first page, and a part of its note beside what you have
    written there. `psoacs dashboard` needs none of this. A read-only study is left as it is.

    Args:
        study: Any study.

    Example:
        >>> from optuna_psoacs import ACSObjective, load_instance, report, tune
        >>> study = tune(ACSObjective(load_instance("uniform:9"), tours=20), trials=3)
        >>> report.show_in_dashboard(study)
    """
    from optuna_dashboard import get_note, save_note, save_plotly_graph_object

    with while_it_exists(study), unless_read_only():
        cards, before = Cards(study, is_served=False), get_note(study)
        if (note := cards.note_with(before)) != before:
            save_note(study, note)
        for name, figure in cards.figures.items():
            save_plotly_graph_object(study, figure, graph_object_id=name)


class Cards:
    """A study as it is now. If it has no winner, they say why.

    `is_served` is for `psoacs dashboard`, which has put some of the built-in panels right.

    Attributes:
        figures: By their ids, in the order in which to show them.
        shares: The importances for each objective.
    """

    def __init__(self, study: Study, is_served: bool) -> None:
        self.winner: FrozenTrial | None = None
        self.shares: list[dict[str, float]] = [{} for _ in study.directions]
        self._rows: list[dict[str, str]] = []
        try:
            outcome = Outcome(study)
        except InputError as error:
            self._sentences = [f"There is no winner: {error}."]
            self.figures = {"psoacs-winner": self._winner_figure("No winner")}
            return
        self.winner = outcome.winner
        self.shares = [named_shares(study, index) for index in range(len(study.directions))]
        if outcome.winner:
            self._rows = outcome.changes(list(self.shares[0]))
        verdicts = outcome.result.verdicts() if outcome.result else []
        sentences = [outcome.headline()]
        sentences += [verdict.partition(". ")[0].rstrip(".") + "." for verdict in verdicts]
        sentences += [*_caveats(outcome, is_served), outcome.untranslated()]
        if not all(surface_of(study, index).beats_chance for index in range(len(self.shares))):
            sentences.append(UNRELIABLE)
        self._sentences = list(filter(None, sentences))
        title = "The winner" if outcome.winner else "The Pareto front"
        title += f" after {len(outcome.trials):,} completed trials"
        self.figures = {"psoacs-winner": self._winner_figure(title), **_figures(outcome)}

    def note_with(self, note: str) -> str:
        """The study's note, with our part brought up to date."""
        parts = [_BEGIN, *(_MARKUP.sub(r"\\\g<0>", one_line(one)) for one in self._sentences)]
        if self._rows:
            rows = [{key: one_line(cell) for key, cell in row.items()} for row in self._rows]
            # Indented lines are code, in which nothing is markup.
            parts.append("\n".join(f"    {line}" for line in columns(rows).split("\n")))
        return "\n\n".join([*parts, _YOURS, _END, _OUR_PART.sub("", note)])

    def _winner_figure(self, title: str) -> go.Figure:
        """Only Plotly's tables wrap their text."""
        look = {"align": "left", "fill_color": "white", "line_color": "white", "font_size": 13}
        texts = [plain(one_line(one)) for one in self._sentences]
        sentences = go.Table(header={"height": 0, **look}, cells={"values": [texts], **look})
        figure = styled(go.Figure(sentences), title)
        if self._rows:
            cells = [[_cell(row[key]) for row in self._rows] for key in self._rows[0]]
            look |= {"line_color": "#e8e8e8", "height": 24, "font_size": 12}
            table = go.Table(
                header={"values": [f"<b>{plain(key)}</b>" for key in self._rows[0]], **look},
                cells={"values": cells, **look},
                columnwidth=[2] + [1] * (len(cells) - 1),
                domain_x=[_SIDE_BY_SIDE, 1],
            )
            figure.update_traces(domain_x=[0, _SIDE_BY_SIDE - 0.03]).add_trace(table)
        return figure.update_layout(_FITTING_A_CARD, margin_l=20, margin_t=50, margin_b=10)


def _caveats(outcome: Outcome, is_served: bool) -> list[str]:
    """Why the built-in panels may say otherwise."""
    study, winner = outcome.study, outcome.winner
    caveats = [] if is_served else [_THEIR_IMPORTANCES]
    if winner is None:
        return caveats if all(map(is_feasible, outcome.trials)) else [_THEIR_FRONT, *caveats]
    if is_served and is_noisy(study):
        return [_ONE_RUN]
    sign = signs_of(study)[0]
    theirs = min(outcome.trials, key=lambda trial: sign * trial.values[0])
    # The dashboard's "History" leaves out what it knows to be infeasible.
    if theirs.number == winner.number or (is_served and not is_feasible(theirs)):
        return caveats
    reason = "ignores the tie-break"
    if is_noisy(study):
        reason = "takes the luckiest single run"
    elif not is_feasible(theirs):
        reason = "ignores the constraints"
    panel = "Optuna's study.best_trial" if is_served else 'The panel "Best Trial"'
    return [f"{panel} may give trial {theirs.number}, since it {reason}.", *caveats]


def _cell(text: str) -> str:
    return f"<b>{plain(one_line(text))}</b>" if isinstance(text, Marked) else plain(one_line(text))


def _figures(outcome: Outcome) -> dict[str, go.Figure]:
    study, figures = outcome.study, {"psoacs-convergence": convergence_figure(outcome)}
    for index in range(len(study.directions)):
        figures[f"psoacs-importances-{index}"] = plot_importances(study, index)
        figures[f"psoacs-effects-{index}"] = effects_figure(outcome, index, _MOST_EFFECTS, 2)
    if stored_features(study).columns:
        figures["psoacs-features"] = plot_features(study)
    instances = Problem.of(study).instances if outcome.is_acs and not lost_instances(study) else ()
    for index, tour in enumerate(
        shortest_tours(study, instances)[:_MOST_TOURS] if instances else ()
    ):
        if tour is not None:
            figures[f"psoacs-tour-{index}"] = tour_figure(instances[index], tour, _CARD_PIXELS)
    for figure in figures.values():
        figure.update_layout(_FITTING_A_CARD)
        if figure.layout.title.subtitle.text:
            figure.update_layout(margin_t=_SUBTITLED_MARGIN)
    return figures
