"""A wake model, or some of its settings, that windIO's schema has no place for.

They stand in the wind farm's extension, under the names that they have in Python.
"""

from collections.abc import Collection, Mapping
from typing import Any

from openmdao_wflo.files.windio.section import Section
from openmdao_wflo.plant.checks import InputError
from openmdao_wflo.plant.wake import WAKE_MODELS, WakeModel, settings_of

SETTINGS = "wake_settings"


def schema_name(kind: type[WakeModel]) -> str | None:
    """Return windIO's name for a model. A subclass may have another formula, and has none."""
    return vars(kind).get("windio_name")


def is_storable(wake: WakeModel) -> bool:
    """Return whether the model's name and plain settings are enough to build it again."""
    is_registered = WAKE_MODELS.get(wake.name) is type(wake)
    return is_registered and all(_is_plain(getattr(wake, key)) for key in settings_of(type(wake)))


def written_settings(wake: WakeModel, held: Collection[str] | None = None) -> dict[str, Any]:
    """Return every setting, or those that are neither `held` elsewhere nor at their defaults."""
    values = {key: getattr(wake, key) for key in settings_of(type(wake))}
    if held is None:
        return values
    default = type(wake)()
    return {
        k: value for k, value in values.items() if k not in held and value != getattr(default, k)
    }


def read_settings(own: Section, kind: type[WakeModel]) -> dict[str, Any]:
    """Return the settings in the extension `own`, which a model of that `kind` must take."""
    section, known = own.optional(SETTINGS), settings_of(kind)
    # A section counts a null as absent, but here it is the value None.
    stored = own.values.get(SETTINGS, {})
    for key in stored:
        if key not in known:
            raise InputError(
                f"{section.name(key)} is no setting of the {kind.name} wake model, which has"
                f" {', '.join(known)}"
            )
    return {key: _with_tuples(section.get(key)) for key in stored}


def unnamed_model(own: Section, analysis: Section, given: Mapping[str, Any]) -> WakeModel | None:
    """Return the model that only the extension describes, with the user's `given` settings.

    Returns None if the model is one that the `analysis` describes.
    """
    if "wake" not in own:
        return None
    if (name := str(own["wake"])) not in WAKE_MODELS:
        raise InputError(
            f"{own.name('wake')} is {name!r}, but the wake models are {', '.join(WAKE_MODELS)}."
            " Import the module that registers it, or choose another: --wake, or wake in Python"
        )
    if schema_name(kind := WAKE_MODELS[name]):
        return None
    if analysis.values:
        raise InputError(f"{own.name('wake')} contradicts {analysis.place}: remove one")
    replaced = {key: value for key, value in given.items() if key in settings_of(kind)}
    settings = read_settings(own, kind) | replaced
    try:
        return kind(**settings)
    except InputError as error:
        raise InputError(f"{own.name(SETTINGS)}: {error}") from None


def _is_plain(value: Any) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_plain, value))
    return isinstance(value, str | int | float | None)


def _with_tuples(value: Any) -> Any:
    return tuple(map(_with_tuples, value)) if isinstance(value, list) else value
