"""The strategy for an objective that gives another value each time, such as a race.

One run says little, so all runs must count. strategy.py takes the table of runs through:

    training_data.py   the runs with their scores, which scores.py puts on one scale, or mean.py
                       where the mean cost is minimised (also warping.py)
    pooling.py         merges near configurations, so that a fit takes the same time in any study
    models.py          the Gaussian processes of the score, of feasibility and of failure (also
                       offsets.py, priors.py and failures.py)
    ratio.py           what a mean adds to the score (also disasters.py)
    selection.py       finds the instances' features that matter, if they have any (also
                       likelihood.py and interaction.py)
    by_instance.py     the models for one instance or for all, once a feature is selected
    winner.py          ranks the configurations, with the default as the one to beat (also
                       disagreement.py, dependence.py and costs.py)
    search.py          one move: a new configuration, or one more run of a contender (also
                       sparse.py)
"""
