"""What one turbine's wake does to another turbine. The reference and the kernels both run this."""

from typing import Any, NamedTuple

from openmdao_wflo.physics.guards import at_least, larger, safe_sqrt, sqrt
from openmdao_wflo.physics.rotors import overlap, twice_induction
from openmdao_wflo.plant.rotor import rotor_points
from openmdao_wflo.plant.wake import Source, WakeModel

MIN_DOWNWIND = 1e-10  # m; turbines side by side do not wake each other


class Inflow(NamedTuple):
    """The state of the turbine that casts the wake. Speeds are in m/s."""

    ct: Any
    speed: Any
    #: The turbulence intensity that wakes add there.
    added: Any
    free: Any
    ambient: Any


class Rotor(NamedTuple):
    """In m."""

    diameter: Any
    height: Any


def wake_terms(
    model: WakeModel, downwind: Any, crosswind: Any, inflow: Inflow, source: Rotor, target: Rotor
) -> tuple[Any, Any]:
    """Return a wake's term in the superposition, and the turbulence that it adds, at a rotor.

    The term is the deficit in m/s, or its square for the squared sum. `downwind` is above 0.
    """
    turbulence = inflow.ambient
    if model.adds_turbulence:
        turbulence = sqrt(inflow.ambient * inflow.ambient + inflow.added * inflow.added)
    wake, radius = Source(inflow.ct, source.diameter, turbulence), 0.5 * target.diameter
    scale = inflow.speed if model.use_effective_ws else inflow.free

    def term_from(rise: Any) -> Any:
        return term_of(model, scale * _averaged(model, downwind, crosswind, rise, wake, radius))

    rise = None if target.height is source.height else target.height - source.height
    term = term_from(rise)
    if model.ground_mirror:
        term = combine(model, term, term_from(target.height + source.height))
    if not model.adds_turbulence:
        return term, 0.0
    share = overlap(_squared(crosswind, rise), model.wake_radius(downwind, wake), radius)
    return term, share * _crespo_hernandez(model, downwind / source.diameter, inflow)


def term_of(model: WakeModel, deficit: Any) -> Any:
    """Return a deficit's term in the superposition. `total_deficit` is the inverse."""
    return deficit * deficit if model.superposition == "squared" else deficit


def combine(model: WakeModel, total: Any, term: Any) -> Any:
    """Return `total` with one more wake's `term`."""
    return larger(total, term) if model.superposition == "max" else total + term


def total_deficit(model: WakeModel, total: Any) -> Any:
    """Return the speed lost in m/s, from the combined terms."""
    return safe_sqrt(total) if model.superposition == "squared" else total


def _averaged(
    model: WakeModel, downwind: Any, crosswind: Any, rise: Any, wake: Source, radius: Any
) -> Any:
    if model.rotor_average == "center":
        return model.deficit(downwind, _squared(crosswind, rise), wake, radius)
    # Level with the wake's axis, the rotor's lower half repeats its upper half.
    points = [p for p in rotor_points(model.rotor_average) if rise is not None or p[1] >= 0]
    total = 0.0
    for across, up, weight in points:
        height = up * radius if rise is None else rise + up * radius
        deficit = model.deficit(
            downwind, _squared(crosswind + across * radius, height), wake, radius
        )
        total = total + (2 * weight if rise is None and up else weight) * deficit
    return total


def _squared(crosswind: Any, rise: Any) -> Any:
    return crosswind * crosswind if rise is None else crosswind * crosswind + rise * rise


def _crespo_hernandez(model: WakeModel, diameters: Any, inflow: Inflow) -> Any:
    """Return the turbulence intensity that a wake adds (Crespo and Hernandez 1996)."""
    induction = at_least(0.5 * twice_induction(model.induction, inflow.ct), 1e-10)
    return 0.73 * induction**0.8325 * inflow.ambient**-0.0325 * diameters**-0.32
