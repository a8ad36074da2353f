"""What the benchmarks of Ard share: an example's problem, with either farm aerodynamics."""

import contextlib
import io
import logging
import os
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from openmdao_wflo.components.ard.farm_aero import ArdAEP, ArdBatchPower

OURS = {"FLORISAEP": ArdAEP, "FLORISBatchPower": ArdBatchPower}
#: The place of the farm aerodynamics in Ard's default systems.
AERO = "layout2aep.aepFLORIS"


@contextlib.contextmanager
def aside() -> Iterator[None]:
    """Hide what Ard prints, and work in an empty folder: Ard deletes earlier outputs below it."""
    os.environ["OPENMDAO_REPORTS"] = "0"
    logging.disable(logging.WARNING)
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        contextlib.redirect_stdout(io.StringIO()),
    ):
        yield


def read_example(folder: Path) -> dict[str, Any]:
    """Return an example's input, with its default system written out."""
    from ard import ASSET_DIR
    from ard.utils.io import load_yaml, replace_key_value

    path = folder / "inputs/ard_system.yaml"
    if not path.is_file():
        raise SystemExit(f"{folder} is not the folder of an Ard example: there is no {path}")
    given = load_yaml(path)
    if isinstance(given["system"], str):
        system = load_yaml(ASSET_DIR / f"ard_system_{given['system']}.yaml")
        given["system"] = replace_key_value(system, "modeling_options", given["modeling_options"])
    return given


def swap(system: dict[str, Any], **options: Any) -> None:
    """Put our aerodynamics, with these `options`, in place of FLORIS's."""
    if ours := OURS.get(system.get("object", "")):
        system |= {"module": ours.__module__, "object": ours.__name__}
        system["kwargs"] |= options
    for inner in system.get("systems", {}).values():
        swap(inner, **options)


def set_up(given: dict[str, Any], folder: Path) -> Any:
    """Return the problem of an input that was read from the example in `folder`."""
    from ard.api import set_up_ard_model

    warnings.filterwarnings("ignore", module="wisdem")
    warnings.filterwarnings("ignore", "The problem name")
    return set_up_ard_model(given, root_data_path=folder / "inputs")
