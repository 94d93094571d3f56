"""Reads all of a scenario's files into a race and its budget."""

import logging
import math
import os
import shlex
import threading
from collections.abc import Mapping
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from optuna import TrialPruned, create_study
from optuna.samplers import RandomSampler
from optuna.study import Study
from optuna.trial import FrozenTrial, Trial

from optuna_psoacs.analysis.confirm import FINALISTS, FRESH_RUNS
from optuna_psoacs.analysis.measured import is_default
from optuna_psoacs.errors import InputError
from optuna_psoacs.files import StrPath
from optuna_psoacs.sampler.runs import COSTS, TIME
from optuna_psoacs.sampler.runs import KEY as RUN_FORMAT
from optuna_psoacs.scenario import meaning
from optuna_psoacs.scenario.command_line import CommandLine
from optuna_psoacs.scenario.features import read_features
from optuna_psoacs.scenario.instances import read_instances, split
from optuna_psoacs.scenario.options import Options
from optuna_psoacs.scenario.reading import Reading
from optuna_psoacs.scenario.space import Configuration, Space
from optuna_psoacs.scenario.target_runner import TargetRunner
from optuna_psoacs.scenario.time_bound import TimeBound
from optuna_psoacs.scenario.values import ScenarioValues
from optuna_psoacs.swarm.runs import MEAN
from optuna_psoacs.tuning.race import Race
from optuna_psoacs.tuning.record import Record
from optuna_psoacs.tuning.terms import Terms
from optuna_psoacs.tuning.winner import ranked_trials, tuned_ranking

_logger = logging.getLogger(__name__)
# With minExperiments, irace 4.4 makes at least so many runs for 1, 2, 4, 8, 16 and 32 parameters.
_IRACE_LEAST_RUNS = (42, 96, 180, 300, 504, 728)
_NO_CAPPING = (
    "The runner's costs are not its times, so capping is off: each run gets boundMax, and none "
    "counts as a timeout."
)
_MOST_DRAWS = 1000  # So many random configurations are drawn to find one that is allowed.
_CONFIRMATION_SHARE = 0.2  # Fresh runs get this share of the tuning's work, as solvers can be slow.
# These are the names that irace takes for its testType, in any case.
_RANK_TESTS = ("f-test", "friedman")
_T_TESTS = ("t-test", "t-test-holm", "t-test-bonferroni", "t.none", "t.holm", "t.bonferroni")


def load_scenario(
    path: StrPath,
    *,
    seed: int | None = None,
    features: StrPath | None = None,
    options: Mapping[str, Any] | None = None,
) -> Race:
    """Read an irace scenario as a `Race`, for `tune`, `confirm` and `ablate`.

    Unless they are told otherwise, they take the budget, the number of jobs and the test instances
    from the scenario, and name the study as `psoacs race` does. Their results have the values that
    the runner gets.

    Args:
        path: The scenario file.
        seed: Takes the place of the scenario's.
        features: A CSV file with a row for each instance, for `recommend`.
        options: irace's options by name, which take the place of the scenario's, as flags do.

    Returns:
        The race. Its default is the first initial configuration.

    Raises:
        InputError: If a file is missing or has a mistake. The message names the file and the line.

    Example:
        >>> from optuna_psoacs import ablate, load_scenario, tune
        >>> race = load_scenario("examples/scenario/scenario.txt")  # doctest: +SKIP
        >>> print(ablate(tune(race), race))  # doctest: +SKIP
    """
    return ScenarioRace(Path(path), seed, None if features is None else Path(features), options)


class ScenarioRace(Race):
    """The race that a scenario file describes, with the file's budget and test instances."""

    def __init__(
        self,
        file: Path | None,
        seed: int | None = None,
        features: Path | None = None,
        given: Mapping[str, Any] | None = None,
    ) -> None:
        self.options = options = Options(file, given or {})
        self._reading = self._for_a_new_study = Reading.for_a_new_study(options)
        self._told: set[str] = set()
        space, defaults = self._reading.space, self._reading.defaults
        bound = TimeBound(options)
        command = CommandLine(options, needs_bound=bound.capping)
        train, self.test, exec_dir = read_instances(options)
        self.target_runner = runner = TargetRunner(options, space, command, bound, exec_dir)
        if seed is None and options.text("seed"):
            seed = options.count("seed")
        rows = read_features(features, [*train, *self.test]) if features else None
        super().__init__(
            runner,
            train,
            default=defaults or None,
            seed=seed,
            deterministic=runner.deterministic,
            cutoff=bound.most if bound.capping else None,
            features=rows.__getitem__ if rows else None,
        )
        self._by_mean = _is_t_test(options) or bound.capping
        self._block_size = max(1, options.count("blockSize"))
        self._n_elites = max(1, options.count("testNbElites"))
        tuned_on = {one.fingerprint for one in self.instances}
        self.held_out = [one for one in self.test if one.fingerprint not in tuned_on]
        self.max_runs = _budget_in_runs(options, space)
        self.max_time = options.number("maxTime") if runner.needs_time else None
        self.jobs = max(1, options.count("parallel"))
        self.name = Path(os.path.normpath(options.folder)).name
        if file and file.stem != "scenario":
            self.name += f"-{file.stem}"
        instances = [one.path for one in (*self.instances, *self.test)]
        self.files = [*options.files, Path(command.program), *instances, *filter(None, [features])]

    @property
    def space(self) -> Space:
        return self.target_runner.space

    @property
    def aggregate(self) -> str:
        """irace compares means with capping or a t-test, and otherwise ranks on each instance."""
        return MEAN if self._by_mean else super().aggregate

    @property
    def terms(self) -> Terms:
        return replace(
            super().terms,
            name=self.name,
            default_jobs=self.jobs,
            default_runs=self.max_runs,
            default_cost=self.max_time,
            block_size=self._block_size,
            values=self._values(),
        )

    def bind(self, study: Study) -> Record:
        """As `Race.bind`, but also refuse a study whose stored runs would mean something else."""
        self._read_for(study)
        # Version 0.2.0 stored no cutoff at all, and a dropped one is stored as None.
        if self.cutoff and study.user_attrs.get(RUN_FORMAT, {}).get("cutoff", self.cutoff) is None:
            self.cutoff = None
            self._tell(_NO_CAPPING)
        record = super().bind(study)
        meaning.store_or_check(study, self.target_runner, self._reading.legacy)
        self._values().store(study, self._reading.legacy)
        self.tell_remarks()
        return record

    def evaluate(self, trial: Trial, stop: threading.Event | None, most_runs: int = 1) -> float:
        value, bound = super().evaluate(trial, stop, most_runs), self.target_runner.bound
        if not (bound.cost_is_no_time and self.cutoff):
            return value
        if bound.penalty != 1:
            self._tell(
                "The runner's costs are not its times, yet boundPar replaces each that reaches "
                "boundMax, as in irace. To keep them, remove boundPar and name a new study."
            )
        elif self._has_clipped_costs(trial.study):
            raise InputError(
                f"study {trial.study.study_name!r} cannot go on: the runner's costs are not its "
                "times, and version 0.2.0 stored them as boundMax. Name a new study"
            )
        else:
            self.drop_cutoff(trial.study)
            self._tell(_NO_CAPPING)
        return value

    def tell_remarks(self) -> None:
        """They depend on the study, so they wait until that is known."""
        for remark in self._reading.remarks:
            self._tell(remark)

    def notes(self) -> list[str]:
        """What the user should know before the first run."""
        counts = f"Parameters: {len(self.space.parameters)}. Instances: {len(self.instances)}"
        notes = [f"{counts} for training and {len(self.held_out)} for testing."]
        if self.features:
            notes[0] += f" Features: {len(self.feature_rows[0])}."
            if categories := self._categories():
                notes.append(f"Read as categories, and not as numbers: {categories}.")
        if len(self.held_out) < len(self.test):
            notes.append("Test instances that are also training instances count only as those.")
        if self.cutoff:
            notes.append(f"Capping is on, for a cost that is a time of up to {self.cutoff:g}.")
            notes[-1] += " For any other cost, set capping = 0."
        folder, exec_dir = self.options.folder, self.target_runner.exec_dir
        if not self.options.text("execDir") and exec_dir != folder:
            notes.append("The runner starts in the working folder, as in irace. execDir moves it.")
        if self.aggregate == MEAN:
            notes.append("The scenario asks for the least mean cost.")
        if len(self.instances) % self._block_size:
            notes.append("The instances are no multiple of blockSize, so the last block is short.")
        if ignored := ", ".join(self.options.ignored):
            notes.append(f"Ignored, since they only steer irace's own search or output: {ignored}.")
        return notes

    def configuration(self, params: dict[str, Any]) -> Configuration:
        """The values that the runner gets for a trial's parameters."""
        return self._values().of(params)

    def switches(self, configuration: Configuration) -> str:
        """The runner's switches, quoted for a shell."""
        return shlex.join(split(self.space.switches(configuration)))

    def finalists(self, study: Study) -> list[FrozenTrial]:
        """The winner and the runners-up."""
        return ranked_trials(study, max(FINALISTS, self._n_elites))

    def elites(self, study: Study) -> list[FrozenTrial]:
        """The tuning's choice and the runners-up to measure beside it and the default."""
        choice, *others = tuned_ranking(study, self._n_elites + 1)
        others = [trial for trial in others if not is_default(trial.params, self.default)]
        return [choice, *others][: self._n_elites]

    def first_params(self) -> dict[str, Any]:
        """Those of the first initial configuration, or else of a random one that is allowed."""
        if self.default:
            return self.default
        study = create_study(sampler=RandomSampler(seed=0))
        for _ in range(_MOST_DRAWS):
            try:
                self.space.suggest(trial := study.ask())
            except TrialPruned:
                continue
            return trial.params
        raise InputError(f"{_MOST_DRAWS:,} random configurations were all forbidden; forbid fewer")

    def fresh_seeds(self, trials: list[FrozenTrial], elites: list[FrozenTrial]) -> int:
        """The seeds for each instance with which confirming takes its share of the tuning's work.

        Work is the time that the runner reports, if it does, since the default may be far slower
        than the configurations that the tuning ran.
        """
        runs = [
            (one.params, one.user_attrs.get(TIME, 1)) for one in trials if COSTS in one.user_attrs
        ]
        work_of_a_seed = 0.0
        # The recommendations are taken to need as much work as the tuning's choice.
        measured = [*elites, *elites[: bool(self.features)]]
        for compared in filter(None, [*(one.params for one in measured), self.default]):
            times = [time for params, time in runs if params == compared]
            work_of_a_seed += max(times, default=1) * (len(self.instances) + len(self.held_out))
        affordable = _CONFIRMATION_SHARE * sum(time for _, time in runs)
        seeds = round(affordable / work_of_a_seed) if work_of_a_seed else FRESH_RUNS
        return min(max(seeds, 1), FRESH_RUNS)

    def describe_confirmation(self, seeds: int, n_elites: int) -> str:
        runs = len(self.instances) + len(self.held_out)
        runs *= n_elites + bool(self.default) + bool(self.features)
        runs *= 1 if self.deterministic else seeds
        return f"Measuring the winner on fresh seeds takes up to {runs:,} more runs."

    def _values(self) -> ScenarioValues:
        return ScenarioValues(self.space, [rule.line.text for rule in self.space.forbidden])

    def _categories(self) -> str:
        """The features that have them, each with their number."""
        found: dict[str, set[str]] = {}
        for name, value in chain.from_iterable(row.items() for row in self.feature_rows):
            if isinstance(value, str):
                found.setdefault(name, set()).add(value)
        return ", ".join(f"{name} ({len(values)})" for name, values in found.items())

    def _tell(self, remark: str) -> None:
        if remark not in self._told:
            self._told.add(remark)
            _logger.warning(remark)

    def _read_for(self, study: Study) -> None:
        """A study keeps the reading of the parameters that it began with."""
        new, legacy = self._for_a_new_study, meaning.is_legacy(study)
        if legacy in (None, new.legacy):
            self._reading = new
        elif legacy != self._reading.legacy:
            self._reading = Reading.of(self.options, bool(legacy))
        self.target_runner.space, self.defaults = self._reading.space, self._reading.defaults
        if not legacy or new.legacy:
            return
        begun = f"Study {study.study_name!r} was begun by version 0.2.0"
        if changed := ", ".join(self._reading.differences(new)):
            self._tell(
                f"{begun}, and keeps its reading of {changed}, which is not irace's. "
                "For irace's, name a new study."
            )
        if self._has_clipped_costs(study):
            self._tell(
                f"{begun}, which stored any cost above boundMax as boundMax. If your runner prints "
                "such costs, name a new study."
            )

    def _has_clipped_costs(self, study: Study) -> bool:
        """Whether version 0.2.0 may have stored a larger cost as boundMax."""
        bound = self.target_runner.bound
        is_older = meaning.is_legacy(study) and not self._for_a_new_study.legacy
        if not (is_older and bound.capping and bound.penalty == 1):
            return False
        trials = study.get_trials(deepcopy=False)
        return any(bound.most in one.user_attrs.get(COSTS, ()) for one in trials)


def _budget_in_runs(options: Options, space: Space) -> int | None:
    """In irace, a budget of 0 is one that was not given."""
    most, least = options.count("maxExperiments"), options.count("minExperiments")
    if most:
        return max(most, least)
    if not least or options.number("maxTime"):
        return None
    tuned = sum(len(one.choices) != 1 for one in space.parameters.values())
    doublings = min(int(math.log2(tuned)), len(_IRACE_LEAST_RUNS) - 1)
    return max(least, _IRACE_LEAST_RUNS[doublings])


def _is_t_test(options: Options) -> bool:
    name = options.text("testType", "F-test")
    if name.lower() not in (*_RANK_TESTS, *_T_TESTS):
        raise options.mistake("testType", f"must be F-test or a kind of t-test, not {name!r}")
    return name.lower() in _T_TESTS
