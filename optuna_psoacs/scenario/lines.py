"""The lines of irace's text files, each of which knows where it stands."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path

from optuna_psoacs.errors import InputError
from optuna_psoacs.text import one_line

QUOTED = r"""(?:"(?:\\.|[^"\\])*+"|'(?:\\.|[^'\\])*+')"""
# An escaped quote opens no text. Trying each as one would take quadratic time.
LITERAL = rf"""(?:{QUOTED}|\\["'])"""


@dataclass(frozen=True)
class Line:
    file: Path
    number: int
    text: str

    def mistake(self, message: str) -> InputError:
        return InputError(one_line(f"{self.file}, line {self.number}: {message}"))


def read_lines(file: Path) -> list[Line]:
    try:
        data = file.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}") from error
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", "replace")
    else:
        text = data.decode("utf-8-sig", "replace")  # Another encoding does no harm in a comment.
    if "\0" in text:
        raise InputError(f"{file} is not a text file; save it as UTF-8")
    lines = [Line(file, number, one) for number, one in enumerate(re.split(r"\r\n?|\n", text), 1)]
    for line in without_comments(lines):
        if "\N{REPLACEMENT CHARACTER}" in line.text:
            raise line.mistake("a letter here is in an unknown encoding; save the file as UTF-8")
    return lines


def without_comments(lines: list[Line]) -> list[Line]:
    """The lines that say something. A # between quotes starts no comment."""
    kept = []
    for line in lines:
        if text := re.sub(f"({LITERAL})|#.*", r"\1", line.text).strip():
            kept.append(Line(line.file, line.number, text))
    return kept
