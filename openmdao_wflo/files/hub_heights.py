"""The notes for hubs that are not at the height of a wind without shear."""

from collections.abc import Iterable, Sequence

from openmdao_wflo.plant.gridded_wind import has_heights
from openmdao_wflo.plant.turbine import Turbine
from openmdao_wflo.plant.wind import WindResource

_LEVEL_WIND = "The wind has no shear, so it is the same at every hub height."
_UNCORRECTED = "Its speeds were not corrected for shear."
_SAME_HEIGHT = 0.05  # m


def note_level_wind(wind: WindResource, turbines: Sequence[Turbine], notes: list[str]) -> None:
    """Say so if hubs of several heights get one wind, and take that back if they no longer do."""
    notes[:] = [note for note in notes if note != _LEVEL_WIND]
    if len({turbine.hub_height for turbine in turbines}) > 1 and not (
        wind.shear or has_heights(wind)
    ):
        notes.append(_LEVEL_WIND)


def note_other_hubs(wind: str, height: float, hubs: Iterable[float], notes: list[str]) -> None:
    """Name each of the `hubs` that is not at the `height` in m of the `wind`, as it is called."""
    if others := sorted({hub for hub in hubs if abs(hub - height) > _SAME_HEIGHT}):
        listed = ", ".join(f"{hub:g}" for hub in others)
        notes.append(
            f"{wind} is for a height of {height:g} m, but the hub height is {listed} m."
            f" {_UNCORRECTED}"
        )


def without_hub_notes(notes: Iterable[str]) -> list[str]:
    """Return the `notes` but those of `note_other_hubs`, for a wind that is new or has a shear."""
    return [note for note in notes if not note.endswith(_UNCORRECTED)]
