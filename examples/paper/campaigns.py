"""The optimizations that Figs. 4, 8, 9 and E2 share. As in the paper, none holds a spacing."""

import time
from pathlib import Path

from study import Study

import openmdao_wflo as wflo

# Starts, by turbines and random_pct. The longest campaign is last, so a time limit cuts it first.
FULL = {
    (16, 0): 100,
    (16, 1): 100,
    (16, 10): 100,
    (16, 50): 100,
    (36, 0): 30,
    (36, 100): 30,
    (64, 0): 80,
    (64, 1): 60,
    (64, 10): 60,
    (64, 50): 20,
    (130, 0): 8,
    (130, 100): 8,
    (279, 0): 4,
    (279, 1): 2,
    (279, 10): 2,
    (279, 100): 8,
    (16, 100): 2000,
    (64, 100): 2000,
}
QUICK = {(16, 0): 4, (16, 100): 12, (36, 100): 2}

Finished = dict[tuple[int, int], list[wflo.StartRecord]]


def finished_starts(study: Study) -> Finished:
    """Run the starts that the study's folder lacks, and return all that have ended feasible."""
    began, limit = time.monotonic(), study.flags.time_limit
    finished = {}
    for (turbines, random_pct), wanted in (QUICK if study.quick else FULL).items():
        folder = study.out / "campaigns" / f"iea37-{turbines}-random-{random_pct}"
        starts = _stored(folder)
        left = None if limit is None else limit - (time.monotonic() - began)
        if sum(start.finished for start in starts) < wanted and (left is None or left > 0):
            starts = wflo.multi_start(
                wflo.load_case(f"iea37-{turbines}"),
                wanted,
                optimizer="SLSQP",
                random_pct=random_pct,
                spacing="none",
                folder=folder,
                resume=True,
                workers=study.flags.workers,
                time_limit=left,
            ).starts
        good = [start for start in starts if start.finished and start.feasible]
        if len(good) < wanted:
            print(f"{folder.name}: only {len(good)} of {wanted} starts have ended feasible")
        if good:
            finished[turbines, random_pct] = good
    return finished


def _stored(folder: Path) -> tuple[wflo.StartRecord, ...]:
    return wflo.load_campaign(folder).starts if (folder / "campaign.json").exists() else ()
