"""What a table's column may be called, and the units that it may be in."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field

_BRACKETS = re.compile(r"[\[({]([^\])}]*)[\])}]")
_HEIGHT = re.compile(r"(?:at|@)?[\s_]*(\d+(?:\.\d+)?)[\s_]*(?:m(?![a-z/]))?")
# Words that say which map a coordinate is on, or that a record is an average.
_ASIDES = re.compile(
    r"(?<![a-z])(utm|zone|epsg|wgs|etrs|nad)[\s_:]*\d*[a-z]?(?![a-z])"
    r"|(?<![a-z])(in|avg|mean|average)(?=[\s_]+[\w%°])|(?<=[\s_])(avg|mean)$"
)


@dataclass(frozen=True)
class Heading:
    """What a header cell says besides the column's name: a unit, and a height in m."""

    unit: str = ""
    height: float | None = None


@dataclass(frozen=True, eq=False)
class Column:
    """A column that a format looks for.

    Attributes
    ----------
    name : str
        As messages and the manual call it.
    aliases : str
        Its other names, in lower case without punctuation, with spaces between them.
    units : mapping, optional
        The factor from each unit to the one used inside the package. Text columns have none.
    words : mapping, optional
        Words that stand for numbers, in lower case.
    has_height : bool, optional
        Whether the header may give a height, as in ``ws_100m``.
    if_unused : str, optional
        For a column that could change the result: why a table is refused if it has this column
        and the reader does not read it. It follows the column's header in the message.
    keywords : str, optional
        Words in lower case that suggest this column. A table without this column is refused if
        the header of an unused column of numbers holds one of them.
    """

    name: str
    aliases: str
    units: Mapping[str, float] = field(default_factory=dict)
    words: Mapping[str, float] = field(default_factory=dict)
    has_height: bool = False
    if_unused: str = ""
    keywords: str = ""

    def factor(self, unit: str) -> float | None:
        """Return the factor for a unit as written: 1 for no unit, and None for an unknown one."""
        wanted = squashed(unit)
        known = (factor for name, factor in self.units.items() if squashed(name) == wanted)
        return next(known, None) if wanted else 1.0

    def match(self, cell: str) -> Heading | None:
        """Return what a header cell says of this column, or None if it names another."""
        if len(cell) > 100 or cell[:1].isdigit():
            return None
        text = unicodedata.normalize("NFKC", cell.replace("º", "°")).lower().strip()
        if not self.units:
            return Heading() if squashed(_BRACKETS.sub("", text)) in self._names else None
        text, height = _ASIDES.sub(" ", text), None
        if self.has_height and (found := _HEIGHT.search(re.sub(r"s\^?[-\u2212]1", "s", text))):
            text, height = text.replace(found[0], " ", 1), float(found[1])
        # Brackets may hold another name in place of a unit, as in X(East).
        asides = (one for one in _BRACKETS.findall(text) if not self._is_long_name(one))
        bracketed = " ".join(asides).strip()
        bare = squashed(_BRACKETS.sub("", text))
        for name in self._names:
            if bare == name:
                return Heading(bracketed, height)
            if bare.startswith(name) and self.factor(bare[len(name) :]) is not None:
                return Heading(f"{bare[len(name) :]} {bracketed}".strip(), height)
        return None

    def is_suggested_by(self, cell: str) -> bool:
        """Return whether a header cell holds one of the `keywords`."""
        return not set(words_of(cell)).isdisjoint(self.keywords.split())

    def _is_long_name(self, text: str) -> bool:
        return len(text) > 3 and squashed(text) in self._names and self.factor(text) is None

    @property
    def _names(self) -> list[str]:
        return [squashed(self.name), *self.aliases.split()]


def words_of(cell: str) -> list[str]:
    """Return a header's words in lower case. A capital may start one, as in HubHeight."""
    return re.findall(r"[^\W\d_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", cell).lower())


def squashed(text: str) -> str:
    """Return text in lower case without spaces or punctuation, so that spellings compare equal."""
    return re.sub(r"[^\w%‰°]|_", "", unicodedata.normalize("NFKC", text).lower())


LENGTH_UNITS = {"m": 1.0, "km": 1e3, "ft": 0.3048, "feet": 0.3048} | dict.fromkeys(
    ("metre", "metres", "meter", "meters"), 1.0
)
SPEED_UNITS = (
    {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704, "kph": 1 / 3.6}
    | dict.fromkeys(("knots", "kn", "kt", "kts"), 1852 / 3600)
    | dict.fromkeys(("m s-1", "mps", "m/sec"), 1.0)
)

X = Column(
    "x",
    "easting eastings east xcoord xcoordinate xpos xposition xturbines pointx layoutx turbinex"
    " xeast xeasting eastingx",
    LENGTH_UNITS,
)
Y = Column(
    "y",
    "northing northings north ycoord ycoordinate ypos yposition yturbines pointy layouty turbiney"
    " ynorth ynorthing northingy",
    LENGTH_UNITS,
)
SPEED = Column(
    "wind_speed", "ws speed speeds windspeeds wspd spd velocity u v", SPEED_UNITS, has_height=True
)
