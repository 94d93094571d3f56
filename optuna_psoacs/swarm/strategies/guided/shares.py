"""How moves are shared out: among branches, between global and local, and among local kinds."""

from typing import NamedTuple

import numpy as np

from optuna_psoacs.swarm.cube import Cube, pin
from optuna_psoacs.swarm.memory import Memory, Result
from optuna_psoacs.swarm.strategies.guided.constants import GUIDED
from optuna_psoacs.swarm.strategies.guided.ranking import Ranking
from optuna_psoacs.swarm.strategies.guided.region import GlobalRegion
from optuna_psoacs.swarm.strategies.guided.training_data import TrainingData


class Branch(NamedTuple):
    pinned: np.ndarray  # The coordinates that lead into it.
    results: list[Result]


def promising_branch(data: TrainingData, ranking: Ranking, pinned: np.ndarray) -> Branch | None:
    """The branch, other than the leader's, that most deserves a move. None if all are ruled out.

    A family of models may be the worst of all until it is tuned. No model can tell that from the
    other families' results, since they have other parameters.
    """
    rows = ranking.order[(ranking.matching & data.attracts)[ranking.order]]
    members: dict[bytes, list[int]] = {}
    for row, label in zip(rows.tolist(), data.branches.labels(data.points[rows]), strict=True):
        members.setdefault(label, []).append(row)
    if len(members) < 2:
        return None
    _, *others = members.values()  # The leader's branch comes first.
    chosen = min(others, key=len)
    if len(chosen) >= GUIDED.first_look:
        chosen = min(others, key=lambda branch: _optimistic_value(data, branch))
        if not _optimistic_value(data, chosen) < data.values[rows[0], 0]:
            return None
    switches = np.where(data.branches.switches, data.points[chosen[0]], np.nan)
    return Branch(pin(switches, pinned), [data.results[row] for row in chosen])


def global_share(
    data: TrainingData, ranking: Ranking, region: GlobalRegion, memory: Memory, noise: float
) -> float:
    """Global moves earn their share by how well the best result of another basin ranks.

    They lose it as they keep failing to find a better basin. They also lose it to the local
    model's `noise`, by which far results rank well through luck and near ones hardly differ.
    """
    # With no far result yet, nothing speaks against the other basins.
    place = _first_far(region, region.points) or 1
    if _has_converged(data, ranking, region):
        share = min((GUIDED.converged_weight / place) ** 2, GUIDED.max_global_share)
    elif data.constraints.size:
        return 0.0  # Following a constraint's edge takes every move until then.
    else:
        share = min((GUIDED.global_weight / place) ** 2, GUIDED.early_max_global_share)
    ahead_of_other_basins = region.all_rows[: _first_far(region, region.all_points)]
    led_for = max((memory.results_since(data.results[r]) for r in ahead_of_other_basins), default=0)
    share /= max(led_for / GUIDED.basin_patience, 1) ** 2
    return share / (1 + noise / GUIDED.small_noise)


def local_shares(cube: Cube, coarse: bool, on_edge: bool, waited: int) -> tuple[float, float]:
    """The near and the mutation share, where the leader has stood for `waited` results.

    Closing in pays for as long as it brings new leaders. On coarse axes the leader's neighbours
    are soon used up.
    """
    if coarse:
        breadth = 1.0
    elif on_edge:
        breadth = 0.0
    else:
        breadth = float(np.interp(waited / (GUIDED.wait + cube.size), GUIDED.broadening, (0, 1)))
    near = np.interp(breadth, (0, 1), GUIDED.near_shares_on_edge if on_edge else GUIDED.near_shares)
    return float(near), float(np.interp(breadth, (0, 1), GUIDED.mutation_shares))


def _first_far(region: GlobalRegion, points: np.ndarray) -> int:
    """The place of the first point that lies in another basin than the very first, or else 0."""
    return int(np.argmax(region.distances(points[:1], points)[0] > GUIDED.far))


def _has_converged(data: TrainingData, ranking: Ranking, region: GlobalRegion) -> bool:
    """Whether refining the leader can gain little, beside what sets basins apart."""
    if len(ranking.order) <= GUIDED.rival_place:
        return False
    other = region.rows[int(GUIDED.elsewhere_quantile * len(region.rows))]
    best, close, elsewhere = data.values[[*ranking.order[[0, GUIDED.rival_place]], other], 0]
    return bool(abs(close - best) <= GUIDED.small_lead * abs(elsewhere - best))


def _optimistic_value(data: TrainingData, rows: list[int]) -> float:
    """What a branch might reach, if it gains as much again as its values differ.

    Its best result comes first among the rows.
    """
    numbers = [data.results[row].number for row in rows]
    since_best = [number for number in numbers if number > numbers[0]]
    values = data.values[rows, 0][data.feasible[rows]]
    patience = max(GUIDED.patience, GUIDED.patience_share * len(data.results))
    if len(since_best) >= patience or not values.size:
        return np.inf
    return values.min() - np.ptp(values)
