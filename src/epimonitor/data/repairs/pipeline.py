"""The order of the repairs."""

from dataclasses import dataclass

import numpy as np

from epimonitor.data.notes import Note
from epimonitor.data.reported import Reported, with_total_deaths


@dataclass(frozen=True, eq=False)
class Repaired:
    values: dict[str, np.ndarray]
    filled: dict[str, np.ndarray]
    notes: tuple[Note, ...]
    changes: tuple[Note, ...]


def repair(reported: Reported, exact: bool) -> Repaired:
    values, filled, notes = {}, {}, []
    for name, series in reported.series.items():
        x = np.where(series.values < 0, np.nan, series.values)
        if not exact and name != "occupancy" and np.isfinite(x).any():
            weekly = np.diff(np.flatnonzero(np.isfinite(x)))
            if len(weekly) and (weekly == 7).all():
                x = np.where(np.isnan(x), 0, x)
            days = np.flatnonzero(x > 0)
            for before, day in zip(days[:-1], days[1:], strict=True):
                if 1 < day - before <= 14 and x[day] > 15 * (day - before):
                    x[before + 1 : day + 1] = x[day] / (day - before)
            if len(days) and x[days[-7:]].mean() > 30:
                x[days[-1] + 1 :] = np.nan
        known = np.flatnonzero(np.isfinite(x))
        if len(known):
            x = np.interp(np.arange(len(x)), known, x[known], left=np.nan, right=np.nan)
        values[name], filled[name] = x, np.isfinite(x) & (x != series.values)
        if filled[name].any():
            notes.append(Note(f"{name}: {filled[name].sum()} days were filled in.", "missing-days", name, "repair"))
    return Repaired(with_total_deaths(values), with_total_deaths(filled), tuple(notes), tuple(notes))
