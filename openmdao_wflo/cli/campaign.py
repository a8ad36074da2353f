"""``wflo optimize`` with many starts."""

import contextlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from openmdao_wflo.campaigns.progress_display import describe_campaign
from openmdao_wflo.cli.case_flags import CaseFlags
from openmdao_wflo.cli.cost_rows import plant_value
from openmdao_wflo.cli.printing import (
    exit_status,
    print_json,
    print_rows,
    print_summary,
)
from openmdao_wflo.cli.single_run import draw
from openmdao_wflo.cli.streams import output_to_stderr
from openmdao_wflo.cli.unsaved import exit_unsaved
from openmdao_wflo.economics.plant_objectives import for_case
from openmdao_wflo.economics.ranking import is_built_in, is_energy
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.runs.progress_display import progress_line, title
from openmdao_wflo.runs.signals import stop_requests

if TYPE_CHECKING:
    from openmdao_wflo.campaigns.result import Campaign
    from openmdao_wflo.campaigns.workers.pool import Workers


def run_starts(
    flags: CaseFlags,
    as_json: bool,
    *,
    starts: int | None,
    workers: int | None,
    scheduler: str | None,
    mpi: bool,
    folder: Path | None,
    **options: Any,
) -> None:
    """Run a campaign, print it, and exit. `options` are those of `multi_start`."""
    from openmdao_wflo.campaigns.multi_start import open_workers

    with contextlib.ExitStack() as until_printed:
        # Under MPI only the first rank gets past this, so it alone reads files and reports errors.
        with output_to_stderr(), open_workers(workers, scheduler, mpi) as pool:
            if pool is None:
                return
            if starts is None:
                starts = _planned_starts(folder) if options["resume"] else 1
            case = _case(flags, folder if options["resume"] else None, options["objective"])
            campaign, end = _run(pool, case, starts, folder, **options)
            until_printed.enter_context(stop_requests())

        rows, best = _rows(campaign), campaign.best
        if isinstance(end, Exception) and best:
            summary = campaign.summary() if as_json else best.summary()
            exit_unsaved(end, best, summary, as_json, rows)
        rows += [("Written to", str(folder))] if folder else []
        if as_json:
            print_json(campaign.summary())
        elif best:
            print_summary(best.summary() | {"notes": campaign.summary()["notes"]}, False, *rows)
        else:
            print_rows(rows)
    raise typer.Exit(exit_status(best, end is not None))


def _case(flags: CaseFlags, resumed: Path | None, objective: str) -> Case:
    """Return the case with a coarse rose spread, unless the `resumed` campaign began without."""
    from openmdao_wflo.campaigns.store.identity import has_same_wind
    from openmdao_wflo.campaigns.store.stored import stored_manifest

    case = flags.load(spread=True, objective=objective)
    if (stored := stored_manifest(resumed)) and not has_same_wind(case, stored):
        return flags.load(objective=objective)
    return case


def _planned_starts(folder: Path | None) -> int:
    from openmdao_wflo.campaigns.store.stored import read_manifest

    if folder is None:
        raise InputError("--resume needs the campaign's folder, as --out")
    return int(read_manifest(folder)["starts"])


def _run(
    pool: "Workers", case: Case, starts: int, folder: Path | None, **options: Any
) -> tuple["Campaign", BaseException | None]:
    """Return the campaign, and the interruption or the error that ended it, if one did."""
    from openmdao_wflo.campaigns.multi_start import run_campaign
    from openmdao_wflo.runs.optimize import Interrupted
    from openmdao_wflo.runs.results.folder import PICTURE

    def draw_best(campaign: "Campaign") -> None:
        if folder and campaign.best:
            draw(campaign.best, folder / PICTURE)

    with progress_line(title(case, starts, options.get("turbines")), owns_terminal=True) as show:
        options["progress"] = lambda state: show(describe_campaign(state))
        try:
            campaign = run_campaign(
                pool, case, starts, folder=folder, on_published=draw_best, **options
            )
        except Interrupted as interruption:
            return interruption.result, interruption
        except (OSError, InputError) as error:
            so_far = getattr(error, "result", None)
            if so_far is None or so_far.best is None:
                raise
            return so_far, error
    return campaign, None


def _rows(campaign: "Campaign") -> list[tuple[str, str]]:
    starts = campaign.starts
    finished = sum(start.finished for start in starts)
    failed = sum(start.status == "failed" for start in starts)
    others = {"failed": failed, "cut short": len(starts) - finished - failed}
    counts = f"{finished} of {campaign.num_starts} starts finished" + "".join(
        f", {count} {what}" for what, count in others.items() if count
    )
    rows = [
        (
            "Campaign",
            f"seed {campaign.seed}: {counts}; {campaign.status} at {campaign.seconds:.1f} s",
        )
    ]
    objective = for_case(campaign.settings.ranked_by, campaign.case)
    if values := sorted(s.objective for s in starts if s.feasible and s.objective is not None):
        least, most, mean = (
            plant_value(objective.name, value) if is_built_in(objective) else f"{value:.7g}"
            for value in (values[0], values[-1], sum(values) / len(values))
        )
        units = "GWh" if is_energy(objective) else objective.units or ""
        ends = f"from {least} to {most} {units}".rstrip()
        spread = (
            f"{len(values)} feasible, {ends}, mean {mean}; the best is start {campaign.best_index}"
        )
        rows.append(("Starts", spread))
    return rows
