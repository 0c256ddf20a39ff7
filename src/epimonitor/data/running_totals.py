"""Telling a running total from daily counts."""

import numpy as np


def is_running_total(values: np.ndarray) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    return bool(len(steps) >= 14 and (steps > 0).sum() >= 10 and (steps < 0).mean() < 0.03)


def differenced(totals: np.ndarray) -> np.ndarray:
    days = np.flatnonzero(np.isfinite(totals))
    daily = np.full(totals.shape, np.nan)
    daily[days[1:]] = np.diff(totals[days])
    return daily
