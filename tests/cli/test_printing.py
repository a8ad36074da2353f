"""Users' text stays text, on any terminal and in pictures."""

import io
import json
import sys
import warnings
from pathlib import Path

import pytest
from matplotlib.text import Text

import openmdao_wflo as wflo
from openmdao_wflo.cli import aep as aep_command

NAME, SHOWN = "a\x1b[2J\x07\rb\x9b\u202e\nAEP", r"a\x1b[2J\x07\rb\x9b\u202e\nAEP"
RAW = "\x1b\x07\r\x9b\u202e"


@pytest.fixture
def farm(small_farms):
    case = small_farms["varying"]
    kind = case.turbine
    other = wflo.Turbine(
        diameter=kind.diameter, hub_height=kind.hub_height, power=kind.power, ct=kind.ct, name=NAME
    )
    return case.replace(
        name=NAME, names=[NAME, *"bcde"], notes=(NAME,), turbine_types=[kind, other],
        types=[0, 0, 0, 1, 1],
    )  # fmt: skip


def test_control_characters_are_spelled_out(farm, wflo_command, monkeypatch):
    monkeypatch.setattr(aep_command.CaseFlags, "load", lambda *_, **__: farm)
    status, output, errors = wflo_command("optimize", "iea37-16", "--max-iterations=0")
    assert (status, set(RAW) & set(output + errors)) == (0, set())
    assert [line.split()[0] for line in output.splitlines() if SHOWN in line] == [
        "Case",
        "Type",
        "Note",
    ]
    assert f"Optimizing {SHOWN}" in errors
    assert json.loads(wflo_command("aep", "iea37-16", "--json")[1])["case"] == NAME


def test_warnings_and_errors_spell_them_out_too(wflo_command, monkeypatch):
    def load(*_, **__):
        warnings.warn(NAME, stacklevel=1)
        error = wflo.InputError(NAME)
        error.add_note(NAME)
        raise error

    monkeypatch.setattr(aep_command.CaseFlags, "load", load)
    status, _, errors = wflo_command("aep", "iea37-16")
    assert (status, set(RAW) & set(errors), errors.count(r"\x1b[2J")) == (2, set(), 3)
    assert [line.split()[0] for line in errors.splitlines() if line[0] != " "] == [
        "Warning:",
        "Error:",
    ]


def test_pictures_spell_them_out(farm):
    for figure in (wflo.plot_layout(farm), wflo.plot_wind_rose(farm)):
        texts = [text.get_text() for text in figure.findobj(Text)]
        assert any(SHOWN in text for text in texts)
        assert not set(RAW) & set("".join(texts))


def test_a_name_outside_the_terminals_code_page_is_printed(inputs, wflo_command, monkeypatch):
    text = (inputs / "twelve_sectors.yaml").read_text().replace("made up", "Bałtyk II")
    Path("plant.yaml").write_text(text, encoding="utf-8")
    terminal = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")  # as PYTHONIOENCODING sets it
    monkeypatch.setattr(sys, "stdout", terminal)
    monkeypatch.setattr(sys, "stderr", terminal)
    flags = ("--turbines=3", "--max-iterations=0", "--out=out")
    assert wflo_command("optimize", "plant.yaml", *flags)[0] == 0
    assert terminal.buffer.getvalue().count(rb"Ba\u0142tyk II") == 2
    assert wflo.load_result("out").case.name == "Bałtyk II"
