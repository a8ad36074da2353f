"""``wflo cables``."""

import contextlib
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from openmdao_wflo.cli.case_flags import CaseFlags, with_case_flags
from openmdao_wflo.cli.cost_rows import cable_rows, cost_rows, millions
from openmdao_wflo.cli.flags import JsonFlag, option, switch
from openmdao_wflo.cli.printing import INFEASIBLE, print_json, print_message, print_rows
from openmdao_wflo.cli.streams import output_to_stderr
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import InputError, positive_number
from openmdao_wflo.plant.site.unbounded import Unbounded

if TYPE_CHECKING:
    from openmdao_wflo.plant.network import CableNetwork

_FILES = _TABLE, _PICTURE, _PLANT = "cables.csv", "cables.png", "plant.yaml"
_NO_PLANT = f"Only {_TABLE} is written, because {_PLANT} and the picture need a boundary."
_PROOF_SECONDS = 60.0
_PROOF_SHARE = 0.7  # of a time limit


@with_case_flags
def cables(
    flags: CaseFlags,
    time_limit: Annotated[float | None, option("SECONDS", "Search for about so long.")] = None,
    seed: Annotated[int, option("N", "Of the router's random changes.")] = 0,
    router: Annotated[str, option("auto|own|optiwindnet", "Who routes the cables.")] = "auto",
    prove: Annotated[
        bool, switch("--prove", "Add a lower bound on the cost. It needs OptiWindNet.")
    ] = False,
    out: Annotated[Path | None, option("DIR", "Write the network to this folder.")] = None,
    force: Annotated[bool, switch("--force", "Replace a network in --out.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Route the cables of a layout: the case's own, or that of --layout."""
    from openmdao_wflo.runs.results.staging import locked, staged

    case = flags.load(scored=True)
    with contextlib.ExitStack() as stack:
        if out:
            stack.enter_context(locked(out))
            _refuse_results(out)
            stage = stack.enter_context(staged(out, force, _FILES))
        with output_to_stderr():
            network, summary = _route(case, time_limit, seed, router, prove)
        if not summary["sound"]:
            _print(summary, as_json, None)
            print_message("Error", "found no sound network" + ", and wrote nothing" * bool(out))
            raise typer.Exit(INFEASIBLE)  # within the block, so that the folder stays as it was
        if out:
            summary["notes"] += [_NO_PLANT] * isinstance(case.boundary, Unbounded)
            _write(case.replace(network=network), stage)
    _print(summary, as_json, out)


def _refuse_results(out: Path) -> None:
    from openmdao_wflo.runs.results.folder import SUMMARY
    from openmdao_wflo.runs.results.staging import MANIFEST

    if (out / SUMMARY).exists() or (out / MANIFEST).exists():
        raise InputError(
            f"{out} holds an optimization's result, whose figures are those of its own cables."
            " Choose another folder"
        )


def _route(
    case: Case, limit: float | None, seed: int, router: str, prove: bool
) -> tuple["CableNetwork", dict[str, Any]]:
    from openmdao_wflo.economics.routing.final_routes import routed
    from openmdao_wflo.economics.routing.optiwindnet_routes import PeerError, refusal
    from openmdao_wflo.runs.results.network_summary import network_summary

    if prove and (reason := refusal(case)):
        raise InputError(f"--prove cannot be used: {reason}")
    began, seconds, bound = time.perf_counter(), _PROOF_SECONDS, None
    if prove and limit is not None:
        seconds = _PROOF_SHARE * positive_number("time_limit", limit)
        limit -= seconds
    contest = routed(case, case.x, case.y, seed, limit, router)
    if prove:
        try:
            if (bound := contest.prove(seconds)) is None:
                contest.notes.append(f"The solver reached no lower bound in {seconds:.3g} s.")
        except PeerError as error:
            contest.notes.append(f"There is no lower bound: {error}.")
    run = {"seed": seed, "seconds": time.perf_counter() - began}
    return contest.network, network_summary(contest, bound) | run


def _write(case: Case, folder: Path) -> None:
    from openmdao_wflo.files.tables.cables import write_cables
    from openmdao_wflo.files.windio.writer import write_plant
    from openmdao_wflo.plots.layout import plot_layout
    from openmdao_wflo.runs.results.durable import writing

    assert case.network is not None
    with writing(f"the network to {folder.parent}"):
        write_cables(folder / _TABLE, case, None, None, case.network)
        if not isinstance(case.boundary, Unbounded):
            write_plant(folder / _PLANT, case)
            plot_layout(case).savefig(folder / _PICTURE)


def _print(summary: dict[str, Any], as_json: bool, out: Path | None) -> None:
    if as_json:
        print_json(summary)
        return

    def amount(cost: float) -> str:
        if summary["cable_cost"] is None:
            return f"{cost / 1e3:.3f} km"
        return f"{millions(cost)} {summary.get('currency', '')}".rstrip()

    counts = summary["own_turbines"], len(summary["feeders"])
    rows = [("Case", "{}: {} turbine(s), {} substation(s)".format(summary["case"], *counts))]
    rows += cost_rows(summary) or cable_rows(summary)
    if summary["cable_cost"] is not None:
        kinds = (f"{amount(k['cost'])} for {k['carries']}" for k in summary["cable_types"])
        rows.append(("Cable cost", f"{amount(summary['cable_cost'])} ({', '.join(kinds)})"))
    rows.append(("Sound", ", ".join(["yes" if summary["sound"] else "NO", *summary["faults"]])))
    if given := summary["given"]:
        text = amount(
            given["cable_length_m"] if given["cable_cost"] is None else given["cable_cost"]
        )
        if (gain := summary["gain_over_given_pct"]) is not None:
            text += f", so the {'loss' if gain < 0 else 'gain'} is {abs(gain):.2f} %"
        faults = f", but {', and '.join(given['faults'])}" * bool(given["faults"])
        rows.append(("Given", f"the case's own network: {text}{faults}"))
    if (bound := summary["lower_bound"]) is not None:
        gap = f"so the gap is {summary['gap_pct']:.2f} %"
        rows.append(("Lower bound", f"{amount(bound)} for links between neighbours, {gap}"))
    rows.append(("Router", "{router}, seed {seed}, {seconds:.1f} s".format(**summary)))
    rows += [("Written to", str(out))] * bool(out)
    print_rows([*rows, *(("Note", note) for note in summary["notes"])])
