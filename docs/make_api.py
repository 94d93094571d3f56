"""Writes api.md from the public names' signatures and the first lines of their docstrings."""

import inspect
from functools import cached_property
from pathlib import Path

import optuna_psoacs
from optuna_psoacs import report

PAGE = Path(__file__).with_name("api.md")
MODULES = (optuna_psoacs, report)
# `tune`, `confirm` and `compare` call these on a race or an objective. Users do not.
PROTOCOL = {"begin", "bind", "close", "conclude", "evaluate", "fair_to", "match", "measure"}
PROTOCOL |= {"feature_rows", "features_for", "named_test", "needs_features", "present", "terms"}
PROTOCOL |= {"drop_cutoff", "lacks_features", "with_seed"}
INTRODUCTION = """# API reference

`help(name)` gives the arguments, result, errors and an example of each name.
`python docs/make_api.py` writes this page from the code."""


def members_of(thing):
    """A class's own public methods and properties, but for those that a base class defines."""
    if not inspect.isclass(thing):
        return {}
    kinds = (classmethod, staticmethod, property, cached_property)
    return {
        name: getattr(thing, name)
        for name, member in vars(thing).items()
        if not name.startswith("_")
        and name not in PROTOCOL
        and (inspect.isfunction(member) or isinstance(member, kinds))
        and not any(hasattr(base, name) for base in thing.__bases__)
    }


def signature_of(thing):
    """Without annotations, whose text differs between versions of Python and NumPy."""
    if not callable(thing) or (inspect.isclass(thing) and issubclass(thing, Exception)):
        return ""
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(thing).parameters.values()
        if parameter.name != "self"
    ]
    return str(inspect.Signature(parameters))


def entry(name, thing):
    summary = (inspect.getdoc(thing) or "").partition("\n\n")[0]
    return " ".join([f"`{name}{signature_of(thing)}`", *summary.split()])


def page():
    parts = [INTRODUCTION]
    for module in MODULES:
        parts.append(f"## {module.__name__}")
        for name in sorted(module.__all__, key=str.casefold):
            thing = getattr(module, name)
            parts.append(f"### {name}\n\n" + entry(name, thing).replace("` ", "`\n\n", 1))
            if members := members_of(thing):
                parts.append("\n".join(f"- {entry(*member)}" for member in members.items()))
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
