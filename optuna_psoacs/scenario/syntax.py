"""Parses the small part of R that irace's files use."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any

from lark import Lark, UnexpectedCharacters, UnexpectedInput, UnexpectedToken

from optuna_psoacs.scenario.expressions import Expression
from optuna_psoacs.scenario.lines import QUOTED, Line

# The rules run from R's weakest operator to its strongest.
_GRAMMAR = rf"""
    statements: statement? (_SEMICOLON statement?)*
    ?statement: NAME ("=" | "<-") either -> assignment
              | either
    !?either: both | either ("|" | "||") both -> binary
    !?both: negation | both ("&" | "&&") negation -> binary
    !?negation: comparison | "!" negation -> unary
    !?comparison: sum | sum ("==" | "!=" | "<=" | ">=" | "<" | ">") sum -> binary
    !?sum: product | sum ("+" | "-") product -> binary
    !?product: special | product ("*" | "/") special -> binary
    !?special: range | special ("%in%" | "%%" | "%/%") range -> binary
    !?range: signed | range ":" signed -> binary
    !?signed: power | ("+" | "-") signed -> unary
    !?power: atom | atom ("^" | "**") signed -> binary
    ?atom: NUMBER -> number
         | STRING -> string
         | NAME -> name
         | FUNCTION -> function
         | NAME "(" (argument ("," argument)*)? ")" -> call
         | "(" either ")"
    ?argument: either | NAME "=" either -> keyword

    FUNCTION.2: /function\s*\(.*/s
    NUMBER.1: /(0[xX][0-9a-fA-F]+|([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?)L?/
    NAME: /(\w+::)?[\w.]+|`[\w.]+`/
    STRING: /{QUOTED}/s
    _SEMICOLON: ";"
    %ignore /\s+|#[^\n]*/
"""
_PARSER = Lark(
    _GRAMMAR,
    parser="lalr",
    start=["statements", "either"],
    lexer_callbacks={"NAME": lambda token: token.update(value=token.strip("`"))},
)
# A text that is never closed takes up the rest of the file.
_PIECE = re.compile(rf"""{QUOTED}|["'].*|#[^\n]*|\n|\S""", re.DOTALL)
_OPERATOR_ENDS = frozenset("+-*/^%:<>=!&|")


def parse(text: str, line: Line, parameters: Collection[str] = ()) -> Expression:
    """The name of a parameter hides a constant of R's, such as F."""
    try:
        return Expression(_PARSER.parse(text, start="either"), line, frozenset(parameters))
    except UnexpectedInput as error:
        raise line.mistake(_explain(text, error)) from error


def statements(lines: Sequence[Line], parameters: Collection[str] = ()) -> Iterator[Expression]:
    hiding = frozenset(parameters)
    for group in _joined(lines):
        text = "\n".join(line.text for line in group)
        try:
            trees: list[Any] = _PARSER.parse(text, start="statements").children
        except UnexpectedInput as error:
            raise group[0].mistake(_explain(text, error)) from error
        whole = replace(group[0], text=" ".join(line.text for line in group))
        yield from (Expression(tree, whole, hiding) for tree in trees)


def _joined(lines: Sequence[Line]) -> Iterator[Sequence[Line]]:
    """As in R, a statement goes on over the next lines for as long as it is incomplete."""
    start = end = depth = 0
    last = ""
    for match in _PIECE.finditer("".join(f"{line.text}\n" for line in lines)):
        piece = match[0]
        end += piece.count("\n")
        if piece == "\n":
            if depth <= 0 and last not in _OPERATOR_ENDS:
                yield lines[start:end]
                start, depth, last = end, 0, ""
        elif not piece.startswith("#"):
            depth += (piece == "(") - (piece == ")")
            last = piece
    if start < len(lines):
        yield lines[start:]


def _is_incomplete(error: UnexpectedInput) -> bool:
    if isinstance(error, UnexpectedCharacters):
        return error.char in "\"'"
    return isinstance(error, UnexpectedToken) and error.token.type == "$END"


def _explain(text: str, error: UnexpectedInput) -> str:
    start = text.strip().partition("\n")[0]
    if _is_incomplete(error):
        return f"{start!r:.80} is incomplete; close its quotes and parentheses"
    return (
        f"cannot read {start!r:.80} from {text[error.pos_in_stream :][:20]!r} on; "
        "put text between straight quotes, and compare with =="
    )
