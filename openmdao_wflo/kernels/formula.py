"""A case's physics, traced for the kernels. See "Kernels" in docs/design.md.

Float settings such as `k` are inputs of the trace, so a new value needs no new compilation.
"""

from collections.abc import Iterator, Sequence
from itertools import count, islice
from typing import Any, NamedTuple

from openmdao_wflo.compiler.compiling import routine
from openmdao_wflo.compiler.formula import TracedFormula, compute, has
from openmdao_wflo.compiler.lanes import where_above
from openmdao_wflo.compiler.tracing import Graph, Symbol
from openmdao_wflo.kernels.geometry import to_wind_frame
from openmdao_wflo.physics.curve_edges import Edge
from openmdao_wflo.physics.inputs import FLOW_SCOPES, Scope, setting_inputs, with_settings
from openmdao_wflo.physics.interaction import (
    MIN_DOWNWIND,
    Inflow,
    Rotor,
    combine,
    term_of,
    total_deficit,
    wake_terms,
)
from openmdao_wflo.physics.scaled_curve import Limits, curve_speed, with_edges
from openmdao_wflo.plant.wake import WAKE_MODELS, Cone, WakeModel

#: The rows of a turbine's sums: its energy, and the gradient. Other inputs follow x and y.
ENERGY, BY_X, BY_Y = range(3)
#: Where a turbine's row of inputs has these two.
SCALE, FACTOR = map(list(FLOW_SCOPES).index, ("curve_scale", "speed_factor"))
LIMITS_WIDTH = 2 * len(Edge._fields) + 1

_BESIDE_IN_SINGLES = 5e-5  # m; rounding may put a rotor that is beside another this far behind it


class Term(NamedTuple):
    """What a wake does at a rotor, and the slopes of that."""

    value: Any
    #: By the rotor's distance from the source.
    by_down: Any
    by_cross: Any
    #: By the source's thrust coefficient, speed and added turbulence.
    by_ct: Any
    by_speed: Any
    by_added: Any
    #: By the wanted inputs of each of the two turbines. Those of the farm count as the source's.
    by_source: Any
    by_target: Any


class Reading(NamedTuple):
    """A curve's value, its slope by the speed, and its slopes by the turbine's wanted inputs."""

    value: Any
    slope: Any
    by_inputs: Any


class Formula(TracedFormula):
    """One wake model, traced. With `mixed` the turbines have several types.

    Unless `wanted` is None, each turbine has its own flow inputs, and these have slopes. Its
    groups for `compute` are:

    - "wake": (downwind, crosswind), an `Inflow` with the table's speed as its free one, the two
      turbines' rows of inputs, and the settings. It gives the `Term`s of the deficit and of the
      added turbulence.
    - "curve_speed" and "curve": as for `trace_curve`.
    - "combine", "deficit" and "term_slope": the superposition.

    Attributes
    ----------
    settings : tuple of float
        The model's float fields, to pass along with the formula.
    wanted : list of str
        The inputs whose slopes follow x and y in the sums. Those of a direction come last.
    """

    def __init__(
        self,
        model: WakeModel,
        mixed: bool = False,
        single: bool = False,
        wanted: Sequence[str] | None = None,
    ) -> None:
        graph, varied = Graph(), wanted is not None
        self.settings = kernel_settings(model)
        self.wanted = sorted(wanted or (), key=lambda name: (is_by_direction(name), name))
        rows = {name: number for number, name in enumerate(self.wanted, BY_Y + 1)}
        names = list(FLOW_SCOPES if varied else ("diameter", "hub_height"))
        terms, sides = _trace_wake(graph, model, names, mixed or varied, self.wanted)
        sides["curve"] = [name for name in ("curve_scale", "speed_factor") if name in rows]
        sides["free"] = [name for name in ("speed_factor",) if name in rows]
        first, second = islice(_inputs(graph), 2)
        groups = {
            "wake": terms,
            **trace_curve(graph, sides["curve"] if varied else None),
            "combine": combine(model, first, second),
            "deficit": total_deficit(model, first),
            "term_slope": graph.gradient(term_of(model, first), [first])[0],
        }
        super().__init__(
            type(model).__name__,
            graph,
            groups,
            rows={side: [rows[name] for name in members] for side, members in sides.items()},
            turbine_width=len(names),
            limits_width=LIMITS_WIDTH * varied,
            mixed=mixed,
            varied=varied,
            single=single,
            max=model.superposition == "max",
            waked=model.use_effective_ws,
            turbulent=model.adds_turbulence,
        )


def is_by_direction(name: str) -> bool:
    """Return whether one of the flow's inputs has a value for each turbine and direction."""
    return FLOW_SCOPES.get(name) is Scope.TURBINE_DIRECTION


def _inputs(graph: Graph) -> Iterator[Symbol]:
    return (graph.record("input", number) for number in count())


def _trace_wake(
    graph: Graph, model: WakeModel, names: list[str], unlike: bool, wanted: list[str]
) -> tuple[list[Term], dict[str, list[str]]]:
    """Return the two terms, and the inputs of each turbine by which either has a slope."""
    inputs = _inputs(graph)
    down, cross, ct, speed, added, free, ambient = islice(inputs, 7)
    source, target = (dict(zip(names, inputs, strict=False)) for _ in range(2))
    source |= dict(zip(setting_inputs(model), inputs, strict=False))
    if "speed_factor" in source:
        free = free * source["speed_factor"]
    rotor, other = (Rotor(each["diameter"], each["hub_height"]) for each in (source, target))
    inflow, traced = Inflow(ct, speed, added, free, ambient), with_settings(model, source)
    results = wake_terms(traced, down, cross, inflow, rotor, other if unlike else rotor)

    own, turbines = [down, cross, ct, speed, added], {"source": source, "target": target}
    keys = [(side, name) for side, given in turbines.items() for name in wanted if name in given]
    variables = own + [turbines[side][name] for side, name in keys]
    gradients = [graph.gradient(graph.symbol(result), variables) for result in results]
    slopes = [dict(zip(keys, gradient[len(own) :], strict=True)) for gradient in gradients]
    zero = graph.symbol(0.0).place
    used = [key for key in keys if any(each[key].place != zero for each in slopes)]
    sides = {side: [name for owner, name in used if owner == side] for side in turbines}
    terms = []
    for result, gradient, by in zip(results, gradients, slopes, strict=True):
        by_inputs = [[by[side, name] for name in sides[side]] for side in turbines]
        terms.append(Term._make([result, *gradient[: len(own)], *by_inputs]))
    return terms, sides


def trace_curve(graph: Graph, wanted: Sequence[str] | None) -> dict[str, Any]:
    """Trace a `ScaledCurve`, or a plain curve if `wanted` is None.

    The group "curve_speed" tells where to read the held curve. It takes a rotor's speed, its
    curve's scale, its speed factor and the fields of its `Limits`. The group "curve" gives the
    `Reading`. It takes those, then that speed, and the held curve's value and slope there.
    """
    inputs = _inputs(graph)
    speed, scale, factor = islice(inputs, 3)
    if wanted is None:
        _, held, slope = islice(inputs, 3)
        return {"curve_speed": speed, "curve": Reading(held, slope, ())}
    cut_in, cut_out = (Edge(*islice(inputs, len(Edge._fields))) for _ in range(2))
    limits = Limits(cut_in, cut_out, next(inputs))
    read_at, held, slope = islice(inputs, 3)
    at = curve_speed(speed, scale, limits)
    value = with_edges(held + slope * (at - read_at), speed, scale, factor, limits)
    by = {"curve_scale": scale, "speed_factor": factor}
    by_speed, *by_inputs = graph.gradient(value, [speed, *(by[name] for name in wanted)])
    return {"curve_speed": at, "curve": Reading(value, by_speed, by_inputs)}


def kernel_settings(model: WakeModel) -> tuple[float, ...]:
    """Return a model's float settings, as the kernels take them beside its formula."""
    return tuple(setting_inputs(model).values()) or (0.0,)


def is_built_in(model: WakeModel) -> bool:
    """Return whether the formula is one of this package's, whose behaviour is known."""
    return type(model) in WAKE_MODELS.values()


def wake_cone(model: WakeModel, ct: float, diameter: float, cut_off: float) -> Cone:
    """Return the cone beyond which a rotor's centre lies if it meets no wake worth computing."""
    cone = model.cone(ct, diameter, cut_off)
    off_centre = model.rotor_average != "center"
    return Cone(float(cone.radius + off_centre * diameter / 2), *map(float, cone[1:]))


@routine
def deficit_of(formula: Any, total: Any) -> Any:
    """Return the deficit from the combined terms."""
    return compute(formula, "deficit", (total,))


@routine
def through_total(formula: Any, change: Any, deficit: Any, faintest: Any) -> Any:
    """Return `change` times the slope of a `deficit` by its combined terms.

    The squared sum has no slope where there is no wake, or only the `faintest`.
    """
    slope = compute(formula, "term_slope", (deficit,))
    return where_above(slope, faintest, change / slope, 0.0)


@routine
def steady_term(
    formula: Any, settings: Any, source: Any, sin: Any, cos: Any, east: float, north: float
) -> Any:
    """Return a wake's term in unit winds, at (east, north) of its rotor, where all are alike.

    `source` is their thrust coefficient, turbulence intensity, diameter and hub height. The
    derivatives by the downwind and the crosswind distance follow the term.
    """
    apart = to_wind_frame(east, north, sin, cos)
    ct, ambient, diameter, height = source
    inflow, rotor = (ct, 1.0, 0.0, 1.0, ambient), (diameter, height)
    wake = compute(formula, "wake", (apart, inflow, rotor, rotor, settings))[0]
    beside = _BESIDE_IN_SINGLES if has(formula, "single") else MIN_DOWNWIND
    return (
        where_above(apart[0], beside, wake.value, 0.0),
        where_above(apart[0], beside, wake.by_down, 0.0),
        where_above(apart[0], beside, wake.by_cross, 0.0),
    )
