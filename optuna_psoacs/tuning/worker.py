"""Runs trials on threads until a study has its total, beside any number of other workers."""

import contextlib
import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError

from optuna.exceptions import UpdateFinishedTrialError
from optuna.study import Study
from optuna.trial import Trial, TrialState

from optuna_psoacs.storage import check_exists, internals, is_outage
from optuna_psoacs.storage.presence import Presence
from optuna_psoacs.tuning.ledger import OWNER, Ledger

OUTAGE_SECONDS = 60.0
_POLL_SECONDS = 0.1
_STOP_SECONDS = 1.0
_log = logging.getLogger("optuna_psoacs")

Evaluate = Callable[[Trial, int, threading.Event], float]


class Worker:
    """`Study.optimize` counts only its own trials, and ends at the first fault of the storage."""

    def __init__(self, study: Study, evaluate: Evaluate, ledger: Ledger) -> None:
        self._study, self._evaluate, self._ledger = study, evaluate, ledger
        self._presence = Presence(study)
        self._lock = threading.Lock()  # For the ledger and `_active`.
        self._active: set[int] = set()
        self._stop = threading.Event()
        self._errors: list[BaseException] = []
        self._down_since: float | None = None

    def run(self, n_threads: int, watch: Callable[[], None]) -> None:
        """`watch` is called several times a second, and stops the work by raising."""
        jobs = [self._keep_beating, *[self._run_trials] * n_threads]
        threads = [threading.Thread(target=self._guard, args=[job], daemon=True) for job in jobs]
        self._presence.arrive()
        try:
            for thread in threads:
                thread.start()
            while not self._stop.wait(_POLL_SECONDS):
                watch()
        finally:
            self._stop.set()
            deadline = time.monotonic() + _STOP_SECONDS
            for thread in filter(threading.Thread.is_alive, threads):
                thread.join(max(0.0, deadline - time.monotonic()))
            self._presence.leave(in_order=not self._errors and not self._active)
        if self._errors:
            raise self._errors[0]
        watch()

    def _guard(self, job: Callable[[], None]) -> None:
        """Repeat a job until the stop, and wait out a database that went away."""
        while not self._stop.is_set():
            try:
                job()
            except CancelledError:
                return
            except BaseException as error:
                if not self._may_pass(error):
                    self._errors.append(error)
                    self._stop.set()
                self._stop.wait(0.5)

    def _may_pass(self, error: BaseException) -> bool:
        if not is_outage(error):
            return False
        self._presence.forget_silences()
        since = self._down_since
        if since is None:
            since = self._down_since = time.monotonic()
            _log.warning("The database does not answer. Trying for %d s.", OUTAGE_SECONDS)
        return time.monotonic() - since < OUTAGE_SECONDS

    def _keep_beating(self) -> None:
        self._stop.wait(1.0)
        check_exists(self._study)  # A journal lets the trials of a deleted study run on.
        self._presence.beat()

    def _run_trials(self) -> None:
        claim = self._claim()
        if claim is None:
            self._stop.wait(_POLL_SECONDS / 5)
            return
        trial, allowance = claim
        try:
            # Another worker may have taken this one for dead, and failed the trial.
            with contextlib.suppress(UpdateFinishedTrialError):
                self._finish(trial, allowance)
        finally:
            self._active.discard(trial.number)

    def _finish(self, trial: Trial, allowance: int) -> None:
        try:
            value = self._evaluate(trial, allowance, self._stop) if allowance else None
        except BaseException:
            with contextlib.suppress(Exception):  # If this fails too, it is cleared later.
                self._study.tell(trial, state=TrialState.FAIL)
            raise
        state = TrialState.FAIL if value is None else TrialState.COMPLETE
        self._study.tell(trial, value, state, skip_if_finished=True)
        self._down_since = None

    def _claim(self) -> tuple[Trial, int] | None:
        with self._lock:
            # Taken before the reading: a trial that ends in between must not look abandoned.
            active = set(self._active)
            self._ledger.update(self._study)
            if self._clear_abandoned(active):
                self._ledger.update(self._study)
            if self._ledger.spent >= self._ledger.total:
                self._stop.set()
            if self._stop.is_set() or not self._ledger.allowance():
                self._down_since = None
                return None
            owner = {OWNER: self._presence.name}
            trial = internals.ask_with(self._study, owner, self._ledger.any_waiting)
            if trial.number != self._ledger.n_trials:  # Another worker came in between.
                self._ledger.update(self._study)
            self._active.add(trial.number)
            return trial, self._ledger.allowance(trial.number)

    def _clear_abandoned(self, active: set[int]) -> bool:
        by_owner: dict[str, list[int]] = {}
        for number, trial in self._ledger.running.items():
            if number not in active:
                by_owner.setdefault(trial.system_attrs[OWNER], []).append(number)
        cleared = False
        for owner, numbers in by_owner.items():
            mine = owner == self._presence.name
            with contextlib.nullcontext(True) if mine else self._presence.probe(owner) as dead:
                for number in numbers if dead else ():
                    cleared = True
                    with contextlib.suppress(UpdateFinishedTrialError):
                        internals.fail_trial(self._study, self._ledger.running[number])
        return cleared
