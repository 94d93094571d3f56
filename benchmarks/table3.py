"""How closely ACS gives back the paper's Table III: 24 sets on 6 instances, 25 runs each."""

from statistics import median

from optuna_psoacs import evaluate, load_instance
from optuna_psoacs.acs.params import PAPER_SETS
from optuna_psoacs.experiments.paper import published
from optuna_psoacs.experiments.paper.tables import differences

if __name__ == "__main__":
    apart = differences(evaluate(list(map(load_instance, published.INSTANCES)), PAPER_SETS))
    close = sum(difference <= 1.5 for difference in apart)
    print(f"median difference {median(apart):.2f}%, {close} of {len(apart)} cells within 1.5%")
    cells = [(name, instance) for name in published.MEAN for instance in published.INSTANCES]
    for (name, instance), difference in zip(cells, apart, strict=True):
        if difference > 1.5:
            print(f"  {name} on {instance}: {difference:.1f}%")
