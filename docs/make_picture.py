"""Draws tuning.png: what tuning gains for examples/annealer.py, and which changes bring it."""

import runpy
from pathlib import Path

import numpy as np
import optuna
from matplotlib.figure import Figure

from optuna_psoacs import Race, ablate, confirm, tune
from optuna_psoacs.report.style import BLUE, GREY

DOCS = Path(__file__).parent
RUNS, HELD_OUT_NODES = 200, 200


def draw_costs(axes, fresh):
    jitter = np.random.default_rng(0).uniform(-0.2, 0.2, len(fresh.tuned))
    for row, (costs, color) in enumerate([(fresh.default, GREY), (fresh.tuned, BLUE)]):
        cuts = np.negative(costs)
        axes.scatter(cuts, row + jitter, color=color, s=16, alpha=0.6, linewidth=0)
        axes.vlines(cuts.mean(), row - 0.3, row + 0.3, color="black")
        axes.text(cuts.mean(), row - 0.34, f"mean {cuts.mean():.0f}", ha="center", size=9)
    axes.set_yticks([0, 1], ["default", "tuned"])
    axes.set(ylim=(1.5, -0.6), xlabel="edges cut in one run (more is better)")
    axes.set_title("On a graph that the tuning never saw", loc="left", size=11)


def draw_ablation(axes, ablation):
    gains = np.array([step.gain.mean for step in ablation.steps])
    errors = [step.gain.high - step.gain.mean for step in ablation.steps]
    labels = [label.replace(", ", ",\n").replace(" (", "\n(") for label in ablation.labels()]
    axes.barh(labels, gains, 0.5, left=gains.cumsum() - gains, xerr=errors, color=BLUE)
    axes.set(ylim=(len(gains) - 0.5, -0.6), xlabel="gain over the default in %, with 95% intervals")
    axes.set_title("Which changes bring the gain", loc="left", size=11)


def main():
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    example = runpy.run_path(str(DOCS.parent / "examples" / "annealer.py"))
    graphs = [example["random_graph"](n) for n in (30, 100, 300)]
    race = Race(example["run"], graphs, default={"heat": 10.0, "cooling": "linear"}, seed=0)
    study = tune(race, runs=RUNS)
    result = confirm(study, race, test=[example["random_graph"](HELD_OUT_NODES)])
    figure = Figure((10, 3), dpi=110, layout="constrained")
    figure.suptitle(f"A simulated annealer for maximum cut, tuned in {RUNS} runs", weight="bold")
    left, right = figure.subplots(1, 2, gridspec_kw={"wspace": 0.08})
    draw_costs(left, result.instances[-1])
    draw_ablation(right, ablate(study, race))
    for axes in (left, right):
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(DOCS / "tuning.png")


if __name__ == "__main__":
    main()
