"""Costs and cable types as YAML, in a file of their own or within a windIO file."""

import difflib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from openmdao_wflo.files.text import FilePath, naming
from openmdao_wflo.files.windio.section import Section
from openmdao_wflo.files.yaml_limits import load_yaml
from openmdao_wflo.plant.cables import Cables
from openmdao_wflo.plant.checks import InputError, length_in_metres, positive_number, whole_number
from openmdao_wflo.plant.costs import Costs
from openmdao_wflo.plant.prices import Prices

_MONEY = ("currency", "turbine", "upkeep", "discount_rate", "lifetime", "price", "foundation")
_CABLES = ("cables", "max_feeders", "cables_inside_site", "substation_setback")
# The field's other words for our keys.
_MEANINGS = {
    **dict.fromkeys(("capex", "investment"), "turbine"),
    **dict.fromkeys(("opex", "o&m", "om", "maintenance"), "upkeep"),
    **dict.fromkeys(("wacc", "interest", "rate"), "discount_rate"),
    **dict.fromkeys(("years", "life"), "lifetime"),
    **dict.fromkeys(("tariff", "ppa"), "price"),
    **dict.fromkeys(("power", "rating"), "mw"),
    **dict.fromkeys(("price", "cost_per_m"), "cost"),
    "capacity": "turbines",
    "inside_site": "cables_inside_site",
}


@dataclass(frozen=True)
class CostFile:
    """What a file of costs says."""

    costs: Costs
    #: None if it lists no types.
    cables: Cables | None
    #: Whether it has the key ``cables``. An empty list says that there are none.
    states_cables: bool
    #: The arguments of `Cables` that limit the routes.
    limits: dict[str, Any]
    #: The time series from which the price comes, and the headers of its columns.
    series: Path | None
    columns: dict[str, str]


def read_costs(path: FilePath, notes: list[str]) -> CostFile:
    """Read a YAML file of costs."""
    document = load_yaml(path, notes=notes)
    with naming(path):
        top = _mapping(document, "", ("name", *_MONEY, *_CABLES))
        series, columns = None, {}
        if isinstance(price := top.get("price"), dict) and "series" in price:
            source = _mapping(price, "price", ("series", "columns"))
            series = Path(path).parent / str(source["series"]).replace("\\", "/")
            columns = source.get("columns", {})
            del top.values["price"]
        limits: dict[str, Any] = {}
        if "max_feeders" in top:
            limits["max_feeders"] = whole_number("max_feeders", _plain(top, "max_feeders"), 1)
        if "cables_inside_site" in top:
            limits["inside_site"] = _truth(top, "cables_inside_site")
        if "substation_setback" in top:
            limits["substation_setback"] = top["substation_setback"]
            length_in_metres("substation_setback", limits["substation_setback"], 1.0)
        return CostFile(_costs(top), _cables(top), "cables" in top, limits, series, columns)


def costs_from(values: Any, place: str) -> Costs:
    """Return the costs in a mapping that has no cables, and that messages call `place`."""
    return _costs(_mapping(values, place, _MONEY))


def mapping_of(costs: Costs) -> dict[str, Any]:
    """Return what `costs_from` reads as these costs."""
    node: dict[str, Any] = {"currency": costs.currency}
    node |= {"turbine": _bare(costs.turbine), "upkeep": _bare(costs.upkeep)}
    node |= {"discount_rate": costs.discount_rate, "lifetime": costs.lifetime}
    if isinstance(price := costs.price, Prices):
        axes = {"directions": price.directions.tolist(), "speeds": price.speeds.tolist()}
        node["price"] = axes | {"values": price.price.tolist()}
    elif price is not None:
        node["price"] = price
    node["foundation"] = _bare(costs.foundation)
    if costs.foundation_depth is not None:
        node["foundation"] = {"depth": costs.foundation_depth.tolist(), "cost": node["foundation"]}
    return node


def _bare(amounts: Any) -> Any:
    return (amounts[0] if len(amounts) == 1 else amounts).tolist()


def _costs(top: Section) -> Costs:
    foundation = {"foundation": 0.0}
    if isinstance(top.get("foundation"), dict):
        table = _mapping(top["foundation"], top.name("foundation"), ("depth", "cost"))
        foundation = {
            "foundation": _plain(table, "cost"),
            "foundation_depth": _plain(table, "depth"),
        }
    elif "foundation" in top:
        foundation = {"foundation": _plain(top, "foundation")}
    return Costs(
        turbine=_plain(top, "turbine"),
        upkeep=_plain(top, "upkeep") if "upkeep" in top else 0.0,
        discount_rate=_plain(top, "discount_rate"),
        lifetime=_plain(top, "lifetime"),
        price=_price(top),
        currency=top.get("currency", "EUR"),
        **foundation,
    )


def _price(top: Section) -> Any:
    if not isinstance(top.get("price"), dict):
        return _plain(top, "price") if "price" in top else None
    keys = ("directions", "speeds", "values")
    table = _mapping(top["price"], top.name("price"), keys, others=("series",))
    axes = {key: _plain(table, key) for key in keys[:2] if key in table}
    return Prices(_plain(table, "values"), **axes)


def _cables(top: Section) -> Cables | None:
    listed = top.get("cables", [])
    if not isinstance(listed, list):
        raise InputError("cables must be a list of types, such as - {turbines: 5, cost: 430}")
    if not listed:
        return None
    keys = ("name", "turbines", "mw", "cost")
    kinds = [_mapping(one, f"cables[{index}]", keys) for index, one in enumerate(listed)]
    measures = {tuple(key for key in ("turbines", "mw") if key in kind) for kind in kinds}
    if measures not in ({("turbines",)}, {("mw",)}):
        raise InputError("either every cable must give turbines, or every cable mw")
    ((measure,),) = measures
    carried = [positive_number(kind.name(measure), _plain(kind, measure)) for kind in kinds]
    names = [str(kind.get("name", f"type {index}")) for index, kind in enumerate(kinds)]
    return Cables(
        turbines=carried if measure == "turbines" else None,
        power=[mw * 1e6 for mw in carried] if measure == "mw" else None,
        cost=[
            positive_number(kind.name("cost"), _plain(kind, "cost"), or_zero=True) for kind in kinds
        ],
        names=names if any("name" in kind for kind in kinds) else None,
    )


def _mapping(
    values: Any, place: str, keys: tuple[str, ...], others: tuple[str, ...] = ()
) -> Section:
    """Return a mapping that has only these `keys`. A hint may name `others` too."""
    known = ", ".join((*keys, *others))
    if not isinstance(values, dict):
        raise InputError(f"{place or 'a file of costs'} must be a mapping with the keys {known}")
    section = Section(values, place)
    for key, value in values.items():
        if key not in keys:
            word = str(key).lower()
            alike = difflib.get_close_matches(word, (*keys, *others), 1)
            alike = [_MEANINGS[word]] if _MEANINGS.get(word) in keys else alike
            hint = f"Did you mean {alike[0]}?" if alike else f"The keys are {known}"
            if value is None and word.replace(".", "").isdigit():
                hint = "Write numbers without commas"
            raise InputError(f"{section.name(str(key))} is not a known key. {hint}")
        if value is None:
            raise InputError(f"{section.name(key)} has no value: give one, or remove the key")
    return section


def _plain(section: Section, key: str) -> Any:
    """Return a number or lists of them. Numpy would take true, or an empty entry, for one."""
    pending = [value := section[key]]
    for one in pending:
        if isinstance(one, list) and one:
            pending += one
        elif type(one) not in (int, float) and not _is_number(one):
            raise InputError(
                f"{section.name(key)} must hold plain numbers such as 1.25e6 or 0.07, with no unit"
                f" or comma, not {str(one)[:40]!r}"
            )
    return value


def _is_number(text: Any) -> bool:
    try:
        return isinstance(text, str) and bool(np.isfinite(float(text)))
    except ValueError:
        return False


def _truth(section: Section, key: str) -> bool:
    words = {"yes": True, "no": False}
    word = str(section[key]).lower()
    return words[word] if word in words else section.flag(key)
