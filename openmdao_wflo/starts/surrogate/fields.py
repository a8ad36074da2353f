"""Read tables and grids in a kernel."""

from openmdao_wflo.compiler.compiling import routine
from openmdao_wflo.plant.checks import Floats
from openmdao_wflo.plant.grid_field import GridField


@routine
def gap_of(nodes: Floats, at: float) -> tuple[int, float]:
    """Return the gap between `nodes` that holds a value, or the nearest, and its share of that."""
    last = len(nodes) - 2
    at = min(max(at, nodes[0]), nodes[last + 1])
    # Most axes are even, so this guess is right.
    gap = min(int((at - nodes[0]) / (nodes[last + 1] - nodes[0]) * (last + 1)), last)
    while at < nodes[gap]:
        gap -= 1
    while at > nodes[gap + 1]:
        gap += 1
    return gap, (at - nodes[gap]) / (nodes[gap + 1] - nodes[gap])


@routine
def field_at(field: GridField, x: float, y: float) -> float:
    """Return `bilinear` at one point."""
    column, east = gap_of(field.x, x)
    row, north = gap_of(field.y, y)
    values = field.values
    western = values[column, row] * (1 - north) + values[column, row + 1] * north
    eastern = values[column + 1, row] * (1 - north) + values[column + 1, row + 1] * north
    return western * (1 - east) + eastern * east
