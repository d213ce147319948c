"""The sparse matrix of the node equations, ordered once and refactored at every step."""

from typing import Any

import numpy as np
import qdldl
from scipy.sparse import csc_matrix

from ..model.arrays import Mask
from ..model.friction import Array
from ..model.laws import Indices


class NodeMatrix:
    """Solves for the heads of the free nodes when each link passes `conductance` × its drop."""

    def __init__(self, start: Indices, end: Indices, free: Mask) -> None:
        self._free = np.flatnonzero(free)
        size = len(self._free)
        place = np.where(free, np.cumsum(free) - 1, -1)
        a, b = place[start], place[end]
        # A link adds to the diagonal at each free end, and once to the upper triangle.
        rows = np.concatenate([a, b, np.minimum(a, b)])
        columns = np.concatenate([a, b, np.maximum(a, b)])
        kept = rows >= 0
        self._links = np.tile(np.arange(len(start)), 3)[kept]
        self._signs = np.repeat([1.0, 1.0, -1.0], len(start))[kept]
        cells, self._cells = np.unique((columns * size + rows)[kept], return_inverse=True)
        starts = np.searchsorted(cells, np.arange(size + 1) * size)
        self._upper = csc_matrix((np.ones(len(cells)), cells % max(size, 1), starts), (size, size))
        self._factors: Any = None

    def solve(self, conductance: Array, inflow: Array) -> Array:
        """The head at every node (0 where it is fixed) that drives `inflow` away from it."""
        if not len(self._free):
            return np.zeros(len(inflow))
        self._upper.data[:] = np.bincount(self._cells, conductance[self._links] * self._signs)
        try:
            if self._factors is None:
                self._factors = qdldl.Solver(self._upper, upper=True)
            else:
                self._factors.update(self._upper, upper=True)
        except (RuntimeError, ValueError):  # a zero pivot; the caller reports the NaN
            return np.full(len(inflow), np.nan)
        return self.solve_again(inflow)

    def solve_again(self, inflow: Array) -> Array:
        """The heads for another inflow, with the last conductances."""
        heads = np.zeros(len(inflow))
        heads[self._free] = self._factors.solve(inflow[self._free]) if self._factors else np.nan
        return heads

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_factors": None}  # qdldl's factors cannot be pickled
