"""The cost of energy and the net present value, from a plant's investment and its energy."""

import copy
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import InputError, set_frozen
from openmdao_wflo.plant.costs import Costs, of_types
from openmdao_wflo.plant.prices import Prices

MWH_PER_GWH = 1e3
_WEIGHTED: WeakKeyDictionary[Case, Case] = WeakKeyDictionary()  # kernels are prepared once a case


def require_costs(case: Case, needed_by: str) -> Costs:
    """Return the case's costs, or say what needs them."""
    if case.costs is None:
        raise InputError(f"{needed_by} needs costs: give --costs, or costs in Python")
    return case.costs


def lcoe(costs: Costs, investment: Any, upkeep: Any, aep: Any) -> Any:
    """Return the levelized cost of a MWh, from the upkeep and the GWh of one year."""
    return (costs.capital_recovery * investment + upkeep) / (MWH_PER_GWH * aep)


def npv(costs: Costs, investment: Any, upkeep: Any, revenue: Any) -> Any:
    """Return the net present value, from the upkeep and the revenue of one year."""
    return (revenue - upkeep) / costs.capital_recovery - investment


def turbines_and_upkeep(case: Case) -> tuple[float, float]:
    """Return the investment in the farm's turbines, and their upkeep for one year."""
    assert case.costs is not None
    types = case.types[~case.external]
    turbines, upkeep = (of_types(each, types) for each in (case.costs.turbine, case.costs.upkeep))
    return float(turbines.sum()), float(upkeep.sum())


def mean_price(case: Case) -> float | None:
    """Return the price of a MWh, as a mean over the year if it varies, or None if there is none."""
    assert case.costs is not None
    if isinstance(price := case.costs.price, Prices):
        return float(np.average(price.on(case.wind), weights=case.wind.probability))
    return price


def price_weighted(case: Case) -> Case:
    """Return the case whose AEP, at the `mean_price`, gives the revenue of `case`.

    Each flow case counts by its price, so the same kernels give the revenue and its gradient.
    """
    if case.costs is None or not isinstance(price := case.costs.price, Prices):
        return case
    if case not in _WEIGHTED:
        wind, mean = copy.copy(case.wind), mean_price(case) or 1.0
        set_frozen(wind, probability=wind.probability * price.on(wind) / mean)
        _WEIGHTED[case] = case.replace(wind=wind, costs=case.costs.replace(price=mean))
    return _WEIGHTED[case]
