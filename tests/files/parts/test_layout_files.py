import pytest

from openmdao_wflo import InputError, case_from_files, read_layout


def test_layouts_of_other_tools(inputs):
    floris, windpro, tabs = (
        read_layout(inputs / f"layout_{name}") for name in ("floris.csv", "windpro.csv", "tabs.txt")
    )
    for layout in (floris, windpro):
        assert (layout.x.tolist(), layout.y.tolist()) == ([100, 600], [100, 100])
    assert (floris.notes, windpro.names) == ((), ("A", "B"))
    assert windpro.notes == ("layout_windpro.csv: did not use 'Z'.",)
    assert tabs.notes == ("layout_tabs.txt: did not use 'Water depth (m)'.",)


def test_an_external_column_is_used(saved):
    layout = read_layout(saved("x,y,fixed,External\n0,0,no,\n900,0,yes,no\n0,900,no,yes\n"))
    assert layout.fixed.tolist() == [False, True, True]
    assert layout.external.tolist() == [False, False, True]


def test_sizes_that_the_case_lacks_are_refused_by_name(inputs):
    layout = read_layout(inputs / "layout_hubs.csv")
    assert layout.hub_heights.tolist() == [70, 140, 140]
    assert layout.diameters.tolist() == [80, 160, 160]
    assert "'hub_height' and 'rotor_diameter'" in layout.notes[0]
    for part in ("layout", "fixed", "external"):
        with pytest.raises(InputError, match="has hub_height 140 m and rotor_diameter 160 m"):
            case_from_files("hornsrev-9", **{part: inputs / "layout_hubs.csv"})


def test_sizes_choose_among_the_types(inputs, saved):
    def types(layout, hubs=(140, 70), diameters=(160, 80)):
        files = [inputs / "curve_full.csv"] * len(hubs)
        sizes = {"diameter": diameters, "hub_height": hubs}
        return case_from_files("hornsrev-9", turbine=files, layout=layout, **sizes).types.tolist()

    assert types(inputs / "layout_hubs.csv") == [1, 0, 0]
    assert types(saved("x,y,HH,type\n0,0,70.2,\n900,0,,0\n")) == [1, 0]
    with pytest.raises(InputError, match=r"but its type 0 \(curve_full\) has a hub of 140 m"):
        types(saved("x,y,hub_height,type\n900,900,70,0\n"))
    with pytest.raises(InputError, match="fits the types 0, 1: add a type column"):
        types(saved("x,y,hub_height\n900,900,70\n"), hubs=(70, 70, 140), diameters=80)


@pytest.mark.parametrize(
    ("header", "harmless", "harmful"),
    [
        ("z", (12, 12), (12, 80)),
        ("Elevation (m)", (0, 0), (12, 80)),
        ("Air density [kg/m3]", (1.225, 1.225), (1.1, 1.1)),
        ("yaw", (0, 0), (0, 20)),
        ("Rated power (MW)", (2, 2), (2, 5)),
    ],
)
def test_a_column_that_would_change_the_energy_is_refused(saved, header, harmless, harmful):
    text = f"x,y,{header}\n" + "0,0,{}\n900,0,{}\n"
    notes = read_layout(saved(text.format(*harmless))).notes
    assert notes == (f"table.csv: did not use {header!r}.",)
    with pytest.raises(InputError) as error:
        read_layout(saved(text.format(*harmful)))
    assert repr(header) in str(error.value)


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("x,y,Hub above ground", "may be the hub_height column"),
        ("x,y,Rotor size", "may be the rotor_diameter column"),
        ("X (EPSG:2276),Y (EPSG:2276),id", "US survey foot"),
    ],
)
def test_other_headers_that_are_refused(saved, header, message):
    with pytest.raises(InputError, match=message):
        read_layout(saved(f"{header}\n600000,7000000,90\n603000,7000000,120\n"))
