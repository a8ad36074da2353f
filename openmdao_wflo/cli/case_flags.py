"""The argument and flags that say which case a command works on."""

import dataclasses
import functools
import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from openmdao_wflo.cases.catalog import is_windio
from openmdao_wflo.cases.from_files import case_from_files
from openmdao_wflo.cli.flags import option, switch
from openmdao_wflo.files.parts.sectors import spread_sectors
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.plant.fleet import TurbineRange
from openmdao_wflo.plant.sectors import coarse_rose
from openmdao_wflo.plant.site.unbounded import NO_BOUNDARY, Unbounded
from openmdao_wflo.plant.wake import (
    INDUCTIONS,
    SUPERPOSITIONS,
    TURBULENCE_MODELS,
    WAKE_MODELS,
    WakeModel,
)
from openmdao_wflo.runs.recording.restart import restart_case


def _file(text: str) -> Any:
    return option("FILE", text)


def _physics(metavar: str | None, text: str, *names: str) -> Any:
    return option(metavar, text, *names, panel="Physics")


def _costs(metavar: str | None, text: str, *names: str) -> Any:
    return option(metavar, text, *names, panel="Costs")


def _count_or_range(text: str) -> int | TurbineRange:
    try:
        return TurbineRange.parse(text) if ":" in text else int(text)
    except InputError as error:
        raise typer.BadParameter(str(error)) from None
    except ValueError:
        raise typer.BadParameter(f"{text!r} is neither a whole number nor LEAST:MOST") from None


@dataclass(frozen=True)
class CaseFlags:
    """Each field between `case` and `restart` is for `case_from_files`, or its wake settings."""

    case: Annotated[
        str | None,
        typer.Argument(
            metavar="CASE",
            help="A built-in name or a windIO file. Flags replace its parts, or build a case.",
        ),
    ] = None
    turbine: Annotated[
        list[Path] | None,
        _file("WAsP .wtg, FLORIS YAML, windIO or CSV. Repeat it for several types."),
    ] = None
    wind: Annotated[Path | None, _file("WAsP .tab, windIO, or CSV: rose, Weibull or series.")] = (
        None
    )
    boundary: Annotated[Path | None, _file("CSV or GeoJSON, in metres.")] = None
    exclusions: Annotated[Path | None, _file("CSV or GeoJSON, in metres.")] = None
    layout: Annotated[Path | None, _file("CSV of the turbines' x and y, in metres.")] = None
    fixed: Annotated[Path | None, _file("CSV of the farm's built turbines, which stay.")] = None
    external: Annotated[Path | None, _file("CSV of a neighbour's turbines: wakes only.")] = None
    num_turbines: Annotated[
        Any,
        typer.Option(
            "--turbines",
            metavar="N|LEAST:MOST",
            help="How many turbines the farm has, fixed ones too. In a range, optimize chooses.",
            parser=_count_or_range,
            show_default=False,
        ),
    ] = None
    min_spacing: Annotated[str | None, option("2D|260m", "Least distance between turbines.")] = None
    setback: Annotated[str | None, option("1D|100m", "From the boundary and exclusions.")] = None
    costs: Annotated[Path | None, _costs("FILE", "YAML: costs, finance and cable types.")] = None
    depth: Annotated[Path | None, _costs("FILE", "NetCDF, ESRI ASCII or XYZ, in metres.")] = None
    depth_as_height: Annotated[
        bool, _costs(None, "The --depth file is negative at sea.", "--depth-as-height")
    ] = False
    max_depth: Annotated[float | None, _costs("METRES", "The deepest water to build in.")] = None
    substations: Annotated[Path | None, _costs("FILE", "CSV or GeoJSON points, in metres.")] = None
    max_feeders: Annotated[int | None, _costs("N", "The most cables into a substation.")] = None
    network: Annotated[Path | None, _costs("FILE", "CSV of the layout's own cables.")] = None
    wake: Annotated[str | None, _physics("NAME", f"The model: {', '.join(WAKE_MODELS)}.")] = None
    wake_setting: Annotated[
        list[str] | None,
        _physics("NAME=VALUE", "Of the model, such as k=0.05 or overlap=false. Repeatable."),
    ] = None
    superposition: Annotated[
        str | None, _physics("|".join(SUPERPOSITIONS), "How the deficits combine.")
    ] = None
    use_effective_ws: Annotated[
        bool | None, _physics(None, "Which speed scales a deficit.", "--effective-ws/--free-ws")
    ] = None
    induction: Annotated[
        str | None, _physics("|".join(INDUCTIONS), "Axial induction from thrust.")
    ] = None
    rotor_average: Annotated[
        str | None, _physics("center|disc|3x3", "Where a rotor feels a wake.")
    ] = None
    turbulence: Annotated[
        str | None, _physics("|".join(TURBULENCE_MODELS), "What wakes add.", "--added-turbulence")
    ] = None
    ground_mirror: Annotated[bool | None, _physics(None, "Mirror the wakes in the ground.")] = None
    turbulence_intensity: Annotated[
        float | None, _physics("FRACTION", "Of the free wind, such as 0.08.")
    ] = None
    shear: Annotated[float | None, _physics("EXPONENT", "Of the power law, such as 0.1.")] = None
    reference_height: Annotated[
        float | None, _physics("METRES", "That the wind's speeds are for.")
    ] = None
    sector_step: Annotated[
        float | None,
        option("DEGREES", "Spread coarse wind sectors to this step, or 0 to keep them."),
    ] = None
    sector_interpolation: Annotated[
        str | None, option("nearest|linear", "How the wind varies between the sectors' centres.")
    ] = None
    diameter: Annotated[
        list[float] | None, option("METRES", "For a CSV --turbine: once, or for each.")
    ] = None
    hub_height: Annotated[
        list[float] | None, option("METRES", "For --turbine: once, or for each.")
    ] = None
    ct: Annotated[
        str | None, option("NUMBER|estimate", "For a --turbine that has no thrust curve.")
    ] = None
    air_density: Annotated[float | None, option("KG/M3", "Chooses a .wtg file's table.")] = None
    turbine_table: Annotated[int | None, option("N", "Chooses a .wtg file's table.")] = None
    wind_speed: Annotated[float | None, option("M/S", "For a --wind rose without speeds.")] = None
    skip_gaps: Annotated[
        bool, switch("--skip-gaps", "Leave out a time series' rows that have gaps.")
    ] = False
    wind_column: Annotated[
        list[str] | None,
        option("NAME=HEADER", "Which column of --wind to read, such as speed=Spd80m. Repeatable."),
    ] = None
    restart: Annotated[
        str | None,
        option("FILE.sql[:N]", "Take a recorder file's best feasible layout, or its number N."),
    ] = None
    recorded_farm: Annotated[
        str | None, option("NAME", "Which farm, if a recorder file holds several.")
    ] = None

    @property
    def turbine_range(self) -> TurbineRange | None:
        """The range that --turbines gives, if it is not one number."""
        return self.num_turbines if isinstance(self.num_turbines, TurbineRange) else None

    def recording(self) -> tuple[Path, int | None]:
        """Return the file of `restart`, and any evaluation that it names."""
        text = self.restart or ""
        match = re.fullmatch(r"(.+):(-?\d{1,18})", text)
        if match and not Path(text).exists():
            return Path(match[1]), int(match[2])
        return Path(text), None

    def load(
        self, scored: bool = False, spread: bool = False, objective: str | None = None
    ) -> Case:
        """Build the case. If it is only `scored`, it needs no boundary, and a lattice is noted.

        To `spread` is to treat a windIO case's coarse rose as that of a wind file is treated. The
        `objective` chooses among the layouts of a restart.
        """
        parts = dataclasses.asdict(self)
        name, restart, farm = (parts.pop(key) for key in ("case", "restart", "recorded_farm"))
        if farm is not None and restart is None:
            raise InputError("--recorded-farm applies to a recorder file, but none is given")
        shared = {key: parts.pop(key) for key in WakeModel.__dataclass_fields__ if key in parts}
        settings = dict(map(_wake_number, parts.pop("wake_setting") or ()))
        settings |= {key: value for key, value in shared.items() if value is not None}
        parts["wind_columns"] = _wind_columns(parts.pop("wind_column") or [])
        case = case_from_files(name, wake_settings=settings, score_only=scored, **parts)
        if not scored and isinstance(case.boundary, Unbounded):
            raise InputError(NO_BOUNDARY)
        if spread and self.sector_step is None and is_windio(name or "") and coarse_rose(case.wind):
            notes = list(case.notes)
            case = case.replace(wind=spread_sectors(case.wind, None, notes), notes=notes)
        if restart is not None:
            return restart_case(case, *self.recording(), farm=farm, objective=objective)
        return case


def _wake_number(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    name, word = name.strip().replace("-", "_"), value.strip().lower()
    is_switch = any(isinstance(getattr(kind, name, None), bool) for kind in WAKE_MODELS.values())
    try:
        return name, word == "true" if is_switch and word in ("true", "false") else float(value)
    except ValueError:
        raise InputError(
            "--wake-setting must be a name and a number, such as k=0.05, or overlap=false,"
            f" not {text!r}"
        ) from None


def _wind_columns(texts: list[str]) -> dict[str, str]:
    columns: dict[str, str] = {}
    for text in texts:
        name, _, header = (part.strip() for part in text.partition("="))
        if not name or not header:
            raise InputError(
                f"--wind-column must be a name and a header, such as speed=Spd80m, not {text!r}"
            )
        if columns.setdefault(name, header) != header:
            raise InputError(f"--wind-column gives two headers for {name!r}")
    return columns


def with_case_flags(
    command: Callable[..., None], argument: Any = None, takes_range: bool = False
) -> Callable[..., None]:
    """Let typer see the fields of `CaseFlags` in place of the first parameter of `command`.

    A typer `argument` gives CASE another name and help. A range of turbines is refused, unless
    the command `takes_range`.
    """
    case, *shared = inspect.signature(CaseFlags).parameters.values()
    if argument is not None:
        case = case.replace(annotation=Annotated[str | None, argument])
    own = list(inspect.signature(command).parameters.values())[1:]

    @functools.wraps(command)
    def run(**values: Any) -> None:
        flags = CaseFlags(**{p.name: values.pop(p.name) for p in (case, *shared)})
        if flags.turbine_range and not takes_range:
            raise InputError("only wflo optimize can choose in a range: give --turbines one number")
        command(flags, **values)

    parameters = [case, *own, *shared]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
