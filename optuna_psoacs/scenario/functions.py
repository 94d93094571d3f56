"""R's operators and functions. Each takes and gives vectors, in which None stands for NA.

Wrong values raise `ValueError`, whose text is shown to the user. Wrong arguments raise `TypeError`.
"""

import math
import operator
import os
from collections.abc import Callable, Sequence
from itertools import chain, cycle, islice
from typing import Any

import numpy as np

Vector = Sequence[Any]  # It is a list, or a range of whole numbers that was never spelt out.
_MISSING = ("NA", "NA_integer_", "NA_real_", "NA_character_", "NaN")
CONSTANTS: dict[str, Vector] = {
    **{"TRUE": [True], "T": [True], "FALSE": [False], "F": [False]},
    **{name: [None] for name in _MISSING},
    **{"NULL": [], "Inf": [math.inf], "pi": [math.pi]},
}
# A file's expressions may compute so much in all, which takes seconds and fits in 1 GB.
_MOST_VALUES, _MOST_CHARACTERS = 5_000_000, 100_000_000
_SIGNIFICANT_DIGITS = 15  # R shows this many.
_MOST_DECIMALS = 300  # Rounding to more would overflow.


def check_size(values: float, characters: float = 0) -> None:
    if values > _MOST_VALUES:
        raise ValueError(
            f"the file computes more than {_MOST_VALUES:,} values; "
            "shorten its vectors, or compare with the ends of a range"
        )
    if characters > _MOST_CHARACTERS:
        raise ValueError(
            f"the file computes more than {_MOST_CHARACTERS:,} characters; shorten its texts"
        )


def plain_number(value: float) -> str:
    """A number as irace passes it to the runner, which is never with an exponent."""
    if value == int(value):
        return str(int(value))
    return np.format_float_positional(value, _SIGNIFICANT_DIGITS, fractional=False, trim="-")


def as_text(value: Any) -> str:
    """R's text for a value. A number takes the shorter notation, so 0.0001 becomes "1e-04"."""
    if isinstance(value, str):
        return value
    if value is None:
        return "NA"
    if isinstance(value, bool):
        return str(value).upper()
    if math.isinf(value):
        return str(value).title()
    digits, _, exponent = f"{value:.{_SIGNIFICANT_DIGITS - 1}e}".partition("e")
    return min(plain_number(value), f"{digits.rstrip('0').rstrip('.')}e{exponent}", key=len)


def as_logical(value: Any) -> bool | None:
    if isinstance(value, str):
        return {"TRUE": True, "T": True, "FALSE": False, "F": False}.get(value.upper())
    return None if value is None else bool(value)


def as_number(value: Any) -> float | None:
    try:
        number = float(value)
    except (TypeError, ValueError):
        return None
    return None if math.isnan(number) else number


def _has_text(values: Vector) -> bool:
    return not isinstance(values, range) and any(isinstance(value, str) for value in values)


def _texts(values: Vector) -> Vector:
    return [None if value is None else as_text(value) for value in values]


def _numbers(values: Vector) -> Vector:
    if _has_text(values):
        raise ValueError("categorical and ordinal values are text; use as.numeric() on them")
    return values


def _common_length(vectors: Sequence[Vector]) -> int:
    """R repeats the shorter vectors, and an empty one gives an empty result."""
    if not vectors:
        raise TypeError
    return max(map(len, vectors)) if all(vectors) else 0


def _elementwise(function: Callable[..., Any], takes_na: bool = False) -> Callable[..., Vector]:
    """Applies a function to each position. As a rule, NA gives NA."""

    def apply(*vectors: Vector) -> Vector:
        rows = islice(zip(*map(cycle, vectors), strict=False), _common_length(vectors))
        return [function(*row) if takes_na or None not in row else None for row in rows]

    return apply


def _arithmetic(function: Callable[..., Any], count: int) -> Callable[..., Vector]:
    def calculate(*vectors: Vector) -> Vector:
        if len(vectors) != count:
            raise TypeError
        length = _common_length(vectors)
        arrays = np.array([np.resize(np.array(_numbers(one), float), length) for one in vectors])
        with np.errstate(all="ignore"):  # As in R, 1/0 is Inf and 0/0 counts as NA.
            results = function(*arrays).tolist()
        return [None if math.isnan(result) else result for result in results]

    return calculate


def _round(values: Vector, digits: Vector = (0,)) -> Vector:
    if digits == [None]:
        return [None]
    decimals = _one(_numbers(digits), "the digits of round()")
    decimals = int(min(max(decimals, -_MOST_DECIMALS), _MOST_DECIMALS))
    return _arithmetic(lambda array: _rounded(array, decimals), 1)(values)


def round_as_r(value: float, decimals: int) -> float:
    return float(_rounded(np.float64(value), min(decimals, _MOST_DECIMALS)))


@np.errstate(all="ignore")
def _rounded(values: Any, decimals: int) -> Any:
    """R 4 takes the nearer of the two candidates as floats measure it, and else the even one."""
    scale = 10.0**decimals
    steps = np.floor(values * scale)
    down, up = steps / scale, np.ceil(values * scale) / scale
    goes_down = (values - down < up - values) | ((values - down == up - values) & (steps % 2 == 0))
    has_those_digits = np.abs(steps) < 10**_SIGNIFICANT_DIGITS
    return np.where(has_those_digits, np.where(goes_down, down, up), values)


def _one(values: Vector, what: str) -> Any:
    if len(values) != 1 or values[0] is None:
        raise ValueError(f"{what} must be one value, and not NA")
    return values[0]


def _summary(function: Callable[..., Any], of_nothing: float) -> Callable[..., Vector]:
    def summarise(*vectors: Vector) -> Vector:
        values = _numbers(_combine(*vectors))
        if None in values:
            return [None]
        return [as_number(function(values)) if values else of_nothing]

    return summarise


def _comparison(function: Callable[[Any, Any], bool]) -> Callable[..., Vector]:
    return lambda left, right: _elementwise(function)(*_of_one_type(left, right))


def _of_one_type(left: Vector, right: Vector) -> tuple[Vector, Vector]:
    """Beside text, a number is compared as text."""
    return (_texts(left), _texts(right)) if _has_text(left) or _has_text(right) else (left, right)


def _combine(*vectors: Vector) -> Vector:
    """A vector has one type, so one text among its values turns them all into text."""
    values = list(chain.from_iterable(vectors))
    return _texts(values) if any(map(_has_text, vectors)) else values


def _is_in(values: Vector, table: Vector) -> Vector:
    values, table = _of_one_type(values, table)
    members = set(table)
    return [value in members for value in values]


def is_in_range(values: Vector, table: Vector) -> Vector:
    """%in% for a range of whole numbers, in a time that does not depend on its length."""

    def is_member(value: Any) -> bool:
        number = as_number(value)
        if number is None or not number.is_integer():
            return False
        return int(number) in table and (not isinstance(value, str) or as_text(number) == value)

    return list(map(is_member, values))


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
    ends = [_numbers(first), _numbers(last)]
    if [None] in ends:  # A parameter that is off may be an end.
        return [None]
    start, end = (_one(one, "each end of a range") for one in ends)
    check_size(abs(end - start) if math.isfinite(start) else math.inf)
    length, step = int(abs(end - start)) + 1, 1 if end >= start else -1
    if start % 1:
        return [start + step * index for index in range(length)]
    return range(int(start), int(start) + step * length, step)


def _paste(separator: str) -> Callable[..., Vector]:
    def paste(*vectors: Vector, sep: Vector = (separator,)) -> Vector:
        between, texts = as_text(_one(sep, "sep")), list(map(_texts, vectors))
        widths = [max(map(len, filter(None, one)), default=0) + len(between) for one in texts]
        # An empty part is work too.
        check_size(0, _common_length(texts) * (sum(widths) + len(widths)))
        return _elementwise(lambda *parts: between.join(parts))(*texts)

    return paste


def _environment(names: Vector, unset: Vector = ("",)) -> Vector:
    if len(unset) != 1:
        raise TypeError
    return _combine([os.environ.get(as_text(name), unset[0]) for name in names])


_COMPARISONS = {
    **{"==": operator.eq, "!=": operator.ne},
    **{"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
}
_OF_TWO_NUMBERS: dict[str, Callable[..., Any]] = {
    **{"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide},
    **{"%%": np.mod, "%/%": np.floor_divide, "^": np.power, "**": np.power},
}
_OF_ONE_NUMBER: dict[str, Callable[..., Any]] = {
    **{"unary +": np.positive, "unary -": np.negative, "sqrt": np.sqrt, "exp": np.exp},
    **{"log": np.log, "log2": np.log2, "log10": np.log10},
    **{"abs": np.abs, "floor": np.floor, "ceiling": np.ceil, "trunc": np.trunc},
}
FUNCTIONS: dict[str, Callable[..., Vector]] = {
    **{name: _comparison(function) for name, function in _COMPARISONS.items()},
    **{name: _arithmetic(function, 2) for name, function in _OF_TWO_NUMBERS.items()},
    **{name: _arithmetic(function, 1) for name, function in _OF_ONE_NUMBER.items()},
    "round": _round,
    **dict.fromkeys(["|", "||"], _elementwise(_logic(True), takes_na=True)),
    **dict.fromkeys(["&", "&&"], _elementwise(_logic(False), takes_na=True)),
    "any": lambda *vectors: [_logic(True)(*_combine(*vectors))],
    "all": lambda *vectors: [_logic(False)(*_combine(*vectors))],
    "unary !": lambda values: _elementwise(operator.not_)(_numbers(values)),
    "xor": _elementwise(lambda left, right: bool(left) != bool(right)),
    "ifelse": lambda test, yes, no: _combine(_elementwise(_choose, takes_na=True)(test, yes, no)),
    "is.na": lambda values: [value is None for value in values],
    "%in%": _is_in,
    ":": _range,
    "c": _combine,
    **{"min": _summary(min, math.inf), "max": _summary(max, -math.inf), "sum": _summary(sum, 0)},
    "as.numeric": _elementwise(as_number),
    "as.integer": lambda values: _arithmetic(np.trunc, 1)(list(map(as_number, values))),
    "as.logical": _elementwise(as_logical),
    "as.character": _texts,
    **{"paste": _paste(" "), "paste0": _paste(""), "file.path": _paste("/")},
    "Sys.getenv": _environment,
    "parallel::detectCores": lambda: [os.cpu_count()],
}
