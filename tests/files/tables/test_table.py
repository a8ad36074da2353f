import pytest

from openmdao_wflo import InputError
from openmdao_wflo.files.tables import table as table_module
from openmdao_wflo.files.tables.layout import read_layout
from openmdao_wflo.files.text import MAX_FILE_BYTES, read_bytes

X, Y = [0, 650.5, -1200], [10, 6151447.25, 300]
CLEAN = "x,y\n0,10\n650.5,6151447.25\n-1200,300\n"
SEMICOLONS = "x;y\n0;10\n650,5;6151447,25\n-1200;300\n"
BODY = CLEAN.removeprefix("x,y\n")

FORMS = {
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "padded": CLEAN.replace(",", " , "),
    "space after commas": CLEAN.replace(",", ", "),
    "all quoted": '"x","y"\n"0","10"\n"650.5","6151447.25"\n"-1200","300"\n',
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": SEMICOLONS,
    "decimal commas and spaces": SEMICOLONS.replace(";", " "),
    "quoted decimal commas": 'x,y\n0,10\n"650,5","6151447,25"\n-1200,300\n',
    "grouped by points": "x;y\n0;10\n650,5;6.151.447,25\n-1.200;300\n",
    "grouped by commas": 'x,y\n0,10\n650.5,"6,151,447.25"\n"-1,200",300\n',
    "grouped by spaces": "x;y\n0;10\n650,5;6\u00a0151\u00a0447,250\n\u22121 200;300\n",
    "separator line": "sep=;\n" + SEMICOLONS,
    "title": "Positions, x and y, of phase 2\n\n" + CLEAN,
    "title with numbers": "Zone,32,2024\n" + CLEAN,
    "comments": "# made up\n# x y\n" + BODY.replace(",", " ") + "# end\n",
    "no header": BODY,
    "no header, a title": "Phase 2 layout\n" + BODY,
    "no header, decimal commas": SEMICOLONS.removeprefix("x;y\n"),
    "empty rows": "\n,\n" + CLEAN.replace("\n", "\n,\n\n"),
    "extra columns": ",z,Y,note,X,\n0,5,10,a,0,\n1,5,6151447.25,,650.5\n2,5,300,c,-1200,\n",
    "units": "X [m],Y (m)\n" + BODY,
    "units and spaces": "Easting [m] Northing [m]\n" + BODY.replace(",", " "),
    "map names": "EASTING (UTM 32N),northing_m\n" + BODY,
    "unit row": "x,y\nkm,[m]\n0,10\n0.6505,6151447.25\n-1.2,300\n",
    "kilometres": "x_km,y\n0,10\n0.6505,6151447.25\n-1.2,300\n",
    "units in cells": "x,y\n0,10 m\n0.6505 km,6151447.25 m\n-1200m,300 m\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_result(saved, form):
    layout = read_layout(saved(FORMS[form]))
    assert layout.x.tolist() == pytest.approx(X, rel=1e-15)
    assert layout.y.tolist() == Y


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp1250"],
)
def test_each_encoding_gives_the_clean_result(saved, encoding):
    layout = read_layout(saved("Süd\n" + CLEAN, encoding=encoding))
    assert (layout.x.tolist(), layout.y.tolist()) == (X, Y)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y\n0,0\n\n500,NaN\n", "row 4: y is 'NaN'"),
        ("x,y\n0,0\n500\n", "row 3: y is empty"),
        ("x,y\nabc,def\n500,0\n", "row 2: x is 'abc'"),
        ("x,y\n1e999,0\n", "row 2: x is too large"),
        ("x,y\n1_000,0\n", "row 2: x is '1_000'"),
        ("0,abc\n500,0\n900,0\n", "row 1: y is 'abc'"),
        ("x,y\n0,5,650,5\n", "row 2: 4 cell.*semicolons"),
        ("name x y\nWTG 1 0 0\n", "row 2: 4 cell"),
        ("x;y\n0;1,300\n", "row 2: y is '1,300', which may be 1300"),
        ("x;y\n0;1.300\n", "row 2: y is '1.300', which may be 1300"),
        ("x [furlong],y\n0,0\n", "x is in 'furlong'"),
        ("x [km],y\n5 m,0\n", "row 2: x is in m, but headed km"),
        ("x,y\n5 km,0\n6,0\n", "row 3: x has no unit"),
        ("x,easting,y\n0,0,0\n", "'x' and 'easting' may both be"),
        ("x,name\n0,A\n", "no y column"),
        ("hoch,rechts\n0,0\n", "row 1 .hoch, rechts. does not name"),
        ('x,y,name\n0,0,"A\n500,0,B\n', "row 2.*never closed"),
        ("name,x,y\nA,0,0\nB,500,0\nTotal,500,0\n", "row 4.*row of totals"),
        ("0,0\n500,0\nx,y\n900,0\n", "row 3: x is 'x'"),
        ("x,y\n", "no rows"),
        (" \n", "empty"),
        ("hello\n", "found no table"),
        ("PK\x03\x04", "workbook"),
    ],
)
def test_errors_name_the_file_the_row_and_the_cause(saved, text, message):
    with pytest.raises(InputError, match=f"table.csv.*{message}"):
        read_layout(saved(text))


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_layout(tmp_path / "none.csv")
    with pytest.raises(InputError, match="cannot be read"):
        read_layout(tmp_path)


def test_a_file_above_the_size_limit(tmp_path):
    path = tmp_path / "large.csv"
    with path.open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="size limit of 100 MB"):
        read_bytes(path)


@pytest.mark.parametrize(
    ("part", "times", "message"),
    [
        ("0,0\n", table_module.MAX_ROWS + 1, "rows is above the limit"),
        ("0,0\n", 20_001, "limit of 20,000 rows"),
        (",", table_module.MAX_CELLS + 1, "cells is above the limit"),
    ],
)
def test_a_table_above_a_limit(saved, part, times, message):
    with pytest.raises(InputError, match=message):
        read_layout(saved("x,y\n" + part * times))


@pytest.mark.parametrize("separator", ["\t", "   ", " ; ", " | ", " , "])
def test_names_with_spaces_stay_whole(saved, inputs, separator):
    layout = read_layout(saved((inputs / "layout_tabs.txt").read_text().replace("\t", separator)))
    assert (layout.x.tolist(), layout.y.tolist()) == ([512300, 513100], [6043100, 6043200])
    assert layout.names == ("WTG 01", "WTG 02")


@pytest.mark.parametrize("header", ["layout_x;layout_y", "X(East);Y(North)", "X (East) [m];Y"])
def test_other_tools_names_for_x_and_y(saved, header):
    layout = read_layout(saved(header + SEMICOLONS.removeprefix("x;y")))
    assert (layout.x.tolist(), layout.y.tolist()) == (X, Y)


def test_a_unit_may_be_both_in_the_header_and_under_it(saved):
    layout = read_layout(saved("x [km],y_m\nkm,[m]\n0.5,10\n1,900\n"))
    assert (layout.x.tolist(), layout.y.tolist()) == ([500, 1000], [10, 900])


def test_the_header_may_come_again_where_files_were_joined(saved):
    part = "x , y\nkm,m\n0.5,10\n"
    assert read_layout(saved(part + part.replace("10", "900"))).y.tolist() == [10, 900]
