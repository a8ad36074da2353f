"""Cases by name or path."""

import os
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

from openmdao_wflo.cases import iea37_circles, iea37_polygons, iea740
from openmdao_wflo.cases.hornsrev import hornsrev
from openmdao_wflo.files.curve_notes import with_curve_notes
from openmdao_wflo.files.read_options import InflowOptions
from openmdao_wflo.files.windio.replaced import Replaced
from openmdao_wflo.plant.case import Case, check_case
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.plant.wake import WakeModel

BUILT_IN: dict[str, Callable[[], Case]] = {
    **{f"iea37-{n}": partial(iea37_circles.paper_case, n) for n in iea37_circles.RADII},
    **{
        f"iea37-cs1-{n}": partial(iea37_circles.case_study_1, n)
        for n in iea37_circles.PUBLISHED_SIZES
    },
    **{f"iea37-cs{n}": partial(iea37_polygons.case_study, n) for n in iea37_polygons.STUDIES},
    **{f"hornsrev-{n}": partial(hornsrev, n) for n in (80, 100, 200, 300, 400, 500)},
    **{name: partial(iea740.reference_plant, name) for name in iea740.LAYOUTS},
}
_HORNS_REV = re.compile(r"hornsrev-(\d{1,18})")


def is_built_in(name: str | None) -> bool:
    """Return whether `name` is that of a built-in case."""
    return name in BUILT_IN or bool(_HORNS_REV.fullmatch(name or ""))


def is_windio(name: str) -> bool:
    """Return whether `name` is that of a windIO file."""
    return Path(name).suffix.lower() in (".yaml", ".yml")


def load_case(case: str | os.PathLike[str], *, wake: WakeModel | str | None = None) -> Case:
    """Load a built-in case, or a windIO file.

    Parameters
    ----------
    case : str or path
        A name that ``wflo cases`` lists, ``hornsrev-N`` for any N from 4, or the path of a windIO
        ``wind_energy_system`` file, which ends in .yaml or .yml.
    wake : str or WakeModel, optional
        Used in place of the case's wake model, or of the file's ``attributes.analysis``.
        `case_from_files` takes the same names, and replaces any other part.

    Returns
    -------
    Case
    """
    loaded = named_case(case, wake)
    return with_curve_notes(loaded) if is_windio(os.fspath(case)) else loaded


def as_case(case: Case | str | os.PathLike[str]) -> Case:
    """Return `case`, or the case of that name or path."""
    if isinstance(case, str | os.PathLike):
        return load_case(case)
    check_case(case)
    return case


def named_case(
    case: str | os.PathLike[str],
    wake: WakeModel | str | None,
    inflow: InflowOptions | None = None,
    replaced: Replaced | None = None,
) -> Case:
    """Return the case of a name or a path. A windIO file takes the arguments of `read_system`."""
    name = os.fspath(case)
    _refuse_other_files(name)
    if is_windio(name):
        from openmdao_wflo.files.windio.reader import read_system

        return read_system(name, wake=wake, inflow=inflow, replaced=replaced)
    if name in BUILT_IN:
        built = BUILT_IN[name]()
    elif match := _HORNS_REV.fullmatch(name):
        built = hornsrev(int(match[1]))
    else:
        raise InputError(
            f"there is no case {name!r}. Give a windIO file that ends in .yaml or .yml, or one of"
            f" {', '.join(BUILT_IN)}"
        )
    return built if wake is None else built.replace(wake=wake)


def _refuse_other_files(name: str) -> None:
    """Say where a file belongs that is not a case, but is easily taken for one."""
    path = Path(name)
    if is_built_in(name) or not path.exists():
        return
    if (plant := path / "plant.yaml").is_file():
        raise InputError(f"{name} is a result folder. Its case is {plant}")
    if path.suffix.lower() == ".sql":
        raise InputError(f"{name} is not a case. Give a case, and a recorder file after --restart")
    if path.suffix.lower() in (".csv", ".wtg", ".tab", ".geojson"):
        raise InputError(
            f"{name} is not a whole case. Give it after its flag: --layout, --turbine, --wind or"
            " --boundary"
        )
