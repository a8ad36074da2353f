"""WAsP turbine files (.wtg)."""

from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from openmdao_wflo.files.power_curve import without_consumption
from openmdao_wflo.files.read_options import TurbineOptions, note_unused
from openmdao_wflo.files.text import FilePath, read_text
from openmdao_wflo.plant.checks import Floats, InputError, positive_number
from openmdao_wflo.plant.curve import Curve
from openmdao_wflo.plant.turbine import STANDARD_DENSITY, Turbine

MAX_WTG_BYTES = 10_000_000

_NEAR_DENSITY = 0.03  # kg/m3, about the step between a maker's tables
# The elements that are read, each with its attributes, which may be in any letter case.
_USED = {
    "WindTurbineGenerator": "description rotordiameter formatversion",
    "SuggestedHeights": "",
    "Height": "",
    "PerformanceTable": "airdensity stationarythrustcoefficient",
    "Comments": "",
    "StartStopStrategy": "lowspeedcutin highspeedcutout lowspeedcutout highspeedcutin",
    "DataTable": "",
    "DataPoint": "windspeed poweroutput thrustcoefficient",
}


def read_wtg(path: FilePath, options: TurbineOptions) -> Turbine:
    """Read the turbine from the performance table that the options choose."""
    root = _parsed(read_text(path, MAX_WTG_BYTES, options.notes))
    tables = root.findall(".//{*}PerformanceTable")
    if not tables:
        raise InputError("there is no PerformanceTable, so this is not a WAsP turbine file")
    densities = np.array([_number(table, "AirDensity") for table in tables])
    index = _chosen(densities, options)
    table = tables[index]
    mode = " ".join((table.findtext("{*}Comments") or "").split())[:60]
    options.notes.append(
        f"{Path(path).name}: used table {index + 1} of {len(tables)}, for an air density of"
        f" {densities[index]:g} kg/m3{f' ({mode})' if mode else ''}."
    )
    points = table.findall(".//{*}DataPoint")
    speeds, power = _column(points, "WindSpeed"), _column(points, "PowerOutput", signed=True)
    power = without_consumption(path, speeds, power, options.notes)
    lacks_ct = options.ct is not None and not any(_text(p, "ThrustCoEfficient") for p in points)
    ct = np.zeros(len(points)) if lacks_ct else _column(points, "ThrustCoEfficient")
    idle_ct = _number(table, "StationaryThrustCoEfficient", default=0.0)
    strategy = table.find("{*}StartStopStrategy")
    running = (
        _number(strategy, "LowSpeedCutIn", default=0.0),
        _number(strategy, "HighSpeedCutOut", default=0.0) or np.inf,
    )
    for name, speed in zip(("LowSpeedCutOut", "HighSpeedCutIn"), running, strict=True):
        if (other := _number(strategy, name, default=0.0)) not in (0, speed):
            options.notes.append(
                f"{Path(path).name}: did not use {name!r}, {other:g} m/s. The turbine starts and"
                " stops at the same speed, with no hysteresis."
            )
    note_unused(path, _unused(root, table), options.notes)
    return Turbine(
        name=root.get("Description", "").strip() or Path(path).stem,
        diameter=_number(root, "RotorDiameter"),
        hub_height=options.hub_height or _suggested_height(root, options),
        power=_running_curve("PowerOutput", speeds, power, running, 0.0),
        ct=_running_curve("ThrustCoEfficient", speeds, ct, running, 0.0 if lacks_ct else idle_ct),
    )


def _parsed(text: str) -> Element:
    # Entities can expand to any size or read other files, and only a DOCTYPE can declare them.
    if "<!DOCTYPE" in text:
        raise InputError("the XML has a DOCTYPE, which a turbine file never needs: remove it")
    try:
        return ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(f"not valid XML: {error}") from None


def _unused(root: Element, chosen: Element) -> Iterator[str]:
    """Yield the names of what is not read, outside the tables that were not chosen."""
    elements = [root]
    for element in elements:
        tag = element.tag.rpartition("}")[2]
        if tag not in _USED:
            yield tag
        elif tag != "PerformanceTable" or element is chosen:
            used = _USED[tag].split()
            yield from (k for k, text in element.items() if text.strip() and k.lower() not in used)
            elements.extend(element)


def _text(element: Element | None, name: str) -> str:
    values = {key.lower(): text for key, text in element.items()} if element is not None else {}
    return values.get(name.lower(), "").strip()


def _number(element: Element | None, name: str, default: float | None = None) -> float:
    if text := _text(element, name):
        return positive_number(name, text, or_zero=True)
    if default is None:
        raise InputError(f"{name} is missing")
    return default


def _column(points: list[Element], name: str, signed: bool = False) -> Floats:
    values = []
    for row, point in enumerate(points, 1):
        field, text = f"{name} of DataPoint {row}", _text(point, name)
        if not text:
            raise InputError(f"{field} is missing")
        sign = -1 if signed and text.startswith("-") else 1
        values.append(sign * positive_number(field, text[sign < 0 :], or_zero=True))
    return np.array(values)


def _chosen(densities: Floats, options: TurbineOptions) -> int:
    listing = ", ".join(f"{number}: {value:g}" for number, value in enumerate(densities, 1))
    if options.table is not None:
        options.refuse("a table that is chosen by its number", "air_density")
        if options.table > len(densities):
            raise InputError(f"there is no table {options.table}, only ({listing}) kg/m3")
        return options.table - 1
    gaps = np.abs(densities - (options.air_density or STANDARD_DENSITY))
    if options.air_density and gaps.min() > _NEAR_DENSITY:
        raise InputError(
            f"no table is near an air density of {options.air_density:g} kg/m3. The tables are"
            f" for ({listing}) kg/m3"
        )
    return int(gaps.argmin())


def _suggested_height(root: Element, options: TurbineOptions) -> float:
    heights = [
        positive_number("Height", height.text)
        for height in root.findall(".//{*}SuggestedHeights/{*}Height")
    ]
    if not heights:
        raise InputError("the file suggests no height: give the hub height")
    if len(heights) > 1:
        options.notes.append(f"Used the first of the turbine's hub heights, {heights[0]:g} m.")
    return heights[0]


def _running_curve(
    field: str, speeds: Floats, values: Floats, running: tuple[float, float], idle: float
) -> Curve:
    """Return the table's curve between cut-in and cut-out, and `idle` beyond."""
    whole = Curve.through(field, speeds, values, idle)
    low, high = max(running[0], speeds.min()), min(running[1], speeds.max())
    if low >= high:
        raise InputError("the table has no speeds between LowSpeedCutIn and HighSpeedCutOut")
    inner = (speeds > low) & (speeds < high)
    ends = np.array([low, high])
    return Curve.through(
        field, np.append(speeds[inner], ends), np.append(values[inner], whole(ends)), idle
    )
