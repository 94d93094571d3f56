"""optuna-dashboard with each study's cards, made when its page is viewed.

A request that reads gets the `View` of the storage. One that writes gets the storage itself, since
renaming a study copies whatever it reads.
"""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, cast

import optuna
from optuna.storages import BaseStorage
from optuna.trial import FrozenTrial, TrialState

from optuna_psoacs.report.dashboard.cards import Cards
from optuna_psoacs.report.dashboard.view import View
from optuna_psoacs.report.style import plain

# These are the dashboard's routes for a study's page and for its panel of importances.
_STUDY = "/api/studies/<study_id:int>"
_IMPORTANCES = f"{_STUDY}/param_importances"
_MOST_BARS = 25  # That panel has room for so many.
# While trials run, making cards takes at most this share of the time, so as not to slow them down.
_TIME_SHARE = 0.2
_NO_RESULTS = "dashboard:", "psoacs:beat:"  # Notes, figures and heartbeats change no card.

_log = logging.getLogger("optuna_psoacs")
Reply = dict[str, Any]


def application(storage: BaseStorage) -> Any:
    """The dashboard for WSGI."""
    from optuna_dashboard import wsgi

    latest = _Latest(storage)
    reading, writing = wsgi(cast(BaseStorage, View(storage, latest.winner))), wsgi(storage)
    reading.install(_Amendments(latest))

    def site(request: dict[str, Any], respond: Any) -> Any:
        is_reading = request["REQUEST_METHOD"] in ("GET", "HEAD")
        return (reading if is_reading else writing)(request, respond)

    return site


@dataclass(frozen=True)
class _Made:
    state: object  # This is all that the cards rest on.
    cards: Cards | None
    figures: list[dict[str, str]]
    due: float  # Before this time they are kept, if trials are running.


class _Latest:
    """Each study's cards, which are made again once the study has changed."""

    def __init__(self, storage: BaseStorage) -> None:
        self._storage, self._lock = storage, threading.Lock()
        self._made: dict[tuple[int, str], _Made] = {}

    def winner(self, study_id: int) -> int | None:
        cards = self.of(study_id).cards
        return cards.winner.number if cards and cards.winner else None

    def of(self, study_id: int) -> _Made:
        with self._lock:
            name = self._storage.get_study_name_from_id(study_id)
            trials = self._storage.get_all_trials(study_id, deepcopy=False)
            state, made = self._state(study_id, trials), self._made.get((study_id, name))
            is_busy = any(trial.state == TrialState.RUNNING for trial in trials)
            if made and (made.state == state or (is_busy and time.monotonic() < made.due)):
                return made
            self._made[study_id, name] = self._make(name, state)
            return self._made[study_id, name]

    def _state(self, study_id: int, trials: list[FrozenTrial]) -> object:
        attrs = dict(self._storage.get_study_user_attrs(study_id))
        attrs |= self._storage.get_study_system_attrs(study_id)
        ends = [trial.datetime_complete for trial in trials if trial.state.is_finished()]
        return ends, {key: x for key, x in attrs.items() if not key.startswith(_NO_RESULTS)}

    def _make(self, name: str, state: object) -> _Made:
        start = time.monotonic()
        try:
            cards = Cards(optuna.load_study(study_name=name, storage=self._storage), is_served=True)
            figures = [
                {"id": key, "graph_object": x.to_json()}
                for key, x in cards.figures.items()
                if x.data
            ]
        except Exception as error:  # The dashboard's own panels are still worth seeing.
            _log.warning("Study %r is shown without the figures of psoacs: %r", name, error)
            cards, figures = None, []
        return _Made(state, cards, figures, start + (time.monotonic() - start) / _TIME_SHARE)


class _Amendments:
    """A plugin of Bottle, the dashboard's web framework, which amends the replies of two routes."""

    api = 2

    def __init__(self, latest: _Latest) -> None:
        self._latest = latest

    def apply(self, own: Callable[..., Any], route: Any) -> Callable[..., Any]:
        def study(study_id: int) -> Any:
            reply = own(study_id=study_id)
            is_study = isinstance(reply, dict) and "plotly_graph_objects" in reply
            return self._with_cards(reply, self._latest.of(study_id)) if is_study else reply

        def importances(study_id: int) -> Any:
            try:
                cards = self._latest.of(study_id).cards
            except KeyError:  # There is no such study, which the dashboard says in its own way.
                cards = None
            return _importances(cards) if cards else own(study_id=study_id)

        return {_STUDY: study, _IMPORTANCES: importances}.get(route.rule, own)

    def _with_cards(self, reply: Reply, made: _Made) -> Reply:
        if made.cards is None or reply.get("is_preferential"):
            return reply
        users = [
            one for one in reply["plotly_graph_objects"] if not one["id"].startswith("psoacs-")
        ]
        note = reply["note"] | {"body": made.cards.note_with(reply["note"]["body"])}
        return reply | {"plotly_graph_objects": made.figures + users, "note": note}


def _importances(cards: Cards) -> Reply:
    bars = [
        [
            {"name": plain(name), "importance": share, "distribution": ""}
            for name, share in shares.items()
        ]
        for shares in cards.shares
    ]
    return {"param_importances": [some[:_MOST_BARS] for some in bars]}
