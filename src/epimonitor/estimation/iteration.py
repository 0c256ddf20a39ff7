"""The share-and-smooth iteration behind every rate and hazard."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from epimonitor.estimation.smoother import Smoother
from epimonitor.estimation.surfaces import Array, share

TOLERANCE = 1e-4
MOST_ROUNDS = 50


@dataclass(frozen=True)
class Estimate:
    """A surface, and the shared-out occurrences and the exposure that it was smoothed from."""

    surface: Array
    occurrences: Array
    exposure: Array
    """Sources or patients at risk, times the first guess if there is one."""
    rounds: int
    converged: bool


def share_and_smooth(
    smoother: Smoother, events: Array, start: Array, weigh: Callable[[Array], Array], shape: Array | None = None
) -> Estimate:
    """Share each day's events by `weigh(surface)`, smooth, and repeat until Σ change² ≤ TOLERANCE × Σ value².

    With `shape`, the smoother's exposure is in events expected under that first guess, and what it smooths
    is the ratio to the guess. A wide kernel then keeps the guess's peak instead of flattening it.
    Each draw in a batch stops at its own round, so a result does not depend on its neighbours.
    """
    surface, rounds = start, 0
    settled = np.zeros(events.shape[:-1], bool)
    while rounds <= MOST_ROUNDS and not settled.all():
        occurrences = share(weigh(surface), events)
        previous, surface = surface, smoother.smooth(occurrences)
        if shape is not None:
            surface *= shape
        if rounds:
            small = _squares(surface - previous) <= TOLERANCE * _squares(previous)
            # A settled draw keeps the surface that led to its last round, and so repeats that round.
            settled = settled | small
            if not settled.all():
                surface[settled] = previous[settled]
        rounds += 1
    return Estimate(surface, occurrences, smoother.exposure, rounds, bool(settled.all()))


def _squares(surface: Array) -> Array:
    cells = surface.reshape(*surface.shape[:-2], -1)
    return np.vecdot(cells, cells)
