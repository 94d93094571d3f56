"""Opening a study, journals, locks and heartbeats. It knows nothing of what is tuned."""

from optuna_psoacs.storage.faults import (
    check_exists,
    is_outage,
    keep_if_writable,
    plain_faults,
    shown,
    unless_read_only,
    while_it_exists,
)
from optuna_psoacs.storage.opening import load_study, open_storage
from optuna_psoacs.storage.sqlite import settle

__all__ = [
    "check_exists",
    "is_outage",
    "keep_if_writable",
    "load_study",
    "open_storage",
    "plain_faults",
    "settle",
    "shown",
    "unless_read_only",
    "while_it_exists",
]
