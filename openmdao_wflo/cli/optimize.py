"""``wflo optimize``."""

from pathlib import Path
from typing import Annotated, Any

from openmdao_wflo.cli.campaign import run_starts
from openmdao_wflo.cli.case_flags import CaseFlags, with_case_flags
from openmdao_wflo.cli.flags import JsonFlag, option, switch
from openmdao_wflo.cli.single_run import run_one
from openmdao_wflo.components.choices import DEFAULT_SPACING
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.runs.defaults import (
    DEFAULT_OPTIMIZER,
    DEFAULT_SEARCH_PRECISION,
    DEFAULT_TOLERANCE,
)


@with_case_flags
def optimize(
    flags: CaseFlags,
    optimizer: Annotated[
        str, option("NAME", "auto, or one alone: SLSQP, lbfgs or pyoptsparse:NAME.")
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
        run_one(flags, as_json, out, force, options)
