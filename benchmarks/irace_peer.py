"""irace as a black box. It takes the `Rscript` on the PATH, with irace 3.5 or 4."""

import math
import subprocess
from pathlib import Path
from typing import Any

from race_task import Parameter, Params, Task


def irace(task: Task, seed: int, **options: float | str) -> Params:
    """irace's winner. `options` are those of its scenario, such as `maxExperiments`."""
    header = " ".join(map(_name, task.space))
    default = " ".join(_encode(one, task.default.get(one.name)) for one in task.space)
    options |= {"seed": seed + 1, "instances": len(task.train)}
    command = ["Rscript", Path(__file__).with_name("irace.R")]
    command += ["\n".join(map(_declaration, task.space)), f"{header}\n{default}"]
    command += [f"{name}={value}" for name, value in options.items()]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as r:
        for line in r.stdout:
            if not line.startswith((" RUN ", " WINNER ")):
                continue
            word, index, run_seed, bound, *values = line.split()
            pairs = zip(task.space, values, strict=True)
            params = {one.name: _decode(one, text) for one, text in pairs if text != "NA"}
            if word == "WINNER":
                return params
            arguments = params, task.train[int(index)], int(float(run_seed))
            if bound == "NA":
                cost = task.cost(*arguments)
            else:
                # irace adds the penalty for reaching the limit itself, by its option `boundPar`.
                cost = min(task.cost(*arguments, float(bound)), task.cutoff)
            print(cost, min(cost, task.cutoff or cost), file=r.stdin, flush=True)
    raise SystemExit("irace failed: it needs R and the irace package")


def _on_unit_scale(one: Parameter) -> bool:
    """irace keeps four digits, which would be too few at the low end of a logarithmic range."""
    return one.kind is float and one.log


def _name(one: Parameter) -> str:
    return one.name.replace("-", "_")


def _declaration(one: Parameter) -> str:
    kind, values = {str: "c", int: "i", float: "r"}[one.kind], one.values
    if _on_unit_scale(one):
        values = (0, 1)
    elif one.log:
        kind += ",log"
    line = f'{_name(one)} "" {kind} ({", ".join(map(str, values))})'
    if not one.only_if:
        return line
    parent, *choices = one.only_if
    return f"{line} | {parent} %in% c({', '.join(map(repr, choices))})"


def _encode(one: Parameter, value: Any) -> str:
    if value is None:
        return "NA"
    if _on_unit_scale(one):
        low, high = one.values
        return f"{math.log(value / low) / math.log(high / low):.4f}"
    return str(value)


def _decode(one: Parameter, text: str) -> Any:
    if _on_unit_scale(one):
        low, high = one.values
        return min(high, low * (high / low) ** float(text))
    return int(float(text)) if one.kind is int else one.kind(text)
