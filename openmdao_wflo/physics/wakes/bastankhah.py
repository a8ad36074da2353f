"""The Gaussian wake of Bastankhah and Porte-Agel (2014)."""

from dataclasses import dataclass
from typing import Any, ClassVar

from openmdao_wflo.physics.rotors import expansion
from openmdao_wflo.physics.wakes.gaussian import GaussianWake
from openmdao_wflo.plant.wake import Cone, Source

WIDEST_CT = 0.899  # as in PyWake


@dataclass(frozen=True)
class BastankhahGaussian(GaussianWake):
    """The Gaussian wake of Bastankhah and Porte-Agel (2014).

    Parameters
    ----------
    k : float, optional
        Growth of the wake's standard deviation, in m per m downwind.
    ceps : float, optional
        The standard deviation at the rotor, over the diameter of the expanded wake.
    **settings
        Those of `WakeModel`.
    """

    name: ClassVar[str] = "bastankhah"
    windio_name: ClassVar[str] = "Bastankhah2014"
    k: float = 0.0324555
    ceps: float = 0.2

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_numbers(positive=("ceps",), or_zero=("k",))

    def sigma(self, downwind: Any, source: Source) -> Any:
        return self.k * downwind + self.ceps * expansion(source.ct, WIDEST_CT) * source.diameter

    def cone(self, ct: float, diameter: float, cut_off: float) -> Cone:
        return Cone(cut_off * self.sigma(0.0, Source(ct, diameter, 0.0)), cut_off * self.k)
