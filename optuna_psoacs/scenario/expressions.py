"""Evaluates the syntax tree of an R expression.

Nothing is executed: an expression reaches only its variables and the table in `functions`.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from lark import Tree

from optuna_psoacs.scenario.functions import (
    CONSTANTS,
    FUNCTIONS,
    Vector,
    as_logical,
    check_size,
    is_in_range,
)
from optuna_psoacs.scenario.lines import Line

_ESCAPES = {"n": "\n", "t": "\t", "\n": "\n", "\\": "\\", '"': '"', "'": "'", " ": " "}


@dataclass
class Context:
    """What the expressions of a scenario share: R's working folder, and one limit on their work."""

    folder: str = "."
    values: int = 0
    characters: int = 0

    def count(self, vector: Vector) -> Vector:
        """A vector is counted each time that it is used, and before the work on it begins."""
        self.values += len(vector)
        check_size(self.values)
        self.characters += sum(len(one) for one in vector if isinstance(one, str))
        check_size(self.values, self.characters)
        return vector


@dataclass(frozen=True)
class Expression:
    tree: Tree
    line: Line
    parameters: frozenset[str] = frozenset()

    def __str__(self) -> str:
        """The tokens alone, so that spaces and comments make no difference."""
        return " ".join(part for part in self._parts() if isinstance(part, str))

    @cached_property
    def names(self) -> set[str]:
        """The variables that it needs."""
        found = {str(node.children[0]) for node in self._nodes if node.data == "name"}
        return {name for name in found if name in self.parameters or name not in CONSTANTS}

    def evaluate(self, variables: Mapping[str, Vector], context: Context | None = None) -> Vector:
        context = context or Context()
        # Generated files chain thousands of operators, which would be too deep for recursion.
        results: dict[int, Vector] = {}
        try:
            for node in self._nodes:
                results[id(node)] = _evaluate(node, results, variables, context)
            return context.count(results[id(self.tree)])
        except (ValueError, ArithmeticError) as error:
            raise self.line.mistake(f"cannot evaluate {self.line.text!r:.80}: {error}") from error

    def holds(self, variables: Mapping[str, Vector], context: Context | None = None) -> bool:
        """A condition that is NA does not hold."""
        result = self.evaluate(variables, context)
        if len(result) != 1 or isinstance(result[0], str):
            raise self.line.mistake("this must give one TRUE or FALSE; for several values use %in%")
        return as_logical(result[0]) is True

    @cached_property
    def _nodes(self) -> list[Tree]:
        """Each node comes after those below it."""
        return [part for part in self._parts() if isinstance(part, Tree)][::-1]

    def _parts(self) -> Iterator[Any]:
        """The nodes and the tokens, from left to right."""
        waiting: list[Any] = [self.tree]
        while waiting:
            yield (part := waiting.pop())
            if isinstance(part, Tree):
                waiting += reversed(part.children)


def _evaluate(
    node: Tree, results: dict[int, Vector], variables: Mapping[str, Vector], context: Context
) -> Vector:
    """`results` has the value of each of the node's children."""

    def value_of(child: Tree) -> Vector:
        return context.count(results.pop(id(child)))

    parts: list[Any] = node.children
    match node.data, parts:
        case "number", [text]:
            digits = text.removesuffix("L")
            return [float.fromhex(digits) if "x" in digits.lower() else float(digits)]
        case "string", [text]:
            return [re.sub(r"\\(.)", _unescape, text[1:-1], flags=re.DOTALL)]
        case "name", [name] if name in variables:
            return variables[name]
        case "name", [name] if name in CONSTANTS:
            return CONSTANTS[name]
        case "name", [name]:
            raise ValueError(f"{name:.40} is not defined; put text between quotes")
        case "keyword", [_, value]:
            return results.pop(id(value))
        case "unary", [operator, operand]:
            return FUNCTIONS[f"unary {operator}"](value_of(operand))
        case "binary", [left, "%in%", right] if isinstance(results[id(right)], range):
            return is_in_range(value_of(left), results.pop(id(right)))
        case "binary", [left, operator, right]:
            return FUNCTIONS[operator](value_of(left), value_of(right))
        case "call", ["c", only] if only.data == "binary" and only.children[1] == ":":
            return results.pop(id(only))  # A range stays one, since c(1:9) is a common spelling.
        case "call", ["getwd"]:
            return [context.folder]
        case "call", [name, *arguments]:
            return _call(name, arguments, value_of)
    raise ValueError("only values and conditions are supported here, not R code")


def _call(name: str, arguments: list[Any], value_of: Callable[[Tree], Vector]) -> Vector:
    if name not in FUNCTIONS:
        raise ValueError(f"R's {name:.40}() is not supported; write its result instead")
    values, keywords = [], {}
    for argument in arguments:
        if argument.data == "keyword":
            keywords[str(argument.children[0])] = value_of(argument)
        else:
            values.append(value_of(argument))
    try:
        return FUNCTIONS[name](*values, **keywords)
    except TypeError:
        raise ValueError(f"{name}() is not supported with these arguments") from None


def _unescape(match: re.Match[str]) -> str:
    if match[1] not in _ESCAPES:
        raise ValueError(f"{match[0]} is not a known escape; write a path with /")
    return _ESCAPES[match[1]]
