"""``wflo optimize``."""

import contextlib
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from openmdao_wflo.cli.campaign import run_starts
from openmdao_wflo.cli.case_flags import CaseFlags, with_case_flags
from openmdao_wflo.cli.flags import JsonFlag, option, switch
from openmdao_wflo.cli.printing import exit_status, output_to_stderr, print_summary
from openmdao_wflo.cli.progress import best_so_far, progress_line
from openmdao_wflo.components.choices import DEFAULT_SPACING
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.runs.defaults import (
    DEFAULT_OPTIMIZER,
    DEFAULT_SEARCH_PRECISION,
    DEFAULT_TOLERANCE,
)

if TYPE_CHECKING:
    from openmdao_wflo.runs.result import Result
    from openmdao_wflo.runs.watcher import Progress

# Seconds of a time limit that are set aside, for Python to start and stop and for --out.
_START_UP, _WRITING = 1.0, 2.0


@with_case_flags
def optimize(
    flags: CaseFlags,
    optimizer: Annotated[
        str, option("NAME", "SLSQP, lbfgs or pyoptsparse:NAME.")
    ] = DEFAULT_OPTIMIZER,
    init: Annotated[
        str | None,
        option(
            "smart|random|given|anneal",
            "The first layout. By default smart, or given with --restart.",
        ),
    ] = None,
    spacing: Annotated[
        str, option("FORM", "aggregated, nearest, pairs, or none to drop the rule.")
    ] = DEFAULT_SPACING,
    seed: Annotated[int, option("N", "Of the first layout, or of all the starts.")] = 0,
    random_pct: Annotated[float, option("0..100", "SMAST picks among this % of the best.")] = 0.0,
    resolution: Annotated[str | None, option("1.5D|200m", "The step of SMAST's grid.")] = None,
    derivatives: Annotated[str, option("HOW", "kernels, autograd, fd or cs.")] = "kernels",
    precision: Annotated[
        str, option("auto|exact|fast", "Of the search. The reported AEPs are always exact.")
    ] = DEFAULT_SEARCH_PRECISION,
    max_iterations: Annotated[int | None, option("N", "By default 200 + 5 a turbine.")] = None,
    tolerance: Annotated[
        float, option("SHARE", "Stop when a step gains less AEP.")
    ] = DEFAULT_TOLERANCE,
    time_limit: Annotated[
        float | None, option("SECONDS", "Then give the best so far. Annealing uses it all.")
    ] = None,
    replay: Annotated[str | None, option("TEXT", "From a timed run's summary: repeat it.")] = None,
    out: Annotated[Path | None, option("DIR", "Write the result to this folder.")] = None,
    force: Annotated[bool, switch("--force", "Replace results in --out.")] = False,
    starts: Annotated[int | None, option("N", "Run this many, and keep the best.")] = None,
    workers: Annotated[int | None, option("N", "Local processes. By default one a core.")] = None,
    scheduler: Annotated[str | None, option("ADDRESS|FILE", "Run on this Dask cluster.")] = None,
    mpi: Annotated[bool, switch("--mpi", "Run on the ranks that mpiexec launched.")] = False,
    resume: Annotated[bool, switch("--resume", "Run only the starts that --out lacks.")] = False,
    record_all: Annotated[
        bool, switch("--record-all", "Keep every start's recorder file in --out.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Place the turbines for the most annual energy."""
    if flags.restart and init not in (None, "given"):
        raise InputError(f"--restart gives the first layout, so it cannot go with --init {init}")
    options: dict[str, Any] = {
        "optimizer": optimizer,
        "init": ("given" if flags.restart else "smart") if init is None else init,
        "spacing": spacing,
        "seed": seed,
        "random_pct": random_pct,
        "resolution": resolution,
        "derivatives": derivatives,
        "precision": precision,
        "max_iterations": max_iterations,
        "tolerance": tolerance,
        "time_limit": time_limit,
        "replay": replay,
    }
    campaign: dict[str, Any] = {"starts": starts, "workers": workers, "scheduler": scheduler}
    switches: dict[str, Any] = {"mpi": mpi, "resume": resume, "record_all": record_all}
    if any(value is not None for value in campaign.values()) or any(switches.values()):
        run_starts(flags, as_json, folder=out, force=force, **campaign, **switches, **options)
    else:
        _run_one(flags, as_json, out, force, options)


def _run_one(
    flags: CaseFlags, as_json: bool, out: Path | None, force: bool, options: dict[str, Any]
) -> None:
    began, case = time.perf_counter(), flags.load()
    with output_to_stderr(), contextlib.ExitStack() as stack:
        stage = None
        if out:
            from openmdao_wflo.runs.campaign.folder import replacing_campaign
            from openmdao_wflo.runs.result_folder import PICTURE, RECORDER, staged, write_result

            stack.enter_context(replacing_campaign(out, force))
            stage = stack.enter_context(staged(out, force))
        result = _run(case, began, recorder=stage and stage / RECORDER, **options)
        if stage:
            from openmdao_wflo.plots.layout import plot_result

            write_result(result, stage)
            plot_result(result).savefig(stage / PICTURE)
    print_summary(result.summary(), as_json, *([("Written to", str(out))] if out else []))
    raise typer.Exit(exit_status(result.feasible, result.status == "interrupted"))


def _run(case: Case, began: float, **options: Any) -> "Result":
    # The other commands need not wait for OpenMDAO's import.
    from openmdao_wflo.runs.optimize import Interrupted, optimize

    if (limit := options["time_limit"]) is not None and limit > 0:
        around = time.perf_counter() - began + _START_UP + (_WRITING if options["recorder"] else 0)
        options["time_limit"] = max(limit - around, limit / 2)
    with progress_line(f"Optimizing {case.name}: {(~case.external).sum()} turbines") as show:
        try:
            return optimize(case, progress=lambda state: show(_describe(state)), **options)
        except Interrupted as interruption:
            return interruption.result


def _describe(state: "Progress") -> str:
    return f"iteration {state.iteration}: {state.aep:.3f} GWh; {best_so_far(state.best_aep)}"
