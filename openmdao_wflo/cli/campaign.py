"""``wflo optimize`` with many starts."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from openmdao_wflo.cli.case_flags import CaseFlags
from openmdao_wflo.cli.printing import (
    exit_status,
    output_to_stderr,
    print_json,
    print_rows,
    print_summary,
)
from openmdao_wflo.cli.progress import best_so_far, progress_line
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import InputError

if TYPE_CHECKING:
    from openmdao_wflo.runs.campaign.coordinator import CampaignProgress
    from openmdao_wflo.runs.campaign.result import Campaign
    from openmdao_wflo.runs.campaign.workers import Workers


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
    from openmdao_wflo.runs.campaign.multi_start import open_workers

    # Under MPI only the first rank gets past this, so it alone reads files and reports errors.
    with output_to_stderr(), open_workers(workers, scheduler, mpi) as pool:
        if pool is None:
            return
        if starts is None:
            starts = _planned_starts(folder) if options["resume"] else 1
        campaign, interrupted = _run(pool, flags.load(), starts, folder=folder, **options)
        if folder and campaign.best:
            from openmdao_wflo.plots.layout import plot_result
            from openmdao_wflo.runs.campaign.durable import replacing
            from openmdao_wflo.runs.result_folder import PICTURE

            with replacing(folder / PICTURE) as partial:
                plot_result(campaign.best).savefig(partial, format="png")

    rows = [*_rows(campaign), *([("Written to", str(folder))] if folder else [])]
    if as_json:
        print_json(campaign.summary())
    elif campaign.best:
        print_summary(campaign.best.summary(), False, *rows)
    else:
        print_rows(rows)
    if failures := [start for start in campaign.starts if start.error]:
        print(
            f"Warning: {len(failures)} of {len(campaign.starts)} starts failed. The first was"
            f" start {failures[0].index}, seed {failures[0].seed}: {failures[0].error}",
            file=sys.stderr,
        )
    raise typer.Exit(exit_status(bool(campaign.best and campaign.best.feasible), interrupted))


def _planned_starts(folder: Path | None) -> int:
    from openmdao_wflo.runs.campaign.stored import read_manifest

    if folder is None:
        raise InputError("--resume needs the campaign's folder, as --out")
    return int(read_manifest(folder)["starts"])


def _run(pool: "Workers", case: Case, starts: int, **options: Any) -> tuple["Campaign", bool]:
    """Return the campaign, and whether it was interrupted."""
    from openmdao_wflo.runs.campaign.multi_start import run_campaign
    from openmdao_wflo.runs.optimize import Interrupted

    first = f"Optimizing {case.name}: {case.num_turbines} turbines, {starts} starts"
    with progress_line(first) as show:
        try:
            campaign = run_campaign(
                pool, case, starts, progress=lambda state: show(_describe(state)), **options
            )
        except Interrupted as interruption:
            return interruption.result, True
    return campaign, False


def _describe(state: "CampaignProgress") -> str:
    if state.stopping:
        return f"stopping {state.running} running starts; Ctrl-C twice drops them"
    if not state.workers:
        return "waiting for workers"
    if not state.running and state.finished + state.failed < state.num_starts:
        return "preparing the workers; a first run compiles the kernels"
    failed = f", {state.failed} failed" if state.failed else ""
    return (
        f"{state.finished} of {state.num_starts} starts{failed}, {state.running} running;"
        f" {best_so_far(state.best_aep)}"
    )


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
    if energies := sorted(
        start.aep for start in starts if start.feasible and start.aep is not None
    ):
        spread = (
            f"{len(energies)} feasible, from {energies[0]:.4f} to {energies[-1]:.4f} GWh,"
            f" mean {sum(energies) / len(energies):.4f}; the best is start {campaign.best_index}"
        )
        rows.append(("Starts", spread))
    return rows
