"""What makes two campaigns the same one, as plain values that a folder can keep."""

import copy
import dataclasses
import hashlib
import json
from typing import Any

import numpy as np

from openmdao_wflo.campaigns.job import Job
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import set_frozen
from openmdao_wflo.plant.wake import WAKE_MODELS, Source
from openmdao_wflo.runs.settings import Settings

_DEFICITS = "deficits of the wake"
_DIGESTED = (_DEFICITS, "turbine", "wind", "boundary", "layout", "fixed and external turbines")


def identify(job: Job) -> dict[str, Any]:
    """Return all that decides a job's starts. Names and notes do not."""
    case, factory = job.case, job.problem
    places = np.column_stack([case.x, case.y, case.fixed, case.external])
    parts = {
        "number of turbines": case.num_turbines,
        "minimum spacing": case.min_spacing,
        "wake": case.wake.describe(),
        _DEFICITS: _own_deficits(case),
        "turbine": _digest([case.turbine_types, case.types]),
        "wind": _wind_digest(case),
        "boundary": _digest([type(case.boundary).__name__, case.boundary]),
        "fixed and external turbines": _digest([np.flatnonzero(case.fixed), places[case.fixed]]),
        "layout": _digest(places) if job.settings.init == "given" else None,
    }
    # Code has no fingerprint that survives an edited comment, so a name has to do.
    problem = getattr(factory, "__qualname__", type(factory).__name__) if factory else None
    identity = {"case": parts, "settings": job.settings.stored(), "problem": problem}
    return dict(json.loads(json.dumps(identity)))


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
    # A setting that is newer than the folder had, in effect, its default.
    settings = Settings.from_stored(stored["settings"]).stored()
    there = stored["case"] | json.loads(json.dumps(settings)) | {"problem": stored["problem"]}
    here = wanted["case"] | wanted["settings"] | {"problem": wanted["problem"]}
    for side in (there, here):  # a function is known by its deficits, and may have no lasting name
        side["wake"] = {k: v for k, v in side.get("wake", {}).items() if k != "function"}
    if there["wake"] != here["wake"]:
        del here[_DEFICITS]  # the settings say more
    return [
        f"the {name}" if name in _DIGESTED else f"{name} ({there.get(name)} there, {value} here)"
        for name, value in here.items()
        if there.get(name) != value and (name != "layout" or (value and there.get(name)))
    ]


def _own_deficits(case: Case) -> str | None:
    """Return a fingerprint of what a wake model of the user's own computes."""
    if type(case.wake) in WAKE_MODELS.values():
        return None
    diameter = case.turbine.diameter
    grid = np.meshgrid([1.1, 2.3, 4.7, 9.1, 31.0], [0.0, 0.4, 0.9, 1.7], [0.3, 0.8], [0.06, 0.15])
    downwind, radial, ct, turbulence = (axis.ravel() for axis in grid)
    source = Source(ct, diameter, turbulence)
    with np.errstate(all="ignore"):
        deficits = case.wake.deficit(
            downwind * diameter, (radial * diameter) ** 2, source, diameter / 2
        )
    return _digest(np.round(deficits, 7))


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
