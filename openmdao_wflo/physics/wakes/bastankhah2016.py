"""The Gaussian wake of Bastankhah and Porte-Agel (2016), without yaw."""

from dataclasses import dataclass, field
from typing import Any, ClassVar

from openmdao_wflo.physics.guards import at_least, safe_sqrt
from openmdao_wflo.physics.wakes.gaussian import GaussianWake
from openmdao_wflo.plant.wake import Cone, Source

_ALPHA, _BETA = 2.32, 0.154  # the potential core's erosion by ambient and by shear turbulence


@dataclass(frozen=True)
class Bastankhah2016(GaussianWake):
    """The Gaussian wake of Bastankhah and Porte-Agel (2016), without yaw.

    It grows from the end of a potential core. Before that, it keeps the shape that it has there.

    Parameters
    ----------
    k_a, k_b : float, optional
        Growth of the wake's standard deviation in m per m, and that per unit of TI.
    **settings
        Those of `WakeModel`. The induction is "momentum" by default.
    """

    name: ClassVar[str] = "bastankhah2016"
    windio_name: ClassVar[str] = "Bastankhah2016"
    needs_turbulence = True
    k_a: float = 0.004
    k_b: float = 0.38
    induction: str = field(default="momentum", kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_numbers(or_zero=("k_a", "k_b"))

    def sigma(self, downwind: Any, source: Source) -> Any:
        remaining = safe_sqrt(1.0 - source.ct)
        erosion = _ALPHA * source.turbulence + _BETA * (1.0 - remaining)
        core = source.diameter * (1.0 + remaining) / (2**0.5 * erosion)
        growth = self.k_a + self.k_b * source.turbulence
        return growth * at_least(downwind - core, 0.0) + 8**-0.5 * source.diameter

    def cone(self, ct: float, diameter: float, cut_off: float) -> Cone:
        return Cone(cut_off * 8**-0.5 * diameter, cut_off * self.k_a, cut_off * self.k_b)
