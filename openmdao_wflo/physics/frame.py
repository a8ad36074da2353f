"""The rotation between the map and the wind. The reference and the kernels both run this."""

from typing import Any


def rotated(east: Any, north: Any, sin: Any, cos: Any) -> tuple[Any, Any]:
    """Return downwind and crosswind distances, from the sine and cosine of the wind's direction.

    With `cos` negated it is its own inverse, and so takes a gradient back to the map.
    """
    return -1.0 * east * sin - north * cos, east * cos - north * sin
