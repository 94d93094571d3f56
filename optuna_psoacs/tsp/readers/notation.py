"""Numbers as people write them: with a decimal point or comma, and perhaps grouped digits."""

import contextlib
import math
import re

import numpy as np

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.checks import CellError
from optuna_psoacs.tsp.text import quoted

_NAMES = {"point": ".", "comma": ",", ".": ".", ",": ","}
_OTHER = {".": ",", ",": "."}
_GROUPED = {
    mark: rf"[+-]?[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+(?:[{mark}]\d+)?"
    for mark, other in _OTHER.items()
}
_NUMBER = re.compile(
    rf"[+-]?(?:(?:\d+(?:\.\d*|,\d+)?|[.,]\d+)(?:e[+-]?\d+)?|inf|infinity)|{'|'.join(_GROUPED.values())}",
    re.I,
)
_EITHER = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"  # 1.234 is a little over one, or over a thousand.
_BELOW_THOUSAND = r"(?m)^[1-9]\d{0,2}$"
# Full-width forms and typeset signs. NFKC would go too far, and turn 10² into 102.
_TYPOGRAPHY = {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}
_TYPOGRAPHY |= {ord("−"): "-", ord("’"): "'", ord("∞"): "inf"}


# What people and programs write where there is no number.
BLANKS = frozenset(
    spelling
    for word in (
        "",
        "-",
        "--",
        "---",
        "–",
        "—",
        "x",
        "*",
        "?",
        "nan",
        "na",
        "n/a",
        "#n/a",
        "null",
        "none",
    )
    for spelling in (word, word.upper(), word.title(), word.replace("n", "N"))
)


def decimal_mark(option: str | None) -> str | None:
    if option is not None and option.lower() not in _NAMES:
        raise InputError(f"--decimal is {quoted(option)}; give point or comma")
    return _NAMES[option.lower()] if option else None


def is_number(cell: str) -> bool:
    return cell.isdecimal() or (cell != "" and bool(_NUMBER.fullmatch(_plain(cell))))


def is_void(cell: str) -> bool:
    """Whether a cell is such as stands on a diagonal."""
    return cell in BLANKS or floats([_plain(cell).replace(",", ".")])[0] in (0, -1, np.inf)


def is_far(cell: str) -> bool:
    """Whether a cell is such as stands on a diagonal to keep a solver off it."""
    return bool(re.fullmatch(r"9{3,}|10{4,}", cell))


def as_cell(value: object, mark: str | None) -> str:
    """A sheet's or JSON's value, written so that `parse` gives it back."""
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace(".", mark or ".")
    return "" if value is None else str(value)


def floats(words: list[str]) -> np.ndarray:
    """Numbers in a program's notation. NaN stands for each word that is not one."""
    if "_" not in "".join(words):
        with contextlib.suppress(ValueError):
            return np.array(words, dtype=np.float64)
    return np.array([_float(word) for word in words], dtype=np.float64)


def parse(cells: str, mark: str | None, separator: str, *, small: bool = False) -> np.ndarray:
    """The value of each line of `cells`, or NaN. `small` says that none reaches a thousand.

    Without a `mark`, the cells together must show it, or a CellError gives a doubtful one's row.
    """
    cells = _plain(cells)
    mark = mark or _find_mark(cells, separator, small)
    if any(sign in cells for sign in (_OTHER[mark], " ", "'")):
        signs = str.maketrans("", "", f"{_OTHER[mark]} '")
        cells = re.sub(rf"(?m)^{_GROUPED[mark]}$", lambda match: match[0].translate(signs), cells)
    if mark == ",":
        cells = cells.replace(".", "?").replace(",", ".")
    blocks = re.finditer(r"(?s:.{0,500000})\n|.+\n", cells + "\n")
    return np.concatenate([floats(block[0].split("\n")[:-1]) for block in blocks])


def _find_mark(cells: str, separator: str, small: bool) -> str:
    present = [mark for mark in ".," if mark in cells]
    if not present:
        return "."
    for mark, other in _OTHER.items():
        # Only grouping explains 1,234.5 and 1,234,567.
        if other in present and re.search(rf"(?m)^(?=.*[.,].*[.,]){_GROUPED[mark]}$", cells):
            return mark
    if len(present) == 2:
        raise _doubt(cells, min(present, key=cells.count), "points and commas are mixed")
    [mark] = present
    if small or re.search(rf"(?m)^(?!{_EITHER}$).*[{mark}]", cells):
        return mark
    # Every cell fits both readings. Points are decimal unless something hints at a locale that
    # groups with them: semicolons, or bare numbers below a thousand beside those with a point.
    hinted = separator == ";" or (separator not in ("", ",") and re.search(_BELOW_THOUSAND, cells))
    if mark == "." and not hinted:
        return mark
    raise _doubt(cells, mark, "the mark may set off decimals or thousands")


def _doubt(cells: str, mark: str, why: str) -> CellError:
    start = cells.rfind("\n", 0, cells.index(mark)) + 1
    cell = cells[start : start + 50].partition("\n")[0]
    cause = f"{quoted(cell)} is ambiguous, as {why}; give --decimal point or --decimal comma"
    return CellError(cause, cells.count("\n", 0, start))


def _plain(text: str) -> str:
    return text if text.isascii() else text.translate(_TYPOGRAPHY)


def _float(word: str) -> float:
    try:
        return math.nan if "_" in word else float(word)
    except ValueError:
        return math.nan
