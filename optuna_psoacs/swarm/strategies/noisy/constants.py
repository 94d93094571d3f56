"""The noisy strategy's constants."""

from dataclasses import dataclass

from optuna_psoacs.swarm.settings import Settings

Pair = tuple[float, float]


@dataclass(frozen=True)
class NoisyConstants(Settings):
    """benchmarks/race.py chose them, on its variant "choosing"."""

    # A move
    recent_runs: int = 3000  # It goes by no more runs than these, which bounds its time.
    pools: int = 128  # Its models have at most so many training points.
    max_exploration: float = 4.5  # It draws its exploration weight from 0 to this.
    repeat_share: float = 0.1  # This share of the moves runs the leader or the default again.
    close_repeat_share: float = 0.25  # This share does so in a close call.
    close_call: Pair = 0.5, 2.0  # The leader is then so many deviations ahead of the default.
    ruled_out: float = 3.0  # So many deviations behind the leader, the default is not repeated.
    global_share: float = 0.25  # This share of the other moves has only candidates from anywhere.
    updates: int = 30  # These three are the numbers of candidates of each kind.
    mutations: int = 110
    global_candidates: int = 30
    starts: int = 16  # Mutations start from so many of the best contenders.
    step_range: Pair = 0.02, 0.5  # Their standard deviations lie in this range.
    cautious_share: float = 0.35  # This share of the moves puts no failure down to chance.
    # Each move draws from this range the chance of being feasible that a candidate must have. The
    # low end explores the edge, and the high end keeps most runs useful.
    feasibility_range: Pair = 0.3, 0.95
    # A leader with this chance of being infeasible is repeated, since only repeats can clear it.
    tolerated_risk: float = 0.3

    long_shot: float = 0.5  # A long shot is expected to score so much worse than the leader.
    # A space is sparse if so many combinations were forbidden for each that was allowed.
    sparse_ratio: float = 0.5
    look_share: float = 0.5  # This share of the moves there looks for a new combination.
    look_on_share: float = 0.98  # This share does so after one that was forbidden.
    patience: int = 100  # After so many forbidden trials in a row, a move repeats a contender.
    warp_share: float = 0.5  # A coordinate there moves this share of the way to its rank.
    kinds_a_move: int = 4  # A move tries so many kinds of step for one that is new.
    arithmetic_share: float = 0.9  # This share of them is arithmetic, if there are whole numbers.
    factors: tuple[int, ...] = (2, 2, 3, 4, 5)
    longest_count: float = 128.0  # A step goes over at most so many values.

    # A score is partly the normal score of the run's rank, which no cost can upset. This share of
    # it is the cost's relative size, so that a percent counts alike on all instances.
    size_share: float = 0.7
    unit_slack: float = 3.0  # The unit of size is within this factor of the interquartile range.
    max_units: float = 15.0  # A cost that lies more units from the median counts as so many.
    least_cost_share: float = 0.1  # In a ratio, no cost is below this share of the median or unit.
    # A run is a disaster if it costs far more than the median run on its instance. The unit is the
    # distance from the cheap runs to the median, but no less than a share of the median.
    cheap_quantile: float = 0.15
    min_spread: float = 0.05
    disaster: Pair = 15.0, 50.0  # Between these numbers of units, a run comes to count as failed.

    # The mean cost, in the notation of mean.py
    floor_units: float = 3.0  # A floor lies at most so many units below the median.
    floor_margin: float = 1.15  # The reach is stretched by this, since tiny costs hardly matter.
    max_scored_size: float = 30.0  # The score sees no larger size. The ratio has the rest.
    max_size: float = 1e6
    usual_runs: float = 5.0  # An instance's scatter is judged as if so many usual runs were added.
    heavy_share: float = 0.2  # A heavy instance has this share of the size-biased mean part.
    # The ratio has at least this share of the score's signal variance, times the imbalance.
    doubt: float = 0.5
    ratio_noise: float = 4.0  # The logarithm of the ratio's noise starts here, its prior mean.
    max_ratio_noise: float = 7.0
    mainly: float = 0.7  # If the ratio has this share of the variance, only heavy instances tell.
    min_ratio: float = 0.2
    default_heavy_runs: int = 3  # Until it has so many on heavy instances, a default is repeated.
    # A disaster lies so many deviations above what is expected, and is so many times as large.
    disaster_deviations: float = 3.5
    disaster_ratio: float = 5.0

    # The drift of the machine's speed has at most so many steps, each over so many runs or more.
    drift_steps: int = 16
    runs_a_drift_step: int = 8
    drift_jumps: int = 2
    drift_variances: tuple[float, ...] = (0.01, 0.1, 1.0, 10.0, 100.0)  # In signal variances.
    evident_drift: float = 3.0  # A drift is allowed for if a test shows it by so many deviations.
    drift_evidence: float = 15.0  # Twice a log likelihood ratio above this speaks for a drift.
    drift_repeats: int = 3  # That counts only once so many trials have repeated a configuration.

    # The priors. Under narrower ones, or with longer length scales, a search that had begun in a
    # poor region stayed there. Two random points lie at these squared distances, in length scales,
    # along all their ordered axes and along all their choices. Were that to grow with the number
    # of parameters, all runs in a large space would look unrelated, and nothing would be learnt.
    ordered_distance: float = 3.5
    choice_distance: float = 2.5
    first_noise: float = -1.0  # The noise's logarithm starts here, which is also its prior mean.
    noise_prior: float = 3.0  # These three are standard deviations.
    mean_weight_prior: float = 0.7
    weight_prior: float = 1.5  # It is that of one weight from the mean weight.
    weight_step: float = 0.25  # One fit moves a weight by at most this, and the noise by twice it.
    offset_variance: float = 0.3  # An instance's offset has this variance, in signal variances.
    imputations: int = 3  # Capped runs get scores by so many rounds of expectation maximisation.

    # The selection of features. benchmarks/features.py chose these, on its variant "choosing".
    first_selection: int = 40  # Features are first selected after so many runs.
    selection_growth: float = 1.5  # They are selected anew once the runs have grown by this factor.
    selection_runs: int = 300  # A selection goes by no more runs than these.
    final_selection_runs: int = 600  # The winner's goes by no more than these.
    selection_power: float = 0.4  # In a longer race both grow with this power of its runs.
    most_selection_growth: float = 2.0  # They grow by this factor at most.
    fits_before_selection: int = 12  # It comes after so many of the winner's fits.
    most_features: int = 5
    selection_steps: int = 14  # A climb takes at most so many steps.
    short_climb: int = 4  # It takes so many if it starts near its end.
    # Scores are scaled for each instance apart, so the noise's logarithm is no less than this.
    least_selection_noise: float = -4.0
    first_strength: float = -3.0  # A term's strength starts with this logarithm.
    first_feature_weight: float = 0.5  # So does a feature's weight, and this is its prior mean.
    feature_weight_prior: float = 1.0  # This is the standard deviation of that prior.
    slope_price: float = 3.0  # A shift over a whole axis lowers the log prior by this.
    # Prices are in log likelihood. A feature's is below the identity's, so that it wins a tie.
    term_price: float = 3.0
    feature_price: float = 2.5
    # Each slope adds this to its feature's price, which is what it would gain by chance. One that
    # is smaller than `small_slope` adds a part of that.
    fitted_slope_price: float = 0.5
    small_slope: float = 0.05
    least_score_test: float = 1.0  # A feature is tried if its test promises this part of its price.
    doubtful_prices: float = 4.0  # One that seems worth more prices than this is kept untried.
    # With no more than `most_features`, the search starts to use them all if together they lead the
    # identity by the first of these, and a model of alike instances by the second.
    lead_of_all_features: float = 2.0
    clear_difference: float = 8.0
    # With more, the last selection's prices double if the identity adds so much for each instance.
    doubling_peculiarity: float = 3.0
    least_dispersion: float = 1.1  # A smaller factor is not worth the further fits.
    share_taken_over: float = 0.1  # Without a feature, the identity gets this share of its term.

    # A move with selected features
    aimed_share: float = 0.8  # This share of the moves looks for the best on one instance.
    aimed_exploration: float = 2.5  # Such a move draws its exploration weight from 0 to this.
    probe_share: float = 0.1  # This share of the new configurations are probes.
    more_pools: float = 1.25  # The score has so many times the pools.
    feature_gap: float = 1.0  # In pooling, a feature is as long as so many parameters' axes.
    instance_gap: float = 0.5  # Once all features are dropped, each instance has an axis so long.
    groups: int = 3  # A move for all instances takes them in so many groups.
    final_groups: int = 32  # The winner's ranking takes them in so many.

    # A recommendation departs from the single winner if it leads by so many standard deviations.
    # That is little, since the selection has already had to show that the features matter.
    shown_better_on_instance: float = 0.5
    # A parameter depends on a feature if a swap loses both so many standard scores and deviations.
    swap_loss: float = 0.2
    swap_deviations: float = 1.5
    # Instances disagree if their mean regret is so many standard scores, and if what is peculiar to
    # them adds this to the log likelihood.
    least_regret: float = 0.12
    evident_disagreement: float = 15.0
    sensitivity_prior: float = 0.3  # This is the precision with which a slope is drawn towards 1.

    # Failures
    outage_runs: int = 4  # So many failures in a row may be the machine's, as with a full disk.
    min_failures: float = 2.0  # Fewer failures count against no configuration.
    evident: float = 1.0  # Above this log likelihood ratio, failures are taken to have a cause.
    # A configuration that always fails is so many standard scores worse. So one that causes a
    # failure in one run of ten loses to nearly any that does not.
    failure_penalty: float = 30.0
    # With these two, a rate is a local mean, and one run alone moves it by about a quarter.
    rate_noise: float = 1.0
    rate_weight: float = -0.5
    # A disaster counts like a failure only in a pool with so many runs and such a score. Elsewhere
    # a penalty would keep the search away from a ridge beside a cliff.
    known_runs: int = 5
    good_score: float = 0.5

    # The ranking is of so many configurations with the best pools, and so many with the most runs.
    best_pooled: int = 60
    most_run: int = 20
    # A configuration differs from what its neighbours suggest by this share of the noise variance.
    # So its own runs count as much as the model does once there are 1 / nugget of them.
    nugget: float = 0.05
    # A configuration replaces the default if it leads by so many standard deviations. Where the
    # default is the true optimum, the best of the others leads by about 0.7.
    shown_better: float = 1.5
    shown_better_by_mean: float = 1.0  # That deviation also holds the doubts of ratio.py.
    # Where some configurations fail or are infeasible, these standard scores count against one
    # with few runs: the first times its chance of being infeasible, and the second halved by a run.
    risk_penalty: float = 10.0
    untested_penalty: float = 0.8
    tested_runs: int = 6  # So many feasible runs, or one for each instance, lift the first penalty.
    # The hyperparameters take one step a fit. These are the pools in each of the winner's fits.
    final_fits: tuple[int, ...] = (80,) * 15 + (160,) * 4 + (320,) * 2
    # These are the pools in the further fits to the logarithms of the relative costs.
    ratio_fits: tuple[int, ...] = (80,) * 6 + (320,)


NOISY = NoisyConstants()
