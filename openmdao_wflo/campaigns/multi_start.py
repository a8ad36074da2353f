"""Optimize a case from many starts."""

import contextlib
import math
import os
import time
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack, overload

from openmdao_wflo.campaigns.coordinator import CampaignProgress, Coordinator
from openmdao_wflo.campaigns.job import Job
from openmdao_wflo.campaigns.own_problem import Factory, check_factory
from openmdao_wflo.campaigns.progress_display import describe_campaign
from openmdao_wflo.campaigns.result import Campaign, failure_note
from openmdao_wflo.campaigns.store.folder import CampaignFolder
from openmdao_wflo.campaigns.store.identity import as_begun
from openmdao_wflo.campaigns.store.stored import stored_manifest
from openmdao_wflo.campaigns.tally import Tally
from openmdao_wflo.campaigns.workers.dask_workers import dask_workers
from openmdao_wflo.campaigns.workers.local_workers import local_workers
from openmdao_wflo.campaigns.workers.mpi_workers import mpi_workers
from openmdao_wflo.campaigns.workers.pool import Workers
from openmdao_wflo.cases.catalog import as_case
from openmdao_wflo.economics.ranking import as_objective
from openmdao_wflo.files.text import FilePath
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import InputError, positive_number, whole_number
from openmdao_wflo.plant.limits import within_limit
from openmdao_wflo.runs.optimize import Interrupted
from openmdao_wflo.runs.options import shows_options
from openmdao_wflo.runs.progress_display import as_callback, title
from openmdao_wflo.runs.results.staging import locked
from openmdao_wflo.runs.settings import Settings
from openmdao_wflo.runs.signals import stop_requests

if TYPE_CHECKING:
    from openmdao_wflo.runs.keywords import CampaignOptions

MAX_STARTS, MAX_WORKERS = 10_000_000, 1024


@overload
def multi_start(
    case: Case | FilePath,
    starts: int,
    *,
    mpi: Literal[False] = False,
    **options: "Unpack[CampaignOptions]",
) -> Campaign: ...
@overload
def multi_start(
    case: Case | FilePath, starts: int, *, mpi: bool, **options: "Unpack[CampaignOptions]"
) -> Campaign | None: ...
@shows_options(Settings)
def multi_start(
    case: Case | FilePath,
    starts: int,
    *,
    workers: int | None = None,
    scheduler: Any = None,
    mpi: bool = False,
    folder: str | os.PathLike[str] | None = None,
    resume: bool = False,
    force: bool = False,
    record_all: bool = False,
    problem: Factory | None = None,
    time_limit: float | None = None,
    progress: Callable[[CampaignProgress], None] | bool | None = None,
    **options: Any,
) -> Campaign | None:
    """Optimize a case from many first layouts in parallel, and keep the best feasible result.

    The starts are the same however many workers run them, and wherever. One that fails is
    recorded, the rest go on, and a warning says how many failed.

    Parameters
    ----------
    case : Case, str or path
        The wind farm, or what `load_case` takes.
    starts : int
        How many, with any that `folder` holds already.
    workers : int, optional
        How many processes to start on this machine. By default one a core.
    scheduler : str, path or distributed.Client, optional
        Run on a Dask cluster: its scheduler's address or file, or a client.
    mpi : bool, optional
        Run on MPI's ranks, each of which must make this call.
    folder : path, optional
        Stores each start as it ends, and at the end the best one's result files.
    resume : bool, optional
        Run only the starts that `folder` lacks. It must be of the same case and options.
    force : bool, optional
        Replace the results that `folder` holds. Otherwise they are an error.
    record_all : bool, optional
        Keep every start's recorder file in `folder`, and not only the best one's.
    problem : callable, optional
        ``problem(case, seed)`` returns a new OpenMDAO problem of your own, to run in place of the
        usual one. Its objective decides which start is best.
    time_limit : float, optional
        Seconds after which to stop, and return the best so far. Annealed starts share them.
    progress : callable or bool, optional
        True shows a display. A function is called several times a second, with an object that has
        `finished`, `failed`, `running`, `num_starts`, `workers`, `best_aep` and `best_objective`.
    **options
        The fields of `Settings`, such as `optimizer`, `init` and `seed`.

    Returns
    -------
    Campaign
        With the `best` result, and a record of each of the `starts`. Under MPI, every rank but
        the first returns None.

    Raises
    ------
    InputError
        For a bad option or folder, or turbines that cannot fit, before any start is run. For an
        MPI rank with another version of this package it may come later, and then has `result`.
    KeyboardInterrupt
        On Ctrl-C, SIGTERM or SIGHUP. Once starts are under way, its attribute `result` is the
        campaign.
    OSError
        If the folder cannot be written, or the cluster is lost. Likewise it has `result`.
    """
    with open_workers(workers, scheduler, mpi) as pool:
        if pool is None:
            return None
        case = as_case(case)
        first = title(case, starts, options.get("turbines"))
        with as_callback(progress, first, describe_campaign) as callback:
            return run_campaign(
                pool,
                case,
                starts,
                folder=folder,
                resume=resume,
                force=force,
                record_all=record_all,
                problem=problem,
                time_limit=time_limit,
                progress=callback,
                on_published=None,
                **options,
            )


def open_workers(
    workers: int | None, scheduler: Any, mpi: bool
) -> AbstractContextManager[Workers | None]:
    """Return the place to run. It yields None in a process that was itself one of the workers."""
    if (workers is not None) + (scheduler is not None) + bool(mpi) > 1:
        raise InputError("choose one place to run: workers (on this machine), scheduler or mpi")
    if mpi:
        return mpi_workers()
    if scheduler is not None:
        return dask_workers(scheduler)
    if workers is not None:
        within_limit("workers", whole_number("workers", workers, least=1), MAX_WORKERS)
    return local_workers(workers)


def run_campaign(
    workers: Workers,
    case: Case,
    starts: int,
    *,
    folder: str | os.PathLike[str] | None,
    resume: bool,
    force: bool,
    record_all: bool,
    time_limit: float | None,
    progress: Callable[[CampaignProgress], None] | None,
    on_published: Callable[[Campaign], None] | None,
    problem: Factory | None = None,
    **options: Any,
) -> Campaign:
    """Do the work of `multi_start`, on workers that are open.

    `on_published` may add files to the folder, which is then still locked.
    """
    began, starts = time.monotonic(), whole_number("starts", starts, least=1)
    job = _checked_job(case, starts, problem, options)
    limit = math.inf if time_limit is None else positive_number("time_limit", time_limit)
    if folder is None and (resume or record_all):
        raise InputError(f"{'resume' if resume else 'record_all'} needs a folder (--out)")
    if resume and force:
        raise InputError("choose one of resume, which keeps a folder's starts, and force")
    if stored := stored_manifest(Path(folder) if folder is not None and resume else None):
        job = as_begun(job, stored)
    coordinator = Coordinator(job, workers, began + limit, progress)

    def so_far(cause: str) -> Campaign:
        return tally.campaign(job.case, job.settings, time.monotonic() - began, cause)

    store = None if folder is None else CampaignFolder(Path(folder), job, record_all)
    with contextlib.nullcontext() if folder is None else locked(Path(folder)):
        tally = store.open(starts, resume, force) if store else Tally(starts)
        if tally.missing():
            coordinator.rehearse(tally)
        with stop_requests() as requests:
            if store:
                store.begin(tally)
            try:
                coordinator.run(tally, store, requests)
                campaign = so_far(coordinator.cause or "time limit")
                if store:
                    store.publish(campaign)
                    if on_published:
                        on_published(campaign)
            except (OSError, InputError) as error:
                error.result = so_far(coordinator.cause or "incomplete")  # type: ignore[union-attr]
                if store:
                    error.add_note(
                        f"The {tally.finished - coordinator.unstored} finished starts in {folder}"
                        " are safe. Go on with --resume (resume=True in Python)."
                    )
                raise
    if note := failure_note(campaign):
        warnings.warn(note, stacklevel=3)
    if requests or coordinator.cause == "interrupted":
        raise Interrupted(campaign)
    return campaign


def _checked_job(case: Case, starts: int, problem: Factory | None, options: dict[str, Any]) -> Job:
    within_limit("starts", starts, MAX_STARTS)
    settings = Settings.from_options(**options)
    as_objective(settings.objective, case)
    if problem is not None:
        check_factory(problem, options)
    elif settings.init == "given" and starts > 1:
        raise InputError(
            f"all {starts} starts from the given layout would be the same. Run one start, or choose"
            " another init, such as smart or random"
        )
    return Job(case, settings, problem)
