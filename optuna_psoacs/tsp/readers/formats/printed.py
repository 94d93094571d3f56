"""From lists as Python, NumPy, C or MATLAB print them to lists and dicts.

No parser at hand does this. `ast.literal_eval` reads neither `inf` nor NumPy's rows without commas,
and it builds a syntax node for each number.
"""

import ast
import contextlib
import dataclasses
import re
import warnings
from typing import Any

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.limits import MAX_CITIES, MAX_DEPTH, too_deep, too_many
from optuna_psoacs.tsp.readers.formats.json_text import KIND, MAX_CONTAINERS, as_dict
from optuna_psoacs.tsp.readers.table.count_lines import Count
from optuna_psoacs.tsp.readers.table.numbers import as_text, count_numbers
from optuna_psoacs.tsp.text import quoted

_COMMENT = r"(?:\#|//).*+|/\*(?s:.*?)(?:\*/|\Z)"
_NUMBER = r"(?:[-+]?[\d.][-+\w.]*+|-?(?:np\.|math\.)?(?i:inf|nan|none|null)\w*+)"
_SIGN = re.compile(
    rf"""(?x)
    (?> [^\S\n]*+ (?: (?:\#|//|%).*+ | [^\n,;\t|\[\]{{}}]*+ ) \n )*?  # Pass over titles.
    [^\S\n]*+ (?: [^\n,;\t|=:(){{}}]{{1,80}} [=:] \s*+ )? (?: [\w.]{{1,20}} \( \s*+ (?=\[) )?
    (?: [\[{{(] \s*+ (?: (?:\#|//).*+ \s*+ )*+
        (?: [\[{{("'] | [\w.]++ \( | {_NUMBER} (?: \s*+ [,;] | \s++ {_NUMBER} | \] ,? \s++ \[ ) )
      | \{{ \s*+ (?: \}} | \w++ \s*+ : | \Z ) | \[ \s*+ (?: \] | \Z ) )
    """
)
_OUTSIDE = re.compile(
    rf"""(?mx){_COMMENT} | ^%.*+ | (?P<variable>^[^\n=,(){{}}\#]{{1,80}}+=) | (?P<open>[\[{{(])
    | (?P<end>\n|\Z) | (?P<text>[^\n\[{{(\#/]++|/)"""
)
_INSIDE = re.compile(
    rf"""(?x){_COMMENT} | (?P<open>[\[{{(]) | (?P<close>[\]}})]) | (?P<key>[:=]) | (?P<row>;)
    | (?P<string>"(?:[^"\\\n]|\\.)*+"|'(?:[^'\\\n]|\\.)*+') | (?P<words>[^\[\]{{}}():=;"'\#/]++)
    | (?P<other>.)"""
)
_CONSTANTS = {"null": None, "none": None, "true": True, "false": False}
_CLOSERS = {"[": "]", "{": "}", "(": ")"}


class NotAList(InputError):
    """There are numbers outside the brackets, so the text may be a table after all."""


@dataclasses.dataclass
class _Open:
    """A bracket that is not closed yet, with what it holds so far."""

    position: int
    function: str  # This name stands before the bracket, as in array(...) or Point(3, 7).
    items: list[Any] = dataclasses.field(default_factory=list)
    keys: dict[int, Any] = dataclasses.field(default_factory=dict)  # An item's index gives its key.
    rows: list[Any] = dataclasses.field(default_factory=list)  # A semicolon has ended these.


def opens_with_list(text: str) -> bool:
    """A table may begin with [km] or (1), so not every bracket is a sign."""
    return bool(_SIGN.match(text[:3000]))


def parse(text: str) -> tuple[Any, list[Count]]:
    """The value, and any line that gives a count. Several values become a list or a dict."""
    entries: list[tuple[str, Any]] = []
    stated: list[Count] = []
    position, title, label, variable, after_value = 0, "", "", False, False
    reader = _Reader(text)
    while position <= len(text) and (token := _OUTSIDE.match(text, position)):
        position = max(token.end(), position + 1)
        if token["open"]:
            value, position = reader.value(token.start())
            nested = isinstance(value, dict) or _holds(value, list | dict)
            # Round brackets with no number in them are part of a title.
            if token["open"] != "(" or nested or _holds(value, float):
                _check_outside(text, token.start(), label, most=1)
                entries.append((_name(label) or (_name(title) if nested else ""), value))
                title, label, after_value = "", "", True
            if len(entries) > MAX_CITIES + 1:
                raise too_many()
        elif token["end"] is not None:
            if not variable and re.search(r"\w", label):
                _check_outside(text, token.start(), label, most=-1 if after_value else 1)
                if len(stated) < 9 and re.fullmatch(r"\s*[0-9]{1,12}\s*", label):
                    stated.append(Count(_line(text, token.start()), [int(label)]))
                    label = ""
            title, label, variable, after_value = label or title, "", False, False
        else:
            label = (label + (token["variable"] or token["text"] or ""))[:1000]
            variable = variable or bool(token["variable"])
    return _together(entries), stated


def _holds(value: Any, kind: Any) -> bool:
    return isinstance(value, list) and any(isinstance(item, kind) for item in value[:9])


def _name(label: str) -> str:
    """The name that a value is assigned to, such as km in `data["km"] = np.array`."""
    label = re.sub(r"(\b(np|numpy)\.)?\b(array|tensor)$|\b(np|numpy)\.\w+$", "", label)
    return re.sub(r""".*\[["']""", "", label[-200:]).strip(" \t,;:=\"']")


def _check_outside(text: str, position: int, words: str, most: int) -> None:
    """A label may hold one number. With a `most` of -1, no text at all is allowed."""
    if count_numbers(re.split(r"[\s,;:|]+", words)) > most:
        raise NotAList(
            f"line {_line(text, position)}: {quoted(words.strip())} stands outside the brackets "
            f"of this {KIND}; move it inside, or delete it"
        )


def _together(entries: list[tuple[str, Any]]) -> Any:
    if len(entries) == 1:
        return entries[0][1]
    if all(name for name, _ in entries):
        return as_dict(entries)
    if any(name for name, _ in entries[1:]):
        raise NotAList(f"only some rows of this {KIND} have a label; give one to all, or to none")
    return [value for _, value in entries]


def _line(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


class _Reader:
    def __init__(self, text: str) -> None:
        self._text = text
        self._containers = 0

    def value(self, start: int) -> tuple[Any, int]:
        """What the bracket at `start` holds, and where it ends."""
        stack: list[_Open] = []
        function = ""
        for token in _INSIDE.finditer(self._text, start):
            kind, at = token.lastgroup, token.start()
            if kind == "open":
                if len(stack) == MAX_DEPTH:
                    raise too_deep(KIND)
                stack.append(_Open(at, function))
                function = ""
                continue
            top = stack[-1]
            if kind == "close":
                value = self._closed(stack.pop(), at)
                if not stack:
                    return value, token.end()
                top = stack[-1]
                top.items.append(value)
            elif kind == "words":
                words = self._words(token[0], at)
                if self._text.startswith("(", token.end()) and token[0][-1] not in ", \t\n":
                    function = str(words.pop()) if words and isinstance(words[-1], str) else ""
                whole = token.start() == start + 1 and self._text.startswith("]", token.end())
                top.items += _rows(words, token[0]) if whole else words
            elif kind == "string":
                top.items.append(_unquoted(token[0]))
            elif kind == "row":
                top.rows.append(top.items)
                top.items = []
            elif kind == "key" and top.items and len(top.items) - 1 not in top.keys:
                key = top.items.pop()
                top.keys[len(top.items)] = key
            elif kind:
                raise self._fault(at, f"{quoted(token[0])} is out of place")
            if max(len(top.items), len(top.rows)) > MAX_CITIES + 1:
                raise too_many()
        raise self._fault(stack[-1].position, "a bracket is never closed")

    def _closed(self, top: _Open, at: int) -> Any:
        if not top.function:
            self._containers += 1
        if self._containers > MAX_CONTAINERS:
            raise too_many()
        if _CLOSERS[self._text[top.position]] != self._text[at]:
            raise self._fault(at, f"{quoted(self._text[at])} closes another kind of bracket")
        if top.rows:
            return [*top.rows, top.items] if top.items else top.rows
        if self._text[at] == ")" and top.items and 0 not in top.keys:
            # A call such as array([…], dtype=float) stands for its only plain argument.
            first, alone = top.items[0], len(top.items) == len(top.keys) + 1
            if alone and (top.function or isinstance(first, list)):
                return _scalar(first) if top.function == "float" else first
        if not top.keys:
            return top.items
        if list(top.keys) != list(range(len(top.items))):
            raise self._fault(top.position, "a key or its value is missing")
        keys = (as_text(key, None) for key in top.keys.values())
        return as_dict(list(zip(keys, top.items, strict=True)))

    def _words(self, text: str, at: int) -> list[Any]:
        if gap := re.search(r",\s*+,|\.\.\.|…", text):
            raise self._fault(at + gap.start(), "values are left out")
        words = text.replace(",", " ").split(maxsplit=MAX_CITIES + 1)
        if "_" not in text:
            with contextlib.suppress(ValueError):
                return list(map(float, words))
        return list(map(_scalar, words))

    def _fault(self, position: int, cause: str) -> InputError:
        return InputError(
            f"line {_line(self._text, position)}: {cause} in this {KIND}; "
            "check that the file is whole, or save it again with json.dump or numpy.savetxt"
        )


def _rows(words: list[Any], text: str) -> list[Any]:
    """In MATLAB and Julia, the end of a line ends a row."""
    widths = {len(line.replace(",", " ").split()) for line in text.strip().splitlines()}
    width = max(widths, default=0)
    if len(widths) != 1 or not 1 < width < len(words) or ",\n" in text:
        return words
    return [words[start : start + width] for start in range(0, len(words), width)]


def _scalar(word: Any) -> Any:
    if not isinstance(word, str) or "_" in word:
        return word
    try:
        return float(re.sub(r"^(np|numpy|math)\.", "", word))
    except ValueError:
        return _CONSTANTS.get(word.lower(), word)


def _unquoted(string: str) -> str:
    if "\\" in string:
        with contextlib.suppress(SyntaxError, ValueError), warnings.catch_warnings(action="ignore"):
            return str(ast.literal_eval(string))
    return string[1:-1]
