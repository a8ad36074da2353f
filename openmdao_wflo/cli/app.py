"""The commands of ``wflo``, and how they report warnings and bad input."""

import sys
import warnings
from typing import Annotated, Any

import typer

from openmdao_wflo._version import __version__
from openmdao_wflo.cli.aep import aep
from openmdao_wflo.cli.cables import cables
from openmdao_wflo.cli.cases import cases
from openmdao_wflo.cli.compiling import compilation_notice
from openmdao_wflo.cli.optimize import optimize
from openmdao_wflo.cli.plot import plot
from openmdao_wflo.cli.printing import BAD_INPUT, print_error, print_message
from openmdao_wflo.cli.streams import safe_streams
from openmdao_wflo.plant.checks import InputError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (cases, aep, optimize, cables, plot):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"openmdao-wflo {__version__}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Place wind turbines so that their wakes cost the least annual energy."""


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print_message("Warning", message)


def run(arguments: list[str] | None) -> None:
    """Run a command, and exit with its status."""
    with safe_streams() as output:
        try:
            with warnings.catch_warnings(), compilation_notice():
                warnings.showwarning = _show_warning
                app(arguments, prog_name="wflo")
        except (InputError, OSError) as error:
            print_error(error)
            sys.exit(BAD_INPUT)
        except SystemExit as stop:
            output.flush()
            # A reader such as `head` may leave when it has seen enough.
            is_lost = output.failure and not isinstance(output.failure, BrokenPipeError)
            if is_lost and not stop.code:
                print_message("Error", f"cannot write to standard output: {output.failure}")
                sys.exit(BAD_INPUT)
            raise
