"""Short ways to declare a command's flags."""

from typing import Annotated, Any

import typer


def option(metavar: str | None, text: str, *names: str, panel: str | None = None) -> Any:
    """Return a flag that takes a value. Without `names`, it has that of its parameter."""
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel)


def switch(name: str, text: str) -> Any:
    """Return a flag that takes no value, and has no opposite."""
    return typer.Option(name, help=text)


JsonFlag = Annotated[bool, switch("--json", "Print one JSON object, and nothing else.")]
