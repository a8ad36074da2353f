"""The top-hat wake of Jensen (1983) and Katic et al. (1986)."""

from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import autograd.numpy as anp

from openmdao_wflo.physics.rotors import overlap, twice_induction
from openmdao_wflo.plant.checks import InputError, one_of, set_frozen
from openmdao_wflo.plant.wake import Cone, Source, WakeModel


@dataclass(frozen=True)
class Jensen(WakeModel):
    """Jensen's top-hat wake, times the share of the rotor within it, so that it has a gradient.

    Parameters
    ----------
    k : float, optional
        Growth of the wake's radius, in m per m downwind. Offshore, 0.04 to 0.05 is usual.
    overlap : bool, optional
        If False, the top hat is taken at the rotor's centre, or at the points of another
        `rotor_average`. The AEP then jumps at each wake's edge, which its gradient does not show.
    **settings
        Those of `WakeModel`. The overlap is the exact rotor average, so that takes no other.
    """

    name: ClassVar[str] = "jensen"
    windio_name: ClassVar[str] = "Jensen"
    k: float = 0.1
    overlap: bool = field(default=True, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        set_frozen(self, overlap=bool(one_of("overlap", self.overlap, (True, False))))
        if self.overlap and self.rotor_average != "center":
            raise InputError(
                "rotor_average, beside Jensen's exact overlap, must be center, not"
                f" {self.rotor_average!r}. For points on the rotor, set the wake's overlap to false"
            )
        self._check_numbers(or_zero=("k",))

    @property
    def averages_over_rotor(self) -> bool:
        return self.overlap

    def wake_radius(self, downwind: Any, source: Source) -> Any:
        return self.k * downwind + 0.5 * source.diameter

    def deficit(self, downwind: Any, radial_squared: Any, source: Source, radius: Any) -> Any:
        wake_radius = self.wake_radius(downwind, source)
        shrink = 0.5 * source.diameter / wake_radius
        if self.overlap:
            share = shrink * shrink * overlap(radial_squared, wake_radius, radius)
        else:
            is_inside = anp.real(radial_squared) < anp.real(wake_radius * wake_radius)
            share = anp.where(is_inside, shrink * shrink, 0.0)
        return twice_induction(self.induction, source.ct) * share

    def cone(self, ct: float, diameter: float, cut_off: float) -> Cone:
        # The two rotors' radii, or one with room for rounding.
        return Cone(diameter if self.overlap else 0.501 * diameter, self.k)

    def smoothed(self) -> WakeModel:
        return self if self.overlap else replace(self, overlap=True, rotor_average="center")

    def describe(self) -> dict[str, Any]:
        settings = super().describe()
        if self.overlap:  # stored campaigns and results know this model without the key
            del settings["overlap"]
        return settings
