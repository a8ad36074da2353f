"""The wake model of the IEA Wind Task 37 layout case studies."""

from dataclasses import dataclass, field
from typing import Any, ClassVar

from openmdao_wflo.physics.guards import sqrt
from openmdao_wflo.physics.wakes.gaussian import GaussianWake
from openmdao_wflo.plant.checks import one_of
from openmdao_wflo.plant.wake import Cone, Source


@dataclass(frozen=True)
class SimpleGaussian(GaussianWake):
    """The simplified Bastankhah Gaussian wake of IEA Wind Task 37 (Baker et al. 2019).

    The thrust coefficient is 8/9 at every speed, whatever the turbine's curve says.

    Parameters
    ----------
    k : float, optional
        Growth of the wake's standard deviation, in m per m downwind.
    **settings
        Those of `WakeModel`. The induction is always "momentum".
    """

    name: ClassVar[str] = "simple-gaussian"
    windio_name: ClassVar[str] = "Bastankhah2014"
    fixed_ct: ClassVar[float] = 8 / 9
    k: float = 0.0324555
    induction: str = field(default="momentum", kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        one_of("the simple Gaussian's induction", self.induction, ["momentum"])
        self._check_numbers(or_zero=("k",))

    def sigma(self, downwind: Any, source: Source) -> Any:
        return self.k * downwind + 8**-0.5 * source.diameter

    def centre_deficit(self, loading: Any) -> Any:
        # The loading never exceeds 8/9, so the root needs no guard.
        return 1.0 - sqrt(1.0 - loading)

    def cone(self, ct: float, diameter: float, cut_off: float) -> Cone:
        return Cone(cut_off * 8**-0.5 * diameter, cut_off * self.k)
