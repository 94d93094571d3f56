"""How the user's table looked, so that it can be written back in the same way."""

import datetime
import operator
import re
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal
from typing import Any, NamedTuple

# A piece of a format is quoted or escaped text, padding, a bracket, a run of a letter, or a sign.
_PIECE = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]|General|AM/PM|([ymdhs])\1*|.', re.I | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|[<>=])(-?[0-9]+(?:\.[0-9]+)?)\]")
_COMPARISONS = {
    **{"<": operator.lt, "<=": operator.le, "=": operator.eq},
    **{">": operator.gt, ">=": operator.ge, "<>": operator.ne},
}
_PLACEHOLDERS = ("0", "#", "?")
# These built-in formats are not what openpyxl calls them. Excel shows the dates in the order of the
# user's country, which the file does not name, and the accounting format lacks its semicolons.
_BUILT_IN = {
    "mm-dd-yy": "yyyy-mm-dd",
    "m/d/yy h:mm": "yyyy-mm-dd hh:mm",
    r'_("$"* #,##0.00_)_("$"* \(#,##0.00\)_("$"* "-"??_)_(@_)': "$#,##0.00;($#,##0.00)",
}
_LONGEST_FORMAT = 255  # Excel takes no longer one.


class Look(NamedTuple):
    """What a workbook holds of a cell besides its value."""

    number_format: str = "General"
    link: str | None = None


@dataclass(frozen=True)
class TableStyle:
    separator: str = ","
    decimal: str = "."
    # Each of the instance's columns has a look for each cell, if the table was a workbook.
    looks: tuple[tuple[Look | None, ...], ...] = ()


def shown(value: Any, look: Look | None) -> Any:
    """The text that a spreadsheet shows, or the value itself if its format is none or too rare."""
    code = look.number_format if look else "General"
    if look and isinstance(value, bool):
        return str(value).upper()
    if code in ("General", "@") or len(code) > _LONGEST_FORMAT:
        return value
    sections: list[list[str]] = [[]]
    for match in _PIECE.finditer(_BUILT_IN.get(code, code)):
        if match[0] == ";":
            sections.append([])
        else:
            sections[-1].append(match[0])
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        has_era = {"g", "e", "b"} & {piece.lower() for piece in sections[0]}
        return value if has_era else _moment(value, sections[0])
    if isinstance(value, int | float) and abs(value) < 1e15:
        return _number(value, sections) or value
    return value


def as_label(value: Any, look: Look | None) -> str | None:
    """The shown text, if it is another thing than the value: a date, or a code such as 0007."""
    text = shown(value, look)
    if text is value or not isinstance(text, str):
        return None
    is_code = type(value) is int and re.fullmatch(r"0\d+|[^\W\d]+\W?\d+|\d+(-\d+)+", text)
    return text if is_code or not isinstance(value, int | float) else None


def _literal(piece: str) -> str:
    if piece.startswith("[$"):  # This is a currency and its country, as in [$€-407].
        return piece[2:-1].partition("-")[0]
    if len(piece) > 1 and piece[0] in "[_*":  # These are colours and padding.
        return ""
    return piece[1:-1] if piece[0] == '"' else piece.removeprefix("\\")


def _section_for(value: float, sections: list[list[str]]) -> tuple[list[str], str]:
    """The sections are for numbers above, below and at zero, unless they have conditions."""
    sign = "-" if value < 0 else ""
    tests = [next(filter(None, map(_CONDITION.fullmatch, one)), None) for one in sections]
    if any(tests):
        for section, test in zip(sections, tests, strict=True):
            if test is None or _COMPARISONS[test[1]](value, float(test[2])):
                return section, sign
        return [], sign
    index = 1 if value < 0 else 2 if value == 0 else 0
    return (sections[index], "") if index < len(sections) else (sections[0], sign)


def _number(value: float, sections: list[list[str]]) -> str | None:
    pieces, sign = _section_for(value, sections)
    slots = [place for place, piece in enumerate(pieces) if piece in _PLACEHOLDERS]
    if not slots:  # The format may be General with a unit.
        texts = [f"{abs(value):.10g}" if one == "General" else _literal(one) for one in pieces]
        return sign + "".join(texts).strip() if "General" in pieces else None
    is_scaled = pieces[slots[-1] + 1 :][:1] == [","]
    if is_scaled or {"E", "e", "/"} & set(pieces):
        return None
    point = pieces.index(".") if "." in pieces[: slots[-1] + 2] else slots[-1] + 1
    wholes, decimals = [one for one in slots if one < point], [one for one in slots if one > point]
    size = Decimal(repr(abs(value))) * (100 if "%" in pieces else 1)
    rounded = size.quantize(Decimal(1).scaleb(-min(len(decimals), 10)), ROUND_HALF_UP)
    whole, _, fraction = f"{rounded:f}".partition(".")
    whole = whole.lstrip("0").zfill(len("".join(pieces[one] for one in wholes).lstrip("#?")))
    fraction = fraction.rstrip("0").ljust(sum(pieces[one] == "0" for one in decimals), "0")
    texts = list(map(_literal, pieces))
    texts[slots[0] : point] = [text.replace(",", "") for text in texts[slots[0] : point]]
    if "," in pieces[slots[0] : point]:
        whole = re.sub(r"(?<=\d)(?=(\d{3})+$)", ",", whole)
    for place in reversed(wholes[1:]):
        whole, texts[place] = whole[:-1], whole[-1:]
    for place, digit in zip(decimals, [*fraction, *[""] * len(decimals)], strict=False):
        texts[place] = digit
    first = wholes[0] if wholes else point
    texts[first] = whole if wholes else whole + texts[first]
    return (sign if rounded else "") + "".join(texts).strip()


def _moment(value: Any, pieces: list[str]) -> str:
    elapsed = value if isinstance(value, datetime.timedelta) else datetime.timedelta()
    moment = value
    if isinstance(value, datetime.timedelta):
        moment = datetime.datetime(2000, 1, 1) + elapsed % datetime.timedelta(days=1)
    codes = [piece.lower() for piece in pieces]
    fields = [code.strip("[]")[0] for code in codes if re.fullmatch(r"\[?[ymdhs]+\]?", code)]
    texts, seen = [], 0
    for piece, code in zip(pieces, codes, strict=True):
        if code == "am/pm":
            texts.append("PM" if moment.strftime("%H") >= "12" else "AM")
        elif not re.fullmatch(r"\[?[ymdhs]+\]?", code):
            texts.append(_literal(piece))
        else:
            # An m after hours or before seconds stands for minutes, and otherwise for the month.
            is_minutes = fields[:seen][-1:] == ["h"] or fields[seen + 1 :][:1] == ["s"]
            seen += 1
            texts.append(_field(moment, elapsed, code, is_minutes, "am/pm" in codes))
    return "".join(texts).strip()


def _field(
    moment: Any, elapsed: datetime.timedelta, code: str, is_minutes: bool, twelve: bool
) -> str:
    letter, length = code.strip("[]")[0], len(code.strip("[]"))
    if code.startswith("["):
        seconds = {"h": 3600, "m": 60}.get(letter, 1)
        return f"{int(elapsed.total_seconds() // seconds):0{length}}"
    if letter == "y":
        return moment.strftime("%Y" if length > 2 else "%y")
    if length > 2 and letter in "md":
        short, long = ("%b", "%B") if letter == "m" else ("%a", "%A")
        return moment.strftime(short if length == 3 else long)
    directives = {
        "d": "%d",
        "s": "%S",
        "h": "%I" if twelve else "%H",
        "m": "%M" if is_minutes else "%m",
    }
    return f"{int(moment.strftime(directives[letter])):0{min(length, 2)}}"
