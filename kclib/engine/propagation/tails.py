"""Exact 95 % intervals from a stream of trials, keeping only the tails in memory."""

import numpy as np

from kclib.estimators.base import Draws
from kclib.linalg import TAIL, Vector


class Tails:
    """The 2.5 % and 97.5 % points of each row, as `np.percentile` gives them."""

    def __init__(self) -> None:
        self._count = 0
        self._cuts: list[tuple[np.float32, np.float32]] = []
        self._kept: list[list[Draws]] = []

    def add(self, draws: Draws) -> None:
        size = draws.shape[1]
        if not self._count:
            # Eight standard errors inside the wanted points: no later batch can carry them past.
            depth = int(size * TAIL + 8 * np.sqrt(size * TAIL))
            self._cuts = [(row[depth], row[-1 - depth]) for row in np.sort(draws, axis=1)]
            self._kept = [[] for _ in draws]
        self._count += size
        for row, (low, high), kept in zip(draws, self._cuts, self._kept, strict=True):
            kept.append(row.compress((row <= low) | (row >= high)))

    def interval(self) -> tuple[Vector, Vector]:
        place, fraction = divmod(TAIL * (self._count - 1), 1)

        def point(inwards: Draws) -> float:
            outer, inner = inwards[int(place) : int(place) + 2]
            return float(outer + fraction * (inner - outer))

        tails = (np.sort(np.concatenate(kept)) for kept in self._kept)
        low, high = np.array([(point(both), point(both[::-1])) for both in tails]).T
        return low, high
