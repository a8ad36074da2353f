"""``wflo plot``."""

import dataclasses
import functools
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from openmdao_wflo.cases.catalog import is_built_in, is_windio
from openmdao_wflo.cli.case_flags import CaseFlags, with_case_flags
from openmdao_wflo.cli.flags import option, switch
from openmdao_wflo.economics.ranking import is_energy
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import InputError, one_of
from openmdao_wflo.plant.printable import printable
from openmdao_wflo.runs.objectives import ENERGY
from openmdao_wflo.runs.recording.recorder_file import is_sqlite

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from openmdao_wflo.runs.results.result import Result

KINDS = ("layout", "rose", "wakes", "smart-start", "convergence", "trade-off")
_SOURCE = typer.Argument(
    metavar="SOURCE", help="A result folder, a recorder file, or a case as for `wflo aep`."
)


@dataclass(frozen=True)
class _Source:
    """What there is to draw."""

    case: Case | None = None
    result: "Result | None" = None
    recorders: tuple[Path, ...] = ()
    lacks_rules: bool = False
    folder: Path | None = None


@functools.partial(with_case_flags, argument=_SOURCE)
def plot(
    flags: CaseFlags,
    kind: Annotated[
        list[str] | None, option("KIND,...", f"Of {', '.join(KINDS)}. By default all that apply.")
    ] = None,
    out: Annotated[Path, option("DIR", "Write KIND.png to this folder.")] = Path("plots"),
    force: Annotated[
        bool, switch("--force", "Replace files that wflo plot did not write.")
    ] = False,
    direction: Annotated[float | None, option("DEGREES", "wakes: where the wind is from.")] = None,
    speed: Annotated[float | None, option("M/S", "wakes: the free wind speed.")] = None,
    placed: Annotated[int | None, option("N", "smart-start: turbines placed so far.")] = None,
    seed: Annotated[int | None, option("N", "smart-start: as for optimize.")] = None,
    resolution: Annotated[str | None, option("1.5D|200m", "smart-start: the grid's step.")] = None,
    compare: Annotated[
        list[Path] | None,
        option("PATH", "convergence, trade-off: another result folder, recorder file or case."),
    ] = None,
) -> None:
    """Draw a result, a case or a recorder file, as PNG files."""
    from openmdao_wflo.plots.saving import check_replaceable, save_png

    others = compare or []
    options: dict[str, dict[str, Any]] = {
        "wakes": {"direction": direction, "speed": speed},
        "smart-start": {"placed": placed, "seed": seed, "resolution": resolution},
        "convergence": {"compare": [path for path in others if not _is_case(path)] or None},
        "trade-off": {"compare": [p for p in others if _is_case(p) or p.is_dir()] or None},
    }
    given = {
        name: {key: value for key, value in options.get(name, {}).items() if value is not None}
        for name in KINDS
    }
    asked = [one_of("--kind", k.strip(), KINDS) for text in kind or () for k in text.split(",")]
    source = _load(flags)
    paths = {name: out / f"{name}.png" for name in _kinds(source, asked, given)}
    if not force:
        check_replaceable(paths.values())
    # All are drawn before any is written, so that bad input leaves nothing behind.
    figures = {}
    for name, path in paths.items():
        try:
            figures[path] = _draw(name, source, flags.recorded_farm, given[name])
        except InputError as error:
            if len(paths) > 1:
                error.add_note(f"That is for the {name} plot. --kind chooses which are drawn.")
            raise
    for path, figure in figures.items():
        verb = "Replaced" if path.exists() else "Wrote"
        save_png(figure, path)
        print(verb, printable(path))


def _is_case(path: Path) -> bool:
    """Return whether a path names a built-in case or a windIO file, and no result folder."""
    return (is_built_in(str(path)) or is_windio(str(path))) and not (path / "summary.json").exists()


def _load(flags: CaseFlags) -> _Source:
    if flags == CaseFlags():
        raise InputError("give a result folder, a recorder file or a case to plot")
    path = Path(flags.case or "")
    is_name = is_built_in(flags.case)
    # A result folder may be named after its built-in case, and so may an unrelated folder.
    is_folder = (path / "summary.json").exists() if is_name else bool(flags.case) and path.is_dir()
    if not (is_folder or path.suffix.lower() in (".sql", ".db") or is_sqlite(path)):
        if flags.case and not is_name and not is_windio(flags.case):
            raise InputError(
                f"{path} is not something that can be plotted. Give a"
                " folder from `wflo optimize --out`, a recorder file, a windIO file, or a name"
                " from `wflo cases`. A layout file goes with a case, after --layout"
            )
        return _Source(flags.load(), recorders=(flags.recording()[0],) if flags.restart else ())
    if dataclasses.replace(flags, case=None, recorded_farm=None) != CaseFlags():
        raise InputError(
            f"the flags that build a case do not apply to {path}. Give a case with them, such as"
            " a result folder's plant.yaml"
        )
    if not is_folder:
        return _Source(recorders=(path,))
    from openmdao_wflo.runs.results.folder import load_without_rules

    (result, rules), recorder = load_without_rules(path), _recorder(path)
    if rules:
        warnings.warn(
            f"the plots leave out the run's rules ({', '.join(map(str, rules))}), which a folder"
            " cannot hold. In Python, give them to load_result as rules=",
            stacklevel=1,
        )
    case = result.case.replace(x=result.x, y=result.y)
    # A run with no turbine to move, or one saved from Python, has no recorder file.
    return _Source(case, result, (recorder,) if recorder.exists() else (), bool(rules), path)


def _recorder(path: Path) -> Path:
    if not path.is_dir():
        return path
    from openmdao_wflo.runs.results.folder import RECORDER

    return path / RECORDER


def _kinds(source: _Source, asked: list[str], given: dict[str, dict[str, Any]]) -> list[str]:
    """Return the kinds to draw: those asked for, or all that apply."""
    possible = [k for k in KINDS if (source.recorders if k == "convergence" else source.case)]
    if source.case and not source.case.costs:
        possible.remove("trade-off")
    for name in asked:
        if name not in possible:
            need = "a recorder file" if name == "convergence" else "a case or a result folder"
            need += " with costs" * (name == "trade-off")
            raise InputError(f"the {name} plot needs {need}")
    objective = source.result.settings.ranked_by if source.result else ENERGY
    if "smart-start" in asked and not is_energy(objective):
        warnings.warn(
            f"the smart-start plot places turbines for the AEP, and not for {objective.label}",
            stacklevel=1,
        )
    if (source.case and source.case.fixed.all()) or source.lacks_rules or not is_energy(objective):
        possible.remove("smart-start")
    if "trade-off" in possible and not given["trade-off"]:
        possible.remove("trade-off")  # it would be one point
    kinds = asked or possible
    # A result folder serves two kinds, of which one is enough.
    compared = {path for name in kinds for path in given[name].get("compare", ())}
    for name in KINDS:
        is_used = "compare" in given[name] and compared.issuperset(given[name]["compare"])
        if given[name] and name not in kinds and not is_used:
            raise InputError(
                f"--{next(iter(given[name]))} is for the {name} plot, which is not drawn"
            )
    return kinds


def _draw(kind: str, source: _Source, farm: str | None, options: dict[str, Any]) -> "Figure":
    from openmdao_wflo.plots import convergence, layout, smart_start, wake_map, wind_rose

    case, result = source.case, source.result
    if kind == "convergence" or case is None:
        others = map(_recorder, options.get("compare", ()))
        return convergence.plot_convergence([*source.recorders, *others], farm=farm)
    if kind == "layout":
        return layout.plot_result(result) if result else layout.plot_layout(case)
    if kind == "trade-off":
        from openmdao_wflo.plots.trade_off import plot_trade_off

        return plot_trade_off(_designs(source, options.get("compare", ())))
    if kind == "rose":
        return wind_rose.plot_wind_rose(case)
    if kind == "wakes":
        return wake_map.plot_wake_map(case, **options)
    if result:
        names = ("seed", "resolution", "random_pct")
        options = {name: getattr(result.settings, name) for name in names} | options
    return smart_start.plot_smart_start(case, **options)


def _designs(source: _Source, compared: Iterable[Path]) -> dict[str, Any]:
    """Return the source and what it is compared with, by their labels."""
    from openmdao_wflo.campaigns.store.stored import load_campaign, stored_manifest

    designs: dict[str, Any] = {}
    for each in (source, *(_load(CaseFlags(str(path))) for path in compared)):
        if each.folder is not None:
            is_whole = stored_manifest(each.folder) and not each.lacks_rules
            designs[str(each.folder)] = load_campaign(each.folder) if is_whole else each.result
        elif each.case is not None:
            name = each.case.name
            designs[f"{name} ({len(designs) + 1})" if name in designs else name] = each.case
    return designs
