"""Reads the initial configurations, and finds the trial's parameters for the runner's values."""

import math
import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

from optuna_psoacs.errors import InputError
from optuna_psoacs.scenario.functions import Vector, as_number, plain_number, round_as_r
from optuna_psoacs.scenario.lines import QUOTED, read_lines, without_comments
from optuna_psoacs.scenario.parameter_file import unquoted
from optuna_psoacs.scenario.space import Parameter, Space

Mistake = Callable[[str], InputError]  # It makes an error that says where the fault stands.


def read_configurations(
    file: Path, space: Space, legacy: bool, remarks: list[str]
) -> list[dict[str, Any]]:
    """The initial configurations, as the parameters of trials. Forbidden ones are left out.

    Reals are rounded to their digits, as in irace, unless the study is a `legacy` one. What the
    user should know is added to `remarks`.
    """
    lines = without_comments(read_lines(file))
    rows = [list(map(unquoted, re.findall(rf"{QUOTED}|\S+", line.text))) for line in lines]
    if not rows:
        raise InputError(f"{file} is empty; give it the parameters' names and a line of values")
    names = rows[0]
    for name, count in Counter(names).items():
        if name not in space.parameters or count > 1:
            raise lines[0].mistake(f"{name:.40} is repeated or unknown; name each parameter once")
    configurations: dict[tuple, dict[str, Any]] = {}
    for line, cells in zip(lines[1:], rows[1:], strict=True):
        if len(cells) == len(names) + 1:  # R writes a table with a label before each row.
            del cells[0]
        if len(cells) != len(names):
            raise line.mistake(f"give {len(names)} values, with NA for a parameter that is off")
        texts = dict(zip(names, cells, strict=True))
        reals = _reals_in(texts, space)
        if legacy:
            for name, value in reals.items():
                space.parameters[name].initial_values.add(value)
        params, variables = trial_params(space, texts, line.mistake)
        for name, written in reals.items():
            (value,) = variables[name]
            if value is not None and not math.isclose(value, written):
                change = f"{name} is rounded from {texts[name]} to {plain_number(value)}"
                remarks.append(str(line.mistake(f"{change}; more digits would keep it")))
        if rule := space.forbidding(variables):
            remarks.append(str(line.mistake(f"left out, since it is forbidden by {rule.text}")))
        else:
            configurations.setdefault(tuple(params.items()), params)
    return list(configurations.values())


def trial_params(
    space: Space, texts: dict[str, str], mistake: Mistake
) -> tuple[dict[str, Any], dict[str, Vector]]:
    """What a trial must hold for the runner to get these values, and the values themselves."""
    variables: dict[str, Vector] = {}
    params = {}
    for parameter in space.parents_first:
        value = _given_value(parameter, texts.get(parameter.name), variables, mistake)
        variables[parameter.name] = [value]
        if value is not None and len(parameter.choices) != 1:
            params[parameter.trial_name] = parameter.trial_value(value, variables)
    return params, variables


def _reals_in(texts: dict[str, str], space: Space) -> dict[str, float]:
    numbers = {name: as_number(text) for name, text in texts.items()}
    return {
        name: number
        for name, number in numbers.items()
        if number is not None and math.isfinite(number) and space.parameters[name].kind == "r"
    }


def _given_value(
    parameter: Parameter, text: str | None, variables: dict[str, Vector], mistake: Mistake
) -> Any:
    # A value for a parameter that is off has no effect. irace's own example for ACOTSP has one.
    if not parameter.is_active(variables):
        return None
    if text is None:
        if len(parameter.choices) != 1 and "NA" not in parameter.choices:
            raise mistake(f"{parameter.name} is switched on and has no value; add it")
        text = "NA"
    if parameter.choices:
        return _given_choice(parameter, text, mistake)
    low, high = parameter.range(variables)
    if low > high or (parameter.log and low <= 0):
        raise mistake(f"{parameter.name} has no value from {low} to {high}; change the others")
    value = as_number(text)
    if value is not None and math.isfinite(value) and (parameter.kind == "r" or value % 1 == 0):
        is_kept = parameter.kind == "i" or value in parameter.initial_values
        rounded = parameter.rounded(value if is_kept else round_as_r(value, parameter.digits))
        if low <= value <= high or low <= rounded <= high:
            return min(max(rounded, low), high)
    kind = "a whole number" if parameter.kind == "i" else "a number"
    raise mistake(f"{parameter.name} is {text:.40}, but must be {kind} from {low} to {high}")


def _given_choice(parameter: Parameter, text: str, mistake: Mistake) -> str:
    if len(parameter.choices) == 1 and text in ("NA", "<NA>"):
        return parameter.choices[0]
    if text in parameter.choices:
        return text
    if unquoted(text) in parameter.single_quoted:  # To irace, those quotes are part of the value.
        return unquoted(text)
    choices = ", ".join(map(repr, parameter.choices))
    raise mistake(f"{parameter.name} is {text!r:.40}, but must be one of {choices:.400}")
