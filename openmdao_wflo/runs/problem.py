"""An OpenMDAO problem for a case."""

import dataclasses
import os
from typing import TYPE_CHECKING, Any, Unpack

from openmdao.core.problem import Problem

from openmdao_wflo.cases.catalog import as_case
from openmdao_wflo.components.wind_farm import WindFarm
from openmdao_wflo.files.text import FilePath
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.plant.limits import MAX_DENSE_VALUES, within_limit
from openmdao_wflo.plant.rules.pair_rule import PairRule
from openmdao_wflo.plant.rules.turbine_rule import TurbineRule
from openmdao_wflo.plant.site.parallelogram import Parallelogram
from openmdao_wflo.runs.drivers import make_driver
from openmdao_wflo.runs.first_layout import FirstLayoutHook
from openmdao_wflo.runs.options import shows_options
from openmdao_wflo.runs.recording.quick_recorder import QuickRecorder
from openmdao_wflo.runs.reports import problem_without_reports
from openmdao_wflo.runs.settings import Settings

if TYPE_CHECKING:
    from openmdao_wflo.runs.keywords import Options


@shows_options(Settings)
def build_problem(
    case: Case | FilePath, *, recorder: Any = None, **options: "Unpack[Options]"
) -> Problem:
    """Return an OpenMDAO problem that optimizes a case. It is not yet set up.

    Its model holds a `WindFarm` named "farm", with every variable promoted. It has a driver, and
    a hook that sets the first layout unless `init` is "given". A problem has one driver, so the
    optimizer "auto" means SLSQP here.

    Parameters
    ----------
    case : Case, str or path
        The wind farm, or what `load_case` takes.
    recorder : path or CaseRecorder, optional
        Records each of the driver's evaluations. A path names an SQLite file.
    **options
        The fields of `Settings`, such as `optimizer`, `init` and `seed`.

    Returns
    -------
    openmdao.api.Problem
    """
    settings, case = Settings.from_options(**options), as_case(case)
    if settings.turbines is not None:
        raise InputError(
            "a problem has a fixed number of turbines, so build_problem takes no range. Choose with"
            " optimize(case, turbines=...), and give its result's case"
        )
    if settings.is_auto:
        settings = dataclasses.replace(settings, optimizer="SLSQP")
    problem = assemble(case, settings, recorder)
    if settings.init != "given":
        problem.add_recorder(FirstLayoutHook(case, settings))
    return problem


def assemble(case: Case, settings: Settings, recorder: Any, **problem_options: Any) -> Problem:
    """Return the model and the driver, with no hook."""
    driver, settings = make_driver(case, settings), settings.named(case)
    spacing, needs_rows = settings.spacing, not settings.is_lbfgs
    if needs_rows:
        _check_size(case, settings)
    elif spacing != "none":
        spacing = "aggregated"  # the cheapest to report: the driver holds each pair in any case
    if recorder is not None:
        driver.add_recorder(as_recorder(recorder))
    # Each nonlinear row costs a linear solve, unless a colouring joins rows. OpenMDAO finds one
    # from the declared partials, so it is safe only without the matrix-free components.
    has_sparse_rows = spacing == "pairs" or not isinstance(case.boundary, Parallelogram)
    has_sparse_rows |= any(isinstance(rule, TurbineRule) for rule in case.rules)
    if needs_rows and settings.fused and has_sparse_rows:
        driver.declare_coloring(num_full_jacs=1, show_summary=False, min_improve_pct=0)
    problem = problem_without_reports(driver=driver, **problem_options)
    farm = WindFarm(
        case=case,
        fused=settings.fused,
        objective=settings.objective,
        spacing=spacing,
        pair_rules="pairs" if spacing == "pairs" else "aggregated",
        derivatives=settings.derivatives,
        precision=settings.search_precision(case),
    )
    problem.model.add_subsystem("farm", farm, promotes=["*"])
    return problem


def as_recorder(recorder: Any) -> Any:
    """Return a recorder for a path, and anything else as it is."""
    return QuickRecorder(recorder) if isinstance(recorder, str | os.PathLike) else recorder


def _check_size(case: Case, settings: Settings) -> None:
    """Refuse a problem whose dense matrices would not fit in memory."""
    count = int((~case.fixed).sum())
    spacing_rows = {"pairs": count * case.num_turbines // 2, "nearest": count}
    rows = spacing_rows.get(settings.spacing, 1)
    rows += count * (4 if isinstance(case.boundary, Parallelogram) else 1)
    for rule in case.rules:
        if isinstance(rule, PairRule):
            rows += spacing_rows["pairs"] if settings.spacing == "pairs" else 1
        else:
            rows += len(rule.checked_margin(case, case.x, case.y))
    within_limit(
        f"values in {settings.optimizer}'s matrices",
        (5 * rows + 16 * count) * 2 * count,
        MAX_DENSE_VALUES,
        "use the optimizer lbfgs"
        + (", or another form of spacing than pairs" if settings.spacing == "pairs" else ""),
    )
