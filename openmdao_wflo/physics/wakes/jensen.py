"""The top-hat wake of Jensen (1983) and Katic et al. (1986)."""

from dataclasses import dataclass
from typing import Any, ClassVar

from openmdao_wflo.physics.rotors import overlap, twice_induction
from openmdao_wflo.plant.checks import one_of
from openmdao_wflo.plant.wake import Cone, Source, WakeModel


@dataclass(frozen=True)
class Jensen(WakeModel):
    """Jensen's top-hat wake, times the share of the rotor within it, so that it has a gradient.

    Parameters
    ----------
    k : float, optional
        Growth of the wake's radius, in m per m downwind. Offshore, 0.04 to 0.05 is usual.
    **settings
        Those of `WakeModel`. The overlap is the exact rotor average, so that takes no other.
    """

    name: ClassVar[str] = "jensen"
    windio_name: ClassVar[str] = "Jensen"
    averages_over_rotor: ClassVar[bool] = True
    k: float = 0.1

    def __post_init__(self) -> None:
        super().__post_init__()
        one_of("rotor_average, beside Jensen's exact overlap,", self.rotor_average, ["center"])
        self._check_numbers(or_zero=("k",))

    def wake_radius(self, downwind: Any, source: Source) -> Any:
        return self.k * downwind + 0.5 * source.diameter

    def deficit(self, downwind: Any, radial_squared: Any, source: Source, radius: Any) -> Any:
        wake_radius = self.wake_radius(downwind, source)
        shrink = 0.5 * source.diameter / wake_radius
        share = shrink * shrink * overlap(radial_squared, wake_radius, radius)
        return twice_induction(self.induction, source.ct) * share

    def cone(self, ct: float, diameter: float, cut_off: float) -> Cone:
        return Cone(diameter, self.k)  # the two rotors' radii
