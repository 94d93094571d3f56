"""What optuna-dashboard shows of a study.

cards.py    the figures and the note, which `show_in_dashboard` stores for any dashboard
server.py   `psoacs dashboard`, which makes them as a study is viewed, and so stores nothing
view.py     the storage as that dashboard reads it
"""

from optuna_psoacs.report.dashboard.cards import show_in_dashboard
from optuna_psoacs.report.dashboard.server import application

__all__ = ["application", "show_in_dashboard"]
