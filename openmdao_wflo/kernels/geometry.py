"""The rotation into the wind and the width of a wake's cone, for every kernel."""

from openmdao_wflo.compiler.compiling import routine
from openmdao_wflo.physics.frame import rotated
from openmdao_wflo.plant.wake import Cone

#: `rotated`, on floats or lanes.
to_wind_frame = routine(rotated)


def cone_growth(cone: Cone, turbulence: float) -> float:
    """Return by how many m a cone's half-width grows for each m downwind, in this turbulence."""
    return cone.growth + cone.growth_per_ti * turbulence


#: `cone_growth`, in a kernel.
growth_of = routine(cone_growth)
