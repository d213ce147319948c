"""Pipe-network hydraulics, worked the way a course teaches it."""

from .formats.files import example, examples, load
from .model.errors import ConvergenceError, NetworkError, UnitWarning
from .model.network import Network
from .solvers.gradient import solve
from .solvers.hardy_cross import hardy_cross
from .solvers.linear import linear_method
from .solvers.parallel import looping_gain, parallel_flows, parallel_K, series_K
from .solvers.reservoirs import three_reservoirs
from .solvers.solution import Solution

__all__ = [
    "ConvergenceError",
    "Network",
    "NetworkError",
    "Solution",
    "UnitWarning",
    "example",
    "examples",
    "hardy_cross",
    "linear_method",
    "load",
    "looping_gain",
    "parallel_K",
    "parallel_flows",
    "series_K",
    "solve",
    "three_reservoirs",
]
