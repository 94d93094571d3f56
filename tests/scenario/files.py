"""Scenarios for the tests, with a runner that records its calls."""

import optuna

RECORD = """printf '%s\\n' "$(printf '%s\\t' "$@")" >> calls\n"""


def write_scenario(folder, options="", parameters='x "--x " i (1, 9)', answer="echo 1", **files):
    """A keyword such as default="..." writes default.txt."""
    (folder / "Instances").mkdir(parents=True, exist_ok=True)
    for name in ("one", "Two", "three"):
        (folder / "Instances" / name).write_text(name)
    for name, text in {"scenario": options, "parameters": parameters, **files}.items():
        (folder / f"{name}.txt").write_text(text + "\n")
    (folder / "target-runner").write_text(f"#!/bin/sh\n{RECORD}{answer}\n")
    (folder / "target-runner").chmod(0o755)
    return folder / "scenario.txt"


def calls_in(folder):
    return [line.split("\t")[:-1] for line in (folder / "calls").read_text().splitlines()]


def sample(race, count=300):
    """A study of random trials, and those of its configurations that are allowed."""
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(0))
    found = []
    study.optimize(lambda trial: found.append(race.space.suggest(trial)) or 0, n_trials=count)
    return study, found
