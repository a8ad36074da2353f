import csv

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from openmdao_wflo import InputError, load_case
from openmdao_wflo.files.tables.layout import read_layout, write_layout

BASE = load_case("iea37-cs1-16")


def farm(count, **changes):
    return BASE.replace(x=np.arange(count) * 400.0, y=np.zeros(count), **changes)


def test_a_plain_layout_has_only_x_and_y_at_full_precision(tmp_path):
    path = tmp_path / "layout.csv"
    write_layout(path, farm(2), [0.1 + 0.2, 1e-20], [6151447.123456789, -1.234])
    assert path.read_bytes() == b"x,y\n0.30000000000000004,6151447.123456789\n1e-20,-1.234\n"
    layout = read_layout(path)
    assert layout.x.tolist() == [0.1 + 0.2, 1e-20]
    assert layout.y.tolist() == [6151447.123456789, -1.234]
    assert layout.names is None
    assert not layout.fixed.any()


def test_names_then_fixed_follow_x_and_y(tmp_path):
    path = tmp_path / "layout.csv"
    case = farm(3, names=["WTG01", "Old mill", ""], fixed=[0, 1, 0], external=[0, 0, 1])
    write_layout(path, case, case.x, case.y)
    assert path.read_text().splitlines() == [
        "x,y,name,fixed",
        "0.0,0.0,WTG01,no",
        "400.0,0.0,Old mill,yes",
        "800.0,0.0,,external",
    ]
    layout = read_layout(path)
    assert layout.names == case.names
    assert layout.fixed.tolist() == [False, True, True]
    assert layout.external.tolist() == [False, False, True]


@pytest.mark.parametrize(
    "name", ["=1+1", "+A", "-A", "@SUM(A1)", "\t=1", "007", "1-2", "1E5", "MAR1", "Sept 2", "TRUE"]
)
def test_names_that_a_spreadsheet_would_convert_start_with_an_apostrophe(tmp_path, name):
    path = tmp_path / "layout.csv"
    write_layout(path, farm(1, names=[name]), [0], [0])
    with path.open(newline="") as file:
        assert next(csv.DictReader(file))["name"] == "'" + name
    assert read_layout(path).names == (name,)


@settings(max_examples=150, deadline=None)
@given(st.lists(st.text(st.characters(exclude_categories=["Cs"], min_codepoint=1)), min_size=1))
@example(["'007", "007", "'t Zandt", "'", " A ", 'a"b', "a;b", "x y", "a\r\nb", "Ærø", "# 1"])
@example(["a;x;y", "b;1;2", "c x y", "d 1 2", "Total"])
def test_any_names_are_read_back_exactly(tmp_path_factory, names):
    path = tmp_path_factory.getbasetemp() / "names.csv"
    case = farm(len(names), names=names)
    write_layout(path, case, case.x, case.y)
    layout = read_layout(path)
    assert layout.names == (tuple(names) if any(names) else None)
    assert layout.x.tolist() == case.x.tolist()


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("A,0,0\nB,500,0\n", ("A", "B")),
        ("0,0,A\n500,0,B\n", ("A", "B")),
        ("1,0,0\n2,500,0\n", ("1", "2")),
        ("ID,x,y\n007,0,0\n#8,500,0\n", ("007", "#8")),
        ("id,Name,x,y\n1,A,0,0\n2,B,500,0\n", ("A", "B")),
    ],
)
def test_where_names_come_from(saved, text, names):
    layout = read_layout(saved(text))
    assert (layout.names, layout.x.tolist()) == (names, [0, 500])


def test_names_in_a_code_page_are_flagged(saved):
    layout = read_layout(saved("x,y,name\n0,0,Ærø\n", encoding="cp1252"))
    assert layout.names == ("Ærø",)
    assert "Windows-1252" in layout.notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y,fixed\n0,0,no\n500,0,maybe\n", "row 3: fixed is 'maybe'"),
        ("x,y\n7.81,55.48\n7.85,55.50\n", "must be in metres"),
        ("Longitude,Latitude\n7.81,55.48\n", "in metres"),
        ("0,0,90\n500,0,90\n", "no header, and 3 columns"),
    ],
)
def test_bad_layouts(saved, text, message):
    with pytest.raises(InputError, match=f"table.csv.*{message}"):
        read_layout(saved(text))


def test_writing_refuses_another_length_or_a_missing_folder(tmp_path):
    with pytest.raises(InputError, match="same length"):
        write_layout(tmp_path / "a.csv", farm(2, names="AB"), [0], [0])
    with pytest.raises(InputError, match="cannot be written"):
        write_layout(tmp_path / "none" / "a.csv", farm(1), [0], [0])
