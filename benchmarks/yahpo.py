"""Two surrogates of YAHPO Gym: neural networks that predict the accuracy of real training runs.

They are by Florian Pfisterer and Lennart Schneider (github.com/slds-lmu/yahpo_data, Apache 2.0),
and `lcbench` rests on the LCBench data of L. Zimmer, M. Lindauer and F. Hutter. The predictions
are smooth and free of noise, and the best point often lies on a bound.

Needs `pip install onnxruntime`, and the folders `lcbench` and `rbv2_xgboost` of that repository
in the folder that PSOACS_YAHPO_DIR names.

    scenario = load("lcbench")
    scenario.accuracy(scenario.tasks[0], scenario.suggest(trial), epoch=10)
"""

import json
import os
from functools import cache
from pathlib import Path

import numpy as np
import onnxruntime

FOLDER = Path(os.environ.get("PSOACS_YAHPO_DIR", Path(__file__).parents[2] / "shared" / "yahpo"))
EPOCHS = 52  # Of a whole training run in lcbench.


class Scenario:
    """A learner's parameters, its data sets (`tasks`), and the accuracy of one on the other.

    `parameters` maps each tuned parameter to its entry in config_space.json, parents first.
    `conditions` maps a conditional parameter to its parent and the values that switch it on.
    """

    name: str
    categorical: tuple[str, ...]  # The network's inputs, in its order. The task comes first.
    continuous: tuple[str, ...]
    full_effort: dict[str, float]
    column: int  # The network's output that holds the accuracy.
    to_percent: float

    def __init__(self):
        folder = FOLDER / self.name
        space = json.loads((folder / "config_space.json").read_text())
        self.parameters = {entry["name"]: entry for entry in space["hyperparameters"]}
        self.tasks = self.parameters.pop(self.categorical[0])["choices"]
        for name in self.full_effort:
            del self.parameters[name]
        self.conditions = {
            rule["child"]: (rule["parent"], rule.get("values", [rule.get("value")]))
            for rule in space["conditions"]
        }
        self._codes = json.loads((folder / "encoding.json").read_text())
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.log_severity_level = 3
        self._network = onnxruntime.InferenceSession(str(folder / "model.onnx"), options)

    def suggest(self, trial):
        """Ask an Optuna trial for each parameter that is switched on."""
        params = {}
        for name, entry in self.parameters.items():
            if name in self.conditions:
                parent, values = self.conditions[name]
                if params[parent] not in values:
                    continue
            if entry["type"] == "categorical":
                params[name] = trial.suggest_categorical(name, entry["choices"])
            else:
                ask = trial.suggest_int if entry["type"] == "uniform_int" else trial.suggest_float
                params[name] = ask(name, entry["lower"], entry["upper"], log=entry["log"])
        return params

    def accuracy(self, task, params, epoch=EPOCHS):
        """The predicted accuracy in percent. Only lcbench has epochs."""
        inputs = self.full_effort | params | {self.categorical[0]: task, "epoch": epoch}
        codes = [self._codes[name][inputs[name]] for name in self.categorical]
        numbers = [inputs.get(name, 0) for name in self.continuous]
        feed = {"x_cat": np.array([codes], np.int32), "x_cont": np.array([numbers], np.float32)}
        return self.to_percent * float(self._network.run(None, feed)[0][0, self.column])


class LCBench(Scenario):
    name = "lcbench"
    categorical = ("OpenML_task_id",)
    continuous = (
        *("epoch", "batch_size", "learning_rate", "momentum", "weight_decay"),
        *("num_layers", "max_units", "max_dropout"),
    )
    full_effort = {"epoch": EPOCHS}  # noqa: RUF012
    column, to_percent = 1, 1.0


class XGBoost(Scenario):
    name = "rbv2_xgboost"
    categorical = ("task_id", "booster", "num.impute.selected.cpo")
    continuous = (
        *("nrounds", "eta", "gamma", "lambda", "alpha", "subsample", "max_depth"),
        *("min_child_weight", "colsample_bytree", "colsample_bylevel", "rate_drop", "skip_drop"),
        *("trainsize", "repl"),
    )
    full_effort = {"trainsize": 1, "repl": 10}  # noqa: RUF012
    column, to_percent = 0, 100.0


SCENARIOS = {kind.name: kind for kind in (LCBench, XGBoost)}


@cache
def load(name):
    return SCENARIOS[name]()
