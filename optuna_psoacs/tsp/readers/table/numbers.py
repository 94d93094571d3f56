"""Numbers as people write them: with a decimal point or comma, and perhaps grouped digits."""

import contextlib
import math
import re
from collections.abc import Iterable

import numpy as np

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.checks import UnclearMark
from optuna_psoacs.tsp.text import quoted

_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}
_OTHER = {".": ",", ",": "."}
_GROUPED = {
    mark: rf"[+-]?[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+(?:[{mark}]\d+)?"
    for mark, other in _OTHER.items()
}
_UNGROUPED = r"[+-]?(?:(?:\d+(?:\.\d*|,\d+)?|[.,]\d+)(?:e[+-]?\d+)?|inf|infinity)"
_NUMBER = re.compile("|".join([_UNGROUPED, *_GROUPED.values()]), re.I)
_EITHER = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"  # 1.234 is a little over one, or over a thousand.
_BELOW_THOUSAND = r"(?m)^[1-9]\d{0,2}$"
# Full-width forms and typeset signs become ASCII. NFKC would go too far, and turn 10² into 102.
_TYPOGRAPHY = {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}
_TYPOGRAPHY |= {ord("−"): "-", ord("’"): "'", ord("∞"): "inf"}

# This matches a number with what people put around one: brackets, a currency or a unit.
NUMBER_LIKE = re.compile(
    r"""(?x)(?!\d\d?\.\d\d?\.\d+$)  # A date is not a number.
    [^\w#]{0,6} (?: [NSEW][ ]?(?=\d+[.,°]) | [a-z.]{1,8}\d{0,2}[(=] )? [-+]?
    \d++ (?: [.,']\d++ | [ ]\d{3}\b | [°′'][ ]?\d++ ){0,5}+ (?: [eE][-+]?\d++ )?
    \W{0,3} (?: (?i:[kcm]?m|mi|miles?|ft|px|deg|h|min|s|sec) | [NSEW] )? \W{0,4}"""
)
# People and programs write these where there is no number.
BLANKS = frozenset(
    spelling
    for word in ("", "x", "nan", "na", "n/a", "#n/a", "null", "none")
    for spelling in (word, word.upper(), word.title(), word.replace("n", "N"))
) | {"-", "--", "---", "–", "—", "*", "?"}


def decimal_mark(option: str | None) -> str | None:
    if option is not None and option.lower() not in _MARKS:
        raise InputError(f"--decimal is {quoted(option)}; give point or comma")
    return _MARKS[option.lower()] if option else None


def is_number(cell: str) -> bool:
    return cell.isdecimal() or (cell != "" and bool(_NUMBER.fullmatch(_as_ascii(cell))))


def count_numbers(cells: Iterable[str]) -> int:
    return len(list(filter(is_number, cells)))


def is_void(cell: str) -> bool:
    """Whether a cell says that there is no way to go: it is blank, 0, -1 or inf."""
    return cell in BLANKS or _float(_as_ascii(cell).replace(",", ".")) in (0, -1, math.inf)


def is_diagonal(cells: list[str]) -> bool:
    """A diagonal is void, or holds numbers such as 9999 that keep a solver off it."""
    return all(map(is_void, cells)) or all(re.fullmatch(r"9{3,}|10{4,}", cell) for cell in cells)


def is_damaged(cells: list[str]) -> bool:
    """Whether a column that is mostly text was meant to hold numbers."""
    filled = [cell for cell in cells if cell]
    words = [cell for cell in filled if not NUMBER_LIKE.fullmatch(cell)]
    if len(words) > len(filled) / 2:
        # A few numbers may stand among blanks, or among copies of one word such as "closed".
        one_word = len(words) > 1 and len(set(words)) == 1
        return len(words) < len(filled) and (one_word or BLANKS.issuperset(words))
    # Cells such as 1) 2) 3) only number the rows.
    return not (np.diff(floats([cell.strip("()[].:,") for cell in cells])) == 1).all()


def as_text(value: object, decimal: str | None = None) -> str:
    """A typed value, written so that `parse` gives it back."""
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0").replace(".", decimal or ".")
    return "" if value is None else str(value)


def floats(words: list[str]) -> np.ndarray:
    """Numbers in a program's notation. NaN stands for each word that is not one."""
    if "_" not in "".join(words):  # Python would read 1_0 as 10.
        with contextlib.suppress(ValueError):
            return np.array(words, dtype=np.float64)
    return np.array([_float(word) for word in words], dtype=np.float64)


def parse(cells: str, decimal: str | None, separator: str, *, small: bool = False) -> np.ndarray:
    """The value of each line of `cells`, or NaN. `small` says that none reaches a thousand.

    Without a `decimal` mark the cells together must show it, or a CellError points at one.
    """
    cells = _as_ascii(cells)
    mark = _find_mark(cells, separator, small) if decimal is None else decimal
    if any(sign in cells for sign in (_OTHER[mark], " ", "'")):
        signs = str.maketrans("", "", f"{_OTHER[mark]} '")
        cells = re.sub(rf"(?m)^{_GROUPED[mark]}$", lambda match: match[0].translate(signs), cells)
    if mark == ",":
        cells = cells.replace(".", "?").replace(",", ".")
    # Converting in blocks keeps a large matrix from becoming millions of strings at once.
    blocks = re.finditer(r"(?s:.{0,500000})\n|.+\n", cells + "\n")
    return np.concatenate([floats(block[0].split("\n")[:-1]) for block in blocks])


def usual_mark(cells: Iterable[str], separator: str) -> tuple[str, bool]:
    """The decimal mark of most numbers, and whether each of them could be a thousand times more."""
    marked = [cell for cell in map(_as_ascii, cells) if re.search("[.,]", cell) and is_number(cell)]
    clear = [cell for cell in marked if not re.fullmatch(_EITHER, cell)]
    lasts = [re.findall("[.,]", cell)[-1] for cell in clear or marked]
    if not lasts or (separator == "," and not clear):  # Semicolons go with decimal commas.
        return "," if separator == ";" else ".", False
    return max(".,", key=lasts.count), not clear


def _find_mark(cells: str, separator: str, small: bool) -> str:
    present = [mark for mark in ".," if mark in cells]
    if not present:
        return "."
    for mark, other in _OTHER.items():
        # Only grouping explains 1,234.5 and 1,234,567.
        if other in present and re.search(rf"(?m)^(?=.*[.,].*[.,]){_GROUPED[mark]}$", cells):
            return mark
    if len(present) == 2:
        raise _ambiguous(cells, min(present, key=cells.count), "points and commas are mixed")
    [mark] = present
    if small or re.search(rf"(?m)^(?!{_EITHER}$).*[{mark}]", cells):
        return mark
    # Every cell fits both readings. Points are decimal unless something hints at a locale that
    # groups with them: semicolons, or bare numbers below a thousand beside those with a point.
    hinted = separator == ";" or (separator not in ("", ",") and re.search(_BELOW_THOUSAND, cells))
    if mark == "." and not hinted:
        return mark
    raise _ambiguous(cells, mark, "the mark may set off decimals or thousands")


def _ambiguous(cells: str, mark: str, why: str) -> UnclearMark:
    start = cells.rfind("\n", 0, cells.index(mark)) + 1
    cell = cells[start:].partition("\n")[0]
    return UnclearMark(f"{quoted(cell)} is ambiguous, as {why}", cells.count("\n", 0, start))


def _as_ascii(text: str) -> str:
    return text if text.isascii() else text.translate(_TYPOGRAPHY)


def _float(word: str) -> float:
    try:
        return math.nan if "_" in word else float(word)
    except ValueError:
        return math.nan
