"""The default strategy: a Gaussian process chooses among a particle's possible moves.

strategy.py hands a move to search.py, which takes it through these files in turn:

    training_data.py   results as arrays, with failures told apart from measurements
    ranking.py         the results by their merit for this move; the first is the leader
    shares.py          the chance of each kind of move
    region.py          which results are fitted: those near the leader, or some from everywhere
    models.py          the Gaussian processes, and how promising they find a candidate
    local_moves.py     candidates besides the velocity updates (also newton.py)
"""
