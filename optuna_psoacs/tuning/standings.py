"""A race: a set runs on the same seeds as its rivals, and only while it keeps up with them."""

import math
import threading
from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from itertools import count
from statistics import fmean, median

from optuna.study import Study
from optuna.trial import FrozenTrial, Trial, TrialState

_RIVALS = 30  # The latest trials, which set the pace.


def most_race_runs(n_instances: int) -> int:
    """A trial's limit. A set earns more runs when the sampler proposes it again."""
    return min(n_instances * math.ceil(3 / n_instances), 8)


class Standings:
    """What the completed trials say. A step is one instance with one seed: step % instances."""

    def __init__(self, scales: Sequence[float]) -> None:
        self._scales = scales
        self._lock = threading.Lock()
        self._counted: set[int] = set()
        self._steps: defaultdict[tuple, set[int]] = defaultdict(set)  # Taken by each set so far.
        self._values: deque[float] = deque(maxlen=_RIVALS)
        self._scores: list[deque[float]] = [deque(maxlen=_RIVALS) for _ in scales]

    def race(self, trial: Trial, run: Callable[[int], float], most_runs: int) -> float:
        """Run the trial's set until it falls behind or has had its runs, and give its mean."""
        m = len(self._scales)
        with self._lock:
            self._catch_up(trial.study)
            taken = set(self._steps.get(_key(trial), ()))
            pace = median(self._values) if self._values else math.inf
            if m == 1 and len(self._values) < _RIVALS:
                pace = -math.inf  # The first sets differ so much that one run tells them apart.
            usual = [median(scores) if scores else math.nan for scores in self._scores]
        # Some instances are harder than others, so a run on one counts by its lead over the
        # rivals' runs there. Otherwise stopping early on an easy one would look good. These
        # rough offsets cancel over a whole lap, which every set that keeps the pace runs.
        offsets = [u - fmean(usual) if math.isfinite(sum(usual)) and m > 1 else 0.0 for u in usual]
        # Trials start on different instances, so that first impressions favour none.
        order = [(trial.number + i) % m for i in range(m)]
        steps = (s for lap in count() for i in order if (s := lap * m + i) not in taken)
        ran, scores = [], []
        for step in steps:
            ran.append(step)
            scores.append(run(step) / self._scales[step % m] - offsets[step % m])
            # A set that comes back is not stopped: its new mean must be free of that bias.
            if len(ran) == most_runs or (not taken and fmean(scores) >= pace):
                break
        trial.set_user_attr("steps", ran)
        return fmean(scores)

    def _catch_up(self, study: Study) -> None:
        for trial in study.get_trials(deepcopy=False, states=(TrialState.COMPLETE,)):
            if trial.number in self._counted or "steps" not in trial.user_attrs:
                continue
            self._counted.add(trial.number)
            self._values.append(trial.values[0])
            steps, m = trial.user_attrs["steps"], len(self._scales)
            self._steps[_key(trial)].update(steps)
            for step, length in zip(steps, trial.user_attrs["lengths"], strict=True):
                self._scores[step % m].append(length / self._scales[step % m])


def _key(trial: Trial | FrozenTrial) -> tuple:
    return tuple(sorted(trial.params.items()))
