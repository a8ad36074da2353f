"""Straight lines in a kernel."""

from openmdao_wflo.compiler.compiling import routine

Line = tuple[float, float, float, float]  # from (x, y) to (x, y)
_IN_LINE = 1e-5  # m2: on a lattice, rounding must not decide a side, or the counts would drift


@routine
def cross(one: Line, other: Line) -> bool:
    """Return whether each line has the other's ends on opposite sides."""
    run_x, run_y = one[2] - one[0], one[3] - one[1]
    its_x, its_y = other[2] - other[0], other[3] - other[1]
    gap_x, gap_y = other[0] - one[0], other[1] - one[1]
    turn = run_x * its_y - run_y * its_x
    side, our_side = run_x * gap_y - run_y * gap_x, its_y * gap_x - its_x * gap_y
    is_between = (side > _IN_LINE) != (side + turn > _IN_LINE)
    return is_between & ((our_side > _IN_LINE) != (our_side - turn > _IN_LINE))


@routine
def passes(line: Line, x: float, y: float, reach: float) -> bool:
    """Return whether a line passes within `reach` of a point, between its ends."""
    run_x, run_y, gap_x, gap_y = line[2] - line[0], line[3] - line[1], x - line[0], y - line[1]
    square, along = run_x * run_x + run_y * run_y, run_x * gap_x + run_y * gap_y
    across = run_x * gap_y - run_y * gap_x
    return (across * across < reach * reach * square) & (along > 0) & (along < square)
