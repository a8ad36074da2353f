"""The note for a farm whose hubs differ in height, in a wind that does not."""

from collections.abc import Sequence

from openmdao_wflo.plant.gridded_wind import has_heights
from openmdao_wflo.plant.turbine import Turbine
from openmdao_wflo.plant.wind import WindResource

_NOTE = "The wind has no shear, so it is the same at every hub height."


def note_level_wind(wind: WindResource, turbines: Sequence[Turbine], notes: list[str]) -> None:
    """Add the note if it holds, and take it away if it no longer does."""
    notes[:] = [note for note in notes if note != _NOTE]
    if len({turbine.hub_height for turbine in turbines}) > 1 and not (
        wind.shear or has_heights(wind)
    ):
        notes.append(_NOTE)
