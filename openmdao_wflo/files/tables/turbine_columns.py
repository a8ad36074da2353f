"""The columns that describe a whole turbine, in a table of its curves or in a layout."""

from openmdao_wflo.files.tables.columns import LENGTH_UNITS, Column
from openmdao_wflo.files.tables.lookalikes import between

_TURBINE_SIZE = between(20, 400)  # m, of a rotor or a tower

WATTS = {"W": 1.0, "kW": 1e3, "MW": 1e6, "GW": 1e9} | {
    "watt": 1.0,
    "watts": 1.0,
    "kilowatts": 1e3,
    "megawatts": 1e6,
}

HUB_HEIGHT = Column(
    "hub_height",
    "hubheights hub hh hubht zhub height",
    LENGTH_UNITS,
    keywords="hh hubheight",
    is_plausible=_TURBINE_SIZE,
)
DIAMETER = Column(
    "rotor_diameter",
    "diameter diameters rotordiameters rotordiam diam rotor rd",
    LENGTH_UNITS,
    keywords="rotordiameter",
    is_plausible=_TURBINE_SIZE,
)
AIR_DENSITY = Column(
    "air_density",
    "density rho",
    {"kg/m3": 1.0, "kg m-3": 1.0},
    keywords="air rho",
    is_plausible=between(0.5, 1.7),
)
