"""The two-dimensional local linear estimator of occurrences over exposure."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from epimonitor.estimation.kernels import SEXTIC, Kernel, axis
from epimonitor.estimation.surfaces import Array, by_entry_day, by_event_day, observed_cells, ratio

# With `guarded`, half an event at the first guess stands in every window, slopes count only once some
# events support them, and no slope moves an estimate further than this factor from the local mean.
PRIOR_EVENTS = 0.5
SLOPE_PENALTY = 0.5
LARGEST_TILT = 2.0


@dataclass(frozen=True)
class Smoothing:
    """How a surface is smoothed."""

    bandwidths: tuple[float, float]
    """In days: date, then duration."""
    clock: Literal["entry", "event"] = "entry"
    """The date along which the kernel runs."""
    guarded: bool = False
    """Keep estimates positive and calm where events are few. Exposure must then be in expected events."""
    linear: bool = True
    """False fits a local mean, without slopes."""
    kernel: Kernel = SEXTIC
    date_ridge: float = 0.0
    """Shrinks the slope along dates, which matters at the two ends: it adds to their spread, in bandwidths squared."""


class Smoother:
    """Fits a plane to occurrences / exposure around each cell, weighted by kernel × exposure.

    The kernel is a product, so the fit needs six moments of the exposure, which `expose` takes once, and
    three of the occurrences. The fit is linear in those three, with coefficients set by the exposure alone.
    """

    def __init__(self, lags: int, days: int, smoothing: Smoothing, dtype: np.dtype) -> None:
        self.smoothing = smoothing
        self._by_event = smoothing.clock == "event"
        date_bandwidth, lag_bandwidth = smoothing.bandwidths
        self._dates = axis(days + (not self._by_event), date_bandwidth, smoothing.kernel, dtype)
        self._lags = axis(lags, lag_bandwidth, smoothing.kernel, dtype)
        self.observed = observed_cells(lags, days).astype(dtype)

    def expose(self, exposure: Array) -> None:
        """Set the exposure for the calls of `smooth` that follow."""
        self.exposure = exposure
        e0, e1, e2 = self._lag_moments(exposure, 3)
        d0, d1, d2 = (moment.along_dates for moment in self._dates.moments)
        guarded = self.smoothing.guarded
        self._per_exposure = unit = ratio(np.ones((), exposure.dtype), d0(e0) + PRIOR_EVENTS * guarded)
        if not self.smoothing.linear:
            return
        lag, date = d0(e1) * unit, d1(e0) * unit
        # The floor gives no slope along a direction in which the exposure has no spread.
        floor = 16 * np.finfo(exposure.dtype).eps + (SLOPE_PENALTY * unit if guarded else 0)
        lag_spread = d0(e2) * unit - lag * lag + floor
        date_spread = d2(e0) * unit - date * date + floor + self.smoothing.date_ridge
        cross = d1(e1) * unit - lag * date
        scale = ratio(unit, lag_spread * date_spread - cross * cross)
        self._of_lag = (cross * date - date_spread * lag) * scale
        self._of_date = (cross * lag - lag_spread * date) * scale
        self._of_total = unit - self._of_lag * lag - self._of_date * date

    def smooth(self, occurrences: Array) -> Array:
        """The estimate in every observed cell, never negative."""
        smoothing = self.smoothing
        o0, *o1 = self._lag_moments(occurrences, 1 + smoothing.linear)
        d0, d1, _ = (moment.along_dates for moment in self._dates.moments)
        total = d0(o0)
        if smoothing.guarded:
            total += PRIOR_EVENTS
        if not smoothing.linear:
            return self._to_cells(total * self._per_exposure)
        estimate = self._of_total * total
        for moment, coefficient in ((d0(o1[0]), self._of_lag), (d1(o0), self._of_date)):
            moment *= coefficient
            estimate += moment
        if smoothing.guarded:
            mean = total * self._per_exposure
            estimate = np.clip(estimate, mean / LARGEST_TILT, mean * LARGEST_TILT)
        return self._to_cells(estimate)

    def leverage(self) -> Array:
        """By how much a cell's estimate falls when one of its own events is left out."""
        return self._to_cells((self._of_total if self.smoothing.linear else self._per_exposure).copy())

    def _lag_moments(self, surface: Array, count: int) -> list[Array]:
        values = by_event_day(surface) if self._by_event else surface
        return [moment.along_lags(values) for moment in self._lags.moments[:count]]

    def _to_cells(self, at_nodes: Array) -> Array:
        values = self._dates.fill.along_dates(at_nodes) if self._dates.fill else at_nodes
        values = self._lags.fill.along_lags(values) if self._lags.fill else values
        values = by_entry_day(values) if self._by_event else values
        values.clip(0, np.inf, out=values)
        values *= self.observed
        return values


def smooth_surface(occurrences: Array, exposure: Array, smoothing: Smoothing) -> Array:
    lags, width = exposure.shape[-2:]
    smoother = Smoother(lags, width - 1, smoothing, exposure.dtype)
    smoother.expose(exposure)
    return smoother.smooth(occurrences)


def smooth_series(occurrences: Array, exposure: Array, smoothing: Smoothing) -> Array:
    """The same estimator for daily values (..., days) that have no duration."""
    rows = (by_entry_day(values[..., None, :].astype(float)) for values in (occurrences, exposure))
    return smooth_surface(next(rows), next(rows), smoothing)[..., 0, :-1]
