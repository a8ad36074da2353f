"""A program that was written for a release keeps working."""

import contextlib
import json
import runpy
from configparser import ConfigParser
from importlib.metadata import EntryPoint
from pathlib import Path

import pytest

import openmdao_wflo as wflo

HERE = Path(__file__).parent
RELEASED = {p.parent.name: json.loads(p.read_text()) for p in HERE.glob("*/interface.json")}
SECTIONS = [(version, section) for version in sorted(RELEASED) for section in RELEASED[version]]


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    with contextlib.chdir(tmp_path_factory.mktemp("interface")):
        return runpy.run_path(HERE / "keep_release.py")["interface"]()


def test_the_interface_of_each_release_is_whole(today):
    """One test, because parallel workers would each take the seconds that `today` does."""
    assert SECTIONS
    broken = []
    for version, section in SECTIONS:
        for subject, facts in RELEASED[version][section].items():
            present = set(today[section].get(subject, ()))
            faults = (
                present - set(facts) if section == "required arguments" else set(facts) - present
            )
            broken += [f"{version}, {section} of {subject}: {fault}" for fault in sorted(faults)]
    assert not broken, "\n".join(broken)


def test_every_entry_point_loads():
    setup = ConfigParser()
    setup.read(HERE.parents[1] / "setup.cfg")
    for group, lines in setup["options.entry_points"].items():
        for line in lines.strip().splitlines():
            name, target = map(str.strip, line.split("="))
            loaded = EntryPoint(name, target, group).load()
            assert group == "console_scripts" or loaded is getattr(wflo, loaded.__name__)
            assert callable(loaded)
