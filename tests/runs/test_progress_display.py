import io
import sys

import openmdao_wflo as wflo


class NotebookStream(io.StringIO):
    def set_parent(self, parent):
        pass


def test_a_notebook_gets_one_line_that_ends_with_the_last_state(monkeypatch):
    monkeypatch.setattr(sys, "stderr", NotebookStream())
    result = wflo.optimize(wflo.load_case("iea37-16"), progress=True)
    title, line, end = sys.stderr.getvalue().split("\n")
    assert (title, end) == ("Optimizing iea37-16: 16 turbines", "")
    assert f"best feasible {result.aep:.3f} GWh" in line.split("\r")[-1]
