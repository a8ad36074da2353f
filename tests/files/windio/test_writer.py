import numpy as np
import pytest
import windIO

from openmdao_wflo import (
    BastankhahGaussian,
    Circle,
    InputError,
    SimpleGaussian,
    Turbine,
    load_case,
)
from openmdao_wflo.files.windio.writer import write_windio
from openmdao_wflo.physics.energy import aep
from openmdao_wflo.plant.curve import Curve
from openmdao_wflo.plant.site.composite import Site

NAMES = ["007", "1e3", "no", "", "Ærø: #1", "null", "0x1F", "2024-01-01", "0o17"]


def energy(case):
    x0, y0 = case.boundary.origin
    return aep(case, case.x - x0, case.y - y0)


def small_case(**changes):
    case = load_case("hornsrev-9")
    return case.replace(wind=case.wind.spread(30), **changes)


def everything():
    lease = load_case("hornsrev-9").boundary
    middle = np.array(lease.origin)
    wedge = middle + np.array([(0, 0), (900, 100), (900, 300)])
    return small_case(
        boundary=Site(
            [lease, Circle(500, middle + 600)],
            [Circle(80, middle - 200), wedge, Circle(60, middle - 400)],
            setback=25,
        ),
        turbine=Turbine(
            diameter=80,
            hub_height=70,
            wind_speeds=[0, 4, 4, 12.3, 25, 25, 30],
            power=[0, 0, 7e4, 2e6, 1.7e6, 0, 0],
            ct_speeds=[4, 11, 22],
            ct=[0.82, 0.7, 0.05],
            idle_ct=0.06,
        ),
        wake=BastankhahGaussian(k=1e-05, ceps=0.22, induction="momentum"),
        names=NAMES,
        fixed=np.arange(9) == 1,
        external=np.arange(9) > 6,
        min_spacing="3.3D",
    )


CASES = {
    "circle and ratings": lambda: load_case("iea37-cs1-16"),
    "polygon": lambda: load_case("iea37-cs3"),
    "parallelogram and tables": small_case,
    "simple wake with a Ct curve": lambda: small_case(wake=SimpleGaussian(0.05)),
    "constant Ct": lambda: load_case("iea37-cs1-16", wake="bastankhah"),
    "everything": everything,
}


@pytest.mark.parametrize("name", CASES)
def test_a_written_case_is_valid_and_reads_back_the_same(name, tmp_path):
    case, path = CASES[name](), tmp_path / "plant.yaml"
    write_windio(path, case)
    document = windIO.validate(path, "plant/wind_energy_system")
    again = load_case(path)
    assert energy(again) == pytest.approx(energy(case), rel=1e-12)
    for field in ("name", "names", "wake", "min_spacing"):
        assert getattr(again, field) == getattr(case, field)
    for field in ("x", "y", "fixed", "external"):
        assert getattr(again, field).tolist() == getattr(case, field).tolist()
    layout = document["wind_farm"]["layouts"][0]
    assert layout.get("turbine_identifiers", []) == list(case.names or ())
    assert again.turbine.ct.constant == case.turbine.ct.constant
    assert type(again.boundary) is type(case.boundary)
    x, y = (np.random.default_rng(0).uniform(-1500, 1500, (500, 2)) + case.boundary.origin).T
    assert again.boundary.margin(x, y) == pytest.approx(case.boundary.margin(x, y), abs=1e-9)


def test_tables_are_written_as_they_were_given(tmp_path):
    write_windio(tmp_path / "plant.yaml", everything())
    performance = windIO.load_yaml(tmp_path / "plant.yaml")["wind_farm"]["turbines"]["performance"]
    assert performance["power_curve"] == {
        "power_wind_speeds": [0, 4, 4, 12.3, 25, 25, 30],
        "power_values": [0, 0, 7e4, 2e6, 1.7e6, 0, 0],
    }
    assert performance["Ct_curve"]["Ct_values"] == [0.82, 0.7, 0.05]


def test_what_other_tools_will_not_see_is_reported(tmp_path):
    path = tmp_path / "plant.yaml"
    extras = write_windio(path, everything())
    for word in ("setback of 25 m", "circles", "fixed", "another farm", "0.06", "renormalized"):
        assert any(word in extra for extra in extras)
    assert all(f"# - {extra}\n" in path.read_text() for extra in extras)
    assert write_windio(path, load_case("iea37-cs1-16", wake="bastankhah")) == ()


def test_the_standard_fields_alone_give_the_simple_gaussians_aep(tmp_path):
    path = tmp_path / "plant.yaml"
    write_windio(path, load_case("iea37-cs1-16"))
    path.write_text(path.read_text().replace("openmdao_wflo", "ignored"))
    case = load_case(path)
    assert isinstance(case.wake, BastankhahGaussian)
    assert energy(case) == pytest.approx(366.941571156768, rel=1e-12)


def test_another_layout_is_written(tmp_path):
    write_windio(tmp_path / "plant.yaml", load_case("iea37-cs1-16"), [0, 1 / 3], [0, -650])
    assert load_case(tmp_path / "plant.yaml").x.tolist() == [0, 1 / 3]


def test_a_circle_that_no_longer_fits_its_corners_is_refused(tmp_path):
    path = tmp_path / "plant.yaml"
    write_windio(path, everything())
    path.write_text(path.read_text().replace("radius: 80.0", "radius: 90.0"))
    with pytest.raises(InputError, match=r"corners of site\.exclusions\.polygons\[0\] are not on"):
        load_case(path)


def test_a_curve_that_is_no_table_is_written_as_samples_and_polynomials(tmp_path):
    square_law = Curve.between(np.array([4.0, 25]), np.array([[0, 0, 5e3, 0]]), outside=0)
    turbine = Turbine(diameter=80, hub_height=70, power=square_law, ct=0.8)
    path = tmp_path / "plant.yaml"
    assert "exact power curve" in write_windio(path, small_case(turbine=turbine))[0]
    document = windIO.validate(path, "plant/wind_energy_system")
    table = document["wind_farm"]["turbines"]["performance"]["power_curve"].values()
    assert np.interp(10.1, *table) == pytest.approx(5e3 * 6.1**2, rel=1e-3)
    assert load_case(path).turbine.power(10.1) == pytest.approx(5e3 * 6.1**2, rel=1e-14)
    path.write_text(path.read_text().replace(" 180000.0", " 190000.0"))
    with pytest.raises(InputError, match="power_curve is not on"):
        load_case(path)


def test_a_layout_that_does_not_fit_the_case_is_refused(tmp_path):
    path = tmp_path / "plant.yaml"
    for arguments, message in [
        ([everything(), [0], [0]], "same length"),
        ([small_case(), [0]], "both x and y"),
    ]:
        with pytest.raises(InputError, match=message):
            write_windio(path, *arguments)
    assert not path.exists()
