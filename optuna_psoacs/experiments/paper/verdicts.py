"""The paper's claims, judged by our runs."""

from statistics import median

import numpy as np

from optuna_psoacs.acs.params import PAPER_SETS
from optuna_psoacs.experiments.evaluation import Evaluation
from optuna_psoacs.experiments.paper import published
from optuna_psoacs.experiments.paper.runs import Runs
from optuna_psoacs.experiments.paper.tables import INTEGERS, Table, differences, mean_gap
from optuna_psoacs.tuning.estimate import Estimate

_SETTLED_BY = 100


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
    return _verdict(not misses), "; ".join([f"{6 - len(misses)} of 6 optima reached", *misses])


def _settling(table: Table, n_generations: int) -> tuple[str, str]:
    if n_generations <= _SETTLED_BY:
        return "not tested", f"the tunings had only {n_generations} generations"
    settled = [row[name] for row in table for name in INTEGERS]
    in_time = sum(generation <= _SETTLED_BY for generation in settled)
    return _verdict(in_time == len(settled)), (
        f"{in_time} of {len(settled)} had settled by generation {_SETTLED_BY}; the median is "
        f"generation {median(settled):g} and the last {max(settled)}"
    )


def _own_instance(runs: Runs) -> tuple[str, str]:
    def beaten(prefix: str) -> int:
        family = [runs.equal_iterations[prefix + name] for name in published.INSTANCES]
        return sum(family[i][i].mean > min(cells[i].mean for cells in family) for i in range(6))

    ours, theirs = beaten("ours_"), beaten("P_")
    return _verdict(ours >= 2), (
        f"another instance's set has the shorter mean on {ours} of 6 instances among our sets, "
        f"and on {theirs} of 6 among the paper's"
    )


def _best_overall(table: dict[str, list[Evaluation]]) -> tuple[str, str]:
    def gaps(name: str) -> np.ndarray:
        ratios = [np.divide(cell.lengths, cell.optimum or 1) for cell in table[name]]
        return 100 * (np.mean(ratios, axis=0) - 1)

    ranking = sorted(PAPER_SETS, key=lambda name: mean_gap(table[name]))
    rival = next(name for name in ranking if name != "P_kroB100")
    lead = Estimate.of(gaps(rival) - gaps("P_kroB100"))
    verdict = "holds" if lead.low > 0 else "does not hold" if lead.high < 0 else "too close to call"
    return verdict, (
        f"it ranks {ranking.index('P_kroB100') + 1} of the paper's {len(ranking)} sets, "
        f"{mean_gap(table['P_kroB100']):.2f}% above the optima; its lead over {rival}, the best "
        f"of the others, is {lead.mean:.2f} points ({lead.low:.2f} to {lead.high:.2f})"
    )


def _table3(runs: Runs) -> tuple[str, str]:
    apart = differences(runs.equal_iterations)
    close = sum(difference <= 1.5 for difference in apart)
    return _verdict(median(apart) <= 0.5 and close >= 138), (
        f"the median difference is {median(apart):.2f}%, and {close} of {len(apart)} cells are "
        "within 1.5%"
    )


def _second_goal(table: Table) -> tuple[str, str]:
    clear = [
        f"{r['parameter']} with {r['characteristic']} (ρ = {r['rho']:.2f})"
        for r in table
        if r["clear"]
    ]
    by_chance = 0.05 * len(table)
    evidence = (
        f"{len(clear)} of {len(table)} intervals exclude 0, and chance alone gives {by_chance:.1f}"
    )
    # Independent tests would pass three times the chance count about once in 80.
    return "some evidence" if len(clear) > 3 * by_chance else "no clear evidence", "; ".join(
        [evidence, *clear]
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
        "Tuned parameters follow instance characteristics": _second_goal(tables["correlations"]),
    }
    return [
        {"claim": claim, "verdict": verdict, "evidence": evidence}
        for claim, (verdict, evidence) in claims.items()
    ]
