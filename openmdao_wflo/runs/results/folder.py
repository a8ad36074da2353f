"""The folder that holds one result."""

import contextlib
import dataclasses
import json
import os
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from openmdao_wflo._version import __version__
from openmdao_wflo.economics.objective import Objective
from openmdao_wflo.files.tables.cables import write_cables
from openmdao_wflo.files.tables.layout import read_layout, write_layout
from openmdao_wflo.files.text import read_text
from openmdao_wflo.files.windio.reader import read_system
from openmdao_wflo.files.windio.writer import write_plant
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import InputError, finite_array, finite_number
from openmdao_wflo.plant.rules.rule import Rule
from openmdao_wflo.plant.wake import WakeModel, as_wake_model
from openmdao_wflo.runs.results.own_code import (
    check_margins,
    check_objective,
    given_again,
    given_layout_keys,
    ranking_of,
    rules_given_again,
    stored_rules,
    stored_settings,
    with_given_layout,
)
from openmdao_wflo.runs.results.result import Result
from openmdao_wflo.runs.results.staging import MANIFEST, check_free, locked, staged
from openmdao_wflo.runs.results.stored_cables import holds_network, is_cable_table

FORMAT_VERSION = 1
LAYOUT, INITIAL_LAYOUT, SUMMARY = "layout.csv", "initial_layout.csv", "summary.json"
PLANT, CABLES, RECORDER, PICTURE = "plant.yaml", "cables.csv", "cases.sql", "layout.png"
# In the order that `staged` needs.
RESULT_FILES = (LAYOUT, INITIAL_LAYOUT, PLANT, CABLES, RECORDER, PICTURE, SUMMARY)

_ROUNDING = 0.01  # m, by which a spreadsheet may move a turbine when it saves the layout


def save_result(result: Result, folder: str | os.PathLike[str], *, force: bool = False) -> None:
    """Write a result's layouts, cables, summary and windIO plant to a folder.

    Parameters
    ----------
    result : Result
        From `optimize`.
    folder : path
        It is made if it is missing. One that another run is writing to is refused.
    force : bool, optional
        Replace a result that the folder holds. Otherwise that is an error.
    """
    folder = Path(folder)
    # A recorder file here is the caller's own, from this very run.
    names = [name for name in result_files(folder, result.case) if name != RECORDER]
    with locked(folder):
        check_free(folder, force, [MANIFEST])  # to resume that campaign would replace this result
        with staged(folder, force, names) as stage:
            write_result(result, stage)


def result_files(folder: Path, case: Case) -> list[str]:
    """Return the files that a result of `case` replaces. A user's own cables.csv may stay."""
    has_cables = (case.costs and case.cables) or case.network or is_cable_table(folder / CABLES)
    return [name for name in RESULT_FILES if has_cables or name != CABLES]


def load_result(
    folder: str | os.PathLike[str],
    *,
    wake: WakeModel | None = None,
    rules: Sequence[Rule] | None = None,
    objective: Objective | None = None,
) -> Result:
    """Read a folder from `save_result` or ``wflo optimize --out``.

    Parameters
    ----------
    folder : path
        The folder.
    wake : wake model, optional
        The run's model, if it was code of your own such as a `CustomWake`. No file holds that.
    rules : sequence of Rule, optional
        The rules of your own that the case had. A run that had any needs them all.
    objective : Objective, optional
        The run's objective, if it was your own. Without it the result has the stored values, but
        its `settings` cannot repeat the run.

    Returns
    -------
    Result
        The own layout of its case is the optimized one. But if a rule or an objective of your own
        reads that layout, it is the one that the run was given.
    """
    folder = Path(folder)
    summary = _read_summary(folder)
    result = _result(folder, summary, stored_case(folder / PLANT, wake, rules, summary))
    check_margins(result, summary.get("rules", ()))
    if objective is not None:
        settings = given_again(result.settings, objective, result.case)
        ranked_by = ranking_of(settings, result.ranked_by.sense)
        check_objective(
            result := dataclasses.replace(result, settings=settings, ranked_by=ranked_by)
        )
    return result


def load_without_rules(folder: Path) -> tuple[Result, list[str]]:
    """Return a folder's result with none of the user's rules, and the names of those it had."""
    summary = _read_summary(folder)
    names = list(stored_rules(summary.get("rules")))
    return _result(folder, summary, read_system(folder / PLANT)), names


def _result(folder: Path, summary: dict[str, Any], case: Case) -> Result:
    final, initial = read_layout(folder / LAYOUT), read_layout(folder / INITIAL_LAYOUT)
    # The summary's AEP and verdict would pass for those of the edited layout.
    if not len(final.x) == len(initial.x) == case.num_turbines or (
        np.hypot(final.x - case.x, final.y - case.y).max() > _ROUNDING
    ):
        raise InputError(
            f"the layouts in {folder} are no longer those of its {PLANT} and {SUMMARY}. To score or"
            f" draw an edited one, give {folder / PLANT} as the case, and the file after --layout"
        )
    cables = folder / CABLES
    if case.network and cables.exists() and not holds_network(cables, case, _ROUNDING):
        raise InputError(
            f"the cables in {folder} are no longer those of its {PLANT} and {SUMMARY}. To price or"
            f" draw edited ones, give {folder / PLANT} as the case, and the file after --network"
        )
    try:
        settings = stored_settings(summary)
        return Result(
            x=final.x,
            y=final.y,
            aep=finite_number("aep_gwh", summary["aep_gwh"]),
            feasible=summary["feasible"],
            initial_x=initial.x,
            initial_y=initial.y,
            initial_aep=finite_number("initial_aep_gwh", summary["initial_aep_gwh"]),
            iterations=summary["iterations"],
            seconds=summary["seconds"],
            status=summary["status"],
            timings=summary["timings_s"],
            notes=tuple(summary["notes"]),
            case=with_given_layout(case, summary).replace(name=summary["case"]),
            settings=settings,
            objective=finite_number("objective", summary.get("objective", summary["aep_gwh"])),
            **later_fields(summary),
            ranked_by=ranking_of(settings, summary.get("objective_sense")),
            network=case.network,
        )
    except KeyError as error:
        raise InputError(f"{folder / SUMMARY} lacks the key {error}") from None
    except (TypeError, ValueError) as error:
        raise InputError(f"{folder / SUMMARY} is damaged: {error}") from None


def later_fields(values: dict[str, Any]) -> dict[str, Any]:
    """Return the fields of a result that its stored `values` lack if 0.1.0 wrote them."""

    def number(key: str) -> float | None:
        return None if values.get(key) is None else finite_number(key, values[key])

    return {
        "given_aep": number("given_aep_gwh"),
        "initial_objective": number("initial_objective"),
        "given_objective": number("given_objective"),
        "stages": tuple(values.get("stages", ())),
        "fleet": dict(values["fleet"]) if values.get("fleet") else None,
        "other_design": {
            name: finite_array(name, entries, np.ndim(entries))
            for name, entries in dict(values.get("other_design", {})).items()
        },
    }


def stored_case(
    path: Path, wake: WakeModel | None, rules: Sequence[Rule] | None, described: dict[str, Any]
) -> Case:
    """Read a run's case. A `wake` and the `rules` must fit those that the run `described`."""
    rules = rules_given_again(described.get("rules"), rules)
    if wake is not None:
        _check_wake(path, wake, described.get("wake"))
    case = read_system(path, wake=wake)
    return case.replace(rules=rules) if rules else case


def _check_wake(path: Path, wake: WakeModel, described: Any) -> None:
    here = json.loads(json.dumps(as_wake_model(wake).describe()))
    there = described if isinstance(described, dict) else {}
    differing = {
        key: f"{key} ({there.get(key)} there, {here.get(key)} here)"
        for key in there | here
        if there.get(key) != here.get(key)
    }
    if differing.keys() - {"function"}:
        raise InputError(
            f"wake is not the model that was run: it differs in {', '.join(differing.values())}."
            f" To score with another, give {path} to load_case"
        )
    if differing:  # it may only have been renamed
        warnings.warn(f"wake differs from the run's in its {differing['function']}", stacklevel=4)


def write_result(result: Result, folder: Path, summary: dict[str, Any] | None = None) -> None:
    """Write the files of `result` into `folder`, the layout first. None is left half written."""
    stamp = {"format_version": FORMAT_VERSION, "openmdao_wflo_version": __version__}

    def write_summary(path: Path) -> None:
        values = stamp | (summary or result.summary()) | given_layout_keys(result)
        text = json.dumps(values, indent=2, allow_nan=False)
        path.write_text(f"{text}\n", encoding="utf-8")

    _write(folder / LAYOUT, write_layout, result.case, result.x, result.y)
    _write(folder / INITIAL_LAYOUT, write_layout, result.case, result.initial_x, result.initial_y)
    if result.network is not None:
        _write(folder / CABLES, write_cables, result.case, result.x, result.y, result.network)
    _write(folder / SUMMARY, write_summary)
    _write(folder / PLANT, write_plant, result.case, result.x, result.y, result.network)


def _write(path: Path, writer: Callable[..., object], *arguments: Any) -> None:
    try:
        writer(path, *arguments)
    except BaseException:
        with contextlib.suppress(OSError):
            path.unlink()  # half a layout would pass for a smaller farm
        raise


def _read_summary(folder: Path) -> dict[str, Any]:
    path = folder / SUMMARY
    if not path.is_file():
        raise InputError(f"{folder} is not a result folder: it has no {SUMMARY}")
    try:
        summary = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(f"{path} is damaged: {error}") from None
    version = summary.get("format_version") if isinstance(summary, dict) else None
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path} has the format version {version}, and this release reads {FORMAT_VERSION}."
            " If it is newer, upgrade openmdao-wflo"
        )
    return summary
