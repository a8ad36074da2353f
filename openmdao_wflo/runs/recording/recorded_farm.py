"""Which of a recorded model's variables are a wind farm's.

Groups can be renamed, nested and promoted in any way, but a component's own variables keep their
names. So a farm is found by its layout component, and the rest by their connections to it.
"""

import re
from collections import Counter, defaultdict
from pathlib import Path

from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.runs.recording.recorder_file import RecorderFile

#: The outputs of the costs' components.
COSTS = ("cable_length", "cable_cost", "foundation_cost", "investment", "lcoe", "npv")


def find_farm(file: RecorderFile, path: Path, wanted: str | None) -> tuple[str, str]:
    """Return the name of the `wanted` farm or of the only one, and its layout component."""
    layouts = [
        owner
        for owner in map(_parent, _named(file, "x_local"))
        if f"{owner}.x_turbines" in file.variables
    ]
    groups = Counter(map(_parent, layouts))
    farms = {_parent(each) if groups[_parent(each)] == 1 else each: each for each in layouts}
    if not farms:
        raise InputError(
            f"{path} records no wind farm. Attach the recorder to the driver, the problem, or"
            " a group that holds a WindFarm"
        )
    matches = [name for name in farms if wanted is None or f".{name}".endswith(f".{wanted}")]
    if wanted in farms:
        matches = [wanted]
    if len(matches) != 1:
        found = f"{len(matches)} wind farms" if matches else f"no wind farm {wanted!r}"
        raise InputError(
            f"{path} records {found}. Name one of {', '.join(map(repr, farms))} with"
            " --recorded-farm (farm= in Python)"
        )
    return matches[0], farms[matches[0]]


def farm_variables(file: RecorderFile, layout: str) -> dict[str, list[str]]:
    """Return, for each field of a history, the variables that hold it, the best first."""
    names = {}
    for axis in "xy":
        own = f"{layout}.{axis}_turbines"
        source = file.sources.get(own, "")
        # An input that takes only a part of its source cannot be rebuilt from that source.
        size = file.variables.get(source, {}).get("size")
        names[axis] = [own, source] if size == file.variables[own]["size"] else [own]
    fed = _downstream(file, layout)
    fed -= {f"{_parent(layout)}.weighted_aep".lstrip(".")}  # its energy is weighted by the price
    names["aep"] = [name for name in _named(file, "AEP_farm") if _parent(name) in fed]
    source = file.sources.get(f"{layout}.x_turbines", "")
    group = _parent(layout)
    others = {_parent(_parent(name)) for name in _named(file, "x_local")} - {group}
    for field in ("boundary_margin", "spacing_margin", *COSTS[:3]):
        names[field] = [
            name
            for name in _named(file, field)
            if file.sources.get(f"{_parent(name)}.x_turbines") == source
            and _parent(_parent(name)) not in others
        ]
    finances = [
        owner
        for owner in map(_parent, _named(file, "investment"))
        if file.sources.get(f"{owner}.AEP_farm") in names["aep"]
    ]
    for field in COSTS[3:]:
        names[field] = [name for name in _named(file, field) if _parent(name) in finances]
    for name, meta in file.variables.items():
        # A WindFarm holds the margin of the rule "noise" as noise_rule.noise_margin.
        match = re.fullmatch(r"(?:(.*)\.)?(\w+)_rule\.\2_margin", name)
        if match and (match[1] or "") == group and "output" in meta["type"]:
            names[f"{match[2]}_margin"] = [name]
    names["objective"] = [
        name
        for name, meta in file.variables.items()
        if "objective" in meta["type"] and meta.get("size") == 1
    ][:1]
    return names


def is_farm_objective(name: str, layout: str) -> bool:
    """Return whether a variable is the value of an `Objective` in the group that has `layout`."""
    return _parent(name) == f"{_parent(layout)}.objective".lstrip(".")


def cost_units(file: RecorderFile, name: str) -> str:
    """Return the units of an amount. A currency that OpenMDAO lacks ends its description."""
    meta = file.variables[name]
    return str(meta["units"] or meta.get("desc", "").partition(", in ")[2])


def _named(file: RecorderFile, name: str) -> list[str]:
    """Return the outputs that their components call `name`."""
    return [
        path
        for path, meta in file.variables.items()
        if path.endswith(f".{name}") and "output" in meta["type"]
    ]


def _downstream(file: RecorderFile, layout: str) -> set[str]:
    """Return the components that lead from a layout to its AEP, which is where a search stops."""
    consumers = defaultdict(set)
    for target, source in file.sources.items():
        if not source.endswith(".AEP_farm"):
            consumers[_parent(source)].add(_parent(target))
    reached, front = set(), {layout}
    while front:
        reached |= front
        front = set().union(*(consumers[each] for each in front)) - reached
    return reached


def _parent(path: str) -> str:
    return path.rpartition(".")[0]
