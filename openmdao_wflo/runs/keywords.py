"""The keywords that editors and type checkers offer. No run imports this.

Written by docs/make_api.py. Edit `Settings`, and run it again.
"""

from typing import Any, TypedDict

from openmdao_wflo.economics.objective import Objective


class Options(TypedDict, total=False):
    """Of `optimize` and `build_problem`."""

    optimizer: str
    init: str
    seed: int
    spacing: str
    derivatives: str
    fused: bool
    precision: str
    random_pct: float
    resolution: float | str | None
    max_iterations: int | None
    tolerance: float
    replay: str | None
    objective: str | Objective
    turbines: str | tuple[int, int] | None
    max_mw: float | None


class CampaignOptions(Options, total=False):
    """Of `multi_start`."""

    workers: int | None
    scheduler: Any
    folder: Any
    resume: bool
    force: bool
    record_all: bool
    problem: Any
    time_limit: float | None
    progress: Any
