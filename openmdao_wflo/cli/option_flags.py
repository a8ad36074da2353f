"""The flags that follow from the options of `optimize`."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

from openmdao_wflo.cli.flags import option
from openmdao_wflo.runs.options import Option
from openmdao_wflo.runs.settings import OPTIONS


def flag_of(name: str, more: str = "") -> Any:
    """Return the flag of an option, with `more` help."""
    return option(OPTIONS[name].metavar, f"{OPTIONS[name].summary} {more}".strip())


def with_option_flags(command: Any) -> Callable[..., None]:
    """Let typer see a flag for each option that `command` leaves to its ``**options``."""
    signature = inspect.signature(command)
    first, *own, _ = signature.parameters.values()
    flags = [
        inspect.Parameter(
            name,
            first.kind,
            default=each.default,
            annotation=Annotated[_flag_type(each), flag_of(name)],
        )
        for name, each in OPTIONS.items()
        if each.has_flag and name not in signature.parameters
    ]
    command.__signature__ = inspect.Signature([first, *flags, *own])
    return command


def _flag_type(declared: Option) -> Any:
    """Return one type, as typer needs. An option that takes text reads that by itself."""
    kind = str if str in declared.types else declared.types[0]
    return kind | None if declared.default is None else kind
