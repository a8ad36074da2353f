"""``wflo cases``."""

from openmdao_wflo.cases.catalog import BUILT_IN
from openmdao_wflo.cli.flags import JsonFlag
from openmdao_wflo.cli.printing import print_json, print_rows


def cases(as_json: JsonFlag = False) -> None:
    """List the built-in cases."""
    listing = {
        name: {
            "turbines": case.num_turbines,
            "turbine": case.turbine.name,
            "site": type(case.boundary).__name__.lower(),
            "wake": case.wake.name,
            "wind_directions": len(case.wind.directions),
            "wind_speeds": len(case.wind.speeds),
        }
        for name, case in ((name, load()) for name, load in BUILT_IN.items())
    }
    if as_json:
        print_json(listing)
        return
    header = ("Case", "Turbines", "Turbine", "Site", "Wake", "Directions", "Speeds")
    print_rows([header, *((name, *row.values()) for name, row in listing.items())])
    print("\nhornsrev-N takes any N from 4. A case may also be the path of a windIO file.")
