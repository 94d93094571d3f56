"""irace's options as flags of `psoacs race`."""

import textwrap
from collections.abc import Callable
from typing import Any

import click

from optuna_psoacs.cli import options as shared
from optuna_psoacs.errors import InputError
from optuna_psoacs.scenario.option_names import FLAGS, SHORT_FLAGS, USED

_OWN = ("seed", "scenarioFile")  # The command has these flags anyway.
_NAMES = {name.lower(): name for name in FLAGS if name not in _OWN}
_OTHER_JOBS = {
    "--only-test": "in Python, confirm(study, race, configurations=[...]) measures given ones",
    "--init": "copy the folder examples/scenario",
}
_LISTED = " ".join(FLAGS[name] for name in USED if name not in _OWN and name in FLAGS)
HELP = (
    "Each of irace's options is also a flag, which takes the place of the scenario's value. "
    "These have an effect:\n\n\b\n" + textwrap.fill(_LISTED, 76, break_on_hyphens=False)
)


def flags(command: Callable[..., None]) -> Any:
    """Each flag reaches the command under its option's name, in lower case."""
    options = []
    for key, name in _NAMES.items():
        spellings = filter(None, [FLAGS[name], SHORT_FLAGS.get(name)])
        # --quiet is the one flag that needs no value.
        alone: dict[str, Any] = {"is_flag": False, "flag_value": "1"} if name == "quiet" else {}
        options.append(click.option(*spellings, key, hidden=True, **alone))
    for flag in _OTHER_JOBS:
        hidden: dict[str, Any] = {"hidden": True, "expose_value": False}
        options.append(click.option(flag, is_flag=True, callback=_refuse, **hidden))
    return shared.group(*options)(command)


def given(values: dict[str, str | None]) -> dict[str, str]:
    return {_NAMES[key]: value for key, value in values.items() if value is not None}


def _refuse(_: click.Context, option: click.Parameter, is_given: bool) -> None:
    if is_given:
        raise InputError(f"{option.opts[0]} is not supported; {_OTHER_JOBS[option.opts[0]]}")
