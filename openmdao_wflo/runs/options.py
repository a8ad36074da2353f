"""How an option is declared, and how a function comes to show the options that it takes."""

import dataclasses
import inspect
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar, get_args

from openmdao_wflo.plant.checks import one_of

#: Is given an option's name and value. It returns the value to keep, or raises `InputError`.
Check = Callable[[str, Any], Any]
_Function = TypeVar("_Function", bound=Callable[..., Any])

_PLACEHOLDER = "**options\n"


@dataclass(frozen=True)
class Option:
    """A field of a dataclass, and what `option` said of it."""

    name: str
    annotation: Any
    default: Any
    summary: str
    details: str
    choices: Sequence[Any]
    check: Check | None
    metavar: str | None
    has_flag: bool
    shapes_problem: bool

    @property
    def types(self) -> tuple[type, ...]:
        """The types that it takes."""
        return get_args(self.annotation) or (self.annotation,)

    def checked(self, value: Any) -> Any:
        """Return the value to keep, or raise `InputError`."""
        if value is None and self.default is None:
            return None
        if choices := (True, False) if self.annotation is bool else self.choices:
            value = choices[choices.index(one_of(self.name, value, choices))]
        return self.check(self.name, value) if self.check else value

    def numpydoc(self) -> str:
        """Return its entry in a docstring's parameters."""
        kinds = " or ".join(kind.__name__ for kind in self.types if kind is not type(None))
        if self.choices:
            kinds = f"{{{', '.join(map(_literal, self.choices))}}}"
        default = "" if self.default is None else f"The default is {_literal(self.default)}."
        text = " ".join(f"{self.summary} {self.details} {default}".split())
        lines = textwrap.wrap(text, 92, break_on_hyphens=False)
        return "\n    ".join([f"{self.name} : {kinds}, optional", *lines])


def option(
    default: Any,
    summary: str,
    details: str = "",
    *,
    choices: Sequence[Any] = (),
    check: Check | None = None,
    metavar: str | None = None,
    has_flag: bool = True,
    shapes_problem: bool = False,
) -> Any:
    """Return the field of a dataclass that declares an option.

    Parameters
    ----------
    default : object
        Its value if none is given, and in a folder that is older than the option.
    summary, details : str
        The help of its flag, and what the docstrings add to that.
    choices : sequence, optional
        The only values that it takes.
    check : callable, optional
        Refuses a bad value, and returns a good one. It never sees a default of None.
    metavar : str, optional
        What stands for its value in the flag's help. By default the choices.
    has_flag : bool, optional
        Whether the command line has it.
    shapes_problem : bool, optional
        Whether it acts on the model or the driver. A campaign of a user's own problem refuses it.
    """
    said = {
        "summary": summary,
        "details": details,
        "choices": choices,
        "check": check,
        "metavar": metavar or "|".join(map(str, choices)) or None,
        "has_flag": has_flag,
        "shapes_problem": shapes_problem,
    }
    return dataclasses.field(default=default, metadata=said)


def options_of(declaration: Any) -> dict[str, Option]:
    """Return the options of a dataclass whose fields come from `option`, by name."""
    return {
        each.name: Option(each.name, each.type, each.default, **each.metadata)
        for each in dataclasses.fields(declaration)
    }


def shows_options(declaration: Any) -> Callable[[_Function], _Function]:
    """Return a decorator that spells out ``**options`` in a signature and in its docstring."""
    options = options_of(declaration).values()
    keyword = inspect.Parameter.KEYWORD_ONLY
    spelled_out = [
        inspect.Parameter(each.name, keyword, default=each.default, annotation=each.annotation)
        for each in options
    ]
    entries = "".join(f"{each.numpydoc()}\n" for each in options)
    entries += "**unknown\n    Any other keyword is an error, whose message lists the options.\n"

    def decorate(function: Any) -> Any:
        signature = inspect.signature(function)
        *own, rest = signature.parameters.values()
        parameters = [*own, *spelled_out, inspect.Parameter("unknown", rest.kind)]
        function.__signature__ = signature.replace(parameters=parameters)
        del function.__annotations__[rest.name]
        function.__annotations__ |= {each.name: each.annotation for each in spelled_out}
        if function.__doc__:  # python -OO drops it
            before, _, after = inspect.cleandoc(function.__doc__).partition(_PLACEHOLDER)
            function.__doc__ = before + entries + after[after.index("\n\n") + 1 :]
        return function

    return decorate


def _literal(value: Any) -> str:
    return f'"{value}"' if isinstance(value, str) else str(value)
