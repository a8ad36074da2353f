"""The super-Gaussian wake of Blondel and Cathelain (2020)."""

import math
from dataclasses import dataclass, field
from functools import cache
from typing import Any, ClassVar

import autograd.numpy as anp
import numpy as np

from openmdao_wflo.physics.guards import safe_sqrt
from openmdao_wflo.physics.rotors import expansion
from openmdao_wflo.plant.checks import one_of
from openmdao_wflo.plant.wake import Cone, Source, WakeModel

_NEAR, _DECAY, _FAR = 3.11, -0.68, 2.41  # the order is NEAR exp(DECAY x / D) + FAR
WIDEST_CT = 0.999


@dataclass(frozen=True)
class SuperGaussian(WakeModel):
    """The wake of Blondel and Cathelain (2020): nearly a top hat at first, and then Gaussian.

    Parameters
    ----------
    k_a, k_b : float, optional
        Growth of the wake's width in m per m, and that per unit of TI: the paper's b_s and a_s.
    ceps : float, optional
        The width at the rotor, over the diameter of the expanded wake: the paper's c_s.
    **settings
        Those of `WakeModel`. The induction is always "momentum".
    """

    name: ClassVar[str] = "super-gaussian"
    windio_name: ClassVar[str] = "SuperGaussian"
    needs_turbulence = True
    k_a: float = 0.005
    k_b: float = 0.17
    ceps: float = 0.2
    induction: str = field(default="momentum", kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        one_of("the super-Gaussian's induction", self.induction, ["momentum"])
        self._check_numbers(positive=("ceps",), or_zero=("k_a", "k_b"))

    def _width(self, downwind: Any, source: Source) -> Any:
        """Return the characteristic width, in diameters."""
        growth = (self.k_a + self.k_b * source.turbulence) / source.diameter
        return growth * downwind + self.ceps * expansion(source.ct, WIDEST_CT)

    def wake_radius(self, downwind: Any, source: Source) -> Any:
        return 2.0 * source.diameter * self._width(downwind, source)

    def deficit(self, downwind: Any, radial_squared: Any, source: Source, radius: Any) -> Any:
        order = _NEAR * anp.exp(_DECAY / source.diameter * downwind) + _FAR
        width, flatness = self._width(downwind, source), 2.0 / order
        most = 0.5 * anp.exp(math.log(2) * flatness)
        loading = order / 16 * source.ct * _reciprocal_gamma(flatness)
        centre = most - safe_sqrt(most * most - loading * anp.exp(-2 * flatness * anp.log(width)))
        # On the axis, a smaller guard would magnify the rounding of singles in the gradient.
        offset = (radial_squared + 1e-8) / (source.diameter * source.diameter)
        return centre * anp.exp(-0.5 / (width * width) * anp.exp(0.5 * order * anp.log(offset)))

    def cone(self, ct: float, diameter: float, cut_off: float) -> Cone:
        # Beyond one diameter, the wake falls off faster than a Gaussian of its width.
        radius = max(cut_off * self._width(0.0, Source(ct, diameter, 0.0)), 1.0) * diameter
        return Cone(radius, cut_off * self.k_a, cut_off * self.k_b)


def _reciprocal_gamma(value: Any) -> Any:
    """Return 1 / Gamma as a polynomial, good to 1e-13 over the orders that the model has."""
    total = 0.0
    for coefficient in _coefficients():
        total = total * value + coefficient
    return total


@cache
def _coefficients() -> list[float]:
    orders = [2 / (_NEAR + _FAR), 2 / _FAR]
    fit = np.polynomial.Chebyshev.interpolate(np.vectorize(lambda z: 1 / math.gamma(z)), 10, orders)
    return fit.convert(kind=np.polynomial.Polynomial).coef.astype(float).tolist()[::-1]
