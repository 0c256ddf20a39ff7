"""From counts to the unbroken, weekday-adjusted series that the estimators take."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from epimonitor.data.counts import Counts
from epimonitor.data.errors import DataError
from epimonitor.data.notes import Level, Note
from epimonitor.estimation.daily import Daily, divided, steadied
from epimonitor.estimation.surfaces import Array
from epimonitor.estimation.weekdays import local_weights, whole_series_weights
from epimonitor.model.notices import spoken
from epimonitor.model.settings import Settings

FEWEST_DAYS = 10
LONGEST_GAP = 21


@dataclass
class Prepared:
    """The series so far, and what had to be said about them."""

    dates: pd.DatetimeIndex
    settings: Settings
    series: dict[str, Daily] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    hidden: set[str] = field(default_factory=set)
    """Series that rest on an assumption alone. They carry the forecast, but are not shown."""

    def add(self, name: str, start: int, counts: Array) -> None:
        if not self.settings.weekday or name == "occupancy":
            self.series[name] = divided(start, counts, np.ones(len(counts)))
        elif self.settings.guarded:
            self.series[name] = steadied(start, counts, local_weights(np.maximum(counts, 0)))
        else:
            self.series[name] = divided(start, counts, whole_series_weights(counts))

    def note(self, text: str, kind: str, series: str | None = None, level: Level = "assumption") -> None:
        self.notes.append(Note(text, kind, series, level))

    def date(self, day: int) -> str:
        return f"{self.dates[day]:%Y-%m-%d}"

    def overlap(self, *names: str) -> tuple[int, int] | None:
        """The days that all these series cover, if they exist and there are enough."""
        if not all(name in self.series for name in names):
            return None
        start, end = max(self.series[name].start for name in names), min(self.series[name].end for name in names)
        return (start, end) if end - start >= FEWEST_DAYS - 1 else None


def prepare(counts: Counts, settings: Settings) -> Prepared:
    table = counts.table if settings.repairs else _as_reported(counts)
    prepared = Prepared(table.index, settings)
    for name, values in zip(table.columns, table.to_numpy().T, strict=True):
        _add_last_stretch(prepared, name, values)
    if not prepared.series:
        raise DataError(_too_few_days(counts, table))

    if span := prepared.overlap("total_deaths", "hospital_deaths"):
        days = slice(*span)
        outside = table["total_deaths"].to_numpy()[days] - table["hospital_deaths"].to_numpy()[days]
        prepared.add("outside_deaths", span[0], outside)
    if not settings.repairs and any(note.level != "assumption" for note in counts.notes):
        text = "The paper preset fits the counts as reported, without the repairs noted. It only fills missing days."
        prepared.note(text, "unrepaired")
    return prepared


def _as_reported(counts: Counts) -> pd.DataFrame:
    """Reported counts, with repaired ones for missing days and for the day after, which may hold their count."""
    reported = counts.reported
    missing = reported.isna() & reported.ffill().notna() & reported.bfill().notna()
    if not missing.to_numpy().any():
        return reported
    return reported.mask(missing | missing.shift(1, fill_value=False), counts.table)


def _add_last_stretch(prepared: Prepared, name: str, values: Array) -> None:
    known = np.flatnonzero(np.isfinite(values))
    if not len(known):
        return
    breaks = np.flatnonzero(np.diff(known) > 1)
    start, end = int(known[breaks[-1] + 1 if len(breaks) else 0]), int(known[-1]) + 1
    span = f"{prepared.date(start)} to {prepared.date(end - 1)}"
    if len(values) - end > LONGEST_GAP:
        text = f"The {spoken(name)} end on {prepared.date(end - 1)}, too long ago to forecast from, and are left out."
        prepared.note(f"{text} To study them, set --as-of to that date.", "ended", name, "warning")
    elif end - start < FEWEST_DAYS:
        text = f"The {spoken(name)} cover only {span} without a break, and are left out: {FEWEST_DAYS} days are needed."
        prepared.note(text, "too-short", name, "warning")
    else:
        if len(breaks):
            prepared.note(f"The {spoken(name)} are fitted from {span}, after their last long hole.", "after-hole", name)
        if negative := int((values[start:end] < 0).sum()):
            prepared.note(
                f"Negative {spoken(name)} are taken as 0, on {negative} of the days.", "negative", name, "repair"
            )
        prepared.add(name, start, np.maximum(values[start:end], 0))


def _too_few_days(counts: Counts, table: pd.DataFrame) -> str:
    usable = int(table.tail(FEWEST_DAYS + LONGEST_GAP).notna().sum().max())
    return (
        f"{counts.source}: there are only {usable} usable days of recent counts up to {table.index[-1]:%Y-%m-%d}, "
        f"and a fit needs {FEWEST_DAYS} days in a row.\nAdd more days, or choose a later --as-of."
    )
