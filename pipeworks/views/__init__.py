"""What the student sees: tables, drawings and explorers.

Importing this teaches networks, solutions and steps to show themselves.
"""

from collections.abc import Callable, Iterable
from typing import Any

from ..model.network import Network
from ..model.shown import as_html, as_text, save_as
from ..solvers.solution import Solution, Work
from ..solvers.step import Step
from .diagram import draw as draw
from .export import save_work
from .hand_tables import step_report, work_report
from .results import network_report, solution_report
from .tables import Block, report_html, report_text


def show_as(kind: type, report: Callable[[Any], Iterable[Block]]) -> None:
    as_text.register(kind, lambda record: report_text(report(record)))
    as_html.register(kind, lambda record: report_html(report(record)))


show_as(Network, network_report)
show_as(Solution, solution_report)
show_as(Step, step_report)
show_as(Work, work_report)
save_as.register(Work, save_work)
