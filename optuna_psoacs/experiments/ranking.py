"""What `compare` gives: the samplers in order, and the tables that rank them."""

from operator import itemgetter
from typing import Any

from optuna_psoacs.display import Block, Displayed
from optuna_psoacs.objective import Problem

_TIES = {
    "work": "Ties are broken by work, a count of the kernel's steps, which unlike time repeats "
    "exactly.",
    "time": "Ties are broken by CPU time, in seconds.",
}
_PAIRS = "A pair is one tuning of this sampler and one of any other."
_OVERLAP = "The first two intervals overlap. More seeds or a larger total may separate them."


class Ranking(Displayed, list[Any]):
    """A list of contenders, the best on fresh seeds first."""

    def blocks(self) -> list[Block]:
        if not self:
            return []
        problem = Problem.remembered(self[0].studies[0])
        by_fitness = self._by_fitness(problem.tie_break) if problem.fitness == "best" else []
        return [*self._by_scores(), *by_fitness]

    def _by_scores(self) -> list[Block]:
        ranks = _ranks([one.score.mean for one in self])
        heading = "mean on fresh seeds (95% interval)"
        rows = [
            {"rank": rank, "sampler": one.sampler, heading: str(one.score)}
            for rank, one in zip(ranks, self, strict=True)
        ]
        blocks: list[Block] = ["By the winners' tours on fresh seeds:", rows]
        overlap = len(self) > 1 and self[0].score.high >= self[1].score.low
        return [*blocks, _OVERLAP] if overlap else blocks

    def _by_fitness(self, tie_break: str) -> list[Block]:
        rows, digits = [], ",.0f" if tie_break == "work" else ".3g"
        # Against all contenders, itself included, one sampler alone has a share too.
        ranks = _ranks([-one.wins(self) for one in self])
        for rank, one in sorted(zip(ranks, self, strict=True), key=itemgetter(0)):
            row = {"rank": rank, "sampler": one.sampler}
            row["best trial's value (95% interval)"] = str(one.best_value)
            row[f"its {tie_break}"] = format(one.tie_break, digits)
            if rivals := [rival for rival in self if rival is not one]:
                row["pairs won"] = f"{one.wins(rivals):.0%}"
            rows.append(row)
        blocks: list[Block] = [
            "",
            "By the paper's fitness, the best tour of five runs:",
            rows,
            _TIES[tie_break],
        ]
        return [*blocks, _PAIRS] if len(self) > 1 else blocks


def _ranks(values: list[float]) -> list[int]:
    """The lowest value has rank 1, and equal values share theirs."""
    return [1 + sum(other < value for other in values) for value in values]
