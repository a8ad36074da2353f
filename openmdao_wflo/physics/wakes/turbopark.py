"""The TurbOPark wake of Nygaard et al. (2022)."""

import math
from dataclasses import dataclass, field
from typing import Any, ClassVar

import autograd.numpy as anp

from openmdao_wflo.physics.guards import at_least, sqrt
from openmdao_wflo.physics.rotors import expansion
from openmdao_wflo.physics.wakes.gaussian import GaussianWake
from openmdao_wflo.plant.wake import Cone, Source

_C1, _C2 = 1.5, 0.8  # Frandsen's wake turbulence: 1 / (C1 + C2 x / (D sqrt(Ct)))
WIDEST_CT = 0.96
_TANGENT_AT = 20.0  # diameters


@dataclass(frozen=True)
class TurbOPark(GaussianWake):
    """The Gaussian TurbOPark wake (Nygaard et al. 2022), which recovers slowly far downwind.

    Parameters
    ----------
    k : float, optional
        The paper's A: the standard deviation's growth per unit of the turbulence in the wake.
    ceps : float, optional
        The standard deviation at the rotor, over the diameter of the expanded wake.
    **settings
        Those of `WakeModel`. By default the induction is "momentum", the rotor average is "disc",
        and there is a ground mirror.
    """

    name: ClassVar[str] = "turbopark"
    windio_name: ClassVar[str] = "TurbOPark"
    needs_turbulence = True
    k: float = 0.04
    ceps: float = 0.25
    induction: str = field(default="momentum", kw_only=True)
    rotor_average: str = field(default="disc", kw_only=True)
    ground_mirror: bool = field(default=True, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_numbers(positive=("ceps",), or_zero=("k",))

    def sigma(self, downwind: Any, source: Source) -> Any:
        # The integral of the ambient and the wake's own turbulence, added in quadrature.
        decay = sqrt(at_least(source.ct, 1e-20)) * (source.diameter / _C2)
        near = _C1 * source.turbulence
        far = near + downwind * (source.turbulence / decay)
        near_root, far_root = sqrt(near * near + 1.0), sqrt(far * far + 1.0)
        ratio = (far_root + 1.0) / far * (near / (near_root + 1.0))
        at_rotor = self.ceps * expansion(source.ct, WIDEST_CT) * source.diameter
        return at_rotor + self.k * decay * (far_root - near_root - anp.log(ratio))

    def cone(self, ct: float, diameter: float, cut_off: float) -> Cone:
        # Add the two turbulences plainly. The wake's own then integrates to a logarithm, which
        # lies below any of its tangents.
        decay, far = math.sqrt(max(ct, 1e-20)) / _C2, _TANGENT_AT
        slope = 1 / (_C1 + far / decay)
        offset = decay * math.log(1 + far / (_C1 * decay)) - slope * far
        radius = diameter * (self.ceps * expansion(ct, WIDEST_CT) + self.k * offset)
        return Cone(cut_off * radius, cut_off * self.k * slope, cut_off * self.k)
