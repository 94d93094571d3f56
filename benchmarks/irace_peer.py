"""One description of a search space for both Optuna and irace, and irace as a black box."""

import subprocess
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import optuna

Params = dict[str, Any]


@dataclass(frozen=True)
class Parameter:
    name: str
    values: tuple  # Choices as text, or the two ends of a range. Whole ends mark an integer.
    log: bool = False
    only_if: tuple[str, ...] = ()  # An earlier parameter's name, then the choices that need this.

    def is_active(self, params: Params) -> bool:
        return not self.only_if or params.get(self.only_if[0]) in self.only_if[1:]

    def suggest(self, trial: optuna.Trial) -> Any:
        if isinstance(self.values[0], str):
            return trial.suggest_categorical(self.name, self.values)
        suggest = trial.suggest_int if isinstance(self.values[0], int) else trial.suggest_float
        return suggest(self.name, *self.values, log=self.log)

    def for_irace(self) -> str:
        kind = {str: "c", int: "i", float: "r"}[type(self.values[0])] + ",log" * self.log
        line = f'{self.name} "" {kind} ({", ".join(map(str, self.values))})'
        if not self.only_if:
            return line
        parent, *choices = self.only_if
        return f"{line} | {parent} %in% c({', '.join(map(repr, choices))})"


def suggested(trial: optuna.Trial, space: Sequence[Parameter]) -> Params:
    params: Params = {}
    for one in space:
        if one.is_active(params):
            params[one.name] = one.suggest(trial)
    return params


def irace(
    cost: Callable[[Params, int, int], float],
    space: Sequence[Parameter],
    n_instances: int,
    runs: int,
    seed: int,
    default: Params | None = None,
) -> Params:
    """irace's winner. `cost` takes a set, an instance's index and a seed."""
    command = ["Rscript", Path(__file__).with_name("irace.R"), *map(str, (runs, seed, n_instances))]
    command.append("\n".join(one.for_irace() for one in space))
    if default:
        row = " ".join(str(default.get(one.name, "NA")) for one in space)
        command.append(f"{' '.join(one.name for one in space)}\n{row}")
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as r:
        for line in r.stdout:
            word, *fields = line.split() or [""]
            if word in ("RUN", "WINNER"):
                params = {
                    one.name: type(one.values[0])(text)
                    for one, text in zip(space, fields[2:], strict=True)
                    if text != "NA"
                }
                if word == "WINNER":
                    return params
                print(cost(params, int(fields[0]), int(float(fields[1]))), file=r.stdin, flush=True)
    raise SystemExit("irace failed: it needs R and the irace package")
