"""The wind turbine."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from openmdao_wflo.plant.checks import (
    InputError,
    non_negative_array,
    positive_number,
    same_length,
    set_frozen,
)
from openmdao_wflo.plant.curve import Curve

STANDARD_DENSITY = 1.225  # kg/m3, the air that a power curve is for unless it says otherwise

_HIGHEST_CT = 2.5


@dataclass(frozen=True, eq=False, init=False)
class Turbine:
    """A wind turbine: its size, and its power and thrust against wind speed.

    Tables are interpolated linearly and may be unsorted. Beyond their ends the turbine is idle.

    Parameters
    ----------
    diameter, hub_height : float
        In m.
    power : array_like
        Electrical power at each speed, in W.
    ct : array_like or float
        Thrust coefficient at each speed, or one value for every speed.
    wind_speeds : array_like
        The speeds of the tables, in m/s.
    ct_speeds : array_like, optional
        The speeds of the `ct` table in m/s, if they differ from `wind_speeds`.
    idle_ct : float, optional
        Thrust coefficient beyond the ends of the `ct` table.
    name : str, optional
        For summaries and written files.

    Attributes
    ----------
    diameter, hub_height : float
        In m.
    power, ct : callable
        Power in W, and thrust coefficient, as functions of wind speed in m/s.
    """

    diameter: float
    hub_height: float
    power: Curve
    ct: Curve
    name: str

    def __init__(
        self,
        *,
        diameter: float,
        hub_height: float,
        power: ArrayLike | Curve,
        ct: ArrayLike | Curve,
        wind_speeds: ArrayLike | None = None,
        ct_speeds: ArrayLike | None = None,
        idle_ct: float = 0.0,
        name: str = "turbine",
    ) -> None:
        if not isinstance(power, Curve):
            power = _tabulated("power", power, "wind_speeds", wind_speeds, 0.0)
        if not isinstance(ct, Curve):
            if np.ndim(ct) == 0:
                ct = Curve.level(positive_number("ct", ct, or_zero=True))
            else:
                idle_ct = positive_number("idle_ct", idle_ct, or_zero=True)
                if ct_speeds is None:
                    ct = _tabulated("ct", ct, "wind_speeds", wind_speeds, idle_ct)
                else:
                    ct = _tabulated("ct", ct, "ct_speeds", ct_speeds, idle_ct)
        if power.peak <= 0:
            raise InputError("power is 0 at every wind speed")
        if ct.peak > _HIGHEST_CT:
            raise InputError(f"ct reaches {ct.peak:g}: it must be a coefficient, near or below 1")
        set_frozen(
            self,
            diameter=positive_number("diameter", diameter),
            hub_height=positive_number("hub_height", hub_height),
            power=power,
            ct=ct,
            name=str(name),
        )

    @classmethod
    def from_ratings(
        cls,
        *,
        diameter: float,
        hub_height: float,
        rated_power: float,
        cut_in: float,
        rated_speed: float,
        cut_out: float,
        ct: ArrayLike,
        ct_speeds: ArrayLike | None = None,
        name: str = "turbine",
    ) -> "Turbine":
        """Build a turbine whose power is cubic in (speed - `cut_in`), as in IEA Wind Task 37.

        Parameters
        ----------
        diameter, hub_height : float
            In m.
        rated_power : float
            In W, from `rated_speed` to `cut_out`.
        cut_in, rated_speed, cut_out : float
            In m/s.
        ct : array_like or float
            Thrust coefficient at each of `ct_speeds`, or one value for every speed.
        ct_speeds : array_like, optional
            In m/s.
        name : str, optional
            For summaries and written files.

        Returns
        -------
        Turbine
        """
        rated_power = positive_number("rated_power", rated_power)
        edges = np.array(
            [
                positive_number("cut_in", cut_in, or_zero=True),
                positive_number("rated_speed", rated_speed),
                positive_number("cut_out", cut_out),
            ]
        )
        if not edges[0] < edges[1] < edges[2]:
            raise InputError(f"cut_in, rated_speed and cut_out must rise, but are {edges} m/s")
        cubic = rated_power / (edges[1] - edges[0]) ** 3
        pieces = np.array([[0, 0, 0, cubic], [rated_power, 0, 0, 0]])
        return cls(
            diameter=diameter,
            hub_height=hub_height,
            power=Curve.between(edges, pieces, outside=0.0),
            ct=ct,
            ct_speeds=ct_speeds,
            name=name,
        )

    @property
    def rated_power(self) -> float:
        """The highest power, in W."""
        return self.power.peak


def largest_rotor(turbines: Iterable[Turbine]) -> Turbine:
    """Return the type that stands for a farm of several."""
    return max(turbines, key=lambda turbine: turbine.diameter)


def _tabulated(
    field: str, values: ArrayLike, speeds_field: str, speeds: ArrayLike | None, outside: float
) -> Curve:
    if speeds is None:
        raise InputError(f"a table of {field} needs its wind speeds")
    speeds, values = non_negative_array(speeds_field, speeds), non_negative_array(field, values)
    same_length(**{speeds_field: speeds, field: values})
    return Curve.through(field, speeds, values, outside)
