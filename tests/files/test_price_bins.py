"""A price that comes with a time series."""

import numpy as np
import pytest

from openmdao_wflo import InputError, Prices, WindResource, case_from_files

COSTS = "turbine: 4e6\ndiscount_rate: 0.07\nlifetime: 25\n"
FOUR = "wd,ws,{}\n10,8,40\n350,8.5,60\n0,12.5,20\n170,7,90\n"


def series(step):
    rng = np.random.default_rng(0)
    directions = rng.uniform(0, 360, 3000)
    directions = directions if step is None else (directions / step).round() * step
    speeds = 9 * rng.weibull(2, 3000)
    prices = 100 - 2 * speeds + 20 * np.cos(np.radians(directions)) + rng.uniform(0, 9, 3000)
    rows = np.column_stack([directions, speeds, prices]).tolist()
    return speeds, prices, "wd,ws,Spot price [€/MWh]\n" + "\n".join(str(row)[1:-1] for row in rows)


@pytest.mark.parametrize("step", [None, 10, 22.5])
@pytest.mark.parametrize("named", ["", "price: {series: table.csv}"])
def test_the_revenue_is_that_of_the_series(step, named, offshore, saved):
    speeds, prices, text = series(step)
    case = case_from_files(offshore, wind=saved(text), costs=saved(COSTS + named, "costs.yaml"))
    assert len(case.wind.directions) == 360
    earned = case.costs.price.on(case.wind) * case.wind.probability
    power = np.floor(speeds) ** 3  # the same for all the records of a bin
    assert earned.sum(axis=0) @ np.floor(case.wind.speeds) ** 3 == pytest.approx(
        np.mean(prices * power), rel=1e-10
    )


def test_a_series_of_its_own_is_put_in_the_bins_of_the_cases_wind(offshore, saved):
    saved(FOUR.format("DK1"), "market.csv")
    costs = saved(COSTS + "price: {series: market.csv, columns: {price: DK1}}", "costs.yaml")
    for directions in ([0, 180], [0, 175]):
        wind = WindResource(directions, [8, 12], np.full((2, 2), 0.25))
        case = case_from_files(offshore.replace(wind=wind), costs=costs)
        assert case.costs.price.on(wind).tolist() == [[50, 20], [90, 20]]
        assert any("25.0% of the wind has no record" in note for note in case.notes)


def test_a_negative_mean_counts_as_nothing(offshore, saved):
    case = case_from_files(offshore, wind=saved("wd,ws,price\n0,8,-10\n0,8,30\n0,12,-5\n0,12,1\n"))
    assert case.costs.price.price.tolist() == [[10, 0]]
    assert any("negative in 50.00% of the wind" in note for note in case.notes)


def test_a_price_in_the_costs_file_wins_unless_the_column_is_named(offshore, saved):
    files = {"wind": saved(FOUR.format("price")), "costs": saved(COSTS + "price: 9", "costs.yaml")}
    case = case_from_files(offshore, **files)
    assert case.costs.price == 9
    assert any("--wind-column price=price" in note for note in case.notes)
    named = case_from_files(offshore, **files, wind_columns={"price": "price"})
    assert isinstance(named.costs.price, Prices)
    assert (
        "table.csv: did not use 'price'." in case_from_files("hornsrev-9", wind=files["wind"]).notes
    )


@pytest.mark.parametrize(
    ("header", "factor"), [("price_eur_mwh", 1), ("Price (EUR/kWh)", 1000), ("price [ct/kWh]", 10)]
)
def test_units(header, factor, offshore, saved):
    case = case_from_files(offshore, wind=saved(FOUR.format(header)))
    assert case.costs.price.price.max() == pytest.approx(90 * factor)


@pytest.mark.parametrize("header", ["price [USD/MWh]", "price [$/MWh]", "price [EUR/GJ]"])
def test_another_currency_is_refused(header, offshore, saved):
    with pytest.raises(InputError, match="must be in EUR/MWh"):
        case_from_files(offshore, wind=saved(FOUR.format(header)))


def test_gaps(offshore, saved):
    wind = saved("wd,ws,price\n0,8,10\n0,8,\n0,12,40\n")
    with pytest.raises(InputError, match="row 3: price is missing"):
        case_from_files(offshore, wind=wind)
    case = case_from_files(offshore, wind=wind, skip_gaps=True)
    assert case.costs.price.price.tolist() == [[10, 40]]
    assert case.wind.probability[0] == pytest.approx([2 / 3, 1 / 3])


@pytest.mark.parametrize("text", ["time,price\n2020-01-01 00:00,5\n", "wd,ws\n0,8\n10,9\n"])
def test_a_series_needs_the_wind_and_the_price(text, offshore, saved):
    saved(text)
    with pytest.raises(InputError, match="needs each record's wind_speed, wind_direction and"):
        case_from_files(offshore, costs=saved(COSTS + "price: {series: table.csv}", "costs.yaml"))
