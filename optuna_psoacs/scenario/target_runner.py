"""Calls the user's program with the arguments that irace would give it."""

import shlex
import threading
from pathlib import Path
from typing import Any

from optuna_psoacs.sampler.runs import TIME
from optuna_psoacs.scenario.calls import Answer, RunnerError, execute
from optuna_psoacs.scenario.command_line import CommandLine, id_of
from optuna_psoacs.scenario.options import Options
from optuna_psoacs.scenario.pair_locks import exclusive, remove_unheld
from optuna_psoacs.scenario.space import Space
from optuna_psoacs.scenario.time_bound import TimeBound
from optuna_psoacs.text import one_line
from optuna_psoacs.tuning.workers.runner import Runner


class TargetRunner(Runner):
    """Suggests a configuration in the calling thread, and makes each call in a worker process."""

    def __init__(
        self, options: Options, space: Space, command: CommandLine, bound: TimeBound, exec_dir: Path
    ) -> None:
        timeout = options.number("targetRunnerTimeout") or None
        super().__init__(execute, processes=True, timeout=timeout)
        self.space, self.command, self.bound, self.exec_dir = space, command, bound, exec_dir
        self.deterministic = options.flag("deterministic")
        self._answers: dict[tuple[str, str, float], Answer] = {}
        self.retries = options.count("targetRunnerRetries")
        self.needs_time = options.number("maxTime") > 0
        self.least_time = options.number("minMeasurableTime", 0.01)  # The default is irace's.

    def __call__(
        self, trial: Any, instance: Any, *arguments: Any, stop: threading.Event | None = None
    ) -> float:
        """The arguments are the seed and, with capping, the cap."""
        switches = self.space.switches(self.space.suggest(trial))
        trial.set_user_attr("switches", switches)
        seed, *cap = arguments
        bound = self.bound.for_cap(cap[0] if cap else None)
        command = self.command.of(switches, instance, seed, bound)
        key = switches, instance.id, bound
        with exclusive(self.exec_dir, f"{id_of(switches)}-{instance.id}", stop):
            answer = self._answers.get(key)
            cost, time = self._call_with_retries(command, stop) if answer is None else answer
            if self.deterministic:  # Different trials can round to the same configuration.
                self._answers[key] = cost, time
        if time is not None:
            trial.set_user_attr(TIME, max(time, self.least_time))
        return self.bound.cost_of(cost, time, bound)

    def close(self) -> None:
        super().close()
        remove_unheld(self.exec_dir)

    def _call_with_retries(self, command: list[str], stop: threading.Event | None) -> Answer:
        for _ in range(self.retries + 1):
            try:
                call: Any = super().__call__(None, self.exec_dir, command, stop=stop)
                return call.answer(self.needs_time)
            except (RunnerError, TimeoutError, ChildProcessError) as error:
                failure = error
        shown = f"Its command line, in {one_line(self.exec_dir)}:\n{one_line(shlex.join(command))}"
        problem, _, output = str(failure).partition("\n")
        raise RunnerError(f"the target runner failed: {problem}.\n{shown}\n{output}".rstrip())
