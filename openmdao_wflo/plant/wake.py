"""What a case needs to know of a wake model. The models themselves are in `physics.wakes`."""

from abc import ABC, abstractmethod
from dataclasses import MISSING, Field, dataclass, fields
from typing import Any, ClassVar, NamedTuple, TypeVar

from openmdao_wflo.plant.checks import InputError, one_of, positive_number, set_frozen
from openmdao_wflo.plant.rotor import rotor_points

SUPERPOSITIONS = ("squared", "linear", "max")
INDUCTIONS = ("madsen", "momentum")
TURBULENCE_MODELS = ("none", "crespo-hernandez")


class Source(NamedTuple):
    """The rotor that casts a wake: its thrust coefficient, diameter in m, and inflow turbulence."""

    ct: Any
    diameter: Any
    turbulence: Any


class Cone(NamedTuple):
    """A wake's half-width is at most `radius` + (`growth` + `growth_per_ti` x TI) x downwind."""

    radius: float
    growth: float
    growth_per_ti: float = 0.0


@dataclass(frozen=True, kw_only=True)
class WakeModel(ABC):
    """The settings that every wake model takes, by keyword.

    For a model of your own, use `CustomWake` and not a subclass.

    Parameters
    ----------
    superposition : {"squared", "linear", "max"}
        How the deficits at a rotor combine.
    use_effective_ws : bool
        Scale each deficit by its rotor's own waked speed, and not by the free speed.
    induction : {"madsen", "momentum"}
        Axial induction from thrust: Madsen's polynomial, as in PyWake, or 1D momentum theory.
    rotor_average : str
        Where on the waked rotor the deficit is taken: "center", "disc" (a 7-point rule over its
        area), or a grid of points such as "3x3".
    turbulence : {"none", "crespo-hernandez"}
        The turbulence that wakes add. It matters to models whose wakes grow with turbulence.
    ground_mirror : bool
        Add the wake of each rotor's mirror image below the ground.
    """

    name: ClassVar[str]
    # The thrust coefficient that the model uses in place of the turbine's curve, if any.
    fixed_ct: ClassVar[float | None] = None
    # The name that windIO's schema has for the model, if any. A subclass does not inherit it.
    windio_name: ClassVar[str | None] = None

    superposition: str = "squared"
    use_effective_ws: bool = False
    induction: str = "madsen"
    rotor_average: str = "center"
    turbulence: str = "none"
    ground_mirror: bool = False

    def __post_init__(self) -> None:
        one_of("superposition", self.superposition, SUPERPOSITIONS)
        one_of("induction", self.induction, INDUCTIONS)
        one_of("turbulence", self.turbulence, TURBULENCE_MODELS)
        rotor_points(self.rotor_average)
        for name in ("use_effective_ws", "ground_mirror"):
            set_frozen(self, **{name: bool(one_of(name, getattr(self, name), (True, False)))})

    def _check_numbers(self, *, positive: tuple[str, ...] = (), or_zero: tuple[str, ...]) -> None:
        for name in positive + or_zero:
            number = positive_number(name, getattr(self, name), or_zero=name in or_zero)
            set_frozen(self, **{name: number})

    # The next two are the only statement of a model. Autograd differentiates them for the
    # reference and the kernels compile them, so they must not branch on arguments or float fields.

    @abstractmethod
    def deficit(self, downwind: Any, radial_squared: Any, source: Source, radius: Any) -> Any:
        """Return the fraction of the speed lost at a point, `downwind` > 0 m behind a rotor.

        The point is the root of `radial_squared` m off the wake's axis. `radius` is that of the
        rotor there in m, for a model that takes its own average over it.

        :meta private:
        """

    def wake_radius(self, downwind: Any, source: Source) -> Any:
        """Return the radius in m within which the wake adds turbulence.

        :meta private:
        """
        raise NotImplementedError

    @abstractmethod
    def cone(self, ct: float, diameter: float, cut_off: float) -> Cone:
        """Bound the wakes of every Ct up to `ct`, out to `cut_off` standard deviations.

        :meta private:
        """

    def check_thrust(self, ct: float) -> None:  # noqa: B027
        """Refuse a turbine whose thrust coefficient reaches `ct`, if the formula fails there.

        :meta private:
        """

    def smoothed(self) -> "WakeModel":
        """Return this model, or if its deficit has steps, the nearest with a useful gradient.

        :meta private:
        """
        return self

    @property
    def averages_over_rotor(self) -> bool:
        """Whether `deficit` is already the mean over the waked rotor.

        :meta private:
        """
        return False

    @property
    def needs_turbulence(self) -> bool:
        """Whether the deficit depends on the turbulence intensity.

        :meta private:
        """
        return False

    @property
    def adds_turbulence(self) -> bool:
        """Whether one wake's turbulence changes the next.

        :meta private:
        """
        return self.needs_turbulence and self.turbulence != "none"

    def describe(self) -> dict[str, Any]:
        """Return the model's name and every setting, as summaries report them.

        Returns
        -------
        dict
            Plain values by the names of the arguments, and the model's name under "model".
        """
        shared = WakeModel.__dataclass_fields__
        items = sorted(vars(self).items(), key=lambda item: item[0] in shared)
        plain = {k: getattr(v, "__qualname__", repr(v)) if callable(v) else v for k, v in items}
        return {"model": self.name, **plain}


WAKE_MODELS: dict[str, type[WakeModel]] = {}
_Model = TypeVar("_Model", bound=type[WakeModel])


def register(model: _Model) -> _Model:
    """Make `model` available by its name, in Python, on the command line and in windIO files."""
    name, label = vars(model).get("name"), model.__qualname__
    if not isinstance(name, str) or name == "custom":
        raise InputError(f"the wake model {label} needs a name of its own, other than custom")
    # The same class comes again when its module is reloaded.
    taken = WAKE_MODELS.get(name, model)
    if (taken.__module__, taken.__qualname__) != (model.__module__, label):
        raise InputError(f"the name {name!r} of {label} is taken by {taken.__qualname__}")
    if "__dataclass_fields__" not in vars(model):
        raise InputError(f"the wake model {label} needs @dataclass(frozen=True)")
    for key, setting in settings_of(model).items():
        if setting.default is MISSING and setting.default_factory is MISSING:
            raise InputError(f"the setting {key} of the wake model {label} needs a default")
    WAKE_MODELS[name] = model
    return model


def settings_of(model: type[WakeModel]) -> dict[str, Field[Any]]:
    """Return the fields that are a model's arguments, by their names."""
    return {setting.name: setting for setting in fields(model) if setting.init}


def as_wake_model(wake: WakeModel | str) -> WakeModel:
    """Return `wake`, or the model of that name with its default settings."""
    if isinstance(wake, str):
        return WAKE_MODELS[one_of("wake", wake, WAKE_MODELS)]()
    if not isinstance(wake, WakeModel):
        raise InputError(
            f"wake must be a wake model or the name of one, not {wake!r}."
            " For a function of your own, give CustomWake(function)"
        )
    return wake
