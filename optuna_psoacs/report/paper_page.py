"""The reproduction's HTML page."""

from collections.abc import Callable
from statistics import fmean

import plotly.graph_objects as go
from optuna.study import Study

from optuna_psoacs.analysis.generations import generations
from optuna_psoacs.experiments.paper import published
from optuna_psoacs.experiments.paper.reproduction import Reproduction
from optuna_psoacs.experiments.paper.runs import CLASSIC_ANTS
from optuna_psoacs.experiments.paper.tables import Table
from optuna_psoacs.files import StrPath
from optuna_psoacs.report import page
from optuna_psoacs.report.convergence import convergence_lines
from optuna_psoacs.report.features import plot_features
from optuna_psoacs.report.study_figures import plot_parameters
from optuna_psoacs.report.style import BLUE, GREY, ORANGE, line, panels

_FITNESS_RANGE = (0.997, 1.06)  # Times the optimum. The first generations would flatten the rest.


def _time_line(study: Study) -> list[go.Scatter]:
    groups = generations(study)[1]
    seconds = [fmean(t.user_attrs["seconds"] for t in trials) for trials in groups.values()]
    return [line(list(groups), seconds, "mean time", BLUE)]


def _per_instance(
    done: Reproduction, title: str, y: str, lines: Callable[[Study], list[go.Scatter]]
) -> go.Figure:
    figure, places = panels(title, published.INSTANCES, 3, "generation")
    for name, place in zip(published.INSTANCES, places, strict=True):
        for trace in lines(done.runs.studies[name]):
            figure.add_trace(trace.update(showlegend=place is places[0]), **place)
    return figure.update_yaxes(title_text=y, col=1)


def _correlations(table: Table) -> go.Figure:
    names = list(dict.fromkeys(row["characteristic"] for row in table))
    figure, places = panels("Rank correlations with 95% intervals", names, 4, "Spearman's ρ")
    for row in table:
        bars = {"array": [row["high"] - row["rho"]], "arrayminus": [row["rho"] - row["low"]]}
        color = ORANGE if row["clear"] else GREY
        point = line([row["rho"]], [row["parameter"]], "", color, error_x=bars, showlegend=False)
        figure.add_trace(point, **places[names.index(row["characteristic"])])
    figure.update_xaxes(range=[-1, 1], zeroline=True, zerolinecolor=GREY)
    return figure.update_yaxes(showticklabels=False).update_yaxes(showticklabels=True, col=1)


def write_paper_report(done: Reproduction, path: StrPath) -> None:
    """Write the reproduction's verdicts, tables and figures as one page that works offline.

    Args:
        done: What `reproduce` returned.
        path: The HTML file.

    Raises:
        InputError: If the file cannot be written.

    Example:
        >>> from optuna_psoacs import report, reproduce
        >>> report.write_paper_report(reproduce("paper"), "paper/index.html")  # doctest: +SKIP
    """
    plan, tables, goal = done.runs.plan, done.tables, done.runs.second_goal
    assert goal
    design = goal.design
    cells = f"{plan.table_runs} runs of {plan.table_iterations:,} iterations"

    def section(title: str, text: str, *parts: str) -> str:
        return "\n".join([page.heading(title), page.paragraph(text), *parts])

    quick = "Quick run: the budgets are far below the paper's, so nothing here tests its claims."
    fitness = _per_instance(done, "Figure 3: best and mean fitness", "length", convergence_lines)
    for axis, optimum in zip(fitness.select_yaxes(), published.FITNESS, strict=True):
        if not plan.quick:
            axis.range = [share * optimum for share in _FITNESS_RANGE]
    parts = [
        page.paragraph(
            "Gómez-Cabrero and Ranasinghe, “Fine-tuning the Ant Colony System algorithm through "
            "Particle Swarm Optimization”. Sets named ours were tuned here, and the others are the "
            f"paper's. The runs took {done.runs.wall_seconds / 60:.1f} minutes."
        ),
        page.heading("Verdicts"),
        _table(tables["verdicts"]),
        section(
            "Table II: the tuned sets",
            f"The paper's swarm for {plan.generations} generations, with the best of five runs of "
            f"{plan.iterations:,} iterations as fitness.",
            _table(tables["table2_sets"]),
        ),
        section("Table III: mean length", f"Of {cells}.", _table(tables["table3_mean"])),
        section("Table IV: shortest tour", "Of the same runs.", _table(tables["table4_shortest"])),
        section(
            "Table V: time",
            "Mean CPU seconds for a run, over the six instances. The paper gives times, on its own "
            "machine, for P_kroB100 and for the fastest set of each family.",
            _table(tables["table5_times"]),
        ),
        section(
            "All sets, ranked",
            "Mean % above the optimum over the six instances. At equal iterations more ants mean "
            f"more work. Equal tours gives each set {CLASSIC_ANTS * plan.table_iterations:,}.",
            _table(tables["overall"]),
        ),
        section(
            "Figures 2 and 3",
            "The swarm's course on each instance.",
            page.figure(
                _per_instance(done, "Figure 2: time for a trial", "CPU seconds", _time_line)
            ),
            page.figure(fitness),
        ),
        section(
            "How the parameters settle",
            "The generation from which the swarm's median stays within 5% of the parameter's "
            "range of its final value.",
            _table(tables["settling"]),
            *(page.figure(plot_parameters(done.runs.studies[n])) for n in published.INSTANCES),
        ),
        section(
            "Parameters by instance",
            f"One race had the features of {design.n_tasks} generated tasks, of {design.cities[0]} "
            f"to {design.cities[1]:,} cities and {design.tours[0]} to {design.tours[1]:,} tours a "
            f"run. A second had none, and gave the single set. Each made {design.runs:,} runs. The "
            "table has how much shorter the tours are on as many held-out tasks, in %.",
            _table(tables["gains_by_instance"]),
            page.figure(plot_features(goal.study)),
        ),
        section(
            "Each instance tuned alone",
            f"The correlations are over {len(done.runs.generated)} generated instances, tuned for "
            f"{plan.small_generations} generations with runs of {plan.small_iterations} "
            "iterations. A spread is a standard deviation over its mean, of all distances or of "
            "those to the nearest neighbour. Clustering is near 0 for uniform points, and near 1 "
            "for tight clusters.",
            page.figure(_correlations(tables["correlations"])),
            _table(tables["characteristics"]),
        ),
    ]
    title = "The paper, reproduced"
    if plan.quick:
        title += " (quick run)"
        parts.insert(0, page.paragraph(quick, warning=True))
    page.write_page(path, title, parts)


def _table(rows: Table) -> str:
    """The headings are also those of a CSV file, where they have underscores."""
    return page.table([{key.replace("_", " "): x for key, x in row.items()} for row in rows])
