"""A case's wake model and wind, as parts of a windIO file."""

import numpy as np

from openmdao_wflo.files.windio.analysis import HELD_SETTINGS, INDUCTIONS, SIMPLE_CEPS
from openmdao_wflo.files.windio.own_wake import SETTINGS, is_storable, schema_name, written_settings
from openmdao_wflo.files.windio.packing import packed
from openmdao_wflo.files.windio.section import EXTENSION
from openmdao_wflo.files.windio.turbine_writer import Node
from openmdao_wflo.files.windio.unsupported import CRESPO, SUPERPOSITIONS
from openmdao_wflo.files.windio.variables import TABLES
from openmdao_wflo.files.yaml_limits import MAX_YAML_VALUES
from openmdao_wflo.physics.wakes import CustomWake, NiayifarGaussian, SimpleGaussian
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.gridded_wind import GriddedWindResource, lacks_sectors
from openmdao_wflo.plant.wake import WakeModel
from openmdao_wflo.plant.wind import WindResource

_FLOW_CASES = ["wind_direction", "wind_speed"]
# So that the file stays within the limits of its reader, with its lists and all its other parts.
_MOST_LISTED = MAX_YAML_VALUES // 4
_MOST_UNCUT = 3_125_000  # values of a grid, which take 33 MB when they are packed


def analysis_of(wake: WakeModel, extras: list[str]) -> tuple[Node, Node]:
    """Return ``attributes.analysis``, and the settings that go in the wind farm's extension."""
    settings = wake.describe()
    if not is_storable(wake):
        extras.append("that the wake model is code of your own, which is not in this file")
        plain = {k: v if isinstance(v, str | int | float) else repr(v) for k, v in settings.items()}
        return {}, {"wake": CustomWake.name, "custom_wake": {"class": type(wake).__name__} | plain}
    if not (name := schema_name(type(wake))):
        extras.append(f"the {wake.name} wake model, for which windIO has no name")
        return {}, {"wake": wake.name, SETTINGS: written_settings(wake)}
    own: Node = {}
    if others := written_settings(wake, HELD_SETTINGS):
        own[SETTINGS] = others
        extras.append(f"the wake model's {', '.join(others)}")
    if isinstance(wake, SimpleGaussian):
        own["wake"], settings["ceps"] = wake.name, SIMPLE_CEPS
        extras.append("that the wakes use Ct = 8/9 at every speed, as the simple Gaussian does")
    if isinstance(wake, NiayifarGaussian) and not wake.k_b:
        own["wake"] = wake.name
        extras.append("that the model is Niayifar's, though its k_b is 0")
    if wake.ground_mirror or type(wake)().ground_mirror:
        own["ground_mirror"] = wake.ground_mirror
        extras.append(f"that the wakes have {'a' if wake.ground_mirror else 'no'} ground mirror")
    averaging: Node = {"background_averaging": "center"}
    if not wake.averages_over_rotor:
        averaging["wake_averaging"] = "center" if wake.rotor_average == "center" else "grid"
    if wake.rotor_average == "disc":
        own["rotor_average"] = "disc"
        extras.append("that the rotor's grid is a 7-point rule over its disc")
    elif wake.rotor_average != "center":
        across, up = map(int, wake.rotor_average.split("x"))
        averaging |= {"n_x_grid_points": across, "n_y_grid_points": up}
    growth = {"k_a": settings.get("k", settings.get("k_a")), "k_b": settings.get("k_b", 0.0)}
    analysis: Node = {
        "wind_deficit_model": {
            "name": name,
            "wake_expansion_coefficient": growth,
            **({"ceps": settings["ceps"]} if "ceps" in settings else {}),
            "use_effective_ws": wake.use_effective_ws,
        },
        "axial_induction_model": _theirs(INDUCTIONS, wake.induction),
        "superposition_model": {"ws_superposition": _theirs(SUPERPOSITIONS, wake.superposition)},
        "turbulence_model": {"name": "None" if wake.turbulence == "none" else CRESPO},
        "rotor_averaging": averaging,
    }
    if wake.turbulence != "none":
        analysis["superposition_model"]["ti_superposition"] = "Max"
    return analysis, own


def resource_of(wind: WindResource, points: Floats, extras: list[str]) -> Node:
    """Return the ``wind_resource`` of an ``energy_resource``, with any extension beside it.

    A very large grid is cut to the cells around the `points` in m.
    """
    own: Node = {}
    if isinstance(wind, GriddedWindResource):
        written = _grid(wind, points, own, extras)
    else:
        written = {
            "wind_direction": wind.directions.tolist(),
            "wind_speed": wind.speeds.tolist(),
            "probability": {"dims": list(_FLOW_CASES), "data": wind.probability.tolist()},
        }
        if wind.partial:
            own["partial"] = True
            extras.append(
                f"that the probabilities sum to {wind.probability.sum():.6g} because some speeds"
                " are left out, and must not be renormalized"
            )
    if (table := wind.turbulence_intensity) is not None:
        if not np.ptp(table):
            written["turbulence_intensity"] = {"dims": [], "data": float(table[0, 0])}
        elif table.size > _MOST_LISTED // 2:
            own["turbulence_intensity"] = packed(table)
            extras.append("the turbulence intensity in each flow case")
        elif "spread" in own:
            own["turbulence_intensity"] = table.tolist()
            extras.append("the turbulence intensity in each of those bins")
        else:
            written["turbulence_intensity"] = {"dims": list(_FLOW_CASES), "data": table.tolist()}
    if wind.reference_height is not None:
        written["shear"] = {"alpha": wind.shear, "h_ref": wind.reference_height}
    return {"wind_resource": written} | ({EXTENSION: own} if own else {})


def _theirs(names: dict[str, str], ours: str) -> str:
    return next(name for name, value in names.items() if value == ours)


def _grid(wind: GriddedWindResource, points: Floats, own: Node, extras: list[str]) -> Node:
    x, y, whole = wind.x, wind.y, wind.climate
    if whole.size > _MOST_UNCUT:
        along_x, along_y = _around(x, points[:, 0]), _around(y, points[:, 1])
        x, y, whole = x[along_x], y[along_y], whole[along_x, along_y]
    stride = int(np.ceil(np.sqrt(whole.size / _MOST_LISTED)))
    if stride > 1:
        own["grid"] = {"x": x.tolist(), "y": y.tolist(), "climate": packed(whole)}
        extras.append(f"the wind's whole grid, of which they see one line in {stride}")
    axes = {"x": x[::stride], "y": y[::stride], "height": wind.heights}
    written: Node = {name: axis.tolist() for name, axis in axes.items() if axis is not None}
    dims = [*written, "wind_direction"]
    written |= {"wind_direction": wind.sectors.tolist(), "wind_speed": wind.speeds.tolist()}
    climate = whole[::stride, ::stride, 0 if wind.heights is None else slice(None)]
    for index, key in enumerate(TABLES):
        written[key] = {"dims": list(dims), "data": climate[..., index].tolist()}
    if lacks_sectors(wind):
        own["partial"] = True
        extras.append("that some sectors are left out, and the rest must not be renormalized")
    if wind.steps:
        own["spread"] = list(wind.steps)
        extras.append(f"that the sectors are spread over {wind.steps[-1]:g}-degree bins")
    return written


def _around(axis: Floats, values: Floats) -> slice:
    """Return the lines of a grid that enclose `values`, and one more on each side."""
    first, last = np.searchsorted(axis, [values.min(), values.max()])
    return slice(max(first - 2, 0), last + 2)
