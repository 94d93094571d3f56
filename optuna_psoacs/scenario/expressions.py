"""Parses the small part of R that irace's files use, and evaluates the syntax tree.

Nothing is executed: an expression reaches only its variables and the table in `functions`.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from lark import Lark, Tree, UnexpectedCharacters, UnexpectedInput, UnexpectedToken

from optuna_psoacs.scenario.functions import CONSTANTS, FUNCTIONS, Vector, as_logical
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
    NUMBER.1: /(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?L?/
    NAME: /(\w+::)?[\w.]+/
    STRING: /{QUOTED}/s
    _SEMICOLON: ";"
    %ignore /\s+|#[^\n]*/
"""
_PARSER = Lark(_GRAMMAR, parser="lalr", start=["statements", "either"])
_ESCAPES = {"n": "\n", "t": "\t", "\n": "\n", "\\": "\\", '"': '"', "'": "'", " ": " "}


@dataclass(frozen=True)
class Expression:
    tree: Tree
    line: Line

    def __str__(self) -> str:
        """The tokens alone, so that spaces and comments make no difference."""
        return " ".join(self.tree.scan_values(lambda _: True))

    @property
    def names(self) -> set[str]:
        return {str(node.children[0]) for node in self.tree.find_data("name")} - set(CONSTANTS)

    def evaluate(self, variables: Mapping[str, Vector]) -> Vector:
        try:
            return _evaluate(self.tree, variables)
        except (ValueError, TypeError, ArithmeticError, RecursionError) as error:
            raise self.line.mistake(f"cannot evaluate {self.line.text!r:.80}: {error}") from error

    def holds(self, variables: Mapping[str, Vector]) -> bool:
        """A condition that is NA does not hold."""
        result = self.evaluate(variables)
        if len(result) != 1 or isinstance(result[0], str):
            raise self.line.mistake("this must give one TRUE or FALSE; for several values use %in%")
        return as_logical(result[0]) is True


def parse(text: str, line: Line) -> Expression:
    try:
        return Expression(_PARSER.parse(text, start="either"), line)
    except UnexpectedInput as error:
        raise line.mistake(_explain(text, error)) from error


def statements(lines: Iterable[Line]) -> Iterator[Expression]:
    """As in R, a statement goes on over the next lines for as long as it is incomplete."""
    pending: list[Line] = []
    for line in lines:
        pending.append(line)
        text = "\n".join(one.text for one in pending)
        try:
            trees: list[Any] = _PARSER.parse(text, start="statements").children
        except UnexpectedInput as error:
            mistake = pending[0].mistake(_explain(text, error))
            if not _is_incomplete(error):
                raise mistake from error
        else:
            whole = replace(pending[0], text=" ".join(one.text for one in pending))
            yield from (Expression(tree, whole) for tree in trees)
            pending = []
    if pending:
        raise mistake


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


def _evaluate(tree: Tree, variables: Mapping[str, Vector]) -> Vector:
    parts: list[Any] = tree.children
    match tree.data, parts:
        case "number", [text]:
            return [float(text.removesuffix("L"))]
        case "string", [text]:
            return [re.sub(r"\\(.)", _unescape, text[1:-1], flags=re.DOTALL)]
        case "name", [name] if name in variables:
            return variables[name]
        case "name", [name] if name in CONSTANTS:
            return CONSTANTS[name]
        case "name", [name]:
            raise ValueError(f"{name} is not defined; put text between quotes")
        case "unary", [operator, operand]:
            return FUNCTIONS[f"unary {operator}"](_evaluate(operand, variables))
        case "binary", [left, operator, right]:
            return FUNCTIONS[operator](_evaluate(left, variables), _evaluate(right, variables))
        case "call", [name, *arguments] if name in FUNCTIONS:
            values = [_evaluate(one, variables) for one in arguments if one.data != "keyword"]
            named = [one.children for one in arguments if one.data == "keyword"]
            keywords = {str(key): _evaluate(value, variables) for key, value in named}
            return FUNCTIONS[name](*values, **keywords)
        case "call", [name, *_]:
            raise ValueError(f"R's {name}() is not supported; write its result instead")
    raise ValueError("only values and conditions are supported here, not R code")


def _unescape(match: re.Match[str]) -> str:
    if match[1] not in _ESCAPES:
        raise ValueError(f"{match[0]} is not a known escape; write a path with /")
    return _ESCAPES[match[1]]
