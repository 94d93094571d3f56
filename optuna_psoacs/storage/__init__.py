"""Opening a study, journals, locks and signs of life. It knows nothing of what is tuned."""

from optuna_psoacs.storage.faults import database_error, plain_faults, shown
from optuna_psoacs.storage.opening import load_study, open_storage, settle

__all__ = ["database_error", "load_study", "open_storage", "plain_faults", "settle", "shown"]
