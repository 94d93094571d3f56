"""The outline of a TSPLIB file: its keywords, each with its line and its text.

tsplib95 cannot do this part. It splits at keywords even inside a comment, passes over those in
lower case, lets a repeated one replace the first, and keeps no line numbers.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.readers.table.count_lines import data_after_eof
from optuna_psoacs.tsp.text import lines, quoted

_KEYS = (
    "NAME|TYPE|COMMENT|DIMENSION|CAPACITY|EDGE_WEIGHT_TYPE|EDGE_WEIGHT_FORMAT|EDGE_DATA_FORMAT"
    "|NODE_COORD_TYPE|DISPLAY_DATA_TYPE"
)
_KEYWORD = re.compile(
    rf"^[^\S\n]*((?i:{_KEYS}|[a-z_]+_SECTION|EOF)\b|[A-Z_]{{2,}}(?= *:))[^\S\n]*[:=]?", re.M
)
# NAME, TYPE and COMMENT prove nothing: tables have such columns too.
_SIGN = re.compile(
    r"^[^\S\n]*([a-z_]+_SECTION\s*:?$|EDGE_WEIGHT_TYPE\b|DIMENSION *:|TYPE *: *A?TSP\b)",
    re.M | re.I,
)


class Field(NamedTuple):
    keyword: str
    line: int
    text: str  # It runs from the keyword to the next one, so it starts on `line`.

    @property
    def word(self) -> str:
        """The value, without the remark that some files put after it."""
        return "".join(self.text.split(maxsplit=1)[:1]).upper()


def is_tsplib(text: str) -> bool:
    return bool(_SIGN.search(text[:100_000])) and not re.match(r"\s*\{", text)


def without_bare_section(text: str) -> str:
    """With no header above NODE_COORD_SECTION, the rows are a plain table of places."""
    bare = re.match(r"(?i)\s*+(NODE_COORD_SECTION:?)(?=\s++\d)", text)
    if bare and not _SIGN.search(text[bare.end() :]):
        return text[: bare.start(1)] + text[bare.end(1) :]
    return text


def fields(text: str) -> Iterator[Field]:
    """The fields come on demand, so that a reader can refuse before the bulk is scanned."""
    seen = set()
    line, position = 1, 0
    matches = _KEYWORD.finditer(text)
    following = next(matches, None)
    while match := following:
        following = next(matches, None)
        line += text.count("\n", position, match.start())
        position = match.start()
        keyword = match[1].upper()
        if keyword == "EOF":
            if re.search(r"\d", text[match.end() :]):
                raise data_after_eof(line)
            return
        if keyword == "COMMENT":
            continue
        if keyword in seen:
            raise InputError(f"line {line}: {keyword} appears twice; keep one")
        seen.add(keyword)
        field = Field(keyword, line, text[match.end() : following.start() if following else None])
        if not keyword.endswith("_SECTION"):
            _check_entry(field)
        yield field


def _check_entry(field: Field) -> None:
    if field.keyword not in _KEYS.split("|"):
        raise InputError(
            f"line {field.line}: {quoted(field.keyword)} is not a TSPLIB keyword; "
            "correct it, or make the line a COMMENT"
        )
    for number, line in lines(field.text, field.line):
        if number > field.line and not line.startswith("#"):
            raise InputError(
                f"line {number}: {quoted(line)} belongs to no section; "
                "put a keyword such as NODE_COORD_SECTION above the data"
            )
