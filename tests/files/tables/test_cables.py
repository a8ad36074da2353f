import csv

import numpy as np
import pytest
import shapely

from openmdao_wflo import CableNetwork, InputError, case_from_files
from openmdao_wflo.files.tables.cables import read_cables, write_cables


def test_a_network_is_written_with_the_promised_columns(offshore, tmp_path):
    write_cables(
        path := tmp_path / "cables.csv", offshore, offshore.x, offshore.y, offshore.network
    )
    header, *rows = csv.reader(path.read_text().splitlines())
    assert header == ["from", "to", "type", "length_m", "path"]
    assert [",".join(row[:3]) for row in rows] == ["0,-1,0", "1,-1,1", "2,1,0", "3,-2,0"]
    lengths = [400, 300, 300 + 400 - 1 / 3 + np.hypot(300, 1 / 3), 100 * 2**0.5]
    assert [float(row[3]) for row in rows] == pytest.approx(lengths, rel=1e-14)
    assert [shapely.from_wkt(row[4]).length for row in rows] == pytest.approx(lengths, rel=1e-14)
    again = read_cables(path, offshore, notes=(notes := []))
    assert (again.to.tolist(), notes) == ([-1, -1, 1, -2], [])
    np.testing.assert_equal(again.bends, offshore.network.bends)


def test_an_external_turbine_has_no_row(offshore, tmp_path):
    case = offshore.replace(external=[True, False, False, False])
    write_cables(path := tmp_path / "c.csv", case, case.x, case.y, CableNetwork([0, -1, 1, -2]))
    assert len(path.read_text().splitlines()) == 4
    assert read_cables(path, case).to.tolist() == [0, -1, 1, -2]


def test_links_may_come_in_any_order_and_direction(offshore, saved):
    path = saved(
        "From;To;Type;Length [km];Path;Vessel\n-1;0;1;0,4;;a\n3;-2;;0,5;;b\n"
        "1;2;0;1;LINESTRING(400 500,700 500,700 900,400 900);c\n-1;1;1;0,3;;d\n"
    )
    case = case_from_files(offshore, network=path)
    assert case.network.to.tolist() == [-1, -1, 1, -2]
    assert case.network.bends[2].tolist() == [[700, 900], [700, 500]]
    notes = " ".join(case.notes)
    assert "500 m in place of 141 m in row 3" in notes
    assert "1 in place of 0 from turbine 0" in notes
    assert "did not use 'Vessel'" in notes


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0,-1\n1,0\n2,1\n3,2\n", "no header"),
        ("from,to\n0,-1\n1,0\n2,1\n", "turbine 3 has no cable"),
        ("from,to\n0,-1\n1,0\n2,1\n4,2\n", "row 5: from is '4', which is not one of the 4"),
        ("from,to\n0,-3\n", "2 substation"),
        ("from,to\n0,1.5\n", "to is '1.5'"),
        ("from,to\n0,-1\n1,0\n2,1\n3,2\n3,-2\n", "closes a ring"),
        ("from,to\n0,-1\n1,0\n2,3\n", "does not lead to a substation"),
        ('from,to,path\n0,-1,"LINESTRING (100 100, 100 600)"\n', "does not join its ends"),
        ('from,to,path\n0,-1,"LINESTRING (100 100, nan 1, 100 500)"\n', "not LINESTRING"),
        ("from,to,path\n0,-1,POINT (1 2)\n", "not LINESTRING"),
        ("from,to,type\n0,-1,big\n1,-1,0\n2,1,0\n3,-2,0\n", "type is 'big'"),
    ],
)
def test_a_bad_network_is_refused(text, cause, offshore, saved):
    with pytest.raises(InputError, match=rf"table\.csv.*{cause}"):
        read_cables(saved(text), offshore)
