"""Newton's step for flows and heads together, and the safeguard that shortens any step."""

from collections.abc import Callable
from typing import Any

from ..model.friction import Array
from .system import System


def newton_step(
    system: System, flows: Array, heads: Array, loss: Array, slope: Array
) -> tuple[Array, Array]:
    """The changes of flow and of head that satisfy continuity and every law's tangent."""
    conductance = system.conductance(slope, flows, loss)
    unspent = system.across(heads) + system.laws.gain - loss
    head_change = system.matrix.solve(conductance, system.surplus(flows + conductance * unspent))
    return conductance * (unspent + system.across(head_change)), head_change


def safe_fraction(progress: Callable[[float], Any]) -> float:
    """The share of a step to take: all of it, or halved for as long as it overshoots.

    Each method walks down a convex function. `progress(t)` tells how much of the downhill slope
    is used up after the fraction t of the step: 0 at the start, 1 at the bottom. Where that is a
    straight line, a step that ends at 2 has only crossed to the same height on the other side.

    >>> safe_fraction(lambda t: 1.2 * t), safe_fraction(lambda t: 2 * t)
    (1.0, 0.5)
    """
    fraction = 1.0
    while fraction > 1e-20:
        at_end = progress(fraction)
        if at_end <= 1.5:
            break
        # By Simpson's rule, did the step gain a tenth of what its starting slope promised?
        if 1 - (4 * progress(fraction / 2) + at_end) / 6 >= 0.1:
            break
        fraction /= 2
    return fraction
