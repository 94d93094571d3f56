"""XML, as GPX and KML need it. No entity is ever declared, expanded or fetched."""

import re
from collections.abc import Callable
from xml.parsers import expat

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.limits import MAX_DEPTH, too_deep

# A table may begin with a name such as <b>depot</b>, so not every tag is a sign.
_SIGN = re.compile(r"\s*<(\?xml|!DOCTYPE|!--|(\w+:)?(gpx|kml|html|osm|svg|Document)[\s>])", re.I)
_ROOT = re.compile(r"<(?:!DOCTYPE\s+)?(?:[\w.-]{1,99}:)?([A-Za-z_][\w.-]{0,99})", re.I)

# As an element ends, a visitor gets the tags from the root to it, its attributes, text and line.
Visitor = Callable[[list[str], dict[str, str], str, int], None]


def encoding_of(data: bytes) -> str | None:
    """The declared one, unless the file has since been saved as UTF-8."""
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""", data[:200])
    if declared and not declared[1].lower().startswith(b"utf"):
        try:
            data.decode()
        except UnicodeDecodeError:
            return declared[1].decode()
    return None


def root_of(text: str) -> str | None:
    """The first tag, if the text is XML or HTML."""
    if not _SIGN.match(text):
        return None
    found = _ROOT.search(re.sub(r"(?s)<!--.*?(-->|\Z)", "", text[:100_000]))
    return found[1] if found else ""


def walk(text: str, kind: str, visit: Visitor) -> None:
    """Namespaces are dropped, since writers of GPX and KML use many, and often declare none."""
    parser = expat.ParserCreate()
    parser.buffer_text = True
    blank_lines = text.count("\n", 0, text.find("<"))
    tags: list[str] = []
    open_elements: list[tuple[dict[str, str], list[str], int]] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(tags) == MAX_DEPTH:
            raise too_deep(kind)
        tags.append(tag.rpartition(":")[2])
        open_elements.append((attributes, [], parser.CurrentLineNumber + blank_lines))

    def end(_: str) -> None:
        attributes, pieces, line = open_elements.pop()
        visit(tags, attributes, "".join(pieces), line)
        tags.pop()

    def doctype(_: str, system: str | None, public: str | None, has_subset: int) -> None:
        if system or public or has_subset:
            raise InputError(
                f"line {parser.CurrentLineNumber + blank_lines}: this {kind} has a DOCTYPE, whose "
                "entities are never expanded or fetched; remove it, and write their text in place"
            )

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda piece: open_elements[-1][1].append(piece)
    parser.StartDoctypeDeclHandler = doctype
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise InputError(
            f"line {error.lineno + blank_lines}: this {kind} is damaged or cut short "
            f"({expat.ErrorString(error.code)}); export it again"
        ) from error
