"""The IEA Wind 740-10-MW reference offshore plants, at Borssele."""

import numpy as np

from openmdao_wflo.cases.tables import read_arrays, read_columns
from openmdao_wflo.physics.wakes import Jensen
from openmdao_wflo.plant.cables import Cables
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.costs import Costs
from openmdao_wflo.plant.depths import Depths
from openmdao_wflo.plant.network import CableNetwork
from openmdao_wflo.plant.site.composite import Site
from openmdao_wflo.plant.turbine import Turbine
from openmdao_wflo.plant.wind import WindResource

LAYOUTS = {"iea740": "iea740_irregular", "iea740-regular": "iea740_regular"}
_HUB_HEIGHT = 119.0  # m


def reference_plant(name: str) -> Case:
    """Return one of `LAYOUTS` with its published cables, in the set-up of its published AEP."""
    x, y, to = read_columns(LAYOUTS[name]).values()
    return Case(
        name=name,
        turbine=_turbine(),
        wind=_wind(),
        boundary=Site([np.column_stack(list(read_columns("iea740_boundary").values()))]),
        wake=Jensen(k=0.05, overlap=False, induction="momentum"),
        x=x,
        y=y,
        depths=Depths(**read_arrays("iea740_depths")),
        substations=[(497620.7, 5730622.0)],
        network=CableNetwork(to),
        # The costs are those of the IEA 2200-22-MW plant, scaled to 10 MW. The price is ours.
        cables=Cables(
            turbines=[3, 5, 7], cost=[368.9, 428.9, 737.1], names=["95 mm2", "240 mm2", "500 mm2"]
        ),
        costs=Costs(
            turbine=40.6e6,
            upkeep=1.25e6,
            discount_rate=0.0661,
            lifetime=25,
            price=115,
            foundation_depth=[15, 20, 25, 30, 35, 40, 50, 70],
            foundation=[1.37e6, 1.53e6, 1.72e6, 1.94e6, 2.17e6, 2.43e6, 3.03e6, 4.50e6],
        ),
    )


def _turbine() -> Turbine:
    speeds, power, ct = read_columns("iea740_turbine").values()
    # In the published AEPs, a turbine that is waked below 4 m/s keeps its curves' first row.
    return Turbine(
        name="IEA 10 MW",
        diameter=198,
        hub_height=_HUB_HEIGHT,
        wind_speeds=np.append(0, speeds),
        power=np.append(power[0], power),
        ct=np.append(ct[0], ct),
    )


def _wind() -> WindResource:
    speeds, turbulence = read_columns("iea740_turbulence").values()
    directions, frequency, scale, shape = read_columns("iea740_rose").values()
    sectors = WindResource.from_weibull(directions, frequency, scale, shape, speeds)
    return sectors.spread(interpolation="linear").with_inflow(
        turbulence_intensity=turbulence[None, :], shear=0.08, reference_height=_HUB_HEIGHT
    )
