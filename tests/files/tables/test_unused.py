import re
from pathlib import Path

import pytest

import openmdao_wflo
from openmdao_wflo import InputError, read_layout
from openmdao_wflo.files.parts.readers import read_wind
from openmdao_wflo.files.tables.columns import LENGTH_UNITS, Column, X, Y
from openmdao_wflo.files.tables.table import open_table
from openmdao_wflo.files.text import read_text

NAME = Column("name", "")
DEPTH = Column("depth", "", LENGTH_UNITS, if_unused="is not modelled: remove it")
RADIUS = Column("radius", "", LENGTH_UNITS, keywords="radius buffer")


def notes_after_reading(path, *read):
    notes = []
    with open_table(path, (X, Y, NAME, DEPTH, RADIUS), notes) as table:
        for column in (X, Y, *read):
            table.text(column)
        table.text_at(table.width - 1)
    return notes


def test_unused_columns_are_named_unless_they_are_empty(saved):
    path = saved(",x,y,blank,name,Owner\n0,1,2,,A,me\n")
    assert notes_after_reading(path) == ["table.csv: did not use column 1, 'name', 'Owner'."]
    assert notes_after_reading(saved("x,y,name\n1,2,A\n"), NAME) == []


def test_a_column_that_matters_is_used_or_refused(saved):
    path = saved("x,y,Depth (m)\n1,2,3\n")
    assert notes_after_reading(path, DEPTH) == []
    with pytest.raises(InputError, match=r"table.csv: 'Depth \(m\)' is not modelled"):
        notes_after_reading(path)


def test_a_header_that_suggests_a_missing_column_is_refused(saved):
    with pytest.raises(InputError, match="'NoiseBuffer_m' may be the radius column"):
        notes_after_reading(saved("x,y,NoiseBuffer_m\n1,2,3\n"))
    notes = notes_after_reading(saved("x,y,radius,NoiseBuffer_m\n1,2,3,4\n"), RADIUS)
    assert notes == ["table.csv: did not use 'NoiseBuffer_m'."]


def test_names_in_a_legacy_code_page_get_one_note_in_any_format(saved):
    path, notes = saved("x,y,name\n1,2,Süd\n", encoding="cp1252"), []
    read_text(path, notes=notes)
    assert "read as Windows-1252" in notes[0]
    assert notes_after_reading(path, NAME) == notes


def test_every_reader_gets_its_table_from_open_table():
    modules = (Path(openmdao_wflo.__file__).parent / "files").rglob("*.py")
    makers = [one.name for one in modules if re.search(r"\bTable\(", one.read_text("utf-8"))]
    assert makers == ["table.py"]


def test_a_unit_away_from_its_column_is_not_passed_over(saved):
    with pytest.raises(InputError, match="'unit' gives 'ft', but x has no unit"):
        read_layout(saved("x,y,unit\n0,0,ft\n7000,0,ft\n"))
    assert read_layout(saved("x [ft],y [ft],unit\n0,0,ft\n7000,0,ft\n")).x[1] == 2133.6
    assert read_layout(saved("x,y,unit\n0,0,m\n7000,0,m\n")).x[1] == 7000
    assert not read_layout(saved("A site 12 km from shore\nx,y\n0,0\n7000,0\n")).notes
    notes = []
    read_wind(saved("Speeds in knots\nws,wd\n16,270\n20,90\n"), notes=notes)
    assert any("the unit 'knots', but wind_speed was read in m/s" in note for note in notes)


def test_tenths_are_not_read_as_whole_speeds(saved):
    with pytest.raises(InputError, match=r"wind_speed is in '0\.1 m/s'"):
        read_wind(saved("ws (0.1 m/s),wd\n45,270\n60,90\n"))
