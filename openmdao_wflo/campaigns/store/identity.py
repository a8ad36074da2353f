"""What makes two campaigns the same one, as plain values that a folder can keep."""

import copy
import dataclasses
import hashlib
import json
from typing import Any

import numpy as np

from openmdao_wflo.campaigns.job import Job
from openmdao_wflo.campaigns.store.probes import probed_deficits, probed_margins, probed_values
from openmdao_wflo.economics.plant_objectives import for_case
from openmdao_wflo.economics.ranking import OBJECTIVES, is_built_in
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import set_frozen
from openmdao_wflo.plant.rules.case_rules import users_rules
from openmdao_wflo.plant.wake import WAKE_MODELS
from openmdao_wflo.runs.objectives import described, with_units
from openmdao_wflo.runs.results.own_code import stored_settings
from openmdao_wflo.runs.results.summary import described_rule

_DEFICITS = "deficits of the wake"
_MARGINS, _VALUES = "margins of the rules", "values of the objective"
_DIGESTED = {_DEFICITS, _MARGINS, _VALUES, "turbine", "wind", "boundary", "layout"}
_PRICED = ("costs", "cables", "substations", "depths", "layout's cables")
_DIGESTED |= {"fixed and external turbines", *_PRICED}
_LIMIT = "depth limit"


def identify(job: Job) -> dict[str, Any]:
    """Return all that decides a job's starts. Names and notes do not."""
    case, factory, objective = job.case, job.problem, for_case(job.settings.ranked_by, job.case)
    places = np.column_stack([case.x, case.y, case.fixed, case.external])
    has_known_wake = type(case.wake) in WAKE_MODELS.values()
    parts = {
        "number of turbines": case.num_turbines,
        "minimum spacing": case.min_spacing,
        "wake": case.wake.describe(),
        _DEFICITS: None if has_known_wake else _digest(probed_deficits(case)),
        "turbine": _digest([case.turbine_types, case.types]),
        "wind": _wind_digest(case),
        "boundary": _digest([type(case.boundary).__name__, case.boundary]),
        "fixed and external turbines": _digest([np.flatnonzero(case.fixed), places[case.fixed]]),
        "layout": _digest(places) if job.settings.init == "given" else None,
    }
    parts |= _balance_of_plant(case, job.settings.init == "given")
    if rules := sorted(users_rules(case), key=lambda rule: rule.name):
        parts["rules"] = [described_rule(rule) for rule in rules]
        parts[_MARGINS] = _digest([probed_margins(case, rule) for rule in rules], digits=7)
    if not is_built_in(objective):
        parts[_VALUES] = _digest(probed_values(case, objective), digits=7)
    # Code has no fingerprint that survives an edited comment, so a name has to do.
    problem = getattr(factory, "__qualname__", type(factory).__name__) if factory else None
    identity = {"case": parts, "settings": job.settings.stored(), "problem": problem}
    return dict(json.loads(json.dumps(identity | described(objective))))


def _balance_of_plant(case: Case, is_given: bool) -> dict[str, Any]:
    """Return only the parts that a start reads. A windIO file may bring others that none does."""
    parts: dict[str, Any] = {}
    if case.max_depth is not None:
        parts[_LIMIT] = case.max_depth
    if parts or (case.costs and case.costs.foundation_depth is not None):
        parts["depths"] = _depth_digest(case)
    if case.costs:
        parts["costs"] = _digest(case.costs, digits=7)  # prices may be the means of a time series
    if case.costs and case.cables:
        parts["cables"] = _digest(case.cables.replace(names=None))
        parts["substations"] = _digest(case.substations)
        if is_given and case.network:
            parts["layout's cables"] = _digest(
                [case.network.to, sorted(case.network.bends.items())]
            )
    return parts


def _depth_digest(case: Case) -> str:
    """Digest the depths that turbines can meet, so that a grid may be cropped to the site."""
    assert case.depths is not None
    x, y, values = case.depths.field
    west, south, east, north = case.boundary.bounds
    columns, rows = (
        slice(max(np.searchsorted(nodes, low) - 1, 0), np.searchsorted(nodes, high) + 1)
        for nodes, low, high in ((x, west, east), (y, south, north))
    )
    built = case.fixed & ~case.external
    table = np.append(values[columns, rows], case.depths.at(case.x[built], case.y[built]))
    millimetres = np.rint(1e3 * table).astype("<i8")  # as text, a large grid would take minutes
    return _digest([x[columns], y[rows], hashlib.sha256(millimetres.tobytes()).hexdigest()])


def as_begun(job: Job, stored: dict[str, Any]) -> Job:
    """Return `job` with the choices that a `stored` campaign made where the user makes none."""
    case, settings = job.case, job.settings
    if settings.is_auto and stored["settings"].get("optimizer") == "SLSQP":
        settings = dataclasses.replace(settings, optimizer="SLSQP")  # the default of 0.1.0
    if not case.wake.needs_turbulence and not has_same_wind(case, stored):
        # 0.1.0 left a wind table's turbulence unread.
        calm = copy.copy(case.wind)
        set_frozen(calm, turbulence_intensity=None)
        case = plain if has_same_wind(plain := case.replace(wind=calm), stored) else case
    return dataclasses.replace(job, case=case, settings=settings)


def has_same_wind(case: Case, stored: dict[str, Any]) -> bool:
    """Return whether a `stored` campaign ran in the wind of `case`."""
    return bool(stored["case"].get("wind") == _wind_digest(case))


def _wind_digest(case: Case) -> str:
    # A rose that is computed from Weibull sectors may differ in its last bits between machines.
    return _digest(case.wind, digits=7)


def differences(stored: dict[str, Any], wanted: dict[str, Any]) -> list[str]:
    """Name each way in which two identities differ."""
    there, here = map(_facts, (stored, wanted))
    for part, probed in (("wake", _DEFICITS), ("rules", _MARGINS), ("objective", _VALUES)):
        if there[part] != here[part]:
            here.pop(probed, None)  # the description says more
    return [
        f"the {name}" if name in _DIGESTED else f"{name} ({there.get(name)} there, {value} here)"
        for name, value in here.items()
        if there.get(name) != value and (name != "layout" or (value and there.get(name)))
    ]


def _facts(identity: dict[str, Any]) -> dict[str, Any]:
    # A setting that is newer than the folder had, in effect, its default.
    settings = stored_settings(identity)
    facts = dict.fromkeys(_PRICED) | {_LIMIT: "none"} | identity["case"]
    facts |= json.loads(json.dumps(settings.stored()))
    objective = settings.ranked_by
    units = f" in {units}" if (units := identity.get("objective_units", objective.units)) else ""
    whose = "your own " * (objective.name in OBJECTIVES and not is_built_in(objective))
    rules = [
        f"{rule['name']} to {with_units(rule['tolerance'], rule['units'])}"
        for rule in facts.get("rules", ())
    ]
    return facts | {
        "problem": identity["problem"],
        # A function is known by its deficits, and may have no lasting name.
        "wake": {key: value for key, value in facts.get("wake", {}).items() if key != "function"},
        "rules": " and ".join(rules) or "none",
        "objective": f"{objective.sense} {whose}{objective.name}{units}",
    }


def _digest(value: Any, digits: int = 12) -> str:
    return hashlib.sha256(json.dumps(_plain(value, digits)).encode()).hexdigest()[:16]


def _plain(value: Any, digits: int = 12) -> Any:
    if dataclasses.is_dataclass(value):
        names = sorted(item.name for item in dataclasses.fields(value) if item.name != "name")
        return {name: _plain(getattr(value, name), digits) for name in names}
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist(), digits)
    if isinstance(value, list | tuple):
        return [_plain(item, digits) for item in value]
    if isinstance(value, float):
        return float(f"{value:.{digits}g}") + 0.0
    return value if isinstance(value, int | str | None) else type(value).__name__
