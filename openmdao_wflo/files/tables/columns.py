"""What a table's column may be called, and the units that it may be in."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from openmdao_wflo.plant.checks import Floats

#: What a user gives in place of a header, to say that a table has no such column.
NO_HEADER = "none"

_BRACKETS = re.compile(r"[\[({]([^\])}]*)[\])}]")
# A height may have the side of its boom after it, or its sensor's letter or number: Spd80mN.
_HEIGHT = re.compile(
    r"(?:at|@)?[\s_]*(\d+(?:\.\d+)?)[\s_]*"
    r"(m(?:[\s_]*(?:[nsew]{1,3}|[abc]|agl|v?\d+))?(?:avg|mean)?(?![a-z/]))?"
)
_LOWEST_BARE_HEIGHT = 10  # m; below it, a number without a unit counts sensors, as in ws2
# Words that say which map a coordinate is on, or that a record is an average.
_ASIDES = re.compile(
    r"(?<![a-z])(utm|zone|epsg|wgs|etrs|nad)[\s_:]*\d*[a-z]?(?![a-z])"
    r"|(?<![a-z])(in|avg|mean|average)(?=[\s_]+[\w%°])|(?<=[\s_])(avg|mean)$"
    r"|at[\s_]hub[\s_]height"
    r"|^ch\d+(?=[\s_])|uid(?=_\d)"  # in NRG's and windPRO's exports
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
    is_plausible : callable, optional
        Whether numbers could be this column's. A short name or a keyword counts only over those.
    symbols : str, optional
        Names so short that they count only with a unit, as in ``D(deg)``.
    finds_header : bool, optional
        Whether this column's name in a row helps to show that the row is the header.
    header : str, optional
        The text that the user says is over this column, in place of any of its names.
    """

    name: str
    aliases: str
    units: Mapping[str, float] = field(default_factory=dict)
    words: Mapping[str, float] = field(default_factory=dict)
    has_height: bool = False
    if_unused: str = ""
    keywords: str = ""
    is_plausible: Callable[[Floats], bool] = lambda _: True
    symbols: str = ""
    finds_header: bool = True
    header: str | None = None

    def factor(self, unit: str) -> float | None:
        """Return the factor for a unit as written: 1 for no unit, and None for an unknown one."""
        wanted = squashed(unit)
        return self._factors.get(wanted) if wanted else 1.0

    def match(self, cell: str) -> Heading | None:
        """Return what a header cell says of this column, or None if it names another."""
        if self.header is None:
            return self._match_name(cell)
        forms = (cell, cell.split("|")[0], _BRACKETS.sub("", cell), cell.rpartition(" [")[0])
        if self.header.lower() == NO_HEADER or _folded(self.header) not in map(_folded, forms):
            return None
        if heading := self._match_name(cell):
            return heading
        bare, unit, height = self._parts(cell, bare_heights=False)
        words = re.split(r"[\s_]+", bare.strip())
        endings = (" ".join(words[start:]) for start in range(1, len(words)))
        known = (one for one in endings if squashed(one) and self.factor(one) is not None)
        return Heading(unit or next(known, ""), height)

    def _match_name(self, cell: str) -> Heading | None:
        if len(cell.split("|")[0]) > 100 or re.match(r"\d(?!\d*m[\s_])", cell):
            return None
        if not self.units:
            return Heading() if squashed(_BRACKETS.sub("", cell)) in self._names else None
        text, bracketed, height = self._parts(cell)
        bare = squashed(text)
        if bare in self.symbols.split() and squashed(bracketed) and self.factor(bracketed):
            return Heading(bracketed, height)
        for name in self._names:
            if bare == name:
                return Heading(bracketed, height)
            if bare.startswith(name) and (factor := self.factor(unit := bare[len(name) :])):
                repeated = squashed(bracketed) and self.factor(bracketed) == factor
                return Heading(unit if repeated else f"{unit} {bracketed}".strip(), height)
        return None

    def _parts(self, cell: str, bare_heights: bool = True) -> tuple[str, str, float | None]:
        """Split a header cell into its name, what its brackets hold, and any height."""
        if self.has_height:
            cell = cell.split("|")[0]  # windPRO describes a column after a bar
        text = unicodedata.normalize("NFKC", cell.replace("º", "°")).lower().strip()
        text, height = _ASIDES.sub(" ", text), None
        if self.has_height:
            text = re.sub(r"(?<=m)[\s_.]*s(\^|\*\*)?[-\u2212]1", "/s", text)
            text = re.sub(r"[\[(](to|towards)[\])]", r" \1 ", text)  # part of the name
            text = re.sub(r"kg?[\W_]*m\W*3", "kg/m³", text)  # so that its 3 is no height
            # A fraction is part of a unit, as in 0.1 m/s.
            numbers = (
                one
                for one in _HEIGHT.finditer(text)
                if one[2] or (bare_heights and not one[1].startswith("0."))
            )
            if found := next(numbers, None):
                text = f"{text[: found.start()]} {text[found.end() :]}"
                if found[2] or float(found[1]) >= _LOWEST_BARE_HEIGHT:
                    height = float(found[1])
        # Brackets may hold another name in place of a unit, as in X(East).
        asides = (one for one in _BRACKETS.findall(text) if not self._is_long_name(one))
        return _BRACKETS.sub("", text), " ".join(asides).strip(), height

    def is_suggested_by(self, cell: str) -> bool:
        """Return whether a header cell holds one of the `keywords`."""
        return not set(words_of(cell)).isdisjoint(self.keywords.split())

    @cached_property
    def _factors(self) -> dict[str, float]:
        return {squashed(name): factor for name, factor in reversed(list(self.units.items()))}

    def _is_long_name(self, text: str) -> bool:
        return len(text) > 3 and squashed(text) in self._names and self.factor(text) is None

    @cached_property
    def _names(self) -> list[str]:
        return [squashed(self.name), *self.aliases.split()]


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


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
    | dict.fromkeys(("m s-1", "mps", "m/sec", "metres/second", "meters/second"), 1.0)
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
