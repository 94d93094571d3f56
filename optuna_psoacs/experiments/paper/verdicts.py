"""The paper's claims, judged by our runs."""

from statistics import median

import numpy as np

from optuna_psoacs.acs.params import PAPER_SETS
from optuna_psoacs.analysis.dependence import described
from optuna_psoacs.analysis.estimate import Estimate
from optuna_psoacs.experiments.evaluation import Evaluation
from optuna_psoacs.experiments.paper import published
from optuna_psoacs.experiments.paper.runs import Runs
from optuna_psoacs.experiments.paper.tables import INTEGERS, Table, differences, mean_gap

_SETTLED_BY = 100  # The generation by which the paper saw the integer parameters settle.
_N_INSTANCES = len(published.INSTANCES)
_OFTEN = 2  # The paper says "often", which we take to mean on more than one instance.
# Table III counts as reproduced within these margins, which allow for the noise of 25 runs.
CLOSE_PERCENT, _LEAST_CLOSE_CELLS, _MEDIAN_PERCENT = 1.5, 138, 0.5


def _verdict(holds: bool) -> str:
    return "holds" if holds else "does not hold"


def _optima(table2: Table) -> tuple[str, str]:
    misses = [
        f"{name} ended at {ours['fitness']}, not {optimum}"
        for name, ours, optimum in zip(
            published.INSTANCES, table2[::2], published.FITNESS, strict=True
        )
        if ours["fitness"] > optimum
    ]
    reached = f"{_N_INSTANCES - len(misses)} of {_N_INSTANCES} optima reached"
    return _verdict(not misses), "; ".join([reached, *misses])


def _settling(table: Table, n_generations: int) -> tuple[str, str]:
    if n_generations <= _SETTLED_BY:
        return "not tested", f"the tunings had only {n_generations} generations"
    settled = [row[name] for row in table for name in INTEGERS]
    in_time = sum(1 for generation in settled if generation <= _SETTLED_BY)
    return _verdict(in_time == len(settled)), (
        f"{in_time} of {len(settled)} had settled by generation {_SETTLED_BY}; the median is "
        f"generation {median(settled):g} and the last {max(settled)}"
    )


def _own_instance(runs: Runs) -> tuple[str, str]:
    def beaten(prefix: str) -> int:
        family = [runs.equal_iterations[prefix + name] for name in published.INSTANCES]
        means = np.array([[cell.mean for cell in cells] for cells in family])
        return int(np.count_nonzero(means.diagonal() > means.min(axis=0)))

    ours, theirs = beaten("ours_"), beaten("P_")
    return _verdict(ours >= _OFTEN), (
        f"another instance's set has the shorter mean on {ours} of {_N_INSTANCES} instances among "
        f"our sets, and on {theirs} of {_N_INSTANCES} among the paper's"
    )


def _best_overall(table: dict[str, list[Evaluation]]) -> tuple[str, str]:
    def gaps(name: str) -> np.ndarray:
        """The % above the optimum in each run, as the mean over the instances."""
        lengths = np.array([cell.lengths for cell in table[name]])
        return 100 * (np.mean(lengths.T / published.FITNESS, axis=1) - 1)

    ranking = sorted(PAPER_SETS, key=lambda name: mean_gap(table[name]))
    rival = next(name for name in ranking if name != "P_kroB100")
    lead = Estimate.of(gaps(rival) - gaps("P_kroB100"))
    verdict = "too close to call" if lead.low <= 0 <= lead.high else _verdict(lead.low > 0)
    return verdict, (
        f"it ranks {ranking.index('P_kroB100') + 1} of the paper's {len(ranking)} sets, "
        f"{mean_gap(table['P_kroB100']):.2f}% above the optima; its lead over {rival}, the best "
        f"of the others, is {lead.mean:.2f} points ({lead.low:.2f} to {lead.high:.2f})"
    )


def _table3(runs: Runs) -> tuple[str, str]:
    apart = differences(runs.equal_iterations)
    close = sum(1 for difference in apart if difference <= CLOSE_PERCENT)
    return _verdict(median(apart) <= _MEDIAN_PERCENT and close >= _LEAST_CLOSE_CELLS), (
        f"the median difference is {median(apart):.2f}%, and {close} of {len(apart)} cells are "
        f"within {CLOSE_PERCENT}%"
    )


def _characteristics(runs: Runs) -> tuple[str, str]:
    """The claim holds if knowing them beats one set that was tuned on as many runs."""
    goal = runs.second_goal
    assert goal
    gains = goal.gains()
    gain, single = gains["by_instance_over_single_set"], gains["single_set_over_general"]
    dependence = described(goal.recommended.dependence)
    return "holds" if gain.low > 0 else "no clear evidence", (
        f"on {len(goal.held_out)} held-out tasks, choosing by instance and budget gives tours "
        f"{gain.mean:z.2f}% shorter ({gain.low:z.2f} to {gain.high:z.2f}) than one tuned set, "
        f"which gains {single.mean:z.2f}% over the set general. {dependence}"
    )


def verdicts(runs: Runs, tables: dict[str, Table]) -> Table:
    claims = {
        "Tuning reaches every optimum": _optima(tables["table2_sets"]),
        "Integer parameters settle within 100 generations": _settling(
            tables["settling"], runs.plan.generations
        ),
        "A set is often not the best on its own instance": _own_instance(runs),
        "P_kroB100 is the best overall, at equal iterations": _best_overall(runs.equal_iterations),
        "P_kroB100 is the best overall, at equal tours": _best_overall(runs.equal_tours),
        "The sets give the means of Table III": _table3(runs),
        "Tuned parameters follow instance characteristics": _characteristics(runs),
    }
    return [
        {"claim": claim, "verdict": verdict, "evidence": evidence}
        for claim, (verdict, evidence) in claims.items()
    ]
