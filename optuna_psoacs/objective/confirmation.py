"""The winner beside the classic parameters, on seeds that played no part in choosing it."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import partial

import numpy as np
from optuna.study import Study

from optuna_psoacs.acs.params import ACSParams
from optuna_psoacs.acs.run import solve
from optuna_psoacs.errors import InputError, whole_number
from optuna_psoacs.objective import Problem
from optuna_psoacs.sampler.best import best_trial
from optuna_psoacs.storage import internals
from optuna_psoacs.tsp import Instance
from optuna_psoacs.tuning import seeds
from optuna_psoacs.tuning.estimate import Estimate
from optuna_psoacs.tuning.jobs import Progress, run_all

KEY = "psoacs:confirmation"
FORMAT = 1
FRESH_RUNS = 40


@dataclass(frozen=True)
class FreshRuns:
    """The lengths that both sets reached on one instance."""

    instance: str
    held_out: bool
    tuned: list[float]
    classic: list[float]

    @property
    def expected_length(self) -> Estimate:
        return Estimate.of(self.tuned)

    @property
    def classic_length(self) -> Estimate:
        return Estimate.of(self.classic)


@dataclass(frozen=True)
class Confirmation:
    trial: int
    params: ACSParams
    instances: list[FreshRuns]

    def gain(self, held_out: bool = False) -> Estimate:
        """How much shorter than the classic set's the tours are, in %. A clear gain has low > 0."""
        runs = [one for one in self.instances if one.held_out == held_out]
        tuned, classic = np.array([(one.tuned, one.classic) for one in runs], float).swapaxes(0, 1)
        with np.errstate(invalid="ignore"):
            scale = classic.mean(axis=1, keepdims=True)
            return Estimate.of((100 * (classic - tuned) / np.where(scale, scale, 1)).mean(axis=0))

    def rows(self) -> list[dict[str, str]]:
        return [
            {
                "instance": one.instance + " (held out)" * one.held_out,
                "expected length (95% interval)": str(one.expected_length),
                "classic parameters": str(one.classic_length),
            }
            for one in self.instances
        ]

    def verdicts(self) -> list[str]:
        """A sentence on the study's own instances, and one on those held out, if any."""
        sentences = []
        for held_out in sorted({one.held_out for one in self.instances}):
            gain, where = self.gain(held_out), " on the held-out instances" * held_out
            judged = "a clear gain" if gain.low > 0 else "no clear gain"
            sign, word = (1, "shorter") if gain.mean >= 0 else (-1, "longer")
            low, high = sorted([sign * gain.low, sign * gain.high])
            detail = (
                f"tours are {abs(gain.mean):.2f}% {word} than the classic set's "
                f"({low:.2f}% to {high:.2f}%)"
            )
            if not math.isfinite(gain.mean):
                detail = "some runs found no finite tour"
            sentences.append(f"Tuning brought {judged}{where}: {detail}.")
        return sentences


def check_held_out(instances: Sequence[Instance], test: Sequence[Instance]) -> None:
    tuned_on = {one.fingerprint for one in instances}
    for one in test:
        if one.fingerprint in tuned_on:
            raise InputError(f"{one.name} cannot be held out: the study is tuned on it")


def confirm(
    study: Study,
    *,
    test: Sequence[Instance] = (),
    runs: int = FRESH_RUNS,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Confirmation:
    """Run the study's winner and the classic set on fresh seeds, and keep the result in the study.

    Both get the study's budget, `runs` times on each of its instances and of those in `test`.
    """
    problem, winner = Problem.of(study), best_trial(study)
    check_held_out(problem.instances, test)
    instances, params = [*problem.instances, *test], ACSParams(**winner.params)
    sides, repeats = (params, ACSParams()), range(whole_number("runs", runs, 2))
    work = {
        (index, side, repeat): partial(
            solve,
            instance,
            sides[side],
            seed=seeds.run_seed(problem.seed, seeds.FRESH, index, repeat),
            local_search=problem.local_search,
            **problem.budget.as_keywords(),
        )
        for index, instance in enumerate(instances)
        for side in (0, 1)
        for repeat in repeats
    }
    results = run_all(work, None, jobs, progress)
    fresh = [
        FreshRuns(
            instance.name,
            index >= len(problem.instances),
            *([results[index, side, repeat].length for repeat in repeats] for side in (0, 1)),
        )
        for index, instance in enumerate(instances)
    ]
    confirmation = Confirmation(winner.number, params, fresh)
    internals.set_study_system_attr(study, KEY, {"format": FORMAT, **asdict(confirmation)})
    return confirmation


def stored_confirmation(study: Study) -> Confirmation | None:
    """The last confirmation, unless the study has had another winner since."""
    record = internals.study_system_attrs(study).get(KEY)
    if record is None or record["format"] != FORMAT:
        return None
    params = ACSParams(**record["params"])
    if params != ACSParams(**best_trial(study).params):
        return None
    return Confirmation(record["trial"], params, [FreshRuns(**one) for one in record["instances"]])
