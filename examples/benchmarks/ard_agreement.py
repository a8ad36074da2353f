"""Compare the outputs of FLORIS and of our aerodynamics, at the first layouts of Ard's examples.

    python examples/benchmarks/ard_agreement.py Ard/examples/0*

FLORIS's peak shaving is off, and it gets a time series in radians, as Ard expects. The rows of an
example remove two more differences in turn: our cap at the rated power, and then the wakes.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
from ard_models import AERO, aside, read_example, set_up, swap
from measuring import print_machine

APART = 1e3  # times the layout's own size
NAMES = ("AEP_farm", "power_farm", "power_turbines", "thrust_turbines")


def outputs(folder: Path, is_ours: bool, capped: bool, waked: bool) -> dict[str, Any]:
    given = read_example(folder)
    options = given["modeling_options"]
    options.pop("floris", None)
    options["aero"]["return_turbine_output"] = True
    plant = options["windIO_plant"]
    wind = plant["site"]["energy_resource"]["wind_resource"]
    if not capped:
        plant["wind_farm"]["turbine"]["performance"].pop("rated_power", None)
    for name in ("spacing_primary", "spacing_secondary"):
        options["layout"][name] *= 1 if waked else APART
    if is_ours:
        swap(given["system"])
    elif "time" in wind:
        wind["wind_direction"] = np.radians(wind["wind_direction"]).tolist()
    if not (is_ours and capped):  # Ard's costs are slow, so its whole model runs only once
        given["system"] = {"systems": {"layout2aep": given["system"]["systems"]["layout2aep"]}}
        given["analysis_options"] = {}
    problem = set_up(given, folder)
    problem.run_model()
    values = {name: problem.get_val(f"{AERO}.{name}") for name in NAMES}
    if not is_ours and "probability" in wind:
        # Of FLORISAEP's outputs, only this one runs through the directions first.
        power = values["power_turbines"]
        table = power.reshape(len(power), len(wind["wind_speed"]), -1)
        values["power_turbines"] = table.swapaxes(1, 2).reshape(power.shape)
    return values


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("examples", type=Path, nargs="+", help="The folders of Ard's examples")
    folders = [folder.resolve() for folder in parser.parse_args().examples]
    print_machine("ard-nrel", "floris", "openmdao", "openmdao-wflo")
    print("| Example | FLORIS, GWh | Ours, GWh | Farm power | Turbine power | Thrust |")
    print("|---" * 6 + "|")
    for folder in folders:
        rows = {folder.name: (1, 1), "without the cap": (0, 1), "and without wakes": (0, 0)}
        for label, flags in rows.items():
            with aside():
                theirs, ours = (outputs(folder, side, *map(bool, flags)) for side in (False, True))
            cells = [f"{values.pop('AEP_farm').item() / 1e9:.1f}" for values in (theirs, ours)]
            for name, values in theirs.items():
                cells.append(f"{100 * np.abs(ours[name] - values).mean() / values.mean():.1f} %")
            print(f"| {label} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
