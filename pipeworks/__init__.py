"""Pipe-network hydraulics, worked the way a course teaches it."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .formats.files import example, examples, load
from .model.catalogue import Pump
from .model.errors import ConvergenceError, NetworkError, UnitWarning, suggestion
from .model.moody import friction_factor
from .model.network import Network
from .model.town import town
from .model.water import water
from .solvers.gradient import solve
from .solvers.hardy_cross import hardy_cross
from .solvers.linear import linear_method
from .solvers.operating_point import operating_point
from .solvers.parallel import looping_gain, parallel_flows, parallel_K, series_K
from .solvers.pipeline import Pipeline
from .solvers.reservoirs import three_reservoirs
from .solvers.solution import Solution
from .views import pipeline_tables as _pipeline_tables  # noqa: F401  (registers their tables)
from .views.diagram import draw
from .views.grade_lines import draw_profile
from .views.iterations import draw_iterations
from .views.map import draw_map
from .views.moody import draw_moody
from .views.pump_curves import draw_pump
from .views.reservoirs import draw_reservoirs
from .views.tangents import draw_tangents

if TYPE_CHECKING:
    from .formats.spreadsheet import save_spreadsheet
    from .grading import check
    from .grading.exercises.lesson08 import check_design
    from .views.explorers.hardy_cross import explore_hardy_cross
    from .views.explorers.linear import explore_linear_method
    from .views.explorers.map import explore_map
    from .views.explorers.parallel import explore_parallel_pipes
    from .views.explorers.pipeline import explore_pipeline
    from .views.explorers.pump import explore_pump
    from .views.explorers.reservoirs import explore_reservoirs
    from .views.explorers.upload import upload

# These need a large library, so each is imported when it is first used.
_ON_DEMAND = {
    "check": "grading",
    "check_design": "grading.exercises.lesson08",
    "explore_hardy_cross": "views.explorers.hardy_cross",
    "explore_linear_method": "views.explorers.linear",
    "explore_map": "views.explorers.map",
    "explore_parallel_pipes": "views.explorers.parallel",
    "explore_pipeline": "views.explorers.pipeline",
    "explore_pump": "views.explorers.pump",
    "explore_reservoirs": "views.explorers.reservoirs",
    "upload": "views.explorers.upload",
    "save_spreadsheet": "formats.spreadsheet",
}

__all__ = [
    "ConvergenceError",
    "Network",
    "NetworkError",
    "Pipeline",
    "Pump",
    "Solution",
    "UnitWarning",
    "check",
    "check_design",
    "draw",
    "draw_iterations",
    "draw_map",
    "draw_moody",
    "draw_profile",
    "draw_pump",
    "draw_reservoirs",
    "draw_tangents",
    "example",
    "examples",
    "explore_hardy_cross",
    "explore_linear_method",
    "explore_map",
    "explore_parallel_pipes",
    "explore_pipeline",
    "explore_pump",
    "explore_reservoirs",
    "friction_factor",
    "hardy_cross",
    "linear_method",
    "load",
    "looping_gain",
    "operating_point",
    "parallel_K",
    "parallel_flows",
    "save_spreadsheet",
    "series_K",
    "solve",
    "three_reservoirs",
    "town",
    "upload",
    "water",
]


def __getattr__(name: str) -> Any:
    if name not in _ON_DEMAND:
        raise AttributeError(f"pipeworks has no {name!r}. {suggestion(name, __all__)}")
    return getattr(import_module(f".{_ON_DEMAND[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
