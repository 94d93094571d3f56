"""From a file to its text: compression, size, encoding and line ends."""

import codecs
import contextlib
import gzip
import io
import os
import re
import zlib
from collections.abc import Iterator

from optuna_psoacs.errors import InputError
from optuna_psoacs.files import StrPath
from optuna_psoacs.tsp.limits import check_bytes
from optuna_psoacs.tsp.remedies import Unclear

_BLOCK = 1 << 20
_CODE_PAGES = (
    *("cp1252", "cp1251", "cp1250", "cp1254", "cp1257", "cp1253"),
    *("gbk", "cp932", "cp949", "cp950"),
)
_AS_UTF_8 = "save the file as UTF-8 CSV or .xlsx"
_MARKS = (  # UTF-32's mark begins with UTF-16's, so it is tried first.
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8"),
)
# Taken for Windows-1252, other code pages and UTF-8 with a stray byte show
# long runs outside ASCII, UTF-8's own pairs, and signs in the middle of a word.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f\xa0]{3}|[ÂÃ][^\x00-\x7f]|[\ufffdƒ†‡ˆ‰˜¤¦¨¬¯¶¸]|[£¥¹³¼½¾¿±][^\W\d]"
)


@contextlib.contextmanager
def naming(path: StrPath) -> Iterator[None]:
    """Put the file's name before every fault found while reading it."""
    try:
        yield
    except InputError as error:
        raise InputError(printable(f"{path}: {error}")) from None
    except OSError as error:
        cause = (error.strerror or "it cannot be read").lower()
        raise InputError(printable(f"{path}: {cause}; check the path")) from error


@contextlib.contextmanager
def rows_called(word: str) -> Iterator[None]:
    """Have faults speak of "item 3", say, where the rows of a table were no lines of a file."""
    try:
        yield
    except InputError as error:
        quotes_or_lines = r"(?<!\w)'[^']*'|\bline(s?)\b"
        said = error.cause if isinstance(error, Unclear) else str(error)
        message = re.sub(quotes_or_lines, lambda m: m[0] if m[1] is None else word + m[1], said)
        if isinstance(error, Unclear):
            raise Unclear(message, error.option, error.values, error.otherwise) from None
        raise InputError(message) from None


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def quoted(text: str) -> str:
    """A piece of the user's file, short enough for a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def read_bytes(path: StrPath) -> bytes:
    with open(path, "rb") as file:
        check_bytes(os.fstat(file.fileno()).st_size)
        data = b"".join(_blocks(file))
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        for _ in _blocks(gzip.GzipFile(fileobj=io.BytesIO(data))):
            pass  # It is measured before it is kept, since a small archive can hold gigabytes.
        return gzip.decompress(data)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError("the gzip archive is damaged or cut short; fetch it again") from error


def _blocks(file: io.BufferedIOBase) -> Iterator[bytes]:
    size = 0
    while block := file.read(_BLOCK):
        size += len(block)
        check_bytes(size)
        yield block


def decode(data: bytes, encoding: str | None = None) -> str:
    """The text, with every line ending in a plain line feed."""
    chosen = _marked_encoding(data) or encoding
    try:
        return _tidy(data.decode(chosen or "utf-8"))
    except UnicodeDecodeError as error:
        if not chosen:
            return _decode_western(data)
        line = _tidy(data[: error.start].decode(chosen, "replace")).count("\n") + 1
        others = [] if _marked_encoding(data) else encodings_for(data)
        raise Unclear(f"line {line} is not {chosen} text", "encoding", others, _AS_UTF_8) from error
    except (LookupError, ValueError) as error:
        cause = f"--encoding {chosen} is unknown"
        raise Unclear(cause, "encoding", encodings_for(data), _AS_UTF_8) from error


def encodings_for(data: bytes) -> list[str]:
    """The common encodings in which the bytes are text. UTF-8 is never one by chance."""
    found = []
    for encoding in ("utf-8", *_CODE_PAGES):
        with contextlib.suppress(UnicodeDecodeError):
            data.decode(encoding)
            found.append(encoding)
    return found[:1] if "utf-8" in found else found


def guessed_words(data: bytes) -> Iterator[tuple[int, bytes]]:
    """If the text was taken for Windows-1252, each word for which that matters, with its line."""
    if data.isascii() or _marked_encoding(data) or encodings_for(data) == ["utf-8"]:
        return
    for number, line in enumerate(data.splitlines(), start=1):
        if not line.isascii() and not re.match(rb"(?i)\s*(comment *:|# )", line):
            words = re.split(rb"""[\s,;|"<>]""", line)
            yield from ((number, word) for word in words if not word.isascii())


def _marked_encoding(data: bytes) -> str | None:
    for marks, encoding in _MARKS:
        if data.startswith(marks):
            return encoding
    # Without a mark, UTF-16 still shows by the zero byte beside each digit.
    for encoding, half in (("utf-16-le", data[1:2000:2]), ("utf-16-be", data[0:2000:2])):
        if half.count(0) > len(half) / 2:
            return encoding
    return None


def _decode_western(data: bytes) -> str:
    text = _tidy(data.decode("cp1252", "replace"))
    for number, line in lines(text):
        if _NOT_WESTERN.search(line) and not re.match(r"(?i)(comment|name) *:", line):
            cause = f"line {number} is neither UTF-8 nor Western European text"
            others = sorted(encodings_for(data), key=lambda one: one == "cp1252")
            raise Unclear(cause, "encoding", others, _AS_UTF_8)
    return text


def _tidy(text: str) -> str:
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    # A code fence comes along when a file is copied from a web page.
    return re.sub(r"(?m)^```\w*$", "", text) if "```" in text else text


def lines(text: str, first: int = 1) -> Iterator[tuple[int, str]]:
    """Each line that is not blank, trimmed, with its number."""
    number, position = first, 0
    for match in re.finditer(r"\S.*", text):
        number += text.count("\n", position, match.start())
        position = match.end()
        yield number, match[0].rstrip()
