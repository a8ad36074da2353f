"""The Gaussian wake of Niayifar and Porte-Agel (2016), which grows with the turbulence."""

from dataclasses import dataclass
from typing import Any, ClassVar

from openmdao_wflo.physics.rotors import expansion
from openmdao_wflo.physics.wakes.bastankhah import WIDEST_CT
from openmdao_wflo.physics.wakes.gaussian import GaussianWake
from openmdao_wflo.plant.wake import Cone, Source


@dataclass(frozen=True)
class NiayifarGaussian(GaussianWake):
    """`BastankhahGaussian` with k = `k_a` + `k_b` x TI (Niayifar and Porte-Agel 2016).

    Parameters
    ----------
    k_a, k_b : float, optional
        Growth of the wake's standard deviation in m per m, and that per unit of TI.
    ceps : float, optional
        The standard deviation at the rotor, over the diameter of the expanded wake.
    **settings
        Those of `WakeModel`.
    """

    name: ClassVar[str] = "niayifar"
    windio_name: ClassVar[str] = "Bastankhah2014"
    needs_turbulence = True
    k_a: float = 0.004
    k_b: float = 0.38
    ceps: float = 0.2

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_numbers(positive=("ceps",), or_zero=("k_a", "k_b"))

    def sigma(self, downwind: Any, source: Source) -> Any:
        at_rotor = self.ceps * expansion(source.ct, WIDEST_CT) * source.diameter
        return (self.k_a + self.k_b * source.turbulence) * downwind + at_rotor

    def cone(self, ct: float, diameter: float, cut_off: float) -> Cone:
        at_rotor = self.sigma(0.0, Source(ct, diameter, 0.0))
        return Cone(cut_off * at_rotor, cut_off * self.k_a, cut_off * self.k_b)
