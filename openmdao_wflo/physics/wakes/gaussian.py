"""The shape that Gaussian wakes share."""

from abc import abstractmethod
from typing import Any

import autograd.numpy as anp

from openmdao_wflo.physics.guards import at_most
from openmdao_wflo.physics.rotors import twice_induction
from openmdao_wflo.plant.wake import Source, WakeModel


class GaussianWake(WakeModel):
    """A Gaussian deficit whose depth follows from its width, by the conservation of momentum."""

    @abstractmethod
    def sigma(self, downwind: Any, source: Source) -> Any:
        """Return the wake's standard deviation, in m.

        :meta private:
        """

    def centre_deficit(self, loading: Any) -> Any:
        """Return the deficit on the wake's axis, where `loading` is Ct D^2 / (8 sigma^2).

        :meta private:
        """
        return at_most(twice_induction(self.induction, loading), 1.0)

    def deficit(self, downwind: Any, radial_squared: Any, source: Source, radius: Any) -> Any:
        sigma = self.sigma(downwind, source)
        inverse_variance = 1.0 / (sigma * sigma)
        thrust = source.ct * (source.diameter * source.diameter / 8)
        return self.centre_deficit(thrust * inverse_variance) * anp.exp(
            -0.5 * radial_squared * inverse_variance
        )

    def wake_radius(self, downwind: Any, source: Source) -> Any:
        return 2.0 * self.sigma(downwind, source)
