"""The guided strategy's constants."""

from dataclasses import dataclass

from optuna_psoacs.swarm.settings import Settings

Pair = tuple[float, float]


@dataclass(frozen=True)
class GuidedConstants(Settings):
    """They were chosen on BBOB, on the recorded tuning tasks, on YAHPO Gym and on tuning ACS.

    Those for constraints and for fronts were chosen on COCO's suites of such problems.
    benchmarks/sampler_ablation.py shows what each kind of move is worth.
    """

    design_share: float = 0.6  # This share of the swarm starts on the Latin hypercube.
    # The surrogate matters most early and costs the most time, so it guides every move only for so
    # many evaluations. Beyond that, the chance of a guided move falls with the power `thinning`.
    guided_per_axis: int = 250
    max_guided: int = 2000
    thinning: int = 3
    # The swarm restarts once its best has stood for so many generations and so many results.
    restart_generations: int = 10
    restart_results: int = 100
    restart_results_per_axis: int = 10

    # Moves in other branches
    branch_share: float = 0.3  # They get this share of the moves, until they are ruled out.
    first_look: int = 4  # Each branch gets this many results before it is judged.
    patience: int = 8  # A branch is ruled out once its best has stood for so many of its results.
    patience_share: float = 0.08  # A long study can wait for this share of all results instead.

    # Tie moves
    min_ties: int = 3  # They begin once so many results share the best value.
    tie_share: float = 0.8
    # They keep this share once the best tie-breaks hardly differ, beside what has been gained on
    # the median of the first few.
    converged_tie_share: float = 0.2
    first_tie_breaks: int = 10
    worst_miss: float = 6.0  # A tie's target is −1, and those of the misses run from 0 to this.
    tie_caution: float = 2.0  # The chance to tie counts with this power, since most moves miss.

    # Global moves. Their share is the square of a weight over the place of the best far result, up
    # to a limit. The first two hold until the swarm has converged, and the next two from then on.
    global_weight: float = 2.0
    early_max_global_share: float = 0.4
    converged_weight: float = 5.0
    max_global_share: float = 0.8
    far: float = 0.3  # A result this far from the leader belongs to another basin.
    basin_patience: int = 70  # The share falls once the leader's basin has led for so many results.
    small_noise: float = 0.05  # It is halved where the local model has this noise variance.
    # The swarm has converged when the leader's lead over its near rival is small beside its lead
    # over a good result elsewhere.
    rival_place: int = 4  # The near rival has this place among all results.
    elsewhere_quantile: float = 0.25  # The other result has it among the global model's points.
    small_lead: float = 0.04  # The first lead is at most this share of the second.
    max_global_exploration: float = 4.0  # The exploration weight is drawn from 0 to this.
    tabu_radii: Pair = 0.1, 0.55  # The distance to keep from the leader is drawn from this range.
    min_distance: float = 0.03  # A global move keeps this far from all other results.
    global_rounds: int = 3  # It mutates its best candidates this many times.
    std_range: Pair = 0.03, 0.6  # Those mutations draw log-uniform standard deviations from this.
    min_feasibility: float = 0.5  # It prefers candidates with this chance to be feasible.

    # Local moves. Each pair of shares holds for a narrow search, and for a broad one.
    near_shares: Pair = 0.33, 0.15  # These moves stay near the leader. The others are updates.
    near_shares_on_edge: Pair = 0.7, 0.3  # Updates seldom hit a constraint's edge or a front.
    mutation_shares: Pair = 0.25, 1.0  # These velocity updates compete with long mutations.
    coarse: int = 32  # An axis with at most this many cells is coarse.
    wait: int = 10  # One wait is this many results without a new leader, and one for each axis.
    broadening: Pair = 0.3, 1.3  # Between these numbers of waits the search turns broad.
    max_exploration: float = 2.5  # The exploration weight is drawn from 0 to this.
    mutation_exploration: float = 0.6  # A move with long mutations adds this to its weight.
    # When the best trial came from outside the swarm, this share of the local moves stays near it.
    near_external_best: float = 0.7
    nearest_share: float = 0.2  # Such a move takes one of this nearest share of its candidates.

    # Candidates
    candidates: int = 60  # A move draws this many of each kind.
    long_mutations: int = 90
    parents: int = 5  # Long mutations start from so many of the best results.
    long_std: float = 0.25  # A long mutation has this standard deviation, in lengths of an axis.
    overshoot: float = 0.2  # A recombination may lie this share of the way beyond either parent.
    wide_share: float = 0.4  # This share of the moves near the leader uses the wide radius.
    radius_factors: Pair = -1.5, 0.5  # The logarithm of the radius's factor is drawn from this.
    newton_reach: float = 2.0  # A Newton step is trusted up to so many radii.
    max_margin: float = 2.0  # It keeps up to so many standard deviations from a constraint's edge.
    concentration: float = 0.7  # Objectives get Dirichlet weights. Below 1 these favour the ends.

    # Models
    max_points: int = 120  # A fit takes cubic time, and this many cost less than a trial of TPE.
    base_points: int = 10  # A local model needs so many points, and more for each axis.
    points_per_axis: int = 18
    pinned_points_per_axis: int = 3  # With so many, the results with other pins are left out.
    extra_points: int = 3  # A slope takes a point for each axis, and so many more make it sure.
    first_share: float = 0.6  # Of too many points, this share are the first. The rest are spread.
    wide_quantile: float = 0.75  # The wide radius is this quantile of the points' distances.
    choice_distance: float = 0.3  # Near the leader, another choice counts for so much of an axis.
    spacing: float = 0.1  # The global model's points are at least this far apart.
    min_values: int = 4  # An objective with fewer measurements gets no model.
    min_constraint_values: int = 3  # With fewer, nothing can be learnt about a constraint.
    constraint_knee: float = 3.0  # At first a constraint is linear up to so many typical sizes.
    results_per_fit: int = 4  # A model that starts late gets an extra fit for so many results.
    max_catch_up: int = 25  # It never gets more extra fits than this.
    # Expected improvement scales the standard deviation by a base plus a share of the exploration
    # weight.
    std_base: float = 0.1
    std_share: float = 0.4


GUIDED = GuidedConstants()
