"""Calls the user's program with the arguments that irace would give it."""

import math
import os
import re
import shlex
import shutil
import threading
import zlib
from pathlib import Path
from typing import Any

from optuna_psoacs.sampler.runs import TIME
from optuna_psoacs.scenario.calls import Answer, RunnerError, exclusive, execute, read_answer
from optuna_psoacs.scenario.functions import plain_number
from optuna_psoacs.scenario.instances import Instance, split
from optuna_psoacs.scenario.options import Options
from optuna_psoacs.scenario.space import Space
from optuna_psoacs.tuning.workers.runner import Runner

_ARGUMENTS = "{configurationID} {instanceID} {seed} {instance} {bound} {targetRunnerArgs}"
_PLACEHOLDER = re.compile(r"\{\w+\}")
_LARGEST_ID = 2**31 - 1  # Runners read the id into a C int.
_ONLY_IN_VERSION_3 = {"digits", "forbiddenFile", "targetRunnerLauncherArgs"}


class TargetRunner(Runner):
    """Suggests a configuration in the calling thread, and makes each call in a worker process."""

    def __init__(self, options: Options, space: Space, exec_dir: Path) -> None:
        timeout = options.number("targetRunnerTimeout") or None
        super().__init__(execute, processes=True, timeout=timeout)
        self.space, self.exec_dir = space, exec_dir
        self.deterministic = options.flag("deterministic")
        self._answers: dict[tuple[str, str, float], Answer] = {}
        self.retries = options.count("targetRunnerRetries")
        self.needs_time = options.number("maxTime") > 0
        self.least_time = options.number("minMeasurableTime", 0.01)  # The default is irace's.
        self.bound_max = options.number("boundMax")
        self.bound_par = options.number("boundPar", 1)
        self.bound_digits = options.count("boundDigits")
        # Only irace 4 turns capping on by itself.
        is_version_4 = not _ONLY_IN_VERSION_3 & set(options.values)
        by_itself = is_version_4 and self.needs_time and self.bound_max > 0
        self.capping = options.flag("capping", by_itself and options.flag("elitist", True))
        if self.capping and not self.bound_max:
            raise options.mistake("capping", "needs boundMax; set it to the longest time of a run")
        if self.capping and self.bound_par < 1:
            raise options.mistake("boundPar", "must be at least 1")
        self.template = _template(options, self.capping)
        self.launcher = _program(options, "targetRunnerLauncher", "")
        if self.launcher:  # The launcher may take a name that is no file, as `python -m` does.
            name = options.text("targetRunner", "./target-runner")
            self.program = str(options.locate(name)) if options.locate(name).exists() else name
        else:
            self.program = _program(options, "targetRunner", "./target-runner")

    def __call__(
        self, trial: Any, instance: Any, *arguments: Any, stop: threading.Event | None = None
    ) -> float:
        """The arguments are the seed and, with capping, the cap."""
        switches = self.space.switches(self.space.suggest(trial))
        trial.set_user_attr("switches", switches)
        bound = self.bound_max
        if self.capping:
            scale = 10**self.bound_digits
            bound = min(bound, math.ceil(arguments[1] * scale) / scale)
        command = self.command(switches, instance, arguments[0], bound)
        key = switches, instance.id, bound
        with exclusive(self.exec_dir / f".psoacs-{_id_of(switches)}-{instance.id}.lock"):
            answer = self._answers.get(key)
            cost, time = self._call_with_retries(command, stop) if answer is None else answer
            if self.deterministic:  # Different trials can round to the same configuration.
                self._answers[key] = cost, time
        if time is not None:
            trial.set_user_attr(TIME, max(time, self.least_time))
        if self.capping and self.bound_max <= cost < math.inf and bound == self.bound_max:
            return self.bound_par * self.bound_max  # This is the penalised running time, as PAR10.
        if self.capping and time is not None and time >= bound:
            return max(cost, bound)  # The run was stopped, whatever cost it reports.
        return cost

    def command(self, switches: str, instance: Instance, seed: int, bound: float) -> list[str]:
        fields = {
            "{targetRunner}": [self.program],
            "{configurationID}": [str(_id_of(switches))],
            "{instanceID}": [instance.id],
            "{seed}": [str(seed)],
            "{instance}": list(instance.arguments),
            "{bound}": [plain_number(bound)] if bound else [],
            "{targetRunnerArgs}": split(switches),
        }
        arguments = split(_PLACEHOLDER.sub(lambda name: shlex.join(fields[name[0]]), self.template))
        return [self.launcher, *arguments] if self.launcher else arguments

    def _call_with_retries(self, command: list[str], stop: threading.Event | None) -> Answer:
        for _ in range(self.retries + 1):
            try:
                done: Any = super().__call__(None, self.exec_dir, command, stop=stop)
                return read_answer(done, self.needs_time)
            except (RunnerError, TimeoutError, ChildProcessError) as error:
                failure = error
        call = f"Its command line, in {self.exec_dir}:\n{shlex.join(command)}"
        problem, _, output = str(failure).partition("\n")
        raise RunnerError(f"the target runner failed: {problem}.\n{call}\n{output}".rstrip())


def _id_of(switches: str) -> int:
    """A checksum, so that all machines give a configuration the same id without talking."""
    return zlib.crc32(os.fsencode(switches)) % _LARGEST_ID + 1


def _template(options: Options, capping: bool) -> str:
    """The runner and its arguments, from irace 4's targetCmdline or irace 3.5's launcher option."""
    name, template = "targetCmdline", options.text("targetCmdline", _ARGUMENTS)
    has_launcher = bool(options.text("targetRunnerLauncher"))
    if has_launcher and options.text("targetRunnerLauncherArgs"):
        name = "targetRunnerLauncherArgs"
        template = options.text(name).replace("{targetRunnerArgs}", template)
    if not has_launcher or "{targetRunner}" not in template:
        template = "{targetRunner} " + template
    placeholders = set(_PLACEHOLDER.findall(template))
    if unknown := placeholders - {"{targetRunner}", *_ARGUMENTS.split()}:
        raise options.mistake(name, f"has {min(unknown)}; use {{targetRunner}} {_ARGUMENTS}")
    needed = {"{targetRunnerArgs}", "{bound}"} if capping else {"{targetRunnerArgs}"}
    if missing := needed - placeholders:
        raise options.mistake(name, f"lacks {min(missing)}; add it")
    return template


def _program(options: Options, name: str, default: str) -> str:
    """The full path of a program in the scenario's folder or on the PATH."""
    if not (text := options.text(name, default)):
        return ""
    if "/" not in text and not options.locate(text).is_file() and (found := shutil.which(text)):
        return os.path.abspath(found)
    path = str(options.path(name, default))
    if not os.access(path, os.X_OK):
        raise options.mistake(name, f"is not executable; run: chmod +x {shlex.quote(path)}")
    return path
