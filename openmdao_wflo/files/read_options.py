"""What the user asks of a turbine, wind or map file, beyond what the file says."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from openmdao_wflo.files.crs import StatedMap, checked_map, refuse_different_maps
from openmdao_wflo.files.hub_heights import note_other_hubs
from openmdao_wflo.files.text import FilePath
from openmdao_wflo.plant.checks import Floats, InputError
from openmdao_wflo.plant.turbine import STANDARD_DENSITY, Turbine

_MOST_NAMED = 60
_MOST_MAPS = 5


def note_unused(path: FilePath, names: Iterable[object], notes: list[str]) -> None:
    """Name the keys or properties of a file that its reader did not use, each once."""
    if unused := list(dict.fromkeys(repr(str(name)[:60]) for name in names)):
        more = f" and {len(unused) - _MOST_NAMED:,} more" if len(unused) > _MOST_NAMED else ""
        notes.append(f"{Path(path).name}: did not use {', '.join(unused[:_MOST_NAMED])}{more}.")


@dataclass(frozen=True)
class TurbineOptions:
    """The options of `parts.readers.read_turbine`, and the notes to which its readers add."""

    diameter: float | None = None
    hub_height: float | None = None
    air_density: float | None = None
    table: int | None = None
    notes: list[str] = field(default_factory=list)
    ct: float | str | None = None

    def refuse(self, kind: str, *options: str) -> None:
        """Refuse those of the `options` that were given, as this `kind` of file cannot use them."""
        for option in options:
            if getattr(self, option) is not None:
                raise InputError(f"{option} does not apply to {kind}")


@dataclass(frozen=True)
class MapOptions:
    """What the readers of a case's boundary, exclusions and layouts add to."""

    notes: list[str] = field(default_factory=list)
    #: The maps that the files state, which must agree.
    maps: list[StatedMap] = field(default_factory=list)
    #: Whether the shapes are a site's outline, whose points are corners as a matter of course.
    is_boundary: bool = False

    def check_maps(self, path: FilePath, names: Sequence[str], points: Floats) -> None:
        """Check the coordinate reference systems that a file `names` for its `points`."""
        if len(names) > _MOST_MAPS:
            raise InputError(f"it states {len(names):,} different crs: project it to one")
        for name in names:
            if stated := checked_map(path, name, points, self.notes):
                if self.maps:
                    refuse_different_maps(self.maps[0], stated)
                self.maps.append(stated)


@dataclass(frozen=True)
class InflowOptions:
    """The arguments of `WindResource.with_inflow` that the user gives, in place of a file's."""

    turbulence_intensity: float | None = None
    shear: float | None = None
    reference_height: float | None = None


@dataclass
class PriceSeries:
    """Receives the prices of the time series in the file of that `name`, in `currency` a MWh."""

    name: str
    currency: str
    #: Whether a price column is read though the user does not name it.
    is_wanted: bool
    #: Each record's direction in degrees, speed in m/s, and price or NaN.
    records: tuple[Floats, Floats, Floats] | None = None


@dataclass(frozen=True)
class WindOptions:
    """The options of `parts.readers.read_wind`, and the notes to which its readers add."""

    speed: float | None = None
    turbines: Sequence[Turbine] = ()
    skip_gaps: bool = False
    notes: list[str] = field(default_factory=list)
    inflow: InflowOptions = InflowOptions()
    #: Receives the height in m that the file states, for the shear to start from.
    heights: list[float] = field(default_factory=list)
    #: The text of the file's header over each column that the user names, by our name for it.
    columns: Mapping[str, str] = field(default_factory=dict)
    #: Whether the wake model reads the turbulence intensity, which must then be valid.
    needs_turbulence: bool = False
    #: In kg/m3, the air that the turbine's curves are for.
    air_density: float = STANDARD_DENSITY
    prices: PriceSeries | None = None

    def refuse_speed(self) -> None:
        """Refuse a speed for a file that has its own."""
        if self.speed is not None:
            raise InputError("the file has its own wind speeds, so no other can be given")

    def note_height(self, height: float | None) -> None:
        """Say so if the wind's `height` in m may not be that of a hub."""
        if height is None or height <= 0:
            return
        self.heights.append(height)
        if not self.turbines or self.inflow.shear:
            self.notes.append(f"The wind is for a height of {height:g} m.")
        else:
            hubs = (turbine.hub_height for turbine in self.turbines)
            note_other_hubs("The wind", height, hubs, self.notes)
