"""The properties of a GeoJSON feature that give it a size."""

from functools import lru_cache
from typing import Any

from openmdao_wflo.files.tables.cells import is_gap, split_unit
from openmdao_wflo.files.tables.columns import Column, Heading
from openmdao_wflo.files.tables.shapes import RADIUS, TO_RADIUS
from openmdao_wflo.plant.checks import Floats, InputError, positive_number
from openmdao_wflo.plant.site.shapes import mended


class Properties:
    """A feature's properties. A size goes by the same names and units as a column of a table.

    Attributes
    ----------
    unused : dict
        Those that have a value, and have not been read.
    """

    def __init__(self, given: Any = None, place: str = "") -> None:
        items = given.items() if isinstance(given, dict) else ()
        self._given = {key: value for key, value in items if not is_gap(str(value))}
        self._place = place
        self.unused = dict(self._given)

    def radius(self) -> float | None:
        """Return the radius in m of a point's circle, if a property gives one."""
        radii = {}
        for key in self._given:
            for column, factor in TO_RADIUS.items():
                if heading := _match(column, key):
                    radii[key] = factor * self._metres(key, column, heading.unit)
                    self.unused.pop(key, None)
        if radii and max(radii.values()) > 1.01 * min(radii.values()):
            raise InputError(
                f"{self._place} has {' and '.join(map(repr, radii))}, which give different circles:"
                " keep one"
            )
        for key in self._distances():
            raise InputError(
                f"{self._place} has the property {key!r}, which may be its circle's radius. If it"
                " is, call it radius. Otherwise remove it"
            )
        return next(iter(radii.values()), None)

    def refuse_buffer(self, corners: Floats) -> None:
        """Refuse a distance to keep from a polygon, unless the polygon is drawn with it."""
        for key in self._distances():
            import shapely

            heading = _match(RADIUS, key)
            distance = self._metres(key, RADIUS, heading.unit if heading else "")
            polygon = mended(shapely.Polygon(corners))
            # A GIS keeps the property after it buffers a shape, whose corners are then this round.
            if not polygon.buffer(-0.9 * distance).buffer(distance).covers(polygon):
                raise InputError(
                    f"{self._place} is a polygon with the property {key!r}, which is not supported."
                    " Draw the polygon with that distance, or remove the property and give one"
                    " setback for the whole site"
                )

    def _distances(self) -> list[str]:
        """Return the unused properties whose name and value are those of a distance to keep."""
        return [key for key, value in self.unused.items() if _is_distance(key) and _above_0(value)]

    def _metres(self, key: str, column: Column, unit: str) -> float:
        number, own_unit = split_unit(str(self._given[key]))
        field, factor = f"{key!r} of {self._place}", column.factor(own_unit or unit)
        if factor is None or (own_unit and unit and factor != column.factor(unit)):
            raise InputError(f"{field} is in {own_unit or unit!r}, but must be in m, km or ft")
        return factor * positive_number(field, number)


@lru_cache(maxsize=1024)
def _match(column: Column, key: str) -> Heading | None:
    return column.match(key)


@lru_cache(maxsize=1024)
def _is_distance(key: str) -> bool:
    return RADIUS.is_suggested_by(key)


def _above_0(value: Any) -> bool:
    try:
        return float(split_unit(str(value))[0]) > 0
    except ValueError:
        return False
