"""Check that a case's costs, depths, substations and cables fit its site and its turbines."""

from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np

from openmdao_wflo.plant.cables import Cables, Integers
from openmdao_wflo.plant.checks import (
    Floats,
    InputError,
    finite_array,
    length_in_metres,
    refuse_degrees,
)
from openmdao_wflo.plant.costs import Costs
from openmdao_wflo.plant.depths import Depths
from openmdao_wflo.plant.gridded_wind import GriddedWindResource
from openmdao_wflo.plant.limits import within_limit
from openmdao_wflo.plant.network import CableNetwork
from openmdao_wflo.plant.prices import Prices
from openmdao_wflo.plant.rules.cable_rules import cable_rules
from openmdao_wflo.plant.rules.field_rule import DepthLimit
from openmdao_wflo.plant.rules.rule import Rule
from openmdao_wflo.plant.site.boundary import Boundary
from openmdao_wflo.plant.site.unbounded import Unbounded

if TYPE_CHECKING:
    from openmdao_wflo.plant.case import Case

_MAX_SUBSTATIONS = 1000
_FAR = 200_000.0  # m; the same place in the next UTM zone is farther off
_SAME_PLACE = 0.01  # m
_ROUNDING = 1e-6  # m
# A case is copied often, and a grid may have millions of nodes.
_SITE_RANGES: WeakKeyDictionary[Depths, tuple[Boundary, tuple[float, float]]] = WeakKeyDictionary()


def checked_substations(substations: Any) -> Floats:
    """Return the argument `substations` of a case as rows (x, y) in m."""
    if substations is None or (np.iterable(substations) and not list(substations)):
        return np.zeros((0, 2))
    is_one = np.iterable(substations) and not any(map(np.iterable, substations))
    points = finite_array("substations", [substations] if is_one else substations, 2)
    if points.shape[1] != 2:
        raise InputError(f"substations must be rows (x, y), but its shape is {points.shape}")
    within_limit("substations", len(points), _MAX_SUBSTATIONS)
    refuse_degrees("substations", *points.T)
    if len(np.unique(points, axis=0)) < len(points):
        raise InputError("two substations stand at the same place")
    return points


def check_balance_of_plant(case: "Case") -> None:
    """Refuse parts that do not fit. Without costs, a case may hold some that it never uses."""
    if case.network is not None:
        check_network(case, case.network)
    if case.max_depth is not None:
        if case.depths is None:
            raise InputError("a depth limit needs depths: give --depth, or depths in Python")
        least = depth_range(case, with_fixed=False)[0]
        if least > case.max_depth and not isinstance(case.boundary, Unbounded):
            raise InputError(
                f"the depth limit is {case.max_depth:g} m, but the site is nowhere shallower than"
                f" {least:.4g} m"
            )
    if case.costs is not None:
        _check_costs(case, case.costs)
        if case.cables is not None:
            if case.cables.cost is None:
                raise InputError("the cables have no cost: give it for each type, with the costs")
            require_cables(case)


def built_in_rules(case: "Case") -> list[Rule]:
    """Return the rules that follow from a depth limit, and from the cables if there are costs."""
    rules: list[Rule] = []
    if case.depths and case.max_depth:
        rules.append(DepthLimit(case.depths, case.max_depth))
    if case.costs and case.cables:
        setback = length_in_metres("", case.cables.substation_setback, case.turbine.diameter)
        rules += cable_rules(case, setback)
    return rules


def check_network(case: "Case", network: CableNetwork) -> None:
    """Refuse a network that is not one of the case's turbines and substations."""
    if len(network.to) != case.num_turbines:
        raise InputError(
            f"the cable network has {len(network.to)} turbines, and the case {case.num_turbines}"
        )
    if -network.to.min() > len(case.substations):
        raise InputError(
            f"the cable network leads to substation {network.to.min()}, but the case has"
            f" {len(case.substations)}"
        )
    for turbine in np.flatnonzero((network.to == np.arange(len(network.to))) != case.external)[:1]:
        fault = "is external, but has a cable" if case.external[turbine] else "has no cable"
        raise InputError(f"turbine {turbine} {fault}")


def require_cables(case: "Case") -> Cables:
    """Return the case's cables, or refuse a case whose turbines they cannot all connect."""
    if (cables := case.cables) is None:
        raise InputError("the case has no cable types: give --costs, or cables in Python")
    if not len(case.substations):
        raise InputError("cables need a substation: give --substations, or substations in Python")
    away = np.hypot(*(case.substations - case.boundary.origin).T)
    if away.max() > _FAR + np.hypot(*np.subtract(case.boundary.bounds[2:], case.boundary.origin)):
        raise InputError(
            f"substation {-1 - away.argmax()} lies {away.max() / 1e3:,.0f} km from the site. Are"
            " both on the same map, with x east and y north?"
        )
    for turbine in on_substations(case, case.x, case.y):
        if case.fixed[turbine]:
            raise InputError(f"the fixed turbine {turbine} stands on a substation: move either")
    loads, most = demands(case)[~case.external], int(cables.capacities.max())
    if loads.max() > most:
        raise InputError(
            f"the largest cable carries {cables.in_words(most)}, which is less than one turbine of"
            f" {cables.in_words(loads.max())}"
        )
    if cables.max_feeders is not None:
        feeders = cables.max_feeders * len(case.substations)
        if loads.sum() > feeders * (most := most - most % np.gcd.reduce(loads)):
            raise InputError(
                f"the cables cannot carry the farm: {feeders} feeders of {cables.in_words(most)}"
                f" are too few for {cables.in_words(loads.sum())}"
            )
    return cables


def on_substations(case: "Case", x: Floats, y: Floats) -> Integers:
    """Return the turbines of a layout in m at which a substation's cables would meet."""
    apart = np.hypot(x[:, None] - case.substations[:, 0], y[:, None] - case.substations[:, 1])
    return np.flatnonzero((apart < _SAME_PLACE).any(axis=1))


def demands(case: "Case") -> Integers:
    """Return each turbine's load on the case's cables. An external one has none."""
    assert case.cables is not None
    ratings = np.array([kind.rated_power for kind in case.turbine_types])
    return np.where(case.external, 0, case.cables.demands(ratings[case.types]))


def depth_range(case: "Case", with_fixed: bool = True) -> tuple[float, float]:
    """Return the least and the greatest depth in m at which a turbine of the farm may stand."""
    depths, site = case.depths, case.boundary
    assert depths is not None
    if isinstance(site, Unbounded):
        return depths.range_at(case.x[~case.external], case.y[~case.external], "the layout")
    if _SITE_RANGES.get(depths, [None])[0] is not site:
        x, y = _site_points(depths, site)
        _SITE_RANGES[depths] = site, depths.range_at(x, y, "part of the site")
    least, most = _SITE_RANGES[depths][1]
    most = min(most, case.max_depth or most)
    if with_fixed and (built := case.fixed & ~case.external).any():
        low, high = depths.range_at(case.x[built], case.y[built], "a fixed turbine")
        least, most = min(least, low), max(most, high)
    return least, most


def _site_points(depths: Depths, site: Boundary) -> Floats:
    """Return rows x and y of the grid's nodes in the site, and of points along the site's edge."""
    import shapely

    west, south, east, north = site.bounds
    xs = depths.x[(depths.x >= west) & (depths.x <= east)]
    ys = depths.y[(depths.y >= south) & (depths.y <= north)]
    x, y = np.meshgrid(xs, ys)
    step = max(min(np.diff(depths.x).min(), np.diff(depths.y).min()) / 2, (east - west) / 1e4)
    rings = shapely.MultiLineString(site.sketch())
    edge = shapely.get_coordinates(shapely.segmentize(rings, step))
    # The exact test is slow for the nodes outside, and without a tolerance.
    inside = shapely.contains_xy(shapely.build_area(rings), x, y)
    if inside.any():
        inside[np.nonzero(inside)] = site.holds(x[inside], y[inside], _ROUNDING)
    return np.hstack([edge.T, [x[inside], y[inside]]])


def _check_costs(case: "Case", costs: Costs) -> None:
    kinds = len(case.turbine_types)
    for name in ("turbine", "upkeep", "foundation"):
        if (given := len(getattr(costs, name))) not in (1, kinds):
            raise InputError(
                f"the costs give {name} for {given} types of turbine, but the case has {kinds}"
            )
    if isinstance(costs.price, Prices):
        if isinstance(case.wind, GriddedWindResource):
            raise InputError("a price that varies with the wind cannot go with a gridded resource")
        if not (costs.price.on(case.wind) * case.wind.probability).any():
            raise InputError("the price is 0 in every wind")
    if (table := costs.foundation_depth) is not None:
        if case.depths is None:
            raise InputError(
                "the foundations' cost depends on the depth: give --depth, or depths in Python"
            )
        least, most = depth_range(case)
        if least < table[0] - _ROUNDING or most > table[-1] + _ROUNDING:
            raise InputError(
                f"the foundations' costs span depths of {table[0]:g} to {table[-1]:g} m, but the"
                f" site has {least:.4g} to {most:.4g} m. Extend the table"
                + (", or set a depth limit with --max-depth" if most > table[-1] else "")
            )
