"""``wflo optimize``."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

from openmdao_wflo.cli.campaign import run_starts
from openmdao_wflo.cli.case_flags import CaseFlags, with_case_flags
from openmdao_wflo.cli.flags import JsonFlag, option, switch
from openmdao_wflo.cli.option_flags import flag_of, with_option_flags
from openmdao_wflo.cli.single_run import run_one
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.runs.settings import Settings


@partial(with_case_flags, takes_range=True)
@with_option_flags
def optimize(
    flags: CaseFlags,
    init: Annotated[
        str | None, flag_of("init", f"By default {Settings.init}, or given with --restart.")
    ] = None,
    time_limit: Annotated[
        float | None, option("SECONDS", "Then give the best so far. Annealing uses it all.")
    ] = None,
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
    **options: Any,
) -> None:
    """Place the turbines for the most annual energy, or for another --objective."""
    if flags.restart and init not in (None, "given"):
        raise InputError(f"--restart gives the first layout, so it cannot go with --init {init}")
    if flags.restart and flags.turbine_range:
        raise InputError(
            "--restart gives the first layout, so it cannot go with a range of turbines"
        )
    if flags.restart or init is not None:
        options["init"] = "given" if flags.restart else init
    options["time_limit"] = time_limit
    if flags.turbine_range:
        options["turbines"] = flags.turbine_range
    campaign: dict[str, Any] = {"starts": starts, "workers": workers, "scheduler": scheduler}
    switches: dict[str, Any] = {"mpi": mpi, "resume": resume, "record_all": record_all}
    if any(value is not None for value in campaign.values()) or any(switches.values()):
        run_starts(flags, as_json, folder=out, force=force, **campaign, **switches, **options)
    else:
        run_one(flags, as_json, out, force, options)
