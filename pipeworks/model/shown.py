"""How a record shows itself. The views register the layouts, so no lower layer imports them."""

from functools import singledispatch
from typing import Any


@singledispatch
def as_text(record: object) -> str:
    return repr(record)


@singledispatch
def as_html(record: object) -> str | None:
    return None


class Shown:
    """Prints as tables in a terminal, and shows as tables in a notebook."""

    def __str__(self) -> str:
        return as_text(self)

    def _repr_html_(self) -> str | None:
        return as_html(self)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(as_text(self))
