"""What the commands print."""

import json
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from openmdao_wflo.cli.cost_rows import cost_rows, plant_value
from openmdao_wflo.cli.fleet_rows import fleet_rows
from openmdao_wflo.physics.wakes import Jensen
from openmdao_wflo.plant.feasibility import TOLERANCE
from openmdao_wflo.plant.printable import printable
from openmdao_wflo.plant.wake import WakeModel
from openmdao_wflo.runs.objectives import ENERGY, with_units
from openmdao_wflo.runs.results.summary import LOSS, gain_pct

if TYPE_CHECKING:
    from openmdao_wflo.runs.results.result import Result

INFEASIBLE, BAD_INPUT, INTERRUPTED = 1, 2, 130


def print_json(value: dict[str, Any]) -> None:
    """Print one JSON object."""
    json.dump(value, sys.stdout, indent=2, allow_nan=False)
    print()


def print_message(kind: str, text: object) -> None:
    """Print to standard error. Further lines are indented, so that none passes for a message."""
    print(f"{kind}:", "\n  ".join(map(printable, str(text).split("\n"))), file=sys.stderr)


def print_error(error: BaseException) -> None:
    """Print an error and its notes."""
    print_message("Error", "\n".join([str(error), *getattr(error, "__notes__", ())]))


def exit_status(result: "Result | None", interrupted: bool) -> int:
    """Return the status of an optimization, and say so if its layout is infeasible or a loss."""
    feasible = bool(result and result.feasible)
    for note in result.notes if result else ():
        if note.startswith(LOSS):
            print_message("Warning", note)
    if not feasible:
        print("No feasible layout was found.", file=sys.stderr)
    return INTERRUPTED if interrupted else 0 if feasible else INFEASIBLE


def print_rows(rows: Sequence[Sequence[Any]]) -> None:
    """Print rows in aligned columns."""
    texts = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    for row in texts:
        print("  ".join(cell.ljust(n) for cell, n in zip(row, widths, strict=True)).rstrip())


def print_summary(summary: dict[str, Any], as_json: bool, *more: tuple[str, str]) -> None:
    """Print the summary of a layout or of an optimization, then `more` rows for people."""
    if as_json:
        print_json(summary)
        return
    rows = [
        ("Case", f"{summary['case']}: {_turbines(summary)}"),
        *_type_rows(summary["turbine_types"]),
        ("Physics", _physics(summary["wake"])),
        ("Wind", _wind(summary)),
        ("AEP", f"{summary['aep_gwh']:.4f} GWh"),
        (
            "Wake loss",
            f"{summary['wake_loss_pct']:.2f} % of {summary['wake_free_aep_gwh']:.4f} GWh",
        ),
        *cost_rows(summary),
        ("Feasible", _geometry(summary)),
    ]
    if "initial_aep_gwh" in summary:
        rows += _run_rows(summary)
    print_rows([*rows, *more, *(("Note", note) for note in summary["notes"])])


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def _turbines(summary: dict[str, Any]) -> str:
    """Count as --turbines does. The JSON's other counts include the external turbines."""
    external = summary["external_turbines"]
    fixed = summary["fixed_turbines"] - external
    return (
        _count(summary["turbines"] - external, "turbine")
        + (f", {fixed} of them fixed" if fixed else "")
        + (f", beside {external} external" if external else "")
    )


def _type_rows(kinds: list[dict[str, Any]]) -> list[tuple[str, str]]:
    row = "{count} x {name}, rotor {diameter_m:g} m, hub {hub_height_m:g} m"
    return [(f"Type {n}", row.format(**kind)) for n, kind in enumerate(kinds) if len(kinds) > 1]


def _physics(wake: dict[str, Any]) -> str:
    shared = ("model", *WakeModel.__dataclass_fields__)
    own = {key: value for key, value in wake.items() if key not in shared}
    by_overlap = wake["model"] == Jensen.name and own.pop("overlap", True)
    numbers = ", ".join(f"{key} {value}" for key, value in own.items())
    average = "overlap" if by_overlap else wake["rotor_average"]
    scale = "waked" if wake["use_effective_ws"] else "free"
    facts = [
        f"{wake['model']} wakes ({numbers})",
        f"{wake['superposition']} sum on the {scale} speed",
        f"{wake['induction']} induction",
        f"rotor {average}",
        f"{wake['turbulence']} turbulence" * (wake["turbulence"] != "none"),
        "ground mirror" * wake["ground_mirror"],
    ]
    return ", ".join(filter(None, facts))


def _wind(summary: dict[str, Any]) -> str:
    facts = [
        f"{_count(summary['wind_directions'], 'direction')}"
        f" x {_count(summary['wind_speeds'], 'speed')}"
    ]
    if summary["gridded"]:
        facts.append("gridded over the site")
    if ends := summary["turbulence_intensity_range"]:
        values = dict.fromkeys(f"{end:.3g}" for end in ends)
        facts.append(f"turbulence intensity {' to '.join(values)}")
    if summary["shear"]:
        facts.append(f"shear {summary['shear']:g} from {summary['reference_height_m']:g} m")
    return ", ".join(facts)


def _geometry(summary: dict[str, Any]) -> str:
    outside = summary["outside_m"] or 0.0
    facts = [f"{outside:.3f} m outside the site"] if outside > TOLERANCE else []
    if summary["min_spacing_m"] is not None:
        required = summary["required_spacing_m"]
        rule = f"at least {required:g} m" if required else "no rule"
        # A pair that is a few millimetres too close must not read as if it were at the limit.
        digits = 3 if TOLERANCE < required - summary["min_spacing_m"] < 1 else 1
        facts.append(f"closest pair {summary['min_spacing_m']:.{digits}f} m ({rule})")
    if summary.get("deepest_m") is not None:
        facts.append(f"deepest {summary['deepest_m']:.3f} m (at most {summary['max_depth_m']:g} m)")
    return ", ".join(
        ["yes" if summary["feasible"] else "NO", *facts, *summary.get("cost_faults", ())]
    )


def _run_rows(summary: dict[str, Any]) -> list[tuple[str, str]]:
    settings, name = summary["settings"], summary["objective_name"]
    start = f"{settings['init']}, seed {summary['seed']}: {_gain(summary, 'initial')}"
    has_given = summary["given_objective"] is not None and settings["init"] != "given"
    value = _amount(summary, summary["objective"])
    stages = ", then ".join(
        f"{stage['optimizer']}, {_count(stage['iterations'], 'iteration')}"
        for stage in summary["stages"] or [summary | settings]
    )
    parts = ", ".join(f"{name} {seconds:.1f}" for name, seconds in summary["timings_s"].items())
    return [
        *([] if name == ENERGY.name else [("Objective", f"{name} {value}")]),
        *([("Given", f"the case's own layout: {_gain(summary, 'given')}")] if has_given else []),
        *fleet_rows(summary),
        ("Start", start),
        ("Optimizer", f"{stages}: {summary['status']}"),
        ("Time", f"{summary['seconds']:.1f} s ({parts})"),
    ]


def _amount(summary: dict[str, Any], value: float) -> str:
    """Return a value of the summary's objective, with its units."""
    units = summary["objective_units"]
    if summary.get("objective_built_in"):
        return f"{plant_value(summary['objective_name'], value)} {units}"
    return with_units(value, units)


def _gain(summary: dict[str, Any], layout: str) -> str:
    """Return the objective of another `layout`, and how the result compares."""
    ours, other = summary["objective"], summary[f"{layout}_objective"]
    if summary["objective_name"] != ENERGY.name:  # a percentage of it need not mean anything
        is_loss = ours < other if summary["objective_sense"] == "maximize" else ours > other
        change = f"{'loss' if is_loss else 'gain'} is {_amount(summary, abs(ours - other))}"
        return f"{_amount(summary, other)}, so the {change}"
    if (gain := gain_pct(ours, other)) is None:
        return f"{other:.4f} GWh"
    return f"{other:.4f} GWh, so the {'loss' if gain < -1e-4 else 'gain'} is {abs(gain):.2f} %"
