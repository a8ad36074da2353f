"""A user's own deficit model."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from autograd import elementwise_grad

from openmdao_wflo.physics.guards import sqrt
from openmdao_wflo.plant.checks import InputError, one_of
from openmdao_wflo.plant.wake import Cone, Source, WakeModel

_EVERYWHERE = 1e9  # m
_USUAL_CT = 0.9


@dataclass(frozen=True)
class CustomWake(WakeModel):
    """A wake model from one function of your own, written in `autograd.numpy`.

    A function of arithmetic, comparisons and the elementary functions that docs/custom-wake.md
    lists is compiled into the kernels. Any other runs on the autograd reference.

    Parameters
    ----------
    function : callable
        ``function(downwind, radial, ct, diameter)`` returns the fraction of the speed that is lost
        `downwind` m behind a rotor and `radial` m off its wake's axis. It works on each element of
        arrays that broadcast, with `downwind` above 0 and `ct` from 0. If it has a parameter `ti`,
        that gets the turbulence intensity.
    **settings
        Those of `WakeModel`, but for added turbulence.
    """

    name: ClassVar[str] = "custom"
    function: Callable[..., Any]

    def __post_init__(self) -> None:
        super().__post_init__()
        one_of("turbulence, with a function of your own,", self.turbulence, ["none"])
        if not callable(self.function):
            raise InputError(f"function must be callable, not {self.function!r}")
        self._try_out()

    @property
    def needs_turbulence(self) -> bool:
        return "ti" in inspect.signature(self.function).parameters

    def deficit(self, downwind: Any, radial_squared: Any, source: Source, radius: Any) -> Any:
        *arguments, ti = _own_arrays(downwind, sqrt(radial_squared + 1e-20), *source)
        return self.function(*arguments, **({"ti": ti} if self.needs_turbulence else {}))

    def cone(self, ct: float, diameter: float, cut_off: float) -> Cone:
        return Cone(_EVERYWHERE, 0.0)

    def check_thrust(self, ct: float) -> None:
        if ct > _USUAL_CT:
            self._try_out(ct)

    def _try_out(self, highest_ct: float = _USUAL_CT) -> None:
        """Find a faulty function now, and not deep in an optimization."""
        axes = [1.0, 200, 5e3], [0.0, 60, 3e3], [0.0, 0.3, highest_ct]
        points = [axis.ravel() for axis in np.meshgrid(*axes)]

        def deficit(downwind: Any, radial: Any, ct: Any) -> Any:
            return self.deficit(downwind, radial * radial, Source(ct, 100.0, 0.1), 50.0)

        try:
            with np.errstate(all="ignore"):
                values = np.asarray(deficit(*points), dtype=float)
                slopes = elementwise_grad(deficit, (0, 1, 2))(*points)
                alone = [deficit(*point) for point in np.transpose(points)[..., None]]
        except Exception as error:
            raise InputError(
                "function(downwind, radial, ct, diameter) must take arrays and use autograd.numpy,"
                f" but it raised {type(error).__name__}: {error}"
            ) from error
        if values.shape != points[0].shape:
            raise InputError(
                f"function must return one value a point, not the shape {values.shape}"
            )
        for index in np.flatnonzero(~np.isfinite([values, *slopes]).all(axis=0)):
            downwind, radial, ct = (axis[index] for axis in points)
            raise InputError(
                f"function or its gradient is not finite at downwind={downwind:g},"
                f" radial={radial:g}, ct={ct:g}, diameter=100: guard its roots and divisions"
            )
        if not np.allclose(np.ravel(alone), values, rtol=1e-9, atol=1e-12):
            raise InputError(
                "function must work on each element alone, but one point changes the value at"
                " another: use maximum and minimum, not max and min"
            )


def _own_arrays(downwind: Any, *others: Any) -> tuple[Any, ...]:
    """Return new arrays of one shape and kind, which a function may change in place with `/=`."""
    values = (downwind, *others)
    shape = np.broadcast_shapes(*(getattr(value, "shape", ()) for value in values))
    if not shape:  # the symbols of a formula that is being compiled
        return values
    zero = 0.0 * downwind + np.zeros(shape)
    return tuple(value + zero for value in values)
