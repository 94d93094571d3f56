"""The bound on a run's time that the runner gets, and what a run costs if it reaches it."""

import math

from optuna_psoacs.scenario.options import Options

_ONLY_IN_VERSION_3 = {"digits", "forbiddenFile", "targetRunnerLauncherArgs"}
_MOST_DIGITS = 15  # A float has no more.
_PENALTIES = (2, 10, 100)  # Runners multiply a timeout by these, as in PAR10.
_OTHER_COSTS = 5  # So many different costs that are unlike their times show that the cost is none.
_OTHER_RUNS = 20  # A cost with fewer values, such as a number of colours, takes so many runs.


class TimeBound:
    """irace turns capping on for any scenario with maxTime and boundMax, even one that minimises
    a tour's length. The race's capping needs a cost that is a time, so the runs are watched.
    """

    def __init__(self, options: Options) -> None:
        self.most = options.number("boundMax")
        self.penalty = options.number("boundPar", 1)
        self.digits = min(options.count("boundDigits"), _MOST_DIGITS)
        # Only irace 4 turns capping on by itself.
        is_version_4 = not _ONLY_IN_VERSION_3 & set(options.values)
        by_itself = is_version_4 and options.number("maxTime") > 0 and self.most > 0
        self.capping = options.flag("capping", by_itself and options.flag("elitist", True))
        if self.capping and not self.most:
            raise options.mistake("capping", "needs boundMax; set it to the longest time of a run")
        if self.capping and self.penalty < 1:
            raise options.mistake("boundPar", "must be at least 1")
        self._timed_runs = self._other_runs = 0
        self._other_costs: set[float] = set()

    @property
    def cost_is_no_time(self) -> bool:
        """One value that is unlike the times may be a penalty for a crash."""
        has_many_values = len(self._other_costs) >= _OTHER_COSTS and self._is_in_doubt
        has_many_runs = self._other_runs >= max(_OTHER_RUNS, 3 * self._timed_runs)
        return has_many_values or (has_many_runs and len(self._other_costs) > 1)

    def for_cap(self, cap: float | None) -> float:
        if cap is None or cap >= self.most or self._is_in_doubt or self.cost_is_no_time:
            return self.most
        scale = 10**self.digits
        return min(self.most, math.ceil(cap * scale) / scale)

    def cost_of(self, cost: float, time: float | None, bound: float) -> float:
        if not self.capping or math.isinf(cost):
            return cost
        if time is not None and (time < bound or bound == self.most):
            self._watch(cost, time, bound)
        if self.penalty != 1 and cost >= self.most and bound == self.most:
            return self.penalty * self.most  # This is the penalised running time, as PAR10.
        if time is not None and time >= bound and bound < self.most:
            return max(cost, bound)  # The cap stopped the run, whatever cost it reports.
        return cost

    @property
    def _is_in_doubt(self) -> bool:
        return len(self._other_costs) > self._timed_runs

    def _watch(self, cost: float, time: float, bound: float) -> None:
        # The cost may be the solver's own time, which lacks its start, or a penalty.
        is_near = math.isclose(cost, time, rel_tol=0.5 if time < bound else 0.1)
        penalties = [factor * one for factor in (1, *_PENALTIES) for one in (time, bound)]
        if is_near or any(math.isclose(cost, one) for one in penalties):
            self._timed_runs += 1
        elif not self.cost_is_no_time:
            self._other_runs += 1
            self._other_costs.add(cost)
