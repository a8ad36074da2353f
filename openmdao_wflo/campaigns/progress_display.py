"""The line that shows a campaign's progress."""

from typing import TYPE_CHECKING

from openmdao_wflo.runs.progress_display import best_so_far

if TYPE_CHECKING:
    from openmdao_wflo.campaigns.coordinator import CampaignProgress


def describe_campaign(state: "CampaignProgress") -> str:
    """Return a line on a campaign."""
    if state.stopping:
        return f"stopping {state.running} running starts; Ctrl-C twice drops them"
    if not state.workers:
        return "waiting for workers"
    if not state.running and state.finished + state.failed < state.num_starts:
        return "preparing the workers; a first run compiles the kernels"
    failed = f", {state.failed} failed" if state.failed else ""
    return (
        f"{state.finished} of {state.num_starts} starts{failed}, {state.running} running;"
        f" {best_so_far(state)}"
    )
