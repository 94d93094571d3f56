"""How the moves are shared out: among branches, between global and local, and among local kinds.

The constants were chosen on BBOB, on the recorded tuning tasks and on YAHPO Gym.
"""

from typing import NamedTuple

import numpy as np

from optuna_psoacs.swarm.cube import Cube, pin
from optuna_psoacs.swarm.memory import Result
from optuna_psoacs.swarm.surrogate.ranking import Ranking
from optuna_psoacs.swarm.surrogate.region import GlobalRegion
from optuna_psoacs.swarm.surrogate.training_data import TrainingData

BRANCH_SHARE = 0.3  # This share of the moves goes to other branches, until they are ruled out.
FIRST_LOOK = 4  # Each branch gets this many results before it is judged.
PATIENCE = 8  # A branch whose best has stood for this many of its own results is ruled out.
PATIENCE_SHARE = 0.08  # A long study can afford to wait for this share of all results instead.

FAR = 0.3  # A result this far from the leader belongs to another basin.
# The share of global moves is a weight divided by the place of the best far result, up to a limit.
# The first pair holds until the swarm has converged, and the second from then on.
GLOBAL_WEIGHT, EARLY_MAX_GLOBAL_SHARE = 1.2, 0.4
CONVERGED_WEIGHT, MAX_GLOBAL_SHARE = 4.0, 0.8
# The swarm has converged when the leader's lead over its near rival is small beside its lead over a
# good result elsewhere.
RIVAL_PLACE = 4  # The near rival has this place among all results.
ELSEWHERE_QUANTILE = 0.25  # The other result has this quantile among the global model's points.
SMALL_LEAD = 0.04  # The first lead is at most this share of the second.

# Each pair holds a share of the local moves in a narrow search, and in a broad one.
NEAR_SHARES = 0.33, 0.15  # These moves stay near the leader. The others update a velocity.
NEAR_SHARES_ON_EDGE = 0.7, 0.3  # Updates seldom hit a constraint's boundary or a Pareto front.
MUTATION_SHARES = 0.25, 1.0  # These velocity updates compete with long mutations.
COARSE = 32  # An axis with at most this many cells is coarse.
WAIT = 10  # One wait is this many results without a new leader, and one more for each axis.
BROADENING = 0.3, 1.3  # Between these numbers of waits the search turns from narrow to broad.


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
    if len(chosen) >= FIRST_LOOK:
        chosen = min(others, key=lambda branch: _optimistic_value(data, branch))
        if not _optimistic_value(data, chosen) < data.values[rows[0], 0]:
            return None
    switches = np.where(data.branches.switches, data.points[chosen[0]], np.nan)
    return Branch(pin(switches, pinned), [data.results[row] for row in chosen])


def global_share(data: TrainingData, ranking: Ranking, region: GlobalRegion) -> float:
    """Global moves earn their share by how well the best result of another basin ranks."""
    far = np.flatnonzero(region.distances(region.points[:1], region.points)[0] > FAR)
    # With no far result yet, nothing speaks against the other basins.
    place = far[0] if far.size else 1
    if _has_converged(data, ranking, region):
        return min(CONVERGED_WEIGHT / place, MAX_GLOBAL_SHARE)
    if data.constraints.size:
        return 0.0  # Following a constraint's edge takes every move until then.
    return min(GLOBAL_WEIGHT / place, EARLY_MAX_GLOBAL_SHARE)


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
        breadth = float(np.interp(waited / (WAIT + cube.size), BROADENING, (0, 1)))
    near = np.interp(breadth, (0, 1), NEAR_SHARES_ON_EDGE if on_edge else NEAR_SHARES)
    return float(near), float(np.interp(breadth, (0, 1), MUTATION_SHARES))


def _has_converged(data: TrainingData, ranking: Ranking, region: GlobalRegion) -> bool:
    """Whether refining the leader can gain little, beside what sets basins apart."""
    if len(ranking.order) <= RIVAL_PLACE:
        return False
    other = region.rows[int(ELSEWHERE_QUANTILE * len(region.rows))]
    best, close, elsewhere = data.values[[*ranking.order[[0, RIVAL_PLACE]], other], 0]
    return bool(abs(close - best) <= SMALL_LEAD * abs(elsewhere - best))


def _optimistic_value(data: TrainingData, rows: list[int]) -> float:
    """What a branch might reach, if it gains as much again as its values differ.

    Its best result comes first among the rows.
    """
    numbers = [data.results[row].number for row in rows]
    since_best = [number for number in numbers if number > numbers[0]]
    values = data.values[rows, 0][data.feasible[rows]]
    patience = max(PATIENCE, PATIENCE_SHARE * len(data.results))
    if len(since_best) >= patience or not values.size:
        return np.inf
    return values.min() - np.ptp(values)
