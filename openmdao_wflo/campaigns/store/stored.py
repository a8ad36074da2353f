"""The format of a campaign's folder: JSON and YAML, so that reading it runs no stored code."""

import json
import os
import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from openmdao_wflo._version import __version__
from openmdao_wflo.campaigns.records import LAYOUTS, Outcome, from_json, start_seed, to_json
from openmdao_wflo.campaigns.result import Campaign
from openmdao_wflo.campaigns.tally import Tally
from openmdao_wflo.economics.objective import Objective
from openmdao_wflo.files.text import read_bytes
from openmdao_wflo.plant.cables import Integers
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import InputError, finite_array, finite_number, whole_number
from openmdao_wflo.plant.network import CableNetwork
from openmdao_wflo.plant.rules.rule import Rule
from openmdao_wflo.plant.wake import WakeModel
from openmdao_wflo.runs.results.durable import PARTIAL, write_durably
from openmdao_wflo.runs.results.folder import PLANT, later_fields, stored_case
from openmdao_wflo.runs.results.own_code import (
    check_margins,
    check_objective,
    given_again,
    least_margins,
    stored_settings,
)
from openmdao_wflo.runs.results.result import as_lists
from openmdao_wflo.runs.results.staging import MANIFEST
from openmdao_wflo.runs.results.stored_cables import network_from_json, network_to_json

FORMAT_VERSION = 1
STARTS = "starts"
_START_FILE = re.compile(rf"start-(\d{{6,}})(\.(?:json|sql)(?:{re.escape(PARTIAL)})?)")
_DAMAGE = (ValueError, KeyError, TypeError, AttributeError, RecursionError)


def load_campaign(
    folder: str | os.PathLike[str],
    *,
    wake: WakeModel | None = None,
    rules: Sequence[Rule] | None = None,
    objective: Objective | None = None,
) -> Campaign:
    """Read a campaign's folder, even while it runs or after it was killed.

    A damaged start is left out, with a warning.

    Parameters
    ----------
    folder : path
        From `multi_start` or ``wflo optimize --starts N --out``.
    wake, rules, objective : optional
        As for `load_result`.

    Returns
    -------
    Campaign
        Its `seconds` is the sum over its starts.
    """
    folder = Path(folder)
    manifest = read_manifest(folder)
    case = stored_case(folder / STARTS / PLANT, wake, rules, manifest["case"])
    case = case.replace(name=manifest["name"])
    tally = read_starts(folder, manifest, case, manifest["starts"])
    seconds = sum(record.seconds for record in tally.records.values())
    settings = given_again(stored_settings(manifest), objective, case)
    campaign = tally.campaign(case, settings, seconds, "incomplete")
    if campaign.best and tally.best:
        check_margins(campaign.best, tally.best.rule_margins)
    if objective is not None and campaign.best:
        check_objective(campaign.best)
    return campaign


def write_manifest(folder: Path, manifest: dict[str, Any]) -> None:
    """Say which campaign `folder` holds."""
    stamp = {"format_version": FORMAT_VERSION, "openmdao_wflo_version": __version__}
    text = json.dumps(stamp | manifest, indent=2)
    write_durably(folder / MANIFEST, f"{text}\n".encode())


def read_manifest(folder: Path) -> dict[str, Any]:
    """Undo `write_manifest`."""
    path = folder / MANIFEST
    if not path.is_file():
        raise InputError(f"{folder} holds no campaign: it has no {MANIFEST}")
    data = read_bytes(path)
    try:
        manifest = dict(json.loads(data))
        version = manifest["format_version"]
        if version == FORMAT_VERSION:
            whole_number("starts", manifest["starts"], least=1)
            whole_number("seed", manifest["settings"]["seed"], least=0)
            whole_number("turbines", manifest["case"]["number of turbines"], least=1)
            for key in {"openmdao_wflo_version", "name", "problem", "record_all"} - manifest.keys():
                raise KeyError(key)
            stored_settings(manifest)
            return manifest
    except _DAMAGE as error:
        raise InputError(f"{path} is damaged: {_reason(error)}") from None
    raise InputError(
        f"{path} has the format version {version}, and this release reads {FORMAT_VERSION}."
        " If it is newer, upgrade openmdao-wflo"
    )


def stored_manifest(folder: Path | None) -> dict[str, Any] | None:
    """Return the manifest of a folder's campaign, if it has one."""
    return read_manifest(folder) if folder and (folder / MANIFEST).is_file() else None


def start_path(folder: Path, index: int, suffix: str) -> Path:
    """Return where a start's record (".json") or recording (".sql") belongs."""
    return folder / STARTS / f"start-{index:06d}{suffix}"


def start_files(folder: Path) -> Iterator[tuple[int, str]]:
    """Yield the index and the suffix of each file that a campaign has written for a start."""
    if (folder / STARTS).is_dir():
        with os.scandir(folder / STARTS) as entries:
            matches = [_START_FILE.fullmatch(entry.name) for entry in entries]
        yield from sorted((int(match[1]), match[2]) for match in matches if match)


def write_start(folder: Path, outcome: Outcome) -> None:
    """Store a start. Its record comes last, so that a record's recording is never missing."""
    index = outcome.record.index
    if outcome.recording is not None:
        write_durably(start_path(folder, index, ".sql"), outcome.recording)
    values = {"format_version": FORMAT_VERSION} | to_json(outcome.record)
    values |= {"notes": outcome.notes, "given_aep_gwh": outcome.given_aep, "stages": outcome.stages}
    values |= {name: getattr(outcome, name) for name in ("initial_objective", "given_objective")}
    values["other_design"] = as_lists(outcome.other_design)
    if outcome.rule_margins:
        values["rules"] = outcome.rule_margins
    if outcome.movable_types is not None:
        values["movable_types"] = outcome.movable_types.tolist()
    if outcome.fleet:
        values["fleet"] = outcome.fleet
    if outcome.network is not None:
        values["network"] = network_to_json(outcome.network)
    values |= {f"{name}_m": axis.tolist() for name, axis in outcome.layouts.items()}
    text = json.dumps(values, allow_nan=False)
    write_durably(start_path(folder, index, ".json"), f"{text}\n".encode())


def read_starts(folder: Path, manifest: dict[str, Any], case: Case, num_starts: int) -> Tally:
    """Count the stored starts, one at a time."""
    tally = Tally(num_starts)
    for index, suffix in start_files(folder):
        if suffix == ".json" and index < num_starts:
            path = start_path(folder, index, suffix)
            try:
                tally.add(_read_start(path, index, manifest, case))
            except _DAMAGE as error:
                warnings.warn(
                    f"{path} is damaged ({_reason(error)}), so start {index} counts as not yet run",
                    stacklevel=2,
                )
    return tally


def _read_start(path: Path, index: int, manifest: dict[str, Any], case: Case) -> Outcome:
    values = json.loads(read_bytes(path))
    if values["format_version"] != FORMAT_VERSION:
        raise ValueError(f"its format version is {values['format_version']}")
    record = from_json(values)
    if (record.index, record.seed) != (index, start_seed(manifest["settings"]["seed"], index)):
        raise ValueError("it belongs to another start or campaign")
    if record.status == "failed":
        return Outcome(record)
    for name in ("aep", "initial_aep", "objective", "seconds"):
        finite_number(name, getattr(record, name) + 0.0)
    layouts = {name: finite_array(name, values[f"{name}_m"]) for name in LAYOUTS}
    movable_types, count = _movable_types(values, case), manifest["case"]["number of turbines"]
    if movable_types is not None:
        count += len(movable_types) - case.num_movable_turbines
    if {*map(len, layouts.values()), record.turbines or count} != {count}:
        raise ValueError("it has another number of turbines")
    least_margins(margins := tuple(values.get("rules", ())))
    if record.wake_free_aep is not None:
        finite_number("wake_free_aep", record.wake_free_aep + 0.0)
    return Outcome(
        record,
        layouts,
        tuple(values["notes"]),
        rule_margins=margins,
        network=_network(values, case, count),
        movable_types=movable_types,
        **later_fields(values),
    )


def _movable_types(values: dict[str, Any], case: Case) -> Integers | None:
    if "movable_types" not in values:
        return None
    types = [whole_number("a type", each, least=0) for each in values["movable_types"]]
    if max(types, default=0) >= len(case.turbine_types):
        raise ValueError("it has a type of turbine that the case lacks")
    return np.array(types, np.int64)


def _network(values: dict[str, Any], case: Case, turbines: int) -> CableNetwork | None:
    if "network" not in values and not (case.costs and case.cables):
        return None
    network = network_from_json(values["network"])
    counts = len(network.to), len(network.linked) + case.num_external_turbines
    if counts != (turbines, turbines) or -network.to.min() > len(case.substations):
        raise ValueError("its cables are those of another farm")
    return network


def _reason(error: Exception) -> str:
    return f"it lacks the key {error}" if isinstance(error, KeyError) else str(error)
