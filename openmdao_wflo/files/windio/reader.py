"""Cases, turbines and wind from windIO plant files."""

from collections.abc import Sequence
from pathlib import Path

from openmdao_wflo.files.read_options import InflowOptions
from openmdao_wflo.files.text import FilePath, naming
from openmdao_wflo.files.windio.farm import layout_of
from openmdao_wflo.files.windio.replaced import Replaced
from openmdao_wflo.files.windio.resource import air_density, wind_from
from openmdao_wflo.files.windio.section import Section
from openmdao_wflo.files.windio.system import System
from openmdao_wflo.files.windio.turbine import turbine_from, turbines_of
from openmdao_wflo.files.windio.unread import note_unread
from openmdao_wflo.files.yaml_limits import load_yaml
from openmdao_wflo.plant.case import Case
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.plant.turbine import STANDARD_DENSITY, Turbine
from openmdao_wflo.plant.wake import WakeModel, as_wake_model
from openmdao_wflo.plant.wind import WindResource


def read_system(
    path: FilePath,
    *,
    wake: WakeModel | str | None = None,
    inflow: InflowOptions | None = None,
    replaced: Replaced | None = None,
) -> Case:
    """Read a windIO ``wind_energy_system`` file.

    Parameters
    ----------
    path : str or path
        The YAML file.
    wake : str or wake model, optional
        Used in place of the file's ``attributes.analysis``.
    inflow : InflowOptions, optional
        Used in place of the file's turbulence intensity, shear and reference height.
    replaced : Replaced, optional
        The parts that the caller replaces afterwards. They need not be present or valid.

    Returns
    -------
    Case
        With the wind as the file gives it. Its `notes` say which settings were defaults,
        and which keys were not used.

    Raises
    ------
    InputError
        If the file has anything that would change the result and is not supported.
    """
    model = None if wake is None else as_wake_model(wake)
    notes: list[str] = []
    document = load_yaml(path, notes=notes, defer=True)
    with naming(path):
        system = System(Section(document), replaced or Replaced(), notes)
        return system.case(Path(path).stem, model, inflow or InflowOptions())


def read_turbine(path: FilePath, *, notes: list[str] | None = None) -> Turbine:
    """Read a windIO plant turbine, or the turbine of a wind farm or a system.

    Parameters
    ----------
    path : str or path
        The YAML file.
    notes : list of str, optional
        Receives the choices made in reading it.

    Returns
    -------
    Turbine
    """
    notes = [] if notes is None else notes
    document = load_yaml(path, notes=notes, defer=True)
    with naming(path):
        section, density = Section(document), STANDARD_DENSITY
        if "energy_resource" in section.optional("site"):
            density = air_density(section.section("site").section("energy_resource"))
        farms = section.sections("wind_farm") if "wind_farm" in section else [section]
        kinds = [kind for farm in farms for kind in _turbines_in(farm)]
        if not kinds or any(kind.values != kinds[0].values for kind in kinds[1:]):
            raise InputError("it has several turbine types: give each one's own file")
        turbine = turbine_from(kinds[0], notes, density)
        note_unread(kinds[0], notes)
        return turbine


def read_wind(
    path: FilePath,
    *,
    turbines: Sequence[Turbine] = (),
    notes: list[str] | None = None,
    inflow: InflowOptions | None = None,
) -> WindResource:
    """Read a windIO energy resource, or that of a site or a system.

    Parameters
    ----------
    path : str or path
        The YAML file.
    turbines : sequence of Turbine, optional
        Their hubs are compared with the height of a resource that has no shear.
        Weibull bins cover their speeds.
    inflow : InflowOptions, optional
        Used in place of the file's turbulence intensity, shear and reference height.
    notes : list of str, optional
        Receives the choices made in reading it.

    Returns
    -------
    WindResource
        As the file gives it, and not spread.
    """
    notes = [] if notes is None else notes
    document = load_yaml(path, notes=notes, defer=True)
    with naming(path):
        section = Section(document)
        for key in ("site", "energy_resource"):
            section = section.section(key) if key in section else section
        if "wind_resource" not in section:
            raise InputError("not a windIO energy resource, which has a wind_resource")
        if abs((density := air_density(section)) - STANDARD_DENSITY) > 1e-3:
            raise InputError(
                f"an air density of {density:g} kg/m3 is not supported in a separate wind file:"
                " give the turbine for that density, and remove density"
            )
        wind = wind_from(section, notes, turbines, inflow or InflowOptions())
        note_unread(section, notes)
        return wind


def _turbines_in(farm: Section) -> list[Section]:
    if any(key in farm for key in ("turbines", "turbine", "turbine_types")):
        layout = layout_of(farm) if "layouts" in farm and "turbine_types" in farm else Section({})
        return list(turbines_of(farm, layout)[0].values())
    if "performance" not in farm:
        raise InputError("not a windIO plant turbine, which has performance and rotor_diameter")
    return [farm]
