"""R's operators and functions. Each takes and gives vectors: lists in which None stands for NA."""

import math
import operator
import os
from collections.abc import Callable
from typing import Any

import numpy as np

Vector = list[Any]
CONSTANTS: dict[str, Vector] = {
    **{"TRUE": [True], "T": [True], "FALSE": [False], "F": [False]},
    **{"NA": [None], "NULL": [], "Inf": [math.inf]},
}
_SIGNIFICANT_DIGITS = 15  # R shows this many.
_LONGEST_RANGE = 1_000_000  # A longer a:b is refused, since it is built as a list.


def plain_number(value: float) -> str:
    """A number as irace passes it to the runner, which is never with an exponent."""
    if value == int(value):
        return str(int(value))
    return np.format_float_positional(value, _SIGNIFICANT_DIGITS, fractional=False, trim="-")


def as_text(value: Any) -> str:
    """R's text for a value. A number takes the shorter notation, so 0.0001 becomes "1e-04"."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).upper()
    if math.isinf(value):
        return str(value).title()
    scientific = np.format_float_scientific(value, _SIGNIFICANT_DIGITS - 1, trim="-")
    return min(plain_number(value), scientific.replace(".e", "e"), key=len)


def as_logical(value: Any) -> bool | None:
    if isinstance(value, str):
        return {"TRUE": True, "T": True, "FALSE": False, "F": False}.get(value.upper())
    return None if value is None else bool(value)


def as_number(value: Any) -> float | None:
    try:
        return float(value)
    except (TypeError, ValueError):
        return None


def _elementwise(function: Callable[..., Any], takes_na: bool = False) -> Callable[..., Vector]:
    """Applies a function to each position, repeating shorter vectors. As a rule, NA gives NA."""

    def apply(*vectors: Vector) -> Vector:
        length = max(map(len, vectors)) if all(vectors) else 0
        rows = ([vector[index % len(vector)] for vector in vectors] for index in range(length))
        return [function(*row) if takes_na or None not in row else None for row in rows]

    return apply


def _numbers(values: Any) -> Vector:
    if any(isinstance(value, str) for value in values):
        raise ValueError("categorical and ordinal values are text; use as.numeric() on them")
    return list(values)


def _arithmetic(function: Callable[..., Any]) -> Callable[..., Vector]:
    def calculate(*values: Any) -> float | None:
        with np.errstate(all="ignore"):  # As in R, 1/0 is Inf and 0/0 counts as NA.
            result = float(function(*map(np.float64, _numbers(values))))
        return None if math.isnan(result) else result

    return _elementwise(calculate)


def _summary(function: Callable[[Vector], Any]) -> Callable[..., Vector]:
    def summarise(*vectors: Vector) -> Vector:
        values = _numbers(_combine(*vectors))
        return [None if None in values else function(values)]

    return summarise


def _comparison(function: Callable[[Any, Any], bool]) -> Callable[..., Vector]:
    return _elementwise(lambda left, right: function(*_combine([left, right])))


def _combine(*vectors: Vector) -> Vector:
    """A vector has one type, so one text among its values turns them all into text."""
    values = [value for vector in vectors for value in vector]
    if any(isinstance(value, str) for value in values):
        return [None if value is None else as_text(value) for value in values]
    return values


def _is_in(values: Vector, table: Vector) -> Vector:
    both = _combine(values, table)
    return [value in both[len(values) :] for value in both[: len(values)]]


def _logic(decisive: bool) -> Callable[..., bool | None]:
    """Three-valued logic: one TRUE decides an "or" and one FALSE an "and", even beside an NA."""

    def decide(*values: Any) -> bool | None:
        truths = [as_logical(value) for value in values]
        if decisive in truths:
            return decisive
        return None if None in truths else not decisive

    return decide


def _choose(test: Any, yes: Any, no: Any) -> Any:
    return {True: yes, False: no, None: None}[as_logical(test)]


def _range(first: Vector, last: Vector) -> Vector:
    (start,), (end,) = _numbers(first), _numbers(last)
    if abs(end - start) > _LONGEST_RANGE:
        raise ValueError("the range is too long; compare with its ends instead")
    return [start + math.copysign(step, end - start) for step in range(int(abs(end - start)) + 1)]


def _paste(separator: str) -> Callable[..., Vector]:
    def paste(*vectors: Vector, sep: Any = (separator,)) -> Vector:
        return _elementwise(lambda *values: as_text(sep[0]).join(map(as_text, values)))(*vectors)

    return paste


def _environment(names: Vector, unset: Any = ("",)) -> Vector:
    return [os.environ.get(name, unset[0]) for name in names]


_COMPARISONS = {
    **{"==": operator.eq, "!=": operator.ne},
    **{"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
}
_ARITHMETIC: dict[str, Callable[..., Any]] = {
    **{"+": operator.add, "-": operator.sub, "unary +": operator.pos, "unary -": operator.neg},
    **{"*": operator.mul, "/": operator.truediv, "%%": operator.mod, "%/%": operator.floordiv},
    **{"^": operator.pow, "**": operator.pow, "sqrt": np.sqrt, "exp": np.exp, "abs": abs},
    **{"log": np.log, "log2": np.log2, "log10": np.log10},
    **{"floor": np.floor, "ceiling": np.ceil, "trunc": np.trunc},
    "round": lambda value, digits=0: np.round(value, int(digits)),
}
FUNCTIONS: dict[str, Callable[..., Vector]] = {
    **{name: _comparison(function) for name, function in _COMPARISONS.items()},
    **{name: _arithmetic(function) for name, function in _ARITHMETIC.items()},
    **dict.fromkeys(["|", "||"], _elementwise(_logic(True), takes_na=True)),
    **dict.fromkeys(["&", "&&"], _elementwise(_logic(False), takes_na=True)),
    "any": lambda *vectors: [_logic(True)(*_combine(*vectors))],
    "all": lambda *vectors: [_logic(False)(*_combine(*vectors))],
    "unary !": lambda values: _elementwise(operator.not_)(_numbers(values)),
    "xor": _elementwise(lambda left, right: bool(left) != bool(right)),
    "ifelse": _elementwise(_choose, takes_na=True),
    "is.na": lambda values: [value is None for value in values],
    "%in%": _is_in,
    ":": _range,
    "c": _combine,
    **{"min": _summary(min), "max": _summary(max), "sum": _summary(sum)},
    "as.numeric": _elementwise(as_number),
    "as.integer": lambda values: _arithmetic(np.trunc)(list(map(as_number, values))),
    "as.logical": _elementwise(as_logical),
    "as.character": _elementwise(as_text),
    **{"paste": _paste(" "), "paste0": _paste(""), "file.path": _paste("/")},
    "Sys.getenv": _environment,
    "getwd": lambda: ["."],  # irace reads a scenario from within the scenario's folder.
    "parallel::detectCores": lambda: [os.cpu_count()],
}
