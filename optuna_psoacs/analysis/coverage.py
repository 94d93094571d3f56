"""Whether a new instance's features are of the kind, and in the range, that a race was tuned on."""

import math
from collections import Counter
from difflib import get_close_matches
from typing import Any

from optuna_psoacs.swarm.features import Features, NumericFeature, Row, Value, is_number
from optuna_psoacs.text import cell

# A new instance lies outside the range of 20 earlier ones in one of ten features, by mere chance.
# So a feature that did not matter is named only if it lies this share of its range further out,
# times the logarithm of the number of features.
_FAR = 0.25
_MOST_NAMED = 8
OUTSIDE = "the instance lies outside the range that was tuned on"


def mistake_in(features: Features, row: Row) -> str:
    """What is misspelt or of the wrong kind, if anything."""
    absent = sorted(features.columns.keys() - row.keys())
    for name in sorted(row.keys() - features.columns.keys()):
        if get_close_matches(name, absent) or len(absent) == len(features.columns):
            return f"the study has no feature {name!r}. It has {_listed(list(features.columns))}"
    for name, value in row.items():
        known = [one for one in features.columns.get(name, ()) if one is not None]
        if known and value is not None and is_number(known[0]) != is_number(value):
            kind = "a number" if is_number(known[0]) else "a category"
            return f"feature {name!r} is {kind}, such as {known[0]!r}, not {value!r:.60}"
    return ""


def cautions(features: Features, met: list[int], selected: set[str], row: Row) -> list[str]:
    """`met` are the instances with a cost, and `selected` names the features that matter."""
    outside, lacking = [], []
    far = _FAR * math.log(max(len(features.columns), math.e))
    for name in sorted(features.columns, key=lambda name: name not in selected):
        column, margin = features.columns[name], 0.0 if name in selected else far
        values, value = [column[instance] for instance in met], row.get(name)
        known = [one for one in values if one is not None]
        if value is None:
            lacking += [name] if name in selected and len(known) == len(values) else []
        elif known and (reach := _reach_if_outside(name, known, value, margin)):
            outside.append(f"{name} is {_shown(value)}, and the tuning has costs for {reach}")
    sentences = []
    if outside:
        sentences.append(f"{OUTSIDE}: {'; '.join(outside[:_MOST_NAMED])}")
    if lacking:
        sentences.append(
            f"the instance has no value for {_listed(lacking)}, which the choice needs"
        )
    if unknown := sorted(row.keys() - features.columns.keys()):
        sentences.append(f"the study was tuned without {_listed(unknown)}, which is ignored")
    return sentences


def _reach_if_outside(name: str, known: list[Any], value: Any, margin: float) -> str:
    if not is_number(value):
        counts = Counter(known)
        # If some category came only once, as each one of a file's name does, a new one is usual.
        is_outside = value not in counts and (not margin or min(counts.values()) > 1)
        return f"only {_listed(sorted(counts, key=str))}" if is_outside else ""
    low, high = min(known), max(known)
    if low == high:
        return "" if math.isclose(value, low) else f"only {_shown(low)}"
    excess = NumericFeature(name, known).excess(value)
    return f"{_shown(low)} to {_shown(high)}" if excess > margin else ""


def _shown(value: Value) -> str:
    return cell(value) if is_number(value) else f"{value!r:.60}"


def _listed(values: list[Any]) -> str:
    more = f" and {len(values) - _MOST_NAMED} more" if len(values) > _MOST_NAMED else ""
    return ", ".join(map(_shown, values[:_MOST_NAMED])) + more
