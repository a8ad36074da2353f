"""A strip across the only wind, so that no turbine wakes another, and figures follow by hand."""

import pytest

import openmdao_wflo as wflo


def _turbine(mw, share=1.0, **changes):
    """At the strip's 10 m/s it gives a `share` of its rating, so 8.76 GWh for each such MW."""
    power = [0, share * mw * 1e6, mw * 1e6, mw * 1e6]
    given = {"diameter": 100, "hub_height": 100, "name": f"{mw} MW"} | changes
    return wflo.Turbine(wind_speeds=[3, 10, 12, 25], power=power, ct=0.8, **given)


@pytest.fixture(scope="session")
def make_turbine():
    return _turbine


@pytest.fixture(scope="session")
def strip():
    """It holds 11 turbines, 500 m apart."""
    return wflo.Case(
        turbine=_turbine(2),
        wind=wflo.WindResource([0], [10], [[1]]),
        boundary=wflo.Site([[(0, 0), (5100, 0), (5100, 10), (0, 10)]]),
        x=[1000, 2000, 3000],
        y=[5, 5, 5],
        min_spacing=500,
    )


@pytest.fixture(scope="session")
def shelf(strip):
    """A turbine x m along the strip adds 4.5 M less 2000 x to the net present value.

    It earns 17,520 MWh x 50 for 10 years, which is 8.76 M, and costs 3.26 M and its foundation.
    So turbines at 0, 500 ... 2500 m add 4.5, 3.5, 2.5, 1.5, 0.5 and -0.5 M.
    """
    return strip.replace(
        depths=wflo.Depths([-1000, 6000], [-1000, 1000], [[10, 10], [80, 80]]),
        costs=wflo.Costs(
            turbine=3.26e6,
            discount_rate=0,
            lifetime=10,
            price=50,
            foundation_depth=[15, 80],
            foundation=[0, 13e6],
        ),
    )
