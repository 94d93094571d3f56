"""Recognising a study's instances after the dashboard has renamed it, which drops them."""

from collections.abc import Sequence

from optuna.study import Study

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import Instance
from optuna_psoacs.tuning.record import Record


def in_study_order(study: Study, record: Record, given: Sequence[Instance]) -> list[Instance]:
    """The given instances as the study numbers them. Others than its own are refused."""
    names, left, ordered = record.instances, list(given), []
    for index, name in enumerate(names):
        left.sort(key=lambda one: one.name != name)
        found = next((i for i, one in enumerate(left) if _is_at(one, index, study, record)), None)
        if found is not None:
            ordered.append(left.pop(found))
    if left or len(ordered) < len(names):
        was, now = ", ".join(names), ", ".join(one.name for one in given)
        other = f"other cities or distances in {was}" if was == now else f"{was}, not {now}"
        raise InputError(f"study {study.study_name!r} was begun with {other}")
    return ordered


def _is_at(instance: Instance, index: int, study: Study, record: Record) -> bool:
    """In a record without fingerprints, the stored tours must have their stored lengths."""
    if record.fingerprints:
        return bool(instance.fingerprint == record.fingerprints[index])
    tours = [
        (tour, trial.user_attrs["lengths"])
        for trial in study.get_trials(deepcopy=False)
        if (tour := trial.user_attrs.get("tours", {}).get(str(index)))
    ]
    if not tours:
        return bool(instance.name == record.instances[index])
    return all(
        len(tour) == len(instance) and instance.tour_length(tour) in lengths
        for tour, lengths in tours
    )
