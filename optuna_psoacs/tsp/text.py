"""From a file to its text: compression, size, encoding and line ends."""

import codecs
import contextlib
import gzip
import io
import os
import re
import zlib
from collections.abc import Iterable, Iterator

from optuna_psoacs.errors import InputError
from optuna_psoacs.files import StrPath
from optuna_psoacs.tsp.limits import check_bytes
from optuna_psoacs.tsp.remedies import Unclear

_BLOCK = 1 << 20
_CODE_PAGES = [
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 874, 850)),
    *("gbk", "cp932", "cp949", "cp950", "mac_roman", "iso8859_2"),
]
_MOST_ENCODINGS = 4
_AS_UTF_8 = "name another of Python's encodings, or save the file as UTF-8 CSV or .xlsx"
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
        others = [] if _marked_encoding(data) else _likely_encodings(data)
        raise Unclear(f"line {line} is not {chosen} text", "encoding", others, _AS_UTF_8) from error
    except (LookupError, ValueError) as error:
        cause = f"--encoding {chosen} is unknown"
        raise Unclear(cause, "encoding", _likely_encodings(data), _AS_UTF_8) from error


def decoding(data: bytes, encodings: Iterable[str]) -> list[str]:
    """Those of the encodings in which the bytes are text."""
    found = []
    for encoding in encodings:
        with contextlib.suppress(UnicodeDecodeError):
            data.decode(encoding)
            found.append(encoding)
    return found


def _likely_encodings(data: bytes) -> list[str]:
    """Bytes are never UTF-8 by chance. Among the others, the user has the last word."""
    import charset_normalizer

    if decoding(data, ["utf-8"]):
        return ["utf-8"]
    ranked = [one.encoding for one in charset_normalizer.from_bytes(data, cp_isolation=_CODE_PAGES)]
    others = [one for one in [*ranked, *decoding(data, _CODE_PAGES)] if one != "cp1252"]
    is_western = not _NOT_WESTERN.search(data.decode("cp1252", "replace"))
    return list(dict.fromkeys(["cp1252", *others] if is_western else others))[:_MOST_ENCODINGS]


def guessed_words(data: bytes) -> Iterator[tuple[int, bytes]]:
    """If the text was taken for Windows-1252, each word for which that matters, with its line."""
    if data.isascii() or _marked_encoding(data) or decoding(data, ["utf-8"]):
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
            _refuse_stray_lines(data)
            cause = f"line {number} is neither UTF-8 nor Western European text"
            raise Unclear(cause, "encoding", _likely_encodings(data), _AS_UTF_8)
    return text


def _refuse_stray_lines(data: bytes) -> None:
    """Where most lines outside ASCII are UTF-8, the fault lies with the others."""
    numbered = enumerate(data.splitlines(), start=1)
    foreign = [(number, line) for number, line in numbered if not line.isascii()]
    strays = [number for number, line in foreign if not decoding(line, ["utf-8"])]
    if 0 < len(strays) < len(foreign) / 2:
        raise InputError(f"line {strays[0]} is not UTF-8, as the others are; type it anew")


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
