import os
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from optuna_psoacs.cli import options as shared
from optuna_psoacs.cli import output
from optuna_psoacs.errors import InputError

if TYPE_CHECKING:
    from optuna.trial import FrozenTrial

    from optuna_psoacs.swarm.features import Features, Row
    from optuna_psoacs.tuning.values import Values


@click.command()
@click.argument("sources", metavar="FILE | NAME=VALUE...", nargs=-1, required=True)
@click.option("--study", help="May be left out if the storage has only one.")
@shared.storage
@shared.as_json
def recommend(sources: tuple[str, ...], study: str | None, storage: str, as_json: bool) -> None:
    """Give the parameters for new instances, from a race with features.

    Describe one instance with NAME=VALUE for each feature, or several in a FILE like that of
    psoacs race --features. It needs only the study, and makes no run.
    """
    from optuna_psoacs.analysis.recommend import Recommender
    from optuna_psoacs.sampler.runs import stored_features
    from optuna_psoacs.storage import load_study, plain_faults, while_it_exists
    from optuna_psoacs.tuning.record import ACS, Record
    from optuna_psoacs.tuning.values import values_of

    output.quiet_optuna()
    is_file = len(sources) == 1 and ("=" not in sources[0] or os.path.exists(sources[0]))
    with plain_faults(storage), while_it_exists(loaded := load_study(storage, study)):
        if not (features := stored_features(loaded)).columns:
            raise InputError(
                f"study {loaded.study_name!r} has no features: tune with psoacs race --features"
            )
        if is_file and Record.of(loaded, ACS) and not sources[0].lower().endswith(".csv"):
            raise InputError("for a study of ACS, use psoacs solve INSTANCE --study NAME")
        rows = _from_file(Path(sources[0]), features) if is_file else _from_pairs(sources, features)
        recommender, values = Recommender(loaded), values_of(loaded)
        trials = [recommender.trial_for(row, name) for name, row in rows]
    answers = []
    for (name, row), trial in zip(rows, trials, strict=True):
        cautions = recommender.cautions(row)
        output.warn_of(name, cautions)
        answers.append({"instance": name, **_described(trial, values), "warnings": cautions})
    if as_json:
        facts = {"recommendations": answers} if is_file else answers[0]
        output.print_json({"study": loaded.study_name} | facts)
    elif is_file:
        output.print_by_instance([(one["instance"], one["switches"]) for one in answers])
    else:
        click.echo(answers[0]["switches"])


def _from_file(file: Path, features: "Features") -> list[tuple[str, "Row"]]:
    """The instances' names are in the first column that is no feature, if there is one."""
    from optuna_psoacs.scenario.feature_file import FeatureFile

    table = FeatureFile(file)
    others = [place for place, name in enumerate(table.headings) if name not in features.columns]
    column = next((place for place in others if table.headings[place]), min(others, default=None))
    names = [f"line {x.line.number}" if column is None else x.cells[column] for x in table.records]
    return list(zip(names, table.rows(table.records, column, features.columns), strict=True))


def _from_pairs(pairs: tuple[str, ...], features: "Features") -> list[tuple[str, "Row"]]:
    from optuna_psoacs.scenario.feature_file import value_of

    row = {}
    for pair in pairs:
        name, equals, text = (part.strip() for part in pair.partition("="))
        if not equals:
            raise InputError(f"give one file, or NAME=VALUE for each feature, not {pair!r}")
        if name in row:
            raise InputError(f"feature {name!r} is given twice")
        try:
            row[name] = value_of(text, features.columns.get(name, ()))
        except ValueError as error:
            raise InputError(f"for feature {name!r}, {error}") from None
    return [("", row)]


def _described(trial: "FrozenTrial", values: "Values") -> dict[str, Any]:
    """Only a scenario's trials have switches. For any other they are spelt NAME=VALUE."""
    from optuna_psoacs.scenario.instances import split

    params = values.of(trial.params)
    words = [f"{name}={value}" for name, value in params.items()]
    if "switches" in trial.user_attrs:
        words = split(trial.user_attrs["switches"])
    return {"trial": trial.number, "params": params, "switches": shlex.join(words)}
