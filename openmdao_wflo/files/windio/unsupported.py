"""The physics that windIO's ``attributes.analysis`` can ask for, and that the models here lack."""

from collections.abc import Collection, Iterable, Iterator
from typing import Any

from openmdao_wflo.files.windio.section import Section

SUPERPOSITIONS = {"Squared": "squared", "Linear": "linear", "Max": "max"}
CRESPO = "CrespoHernandez"
COUNTS = ("n_x_grid_points", "n_y_grid_points")
EXPONENTS = ("wind_speed_exponent_for_power", "wind_speed_exponent_for_ct")

_CENTRE = ("center", "centre")
_ATMOSPHERE = ("wm_coupling", "layers_description", "APM_additional_terms", "apm_grid", "wake_tool")
#: What only other kinds of solver read. Any other unread key might change the result.
OTHER_SOLVERS = (*_ATMOSPHERE, "HPC_config", "mesh", "run_type")


def spelled(value: Any, names: Iterable[str]) -> str:
    """Return the one of `names` that `value` is in any letter case, or else `value`."""
    return next((name for name in names if name.lower() == str(value).lower()), str(value))


def chosen_model(analysis: Section, key: str) -> str | None:
    """Return the name of an optional model, or None if there is none."""
    name = str(analysis.optional(key).get("name", "None"))
    return None if name.lower() == "none" else name


def on_grid(averaging: Section) -> bool:
    """Return whether wakes are averaged over a grid of points on the rotor."""
    return str(averaging.get("wake_averaging")).lower() == "grid"


def unsupported(
    analysis: Section, tool: str, replaced: Collection[str], feels_added: bool, sheared: bool
) -> Iterator[str]:
    """Name each setting that cannot be followed, unless the user has `replaced` it.

    `tool` is the file's flow model, and `sheared` whether the wind varies with height.
    """
    coupling = [key for key in _ATMOSPHERE if key in analysis]
    if (tool == "wayve" and coupling) or (not tool and "wm_coupling" in coupling):
        yield (
            f"{analysis.name(coupling[0])} (the coupling to an atmospheric model, with its gravity"
            " waves, is not modelled)"
        )
    if name := chosen_model(analysis, "blockage_model"):
        yield f"{analysis.name('blockage_model')}.name {name} (blockage is not modelled)"
    analysis.skip("blockage_model")
    superposition = analysis.optional("superposition_model")
    if "superposition" not in replaced:
        yield from _other_than(superposition, "ws_superposition", SUPERPOSITIONS)
    if feels_added and chosen_model(analysis, "turbulence_model") and "turbulence" not in replaced:
        yield from _other_than(analysis.section("turbulence_model"), "name", [CRESPO])
        yield from _other_than(superposition, "ti_superposition", ["Max", "Squared"])
    else:
        analysis.skip("turbulence_model")
    superposition.skip("ws_superposition", "ti_superposition")
    averaging = analysis.optional("rotor_averaging")
    if sheared and str(averaging.get("background_averaging", "center")).lower() not in _CENTRE:
        yield (
            f"{averaging.name('background_averaging')} {averaging['background_averaging']} (the"
            " free wind is taken at the hub, and not averaged over the rotor)"
        )
    if "rotor_average" not in replaced:
        yield from _other_averaging(averaging)
    averaging.skip("background_averaging", "wake_averaging", "grid", *COUNTS, *EXPONENTS)


def _other_averaging(averaging: Section) -> Iterator[str]:
    if str(averaging.get("wake_averaging")).lower() not in _CENTRE:
        yield from _other_than(averaging, "wake_averaging", ["center", "grid"])
    if "wake_averaging" not in averaging and any("grid" in key for key in averaging.values):
        yield f"a grid in {averaging.place} without wake_averaging"
    if on_grid(averaging):
        yield from _other_than(averaging, "grid", ["grid"])
        for key in EXPONENTS:
            if averaging.number(key, 1.0) != 1:
                yield (
                    f"{averaging.name(key)} {averaging[key]} (the speed itself is averaged over"
                    " the rotor, and no power of it)"
                )


def _other_than(section: Section, key: str, supported: Collection[str]) -> Iterator[str]:
    if key in section and spelled(section[key], supported) not in supported:
        yield f"{section.name(key)} {section[key]} (only {', '.join(supported)})"
