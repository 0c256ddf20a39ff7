"""From series as published to daily counts on one calendar, with nothing repaired."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from epimonitor.data.errors import DataError, quoted
from epimonitor.data.limits import MAX_DAYS
from epimonitor.data.notes import Note
from epimonitor.data.running_totals import differenced, is_running_total
from epimonitor.data.series import INPUT_SERIES, SERIES, Published


@dataclass(frozen=True, eq=False)
class DailySeries:
    """One series' daily values. If it was a `running` total, a missing day's count is in the next report."""

    values: np.ndarray
    running: bool
    complete_until: np.datetime64 | None


@dataclass(frozen=True, eq=False)
class Reported:
    dates: np.ndarray
    series: dict[str, DailySeries]
    notes: tuple[Note, ...]

    @property
    def values(self) -> dict[str, np.ndarray]:
        return with_total_deaths({name: series.values for name, series in self.series.items()})


def with_total_deaths(columns: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The columns in standard order, with deaths outside hospital added to those inside."""
    if "outside_deaths" in columns:
        columns = {**columns, "total_deaths": columns["outside_deaths"] + columns["hospital_deaths"]}
    return {name: columns[name] for name in SERIES if name in columns}


def as_reported(published: Sequence[Published], source: str) -> Reported:
    known = {each: np.flatnonzero(~np.isnan(each.values).all(axis=1)) for each in published}
    known = {each: days for each, days in known.items() if len(days)}
    if not known:
        raise DataError(f"{source} holds no counts.\nCheck that the columns of counts are filled in.")
    dates = np.arange(
        min(each.start + days[0] for each, days in known.items()),
        max(each.start + days[-1] for each, days in known.items()) + 1,
    )
    if len(dates) > MAX_DAYS:
        raise DataError(f"{source} spans {len(dates):,} days, and the limit is {MAX_DAYS:,}.")
    notes: list[Note] = []
    series = {}
    for each in sorted(known, key=lambda each: INPUT_SERIES.index(each.name)):
        first, last = known[each][[0, -1]]
        values = each.values[first : last + 1].sum(axis=1)
        running = each.name != "occupancy" and (is_running_total(values) if each.running is None else each.running)
        if running:
            values = differenced(values)
            notes.append(Note(f"{quoted(each.label)} is a running total.", "running-total", each.name))
        placed = np.full(len(dates), np.nan)
        offset = int((each.start + first - dates[0]).astype(int))
        placed[offset : offset + len(values)] = values
        series[each.name] = DailySeries(placed, running, each.complete_until)
    if "total_deaths" in series or "hospital_deaths" not in series:
        series.pop("outside_deaths", None)
    return Reported(dates, series, tuple(notes))
