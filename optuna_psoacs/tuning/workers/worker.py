"""Runs trials until a budget is spent, beside any number of other workers on the same study."""

import contextlib
import logging
import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError

from optuna.exceptions import TrialPruned, UpdateFinishedTrialError
from optuna.study import Study
from optuna.trial import Trial, TrialState

from optuna_psoacs.sampler.runs import ERROR
from optuna_psoacs.storage import check_exists, internals, is_outage
from optuna_psoacs.storage.heartbeat import Heartbeat
from optuna_psoacs.tuning.budget import OWNER, BudgetTracker
from optuna_psoacs.tuning.workers.interrupts import Interrupts
from optuna_psoacs.tuning.workers.status import Reporter

OUTAGE_SECONDS = 60.0  # A database may be away for so long before the tuning gives up.
_RETRY_SECONDS = 0.5  # It is tried again this often.
_WATCH_SECONDS = 0.1  # The monitor reports this often.
_IDLE_SECONDS = 0.02  # A job that found the budget all claimed looks again after this.
_CHECK_SECONDS = 1.0  # The heartbeat's thread checks this often that the study still exists.
_STOP_SECONDS = 1.0  # A run has this long to end by itself, after an error or the time limit.
# Ctrl-C reaches a solver's process too, and its failure may come back before our own interrupt.
# So a failed run waits this long to be recorded, though for at most this share of the time.
_FAILURE_SECONDS = 0.25
_FAILURE_SHARE = 0.1
_STOPS = KeyboardInterrupt, CancelledError
_log = logging.getLogger("optuna_psoacs")


# Gives a trial's value, which is not finite if a run failed. It raises `CancelledError` at the
# event, `optuna.TrialPruned` for a forbidden configuration, and `Exhausted`.
Evaluate = Callable[[Trial, threading.Event], float]


class Exhausted(Exception):
    """The objective has nothing left to run, so the tuning ends before its budget does."""


class Worker:
    """`Study.optimize` counts only its own trials, and ends at the first fault of the storage.

    Each job runs one trial after another, a monitor reports and keeps the time, and one more
    thread sends the heartbeat. The calling thread is the only job, or else the monitor.
    """

    def __init__(
        self, study: Study, evaluate: Evaluate, budget: BudgetTracker, reporter: Reporter
    ) -> None:
        self._study, self._objective = study, evaluate
        self._budget, self._reporter = budget, reporter
        self._heartbeat = Heartbeat(study)
        self._lock = threading.Lock()  # One job at a time reads the budget and asks for a trial.
        self._active: dict[int, Trial] = {}
        self._jobs: list[None] = []  # One entry for each job that has not ended.
        self._exhausted = False
        self._stop = threading.Event()  # It cancels the runs.
        self._jobs_ended = threading.Event()
        self._errors: list[BaseException] = []
        self._interrupts = Interrupts(self._errors)
        self._down_since: float | None = None
        self._last_failure = -math.inf

    def run(self, n_jobs: int) -> None:
        self._jobs = [None] * n_jobs
        if n_jobs == 1:
            here, elsewhere = self._job, [self._monitor_one_job]
        else:
            here, elsewhere = self._monitor, [self._job] * n_jobs
        tasks = [*elsewhere, lambda: self._repeat(self._beat)]
        threads = [threading.Thread(target=task, daemon=True) for task in tasks]
        self._heartbeat.start()
        try:
            with internals.quiet_grid(), self._interrupts:
                try:
                    for thread in threads:
                        thread.start()
                    here()
                finally:
                    self._end(threads)
        except KeyboardInterrupt as error:
            self._errors.append(error)
        finally:
            # After a fault the storage may hold a running trial that is not known here.
            faults = [one for one in self._errors if not isinstance(one, _STOPS)]
            is_clean = not faults and not self._active and self._down_since is None
            self._heartbeat.stop(all_finished=is_clean)
        if self._errors:
            raise self._errors[0]

    def _end(self, threads: list[threading.Thread]) -> None:
        self._stop.set()
        deadline = time.monotonic() + _STOP_SECONDS
        for thread in filter(threading.Thread.is_alive, threads):
            thread.join(max(0.0, deadline - time.monotonic()))
        if self._down_since is None:
            for trial in list(self._active.values()):  # Their threads are left behind.
                with contextlib.suppress(Exception):
                    internals.fail_trial(self._study, trial)

    def _repeat(self, action: Callable[[], bool]) -> None:
        """Repeat the action while it returns True, and wait out a database that went away."""
        while not self._errors and not self._stop.is_set():
            try:
                if not action():
                    return
            except BaseException as error:
                if isinstance(error, CancelledError) and self._stop.is_set():
                    return
                if not self._is_short_outage(error):
                    self._errors.append(error)
                    self._stop.set()
                self._stop.wait(_RETRY_SECONDS)

    def _is_short_outage(self, error: BaseException) -> bool:
        if not is_outage(error):
            return False
        self._heartbeat.forget_silences()
        since = self._down_since
        if since is None:
            since = self._down_since = time.monotonic()
            _log.warning("The database does not answer. Trying for %d s.", OUTAGE_SECONDS)
        return time.monotonic() - since < OUTAGE_SECONDS

    def _beat(self) -> bool:
        if not self._stop.wait(_CHECK_SECONDS):
            check_exists(self._study)  # A journal lets the trials of a deleted study run on.
            self._heartbeat.beat()
        return True

    def _monitor(self) -> None:
        try:
            with self._interrupts.allowed():
                while not self._jobs_ended.wait(_WATCH_SECONDS) and not self._errors:
                    self._reporter.report()
                    if self._budget.seconds_left() < -_STOP_SECONDS:
                        self._stop.set()
        except BaseException as error:
            self._errors.append(error)
        self._stop.set()

    def _monitor_one_job(self) -> None:
        """A run in the calling thread cannot be left behind, so it is interrupted."""
        self._monitor()
        if not self._jobs_ended.wait(_STOP_SECONDS):
            self._interrupts.force()

    def _job(self) -> None:
        try:
            self._repeat(self._run_a_trial)
        finally:
            self._jobs.pop()
            if not self._jobs:
                self._jobs_ended.set()

    def _run_a_trial(self) -> bool:
        """Run one trial if the budget allows, and say whether there may be more to do."""
        self._reporter.between_trials()
        with self._lock:
            self._update()
            if self._budget.is_spent() or self._exhausted or internals.was_stopped(self._study):
                return False
            trial = self._ask()
            may_run = trial is not None and self._budget.has_room(trial.number)
        if trial is None:  # Running trials have claimed what is left, but they may yet fail.
            self._down_since = None
            self._stop.wait(_IDLE_SECONDS)
            return True
        try:
            # Another worker may have taken this one for dead, and failed the trial.
            with contextlib.suppress(UpdateFinishedTrialError):
                self._finish(trial, may_run)
        finally:
            del self._active[trial.number]
        return True

    def _ask(self) -> Trial | None:
        if not self._budget.has_room():
            return None
        owner = {OWNER: self._heartbeat.name}
        trial = internals.ask_with(self._study, owner, self._budget.any_waiting)
        if trial.number != self._budget.n_trials:  # Another worker came in between.
            self._budget.update(self._study)
        self._active[trial.number] = trial
        return trial

    def _finish(self, trial: Trial, may_run: bool) -> None:
        value, state = None, TrialState.FAIL
        try:
            if may_run:
                value, state = self._evaluate(trial), TrialState.COMPLETE
        except TrialPruned:
            state = TrialState.PRUNED
        except Exhausted:
            self._exhausted = True
        except BaseException:
            with contextlib.suppress(Exception):  # If this fails too, it is cleared later.
                internals.tell(self._study, trial, None, TrialState.FAIL)
            raise
        if self._errors:  # Whatever ends the tuning may have cut this run short.
            value, state = None, TrialState.FAIL
        sampler_has_more = internals.tell(self._study, trial, value, state)
        # A race goes on after a grid is used up, since each point needs more runs.
        if not sampler_has_more and not self._budget.terms.race and state != TrialState.FAIL:
            self._exhausted = True
        self._down_since = None

    def _evaluate(self, trial: Trial) -> float:
        with self._interrupts.allowed(), internals.stoppable(self._study):
            if self._errors:
                raise CancelledError
            value = self._objective(trial, self._stop)
            if not math.isfinite(value) or ERROR in trial.user_attrs:
                calm_seconds = time.monotonic() - self._last_failure
                self._stop.wait(min(_FAILURE_SECONDS, _FAILURE_SHARE * calm_seconds))
                self._last_failure = time.monotonic()
            return value

    def _update(self) -> None:
        """Read the study, and fail the trials that nobody will finish."""
        # This is taken first, so that a trial that ends during the reading does not look abandoned.
        active = set(self._active)
        self._budget.update(self._study)
        by_owner: dict[str, list[int]] = {}
        for number, trial in self._budget.running.items():
            if number not in active:
                by_owner.setdefault(trial.system_attrs[OWNER], []).append(number)
        for owner, numbers in by_owner.items():
            if owner == self._heartbeat.name:  # No job here runs them any more.
                self._fail(numbers)
                continue
            with self._heartbeat.probe(owner) as is_dead:
                if is_dead:
                    self._fail(numbers)

    def _fail(self, numbers: list[int]) -> None:
        for number in numbers:
            with contextlib.suppress(UpdateFinishedTrialError):
                internals.fail_trial(self._study, self._budget.running.pop(number))
