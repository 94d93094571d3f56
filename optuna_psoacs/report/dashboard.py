"""What optuna-dashboard shows of our studies."""

import copy
from typing import Any

from optuna.storages import BaseStorage
from optuna.study import Study

from optuna_psoacs.objective import Problem, shortest_tours
from optuna_psoacs.report.features import plot_features
from optuna_psoacs.report.study_figures import plot_convergence
from optuna_psoacs.report.tour import plot_tour
from optuna_psoacs.sampler.runs import RACE, stored_features
from optuna_psoacs.storage import internals, while_it_exists
from optuna_psoacs.tuning.record import Record, metric_name

_MOST_TOURS = 6
_FITTING_A_CARD = {"height": None, "margin_t": 70, "margin_b": 40}


def show_in_dashboard(study: Study) -> None:
    """Store the convergence, the tours and the values by feature as the dashboard's custom plots.

    Args:
        study: What `tune` returned, or `load_study`.

    Raises:
        InputError: If the study is no tuning.

    Example:
        >>> from optuna_psoacs import ACSObjective, load_instance, report, tune
        >>> study = tune(ACSObjective(load_instance("uniform:9"), tours=20), trials=3)
        >>> report.show_in_dashboard(study)
    """
    from optuna_dashboard import save_plotly_graph_object

    with while_it_exists(study):
        instances = () if Record.of(study, RACE) else Problem.of(study).instances
        figures = {"psoacs-convergence": plot_convergence(study)}
        if stored_features(study).columns:
            figures["psoacs-features"] = plot_features(study).update_layout(_FITTING_A_CARD)
        for index, tour in enumerate(shortest_tours(study, instances)[:_MOST_TOURS]):
            if tour is not None:
                figure = plot_tour(instances[index], tour).update_layout(height=None)
                figures[f"psoacs-tour-{index}"] = figure
        for name, figure in figures.items():
            save_plotly_graph_object(study, figure, graph_object_id=name)


def application(storage: BaseStorage) -> Any:
    """The dashboard for WSGI. It also names the metric of a study that has lost or never had it."""
    from optuna_dashboard import wsgi

    stored = storage.get_all_studies

    def named() -> list[Any]:
        studies = list(map(copy.copy, stored()))
        for study in studies:
            if name := metric_name(study.user_attrs):
                study.system_attrs = {internals.METRIC_KEY: [name]} | study.system_attrs
        return studies

    storage.get_all_studies = named  # type: ignore[method-assign]
    return wsgi(storage)
