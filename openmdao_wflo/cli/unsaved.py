"""Hand over a run's layout on the terminal, where its folder could not be written in full."""

import contextlib
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
import typer

from openmdao_wflo.cli.printing import BAD_INPUT, print_error, print_json, print_summary
from openmdao_wflo.cli.streams import output_is_lost

if TYPE_CHECKING:
    from openmdao_wflo.runs.results.result import Result


def exit_unsaved(
    error: Exception,
    result: "Result",
    summary: dict[str, Any],
    as_json: bool,
    rows: Sequence[tuple[str, str]] = (),
) -> NoReturn:
    """Print a run's `summary`, more `rows` and its layout, then the `error`, and exit."""
    if as_json:
        layout = {"x_m": result.x.tolist(), "y_m": result.y.tolist()}
        print_json(summary | layout | {"error": str(error)})
    else:
        print_summary(summary, False, *rows)
        _print_layout(result)
    if output_is_lost():  # it may go to a file on the same disk
        with contextlib.redirect_stdout(sys.stderr):
            _print_layout(result)
    error.add_note("The layout is printed in full, so that it is not lost.")
    print_error(error)
    raise typer.Exit(BAD_INPUT)


def _print_layout(result: "Result") -> None:
    """Print a table that --layout reads."""
    case = result.case
    columns = {"x": result.x.tolist(), "y": result.y.tolist()}
    if len(case.turbine_types) > 1:
        columns["type"] = case.types
    if case.fixed.any():
        columns["fixed"] = np.select([case.external, case.fixed], ["external", "yes"], "no")
    print()
    for row in (columns, *zip(*columns.values(), strict=True)):
        print(*row, sep=",")
