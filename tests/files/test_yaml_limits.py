import netCDF4
import numpy as np
import pytest

from openmdao_wflo import InputError
from openmdao_wflo.files import yaml_limits
from openmdao_wflo.files.yaml_limits import load_yaml


@pytest.fixture
def load(tmp_path):
    def write_and_load(text, **others):
        for name, content in {"main": text, **others}.items():
            (tmp_path / f"{name}.yaml").write_text(content, encoding="utf-8")
        return load_yaml(tmp_path / "main.yaml")

    return write_and_load


def test_scalars_follow_yaml_1_2(load):
    found = load("[1e6, 3.35E+6, .5, -.5, 5., 010, no, true, ~, 2023-07-25, 1:30, '7']")
    assert found == [1e6, 3.35e6, 0.5, -0.5, 5, 10, "no", True, None, "2023-07-25", "1:30", "7"]


def test_aliases_and_merges(load):
    assert load("a: &a {x: 1, y: 2}\nb: &b {<<: *a, y: 3}\nc: {<<: *b}")["c"] == {"x": 1, "y": 3}


def test_an_include_is_relative_to_its_own_file(load, tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "outer.yml").write_text("b: !include ../inner.yaml", encoding="utf-16")
    assert load(r"a: !include parts\outer.yml", inner="[1, 2]") == {"a": {"b": [1, 2]}}


def test_netcdf_gives_coordinates_and_variables(load, tmp_path):
    with netCDF4.Dataset(tmp_path / "wind.nc", "w") as dataset:
        dataset.createDimension("time", 3)
        dataset.createVariable("time", "i4", ["time"])[:] = [0, 1, 2]
        dataset.createVariable("wind_speed", "f4", ["time"], fill_value=-999)[:] = [5, -999, 7]
    found = load("!include wind.nc")
    assert found["time"].tolist() == [0, 1, 2]
    assert found["wind_speed"]["dims"] == ["time"]
    np.testing.assert_array_equal(found["wind_speed"]["data"], [5, np.nan, 7])


def test_a_small_netcdf_file_that_declares_a_huge_variable(load, tmp_path):
    with netCDF4.Dataset(tmp_path / "huge.nc", "w") as dataset:
        dataset.createDimension("n", 100_000)
        dataset.createVariable("table", "f8", ["n", "n"], zlib=True)
    with pytest.raises(InputError, match=r"huge\.nc: 10,000,000,000 NetCDF values is above"):
        load("!include huge.nc")


def test_a_file_that_is_not_netcdf(load, tmp_path):
    (tmp_path / "wind.nc").write_text("text")
    with pytest.raises(InputError, match="cannot be read as NetCDF"):
        load("!include wind.nc")


def tenfold(first, levels):
    lines = [f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 10)}]" for n in range(levels)]
    return "\n".join([f"a0: &a0 {first}", *lines])


@pytest.mark.parametrize(
    ("text", "others", "message"),
    [
        (tenfold("[1]", 12), {}, "limit of 1,000,000 YAML values"),
        (tenfold("!include b.yaml", 4), {"b": str([1] * 500)}, "limit of 1,000,000 YAML values"),
        ("&a [*a]", {}, "contains itself"),
        ("[" * 60 + "]" * 60, {}, "levels of nesting"),
        ("!include b.yaml", {"b": "!include main.yaml"}, r"main\.yaml includes itself"),
        ("- !include b.yaml\n" * 201, {"b": "1"}, "201 includes is above the limit"),
        (
            "!include f0.yaml",
            {f"f{n}": f"!include f{n + 1}.yaml" for n in range(12)},
            "levels of includes",
        ),
        ("!include gone.yaml", {}, r"includes gone\.yaml, but there is no file"),
        ("!include table.csv", {}, r"only \.yaml, \.yml and \.nc"),
        ("a: 1\nb: 2\na: 3", {}, "line 3: not valid YAML: a is given twice"),
        ("!include b.yaml", {"b": "a: 1\nb: [1, 2}"}, r"b\.yaml, line 2: not valid YAML"),
        ("a:\n\tb: 1", {}, "Line 2 has a tab"),
        ("a: 1\nb:\xa02\nc: 3", {}, "Line 2 has a no-break space"),
        ("```yaml\na: 1\n```", {}, "Line 1 has a Markdown fence"),
        ("a: *unknown", {}, "undefined alias"),
        ("a: !!python/name:len ''", {}, "not valid YAML"),
        ("a: !!float many", {}, "not valid YAML"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_refusals(load, text, others, message):
    with pytest.raises(InputError, match=message):
        load(text, **others)


def test_includes_share_the_size_limit(load, monkeypatch):
    monkeypatch.setattr(yaml_limits, "MAX_YAML_CHARACTERS", 1000)
    assert load("!include b.yaml", b="x" * 600) == "x" * 600
    with pytest.raises(InputError, match="characters of YAML is above the limit of 1,000"):
        load("- !include b.yaml\n" * 2)


def test_an_include_that_fails_can_be_deferred(tmp_path):
    (tmp_path / "main.yaml").write_text("a: 1\nb: !include depth.tif")
    document = load_yaml(tmp_path / "main.yaml", defer=True)
    assert document["a"] == 1
    assert "can be included, not 'depth.tif'" in document["b"].cause
    (tmp_path / "main.yaml").write_text("[" + "!include depth.nc, " * 201 + "]")
    with pytest.raises(InputError, match="201 includes is above the limit"):
        load_yaml(tmp_path / "main.yaml", defer=True)
