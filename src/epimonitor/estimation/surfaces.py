"""The layout of every two-dimensional array.

A surface has shape (..., lags, days + 1): one row per day since entry, one column per entry day, and any
leading axes for bootstrap draws. Lag 0 is the entry day itself. Cells whose event day, entry + lag, is
after the last day hold 0. The spare column makes the same memory readable by event day without a copy.
"""

from math import isqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def by_event_day(surface: Array) -> Array:
    """A view of shape (..., lags, days) whose column t holds the cells with events on day t."""
    *draws, lags, width = surface.shape
    return surface.reshape(*draws, -1)[..., : lags * (width - 1)].reshape(*draws, lags, width - 1)


def by_entry_day(columns: Array) -> Array:
    """The inverse of `by_event_day`."""
    *draws, lags, days = columns.shape
    surface = np.zeros((*draws, lags, days + 1), columns.dtype)
    by_event_day(surface)[...] = columns
    return surface


def observed_cells(lags: int, days: int) -> Array:
    """True where the event day lies within the data."""
    return np.add.outer(np.arange(lags), np.arange(days + 1)) < days


def as_cohorts(entries: Array) -> Array:
    """Daily entries (..., days) as one row that broadcasts over a surface."""
    return np.concatenate([entries, np.zeros_like(entries[..., :1])], axis=-1)[..., None, :]


def last_day(surface: Array) -> Array:
    """The values by lag on the last event day, (..., lags)."""
    return by_event_day(surface)[..., -1]


def carried_forward(surface: Array) -> Array:
    """(..., lags, days), with the cells after the last day given the last day's value at their lag."""
    lags, width = surface.shape[-2:]
    return np.where(observed_cells(lags, width - 1), surface, last_day(surface)[..., None])[..., :-1]


def share(weights: Array, daily: Array) -> Array:
    """Share each day's count among that day's cells in proportion to `weights`, which is overwritten."""
    columns = by_event_day(weights)
    columns *= ratio(daily, columns.sum(axis=-2))[..., None, :]
    return weights


def running_product(surface: Array) -> Array:
    """The cumulative product over lags, in place: within blocks of lags, then across them.

    Whole rows are multiplied at a time, which is about three times as fast as `np.cumprod` along this axis.
    """
    lags = surface.shape[-2]
    block = isqrt(lags)
    for lag in range(1, block):
        surface[..., lag::block, :] *= surface[..., lag - 1 : -1 : block, :]
    for lag in range(block, lags, block):
        surface[..., lag : lag + block, :] *= surface[..., lag - 1 : lag, :]
    return surface


def ratio(top: Array, bottom: Array | float, otherwise: float = 0.0) -> Array:
    """top / bottom where bottom is positive, and not so small that the quotient could overflow."""
    kind = np.result_type(top, bottom, np.float32)
    out = np.full(np.broadcast_shapes(np.shape(top), np.shape(bottom)), otherwise, kind)
    return np.divide(top, bottom, out=out, where=bottom > np.finfo(kind).tiny ** 0.5)
