"""Plotly figures for notebooks, in the manner of `optuna.visualization`, and the HTML pages."""

from optuna_psoacs.report.comparison import plot_comparison
from optuna_psoacs.report.convergence import plot_convergence
from optuna_psoacs.report.dashboard import show_in_dashboard
from optuna_psoacs.report.features import plot_features
from optuna_psoacs.report.fresh_figures import plot_fresh_runs
from optuna_psoacs.report.importance import plot_effects, plot_importances
from optuna_psoacs.report.paper_page import write_paper_report
from optuna_psoacs.report.saving import save_figure
from optuna_psoacs.report.study_figures import plot_best_tour, plot_parameters
from optuna_psoacs.report.study_page import write_report
from optuna_psoacs.report.summary import summarize
from optuna_psoacs.report.tour import plot_route, plot_tour

__all__ = [
    "plot_best_tour",
    "plot_comparison",
    "plot_convergence",
    "plot_effects",
    "plot_features",
    "plot_fresh_runs",
    "plot_importances",
    "plot_parameters",
    "plot_route",
    "plot_tour",
    "save_figure",
    "show_in_dashboard",
    "summarize",
    "write_paper_report",
    "write_report",
]
