"""Reads the parameter file with its sections, the forbidden file and the initial configurations."""

import logging
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from optuna_psoacs.errors import InputError
from optuna_psoacs.scenario.expressions import parse, statements
from optuna_psoacs.scenario.functions import Vector, as_number
from optuna_psoacs.scenario.lines import QUOTED, Line, read_lines, without_comments
from optuna_psoacs.scenario.space import Parameter, Space

Mistake = Callable[[str], InputError]  # It makes an error that says where the fault stands.

_logger = logging.getLogger(__name__)
_MOST_DIGITS = 15  # A float has no more.
# A domain ends at the first closing parenthesis that only a condition, or nothing, follows.
_PARAMETER = re.compile(
    r'(?P<name>[\w.]+)\s+"(?P<switch>[^"]*)"\s*(?P<kind>[co]|[ir](?P<log>,\s*log)?)\s*'
    rf"""\((?P<domain>(?>{QUOTED}|.)*?)\)\s*(\|(?P<condition>.*))?"""
)


def read_space(file: Path, forbidden_file: Path | None, digits: int) -> Space:
    table: list[Line] = []
    sections: dict[str, list[Line]] = {"[forbidden]": [], "[global]": []}
    current = table
    for line in without_comments(read_lines(file)):
        if line.text in sections:
            current = sections[line.text]
        else:
            current.append(line)
    for line in sections["[global]"]:
        if not (match := re.fullmatch(r"digits\s*(?:=|<-)\s*(\d+)L?", line.text)):
            raise line.mistake("[global] takes only a line such as digits = 4")
        digits = int(match[1])
    parameters: dict[str, Parameter] = {}
    for line in table:
        parameter = read_parameter(line, min(digits, _MOST_DIGITS))
        if parameters.setdefault(parameter.name, parameter) is not parameter:
            raise line.mistake(f"{parameter.name} is defined twice; rename or remove one")
    if all(len(parameter.choices) == 1 for parameter in parameters.values()):
        raise InputError(f"{file} has no parameter to tune; give one a range or several values")
    forbidden = list(statements(sections["[forbidden]"]))
    if forbidden_file:
        forbidden += statements(read_lines(forbidden_file))
    return Space(parameters, forbidden)


def read_parameter(line: Line, digits: int) -> Parameter:
    if not (match := _PARAMETER.fullmatch(line.text)):
        raise line.mistake(
            f'cannot read {line.text!r:.80}; write name "switch" type (values) | condition, '
            "where the type is c, o, i, r, i,log or r,log and the condition is optional"
        )
    name, kind, log = match["name"], match["kind"][0], bool(match["log"])
    items = re.findall(rf"(?=[^\s,])(?:{QUOTED}|\([^()]*\)|[^,])+", match["domain"])
    values = [_unquoted(item.strip()) for item in items]
    condition = None if match["condition"] is None else parse(match["condition"], line)
    if kind in "co":
        if not values or len(set(values)) < len(values):
            raise line.mistake(f"{name} needs a list of values in which none is repeated")
        return Parameter(line, name, match["switch"], kind, log, values, [], condition, digits)
    if len(values) != 2:
        raise line.mistake(f"{name} needs two bounds, as in (1, 10); a list has the type c or o")
    bounds = [parse(value, line) for value in values]
    parameter = Parameter(line, name, match["switch"], kind, log, [], bounds, condition, digits)
    if not parameter.is_dependent:
        low, high = parameter.range({})
        if kind == "i" and [[low], [high]] != [bound.evaluate({}) for bound in bounds]:
            raise line.mistake(f"the bounds of {name} must be whole numbers, or its type r")
        if low >= high:
            raise line.mistake(f"{name} needs its lower bound first; a fixed value has the type c")
        if log and low <= 0:
            raise line.mistake(f"{name} has a log scale, so its bounds must be above 0")
    return parameter


def definition_of(parameter: Parameter) -> str:
    """The type, the values and the condition, as the file has them."""
    match = _PARAMETER.fullmatch(parameter.line.text)
    assert match
    text = f"{match['kind']} ({match['domain'].strip()})"
    if parameter.kind == "r":
        text += f" to {parameter.digits} decimals"
    return f"{text} | {match['condition'].strip()}" if parameter.condition else text


def _unquoted(text: str) -> str:
    return text[1:-1] if re.fullmatch(QUOTED, text) else text


def read_configurations(file: Path, space: Space) -> list[dict[str, Any]]:
    """The initial configurations, as the parameters of trials. Forbidden ones are left out."""
    lines = without_comments(read_lines(file))
    rows = [list(map(_unquoted, re.findall(rf"{QUOTED}|\S+", line.text))) for line in lines]
    if not rows:
        raise InputError(f"{file} is empty; give it the parameters' names and a line of values")
    names = rows[0]
    for name in names:
        if name not in space.parameters or names.count(name) > 1:
            raise lines[0].mistake(f"{name} is repeated or unknown; name each parameter once")
    configurations = []
    for line, cells in zip(lines[1:], rows[1:], strict=True):
        if len(cells) == len(names) + 1:  # R writes a table with a label before each row.
            del cells[0]
        if len(cells) != len(names):
            raise line.mistake(f"give {len(names)} values, with NA for a parameter that is off")
        params, variables = trial_params(space, dict(zip(names, cells, strict=True)), line.mistake)
        for name, (value,) in variables.items():
            if value is not None and not space.parameters[name].choices:
                space.parameters[name].initial_values.add(float(value))
        if rule := space.forbidding(variables):
            _logger.warning(line.mistake(f"left out, since it is forbidden by {rule.text}"))
        elif params not in configurations:
            configurations.append(params)
    return configurations


def trial_params(
    space: Space, texts: dict[str, str], mistake: Mistake
) -> tuple[dict[str, Any], dict[str, Vector]]:
    """What a trial must hold for the runner to get these values, and the values themselves."""
    variables: dict[str, Vector] = {}
    params = {}
    for parameter in space.parents_first:
        value = _given_value(parameter, texts.get(parameter.name, "NA"), variables, mistake)
        variables[parameter.name] = [value]
        if value is not None and len(parameter.choices) != 1:
            params[parameter.trial_name] = parameter.trial_value(value, variables)
    return params, variables


def _given_value(
    parameter: Parameter, text: str, variables: dict[str, Vector], mistake: Mistake
) -> Any:
    # A value for a parameter that is off has no effect. irace's own example for ACOTSP has one.
    if not parameter.is_active(variables):
        return None
    if len(parameter.choices) == 1 and text in ("NA", "<NA>"):
        return parameter.choices[0]
    if parameter.choices:
        if text not in parameter.choices:
            choices = ", ".join(map(repr, parameter.choices))
            raise mistake(f"{parameter.name} is {text!r}, but must be one of {choices}")
        return text
    low, high = parameter.range(variables)
    value = as_number(text)
    if value is None or not low <= value <= high or (parameter.kind == "i" and value % 1):
        kind = "a whole number" if parameter.kind == "i" else "a number"
        raise mistake(f"{parameter.name} is {text}, but must be {kind} from {low} to {high}")
    return int(value) if parameter.kind == "i" else value
