"""Reads the parameter file with its sections, and the forbidden file.

A study that version 0.2.0 began is read as `legacy`, so that its trials keep their meaning. Then a
real gets no more digits, T and F are not waited for, a value loses its single quotes, and an
integer's dependent bounds are rounded inwards.
"""

import re
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path

from optuna_psoacs.errors import InputError
from optuna_psoacs.scenario.functions import as_text
from optuna_psoacs.scenario.lines import LITERAL, QUOTED, Line, read_lines, without_comments
from optuna_psoacs.scenario.space import Parameter, Space
from optuna_psoacs.scenario.syntax import parse, statements

_MOST_DIGITS = 15  # A float has no more.
# A domain ends at the first closing parenthesis that only a condition, or nothing, follows.
_PARAMETER = re.compile(
    r'(?P<name>[\w.]+)\s+"(?P<switch>[^"]*)"\s*(?P<kind>[co]|[ir](?P<log>,\s*log)?)\s*'
    rf"""\((?P<domain>(?>{LITERAL}|.)*?)\)\s*+(\|(?P<condition>.*))?"""
)


def read_space(
    file: Path, forbidden_file: Path | None, digits: int, legacy: bool, remarks: list[str]
) -> Space:
    """What the user should know is added to `remarks`."""
    table: list[Line] = []
    sections: dict[str, list[Line]] = {"[forbidden]": [], "[global]": []}
    current = table
    for line in without_comments(read_lines(file)):
        if line.text in sections:
            current = sections[line.text]
        else:
            current.append(line)
    for line in sections["[global]"]:
        if not (match := re.fullmatch(r"digits\s*(?:=|<-)\s*(\d{1,9})L?", line.text)):
            raise line.mistake("[global] takes only a line such as digits = 4")
        digits = int(match[1])
    parameters = read_parameters(table, [min(digits, _MOST_DIGITS)] * len(table), legacy)
    if all(len(parameter.choices) == 1 for parameter in parameters.values()):
        raise InputError(f"{file} has no parameter to tune; give one a range or several values")
    forbidden = list(statements(sections["[forbidden]"], parameters))
    if forbidden_file:
        forbidden += statements(read_lines(forbidden_file), parameters)
    space = Space(parameters, forbidden)
    if not legacy:
        _add_digits(space, remarks)
    return space


def read_parameters(
    lines: Sequence[Line], digits: Sequence[int], legacy: bool
) -> dict[str, Parameter]:
    """`digits` has a number for each line."""
    matches = list(map(_matched, lines))
    names = frozenset(match["name"] for match in matches)
    if legacy:
        names -= {"T", "F"}
    parameters: dict[str, Parameter] = {}
    for line, match, decimals in zip(lines, matches, digits, strict=True):
        if match["name"] in parameters:
            raise line.mistake(f"{match['name']} is defined twice; rename or remove one")
        parameters[match["name"]] = _parameter(line, match, decimals, names, legacy)
    return parameters


def definition_of(parameter: Parameter) -> str:
    """The type, the values and the condition, as the file has them."""
    match = _matched(parameter.line)
    text = f"{match['kind']} ({match['domain'].strip()})"
    if parameter.kind == "r":
        text += f" to {parameter.digits} decimals"
    return f"{text} | {match['condition'].strip()}" if parameter.condition else text


def unquoted(text: str) -> str:
    return text[1:-1] if re.fullmatch(QUOTED, text) else text


def _matched(line: Line) -> re.Match[str]:
    if not (match := _PARAMETER.fullmatch(line.text)):
        raise line.mistake(
            f'cannot read {line.text!r:.80}; write name "switch" type (values) | condition, '
            "where the type is c, o, i, r, i,log or r,log and the condition is optional"
        )
    return match


def _parameter(
    line: Line, match: re.Match[str], digits: int, names: frozenset[str], legacy: bool
) -> Parameter:
    name, kind, log = match["name"], match["kind"][0], bool(match["log"])
    items = _items(match["domain"])
    values = list(map(unquoted, items))
    condition = None if match["condition"] is None else parse(match["condition"], line, names)
    parameter = Parameter(line, name, match["switch"], kind, log, [], [], condition, digits)
    if kind in "co":
        if not values or len(set(values)) < len(values):
            raise line.mistake(f"{name} needs a list of values in which none is repeated")
        parameter.choices = values
        if not legacy:  # irace leaves single quotes in place, for the shell to read.
            kept = [item for item in items if item.startswith("'") and item != unquoted(item)]
            parameter.single_quoted = frozenset(map(unquoted, kept))
        return parameter
    if len(values) != 2:
        raise line.mistake(f"{name} needs two bounds, as in (1, 10); a list has the type c or o")
    parameter.bounds = [parse(value, line, names) for value in values]
    parameter.truncates = not legacy
    if not parameter.is_dependent:
        _check_range(parameter)
        return parameter
    for bound in parameter.bounds:
        if not bound.names:  # A mistake in it is found now, and not in the first run.
            parameter.end(bound, {})
    return parameter


def _items(domain: str) -> list[str]:
    """A comma between quotes or parentheses separates nothing."""
    pieces = re.findall(rf"{LITERAL}|.", domain)
    opened: list[int] = []
    closes: dict[int, int] = {}
    for place, piece in enumerate(pieces):
        if piece == "(":
            opened.append(place)
        elif piece == ")" and opened:
            closes[opened.pop()] = place
    items, start, enclosed_to = [], 0, -1
    for place, piece in enumerate([*pieces, ","]):
        enclosed_to = max(enclosed_to, closes.get(place, -1))
        if piece == "," and place > enclosed_to:
            items.append("".join(pieces[start:place]).strip())
            start = place + 1
    return list(filter(None, items))


def _check_range(parameter: Parameter) -> None:
    line, name = parameter.line, parameter.name
    low, high = parameter.range({})
    written = [bound.evaluate({})[0] for bound in parameter.bounds]
    if parameter.kind == "i" and [low, high] != written:
        raise line.mistake(f"the bounds of {name} must be whole numbers, or its type r")
    if low >= high:
        raise line.mistake(f"{name} needs its lower bound first; a fixed value has the type c")
    if parameter.log and low <= 0:
        raise line.mistake(f"{name} has a log scale, so its bounds must be above 0")


def _add_digits(space: Space, remarks: list[str]) -> None:
    """irace refuses a bound that rounding would move. Here the parameter gets more digits."""
    for one in space.parents_first:
        if one.kind != "r":
            continue
        parents = [space.parameters[name] for bound in one.bounds for name in bound.names]
        needs = [parent.digits for parent in parents if parent.kind == "r"]
        needs += [_decimals(one.end(bound, {})) for bound in one.bounds if not bound.names]
        if (needed := max(needs, default=0)) > one.digits:
            message = f"{one.name} gets {needed} digits and not {one.digits}, for its bounds' sake"
            remarks.append(str(one.line.mistake(message)))
            one.digits = needed


def _decimals(value: float) -> int:
    return -int(Decimal(as_text(value)).as_tuple().exponent)
