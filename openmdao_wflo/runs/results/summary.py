"""The figures that describe a layout."""

import math
from typing import Any

from openmdao_wflo.kernels.fallback import fallback_note
from openmdao_wflo.physics.energy import is_gridded, wake_free_aep
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.feasibility import Feasibility, check_layout
from openmdao_wflo.plant.network import CableNetwork
from openmdao_wflo.plant.rules.case_rules import users_rules
from openmdao_wflo.plant.rules.rule import Rule, fixed_among
from openmdao_wflo.plant.site.unbounded import Unbounded
from openmdao_wflo.runs.coarse_rose import coarse_notes, fine_aep
from openmdao_wflo.runs.results.cost_summary import cost_summary

LOSS = "The result gives"  # how the note begins that a run ended below the given layout


def wake_notes(case: Case) -> list[str]:
    """Return a note if the case's wake model is a user's own, and is not compiled."""
    return [f"{note[0].upper()}{note[1:]}."] if (note := fallback_note(case)) else []


def rule_notes(case: Case, verdict: Feasibility) -> list[str]:
    """Return a note on what a layout breaks, if its case has rules of a user's own."""
    return [f"The layout is infeasible: {verdict.message}."] * bool(case.rules and verdict.message)


def described_rule(rule: Rule) -> dict[str, Any]:
    """Return what a folder can hold of a user's rule."""
    return {"name": rule.name, "units": rule.units, "tolerance": float(rule.tolerance)}


def rule_margins(case: Case, x: Floats, y: Floats) -> list[dict[str, Any]]:
    """Describe each of a user's rules, with its least margin, or None if no turbine is near it."""
    rules = users_rules(case)
    margins = (rule.worst(case, x, y)[0] for rule in rules)
    return [
        described_rule(rule) | {"margin": margin if math.isfinite(margin) else None}
        for rule, margin in zip(rules, margins, strict=True)
    ]


def wake_loss_pct(aep: float, wake_free: float) -> float:
    """Return the percent of the wake-free energy that is lost, and never -0."""
    return round(100 * (1 - aep / wake_free), 12) + 0.0 if wake_free else 0.0


def gain_pct(aep: float, other: float | None) -> float | None:
    """Return the percent by which `aep` exceeds an `other`, if there is one."""
    return 100 * (aep / other - 1) if other else None


def layout_summary(
    case: Case, x: Floats, y: Floats, aep: float, network: CableNetwork | None = None
) -> dict[str, Any]:
    """Return the figures of a layout of `case` that yields `aep` GWh, with these cables."""
    costs = cost_summary(case, x, y, aep, network)
    geometry, wake_free = check_layout(case, x, y), wake_free_aep(case, x, y)
    directions, speeds = case.wind.probability.shape
    fine = fine_aep(case, x, y)
    return {
        "case": case.name,
        "turbines": len(x),
        "fixed_turbines": int(case.fixed.sum()),
        "external_turbines": int(case.external.sum()),
        "own_turbines": len(x) - case.num_external_turbines,
        "movable_turbines": len(x) - int(case.fixed.sum()),
        "aep_gwh": aep,
        "aep_1_degree_gwh": fine,
        "wake_free_aep_gwh": wake_free,
        "wake_loss_pct": wake_loss_pct(aep, wake_free),
        "feasible": geometry.feasible and not costs.get("cost_faults"),
        # JSON has no infinity, which is the spacing of a lone turbine.
        "min_spacing_m": geometry.min_spacing if math.isfinite(geometry.min_spacing) else None,
        "required_spacing_m": case.min_spacing,
        "outside_m": None if isinstance(case.boundary, Unbounded) else geometry.outside,
        "rules": rule_margins(case, x, y),
        **_depth_limit(case, x, y),
        "wind_directions": directions,
        "wind_speeds": speeds,
        "wake": case.wake.describe(),
        **_turbulence(case),
        "shear": case.wind.shear,
        "reference_height_m": case.wind.reference_height,
        "gridded": is_gridded(case),
        "turbine_types": [
            {
                "name": kind.name,
                "count": int((case.types_of(len(x)) == place).sum()),
                "diameter_m": kind.diameter,
                "hub_height_m": kind.hub_height,
            }
            for place, kind in enumerate(case.turbine_types)
        ],
        **costs,
        "notes": [*case.notes, *wake_notes(case), *coarse_notes(case, fine)],
    }


def _depth_limit(case: Case, x: Floats, y: Floats) -> dict[str, Any]:
    """Return any limit on the depth, and the greatest depth of the turbines that it binds."""
    if case.max_depth is None or case.depths is None:
        return {}
    depths = case.depths.at(x, y)[~fixed_among(case, len(x))]
    return {
        "max_depth_m": case.max_depth,
        "deepest_m": float(depths.max()) if len(depths) else None,
    }


def _turbulence(case: Case) -> dict[str, Any]:
    """Return the mean over the year and the range of the flow cases, or None for both."""
    table, weights = case.wind.turbulence_intensity, case.wind.probability
    mean = ends = None
    if table is not None:
        ends = [float(table.min()), float(table.max())]
        mean = ends[0] + float(((table - ends[0]) * weights).sum() / weights.sum())
    return {"turbulence_intensity": mean, "turbulence_intensity_range": ends}
