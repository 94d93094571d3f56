class Standings:
    def __init__(self, scales):
        pass


def most_race_runs(n):
    return 4
