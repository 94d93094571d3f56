"""A study that version 0.1.0 pickled names its journal's class by this path."""

from optuna_psoacs.storage.journal import SafeJournalFile

__all__ = ["SafeJournalFile"]
