"""Everything that defines one layout problem."""

import dataclasses
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from openmdao_wflo.plant.balance_of_plant import (
    built_in_rules,
    check_balance_of_plant,
    checked_substations,
)
from openmdao_wflo.plant.cables import Cables
from openmdao_wflo.plant.checks import (
    Flags,
    Floats,
    InputError,
    coordinates,
    length_in_metres,
    positive_number,
    refuse_degrees,
    same_length,
    set_frozen,
    whole_number,
)
from openmdao_wflo.plant.costs import Costs
from openmdao_wflo.plant.depths import Depths
from openmdao_wflo.plant.gridded_wind import GriddedWindResource, check_covers
from openmdao_wflo.plant.limits import MAX_TURBINES, within_limit
from openmdao_wflo.plant.network import CableNetwork
from openmdao_wflo.plant.rules.case_rules import own_rules
from openmdao_wflo.plant.rules.rule import Rule
from openmdao_wflo.plant.site.boundary import Boundary
from openmdao_wflo.plant.site.plain_layout import is_plain_layout, plain_layout
from openmdao_wflo.plant.site.unbounded import Unbounded
from openmdao_wflo.plant.turbine import Turbine, largest_rotor
from openmdao_wflo.plant.wake import WakeModel, as_wake_model
from openmdao_wflo.plant.wind import WindResource

_OPTIONAL_PARTS = (Costs, Depths, Cables, CableNetwork)


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Case:
    """A wind farm to lay out: its turbines, wind, site and wake model.

    Parameters
    ----------
    turbine : Turbine
        The type of every turbine.
    turbine_types : sequence of Turbine, optional
        In place of `turbine`, for a farm with several types or hub heights.
    types : array_like of int, optional
        Each turbine's place in `turbine_types`. A turbine keeps its type wherever it moves.
    wind : WindResource or GriddedWindResource
        The wind.
    boundary : Circle, Parallelogram or Site
        Where the turbines that move may stand.
    x, y : array_like, optional
        Eastings and northings of the case's own layout, in m. It need not be feasible.
    num_turbines : int, optional
        In place of `x` and `y`. The case's own layout is then a plain lattice over the site.
    wake : str or WakeModel, optional
        A model's name, such as "bastankhah" (the default), or a model with settings of your own.
    min_spacing : float or str, optional
        The least distance between turbines: metres, or text such as "260m" or "2D" (the default).
    rules : sequence of Rule, optional
        What a feasible layout must hold besides the site and the spacing.
    fixed : array_like of bool, optional
        Which turbines stay where they are. They cast wakes, the others keep their distance from
        them, and they may stand outside the site.
    external : array_like of bool, optional
        Which turbines belong to another farm. They are fixed, and their energy is not counted.
    names : sequence of str, optional
        Each turbine's name.
    costs : Costs, optional
        What the plant costs and earns. The objectives "lcoe" and "npv" need them.
    depths : Depths, optional
        Of the water, for the foundations' cost and for `max_depth`.
    max_depth : float, optional
        The deepest water in m in which a turbine may stand. It adds a rule named "depth".
    substations : array_like, optional
        Rows of an easting and a northing, in m.
    cables : Cables, optional
        The types of cable that join the turbines to the substations.
    network : CableNetwork, optional
        The cables of the case's own layout. A copy with another layout drops it.
    name : str, optional
        The case's name.
    notes : sequence of str, optional
        Choices made in reading its files, which summaries report.

    Notes
    -----
    Each argument is an attribute too, which cannot be changed: `replace` makes a changed copy.
    There `min_spacing` is in m, `wake` is a model, and `fixed` includes the external turbines.
    """

    turbine_types: tuple[Turbine, ...]
    types: NDArray[np.intp]
    wind: WindResource
    boundary: Boundary
    x: Floats
    y: Floats
    wake: WakeModel
    min_spacing: float
    fixed: Flags
    external: Flags
    names: tuple[str, ...] | None
    name: str
    notes: tuple[str, ...]
    substations: Floats
    rules: tuple[Rule, ...] = ()
    costs: Costs | None = None
    depths: Depths | None = None
    max_depth: float | None = None
    cables: Cables | None = None
    network: CableNetwork | None = None

    def __init__(
        self,
        *,
        turbine: Turbine | None = None,
        turbine_types: Sequence[Turbine] | None = None,
        types: ArrayLike | None = None,
        wind: WindResource,
        boundary: Boundary,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        num_turbines: int | None = None,
        wake: WakeModel | str = "bastankhah",
        min_spacing: float | str = "2D",
        rules: Sequence[Rule] = (),
        fixed: ArrayLike | None = None,
        external: ArrayLike | None = None,
        names: Sequence[str] | None = None,
        costs: Costs | None = None,
        depths: Depths | None = None,
        max_depth: float | None = None,
        substations: ArrayLike | None = None,
        cables: Cables | None = None,
        network: CableNetwork | None = None,
        name: str = "case",
        notes: Sequence[str] = (),
    ) -> None:
        if (turbine is None) == (turbine_types is None):
            raise InputError("a case needs either turbine, or turbine_types")
        if turbine_types is not None:
            _check_type("turbine_types", turbine_types, Iterable, "a list of Turbines")
        kinds = (turbine,) if turbine_types is None else tuple(turbine_types) or (None,)
        for kind in kinds:
            _check_type("turbine", kind, Turbine, "a Turbine")
        _check_type("wind", wind, WindResource, "a WindResource")
        _check_type("boundary", boundary, Boundary, "a Circle, Parallelogram or Site")
        optional = {"costs": costs, "depths": depths, "cables": cables, "network": network}
        for (field, part), cls in zip(optional.items(), _OPTIONAL_PARTS, strict=True):
            if part is not None:
                _check_type(field, part, cls, f"a {cls.__name__} object")
        max_depth = None if max_depth is None else positive_number("max_depth", max_depth)
        if num_turbines is not None and x is None and y is None:
            x, y = plain_layout(boundary, _turbine_count(num_turbines))
        elif num_turbines is not None or x is None or y is None:
            raise InputError("a case needs either x and y, or num_turbines")
        x, y = coordinates(x, y)
        _turbine_count(len(x))
        refuse_degrees("x and y", x, y)
        external = _flags("external", external, x)
        if external.all():
            raise InputError("every turbine is external, so the farm has no energy")
        if names is not None:
            names = tuple(map(str, names))
            same_length(names=names, x=x)
        set_frozen(self, turbine_types=kinds, types=_types(types, len(kinds), x))
        set_frozen(
            self,
            wind=wind,
            boundary=boundary,
            x=x,
            y=y,
            wake=as_wake_model(wake),
            min_spacing=length_in_metres("min_spacing", min_spacing, self.turbine.diameter),
            fixed=_flags("fixed", fixed, x) | external,
            external=external,
            names=names,
            **optional,
            max_depth=max_depth,
            substations=checked_substations(substations),
            name=str(name),
            notes=(notes,) if isinstance(notes, str) else tuple(notes),
        )
        _check_wind(self)
        self.wake.check_thrust(max(kind.ct.peak for kind in self.turbine_types))
        check_balance_of_plant(self)
        set_frozen(self, rules=own_rules(rules, built_in_rules(self)))
        for rule in self.rules:
            rule.check(self)

    @property
    def turbine(self) -> Turbine:
        """The type of turbine: of several, the largest rotor, which is the "D" of lengths."""
        return largest_rotor(self.turbine_types)

    def types_of(self, count: int) -> NDArray[np.intp]:
        """Return the types of a layout of `count` turbines. With several, its length is set.

        :meta private:
        """
        if len(self.turbine_types) == 1:
            return np.zeros(count, dtype=np.intp)
        same_length(x=range(count), types=self.types)
        return self.types

    @property
    def num_turbines(self) -> int:
        """How many turbines there are, with the fixed and external ones."""
        return len(self.x)

    @property
    def num_own_turbines(self) -> int:
        """How many turbines the farm has, with its fixed ones and without the external ones."""
        return int((~self.external).sum())

    @property
    def num_external_turbines(self) -> int:
        """How many turbines belong to other farms."""
        return int(self.external.sum())

    @property
    def num_movable_turbines(self) -> int:
        """How many turbines an optimizer may move: those that are neither fixed nor external."""
        return int((~self.fixed).sum())

    def replace(self, **changes: Any) -> "Case":
        """Return a copy with some arguments changed.

        A new `num_own_turbines` counts the farm's turbines, with its fixed ones. A new
        `num_turbines` counts the external ones too. Both keep the fixed and external turbines. The
        others lose their names and places, unless their number stays the same. A `min_spacing` of
        2 D stays at 2 D with new turbines, and any other keeps its metres.

        Parameters
        ----------
        **changes
            Any of the arguments of `Case`, or `num_own_turbines`.

        Returns
        -------
        Case
        """
        count, own = changes.pop("num_turbines", None), changes.pop("num_own_turbines", None)
        if count is not None and own is not None:
            raise InputError("give either num_turbines or num_own_turbines")
        for name in changes.keys() & {"num_external_turbines", "num_movable_turbines"}:
            raise InputError(f"{name} follows from fixed and external: give num_own_turbines")
        if (count is not None or own is not None) and changes.get("cables") is not None:
            # New cables need carry only the new number of turbines.
            late = {name: changes.pop(name) for name in changes.keys() & {"cables", "network"}}
            resized = self.replace(**changes, cables=None, num_turbines=count, num_own_turbines=own)
            return resized.replace(**late)
        if "turbine" in changes:
            changes = {"turbine_types": None, "types": None} | changes
        if "turbine_types" in changes:
            if len(self.turbine_types) == 1:  # its zeros would leave every other type unused
                changes.setdefault("types", None)
            changes.setdefault("min_spacing", inherited_spacing(self))
        if "x" in changes and np.size(changes["x"]) != self.num_turbines:
            if self.fixed.any() and "fixed" not in changes:
                raise InputError("a layout of another length must say which turbines are fixed")
            changes = dict.fromkeys(["fixed", "external", "names", "types"]) | changes
        if self.network is not None and any(
            not np.array_equal(changes[name], getattr(self, name))
            for name in changes.keys() & {"x", "y", "external", "substations"}
        ):
            changes.setdefault("network", None)
        case = dataclasses.replace(self, **changes)
        if own is not None:
            built = case.num_own_turbines - case.num_movable_turbines
            if whole_number("num_own_turbines", own, least=1) < built:
                raise InputError(f"num_own_turbines is {own}, but {built} of them are fixed")
            count = own + case.num_external_turbines
        return case if count is None else case._resized(_turbine_count(count))

    def _resized(self, count: int) -> "Case":
        if count == self.num_turbines:
            return self
        kept = np.flatnonzero(self.fixed)
        new = count - len(kept)
        if new < 0:
            raise InputError(f"num_turbines is {count}, but {len(kept)} turbines are fixed")
        moving = np.unique(self.types[~self.fixed] if not self.fixed.all() else self.types)
        if new and len(moving) > 1:
            raise InputError("with several types, give a layout with its types, not a new number")
        x, y = plain_layout(self.boundary, new)
        return dataclasses.replace(
            self,
            x=np.append(x, self.x[kept]),
            y=np.append(y, self.y[kept]),
            types=np.append(np.full(new, moving[0]), self.types[kept]),
            network=None,
            fixed=np.arange(count) >= new,
            external=np.append(np.zeros(new, bool), self.external[kept]),
            names=("",) * new + tuple(self.names[i] for i in kept)
            if self.names and len(kept)
            else None,
        )

    def __repr__(self) -> str:
        directions, speeds = self.wind.probability.shape
        external = self.num_external_turbines
        beside = f" beside {external} external" if external else ""
        return (
            f"<Case {self.name!r}: {self.num_own_turbines} turbines{beside},"
            f" {directions} directions x {speeds} speeds, {self.wake.name} wakes>"
        )


def check_case(case: object) -> None:
    """Refuse what is not a case, such as the name of one."""
    _check_type("case", case, Case, "a Case, such as load_case gives")


def given_layout(case: Case, x: ArrayLike | None, y: ArrayLike | None) -> tuple[Floats, Floats]:
    """Return the layout (x, y) in m, or the case's own if neither is given."""
    check_case(case)
    if x is None and y is None:
        return case.x, case.y
    if x is None or y is None:
        raise InputError("give both x and y, or neither for the case's own layout")
    return coordinates(x, y)


def own_network(case: Case, x: Floats, y: Floats) -> CableNetwork | None:
    """Return the network that a case came with, if this is the layout that it came with."""
    return case.network if np.array_equal([x, y], [case.x, case.y]) else None


def without_rules(case: Case) -> Case:
    """Return the case with only its site and spacing to hold, and with no costs."""
    return case.replace(rules=(), max_depth=None, costs=None)


def is_on_lattice(case: Case) -> bool:
    """Return whether the movable turbines stand where a bare number of turbines puts them."""
    moving = ~case.fixed
    if not moving.any() or isinstance(case.boundary, Unbounded):
        return False
    return is_plain_layout(case.boundary, case.x[moving], case.y[moving])


def inherited_spacing(case: Case) -> float | str:
    """Return the `min_spacing` for other turbines: 2 D stays 2 D, and any other keeps its m."""
    return "2D" if math.isclose(case.min_spacing, 2 * case.turbine.diameter) else case.min_spacing


def _check_type(field: str, value: object, kind: type, wanted: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{field} must be {wanted}, not {type(value).__name__}")


def _turbine_count(count: int) -> int:
    count = whole_number("the number of turbines", count, least=1)
    within_limit("turbines", count, MAX_TURBINES)
    return count


def _types(types: ArrayLike | None, kinds: int, x: Floats) -> NDArray[np.intp]:
    if types is None and kinds == 1:
        return np.zeros(len(x), dtype=np.intp)
    places = np.asarray(types)
    if places.shape != x.shape or not np.isin(places, range(kinds)).all():
        raise InputError(
            f"types must hold a number from 0 to {kinds - 1} for each of the {len(x)} turbines"
        )
    return places.astype(np.intp)


def _check_wind(case: Case) -> None:
    wind = case.wind
    if case.wake.needs_turbulence and wind.turbulence_intensity is None:
        raise InputError(
            f"the {case.wake.name} wake model needs the wind's turbulence intensity: give"
            " --turbulence-intensity, or turbulence_intensity in Python"
        )
    if isinstance(wind, GriddedWindResource):
        check_covers(wind, case.boundary.bounds, [kind.hub_height for kind in case.turbine_types])


def _flags(field: str, values: ArrayLike | None, x: Floats) -> Flags:
    if values is None:
        return np.zeros(len(x), dtype=bool)
    flags = np.asarray(values)
    if flags.shape != x.shape or not np.isin(flags, (0, 1)).all():
        raise InputError(f"{field} must hold True or False for each of the {len(x)} turbines")
    return flags.astype(bool)
