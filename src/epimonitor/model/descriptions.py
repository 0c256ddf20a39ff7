"""What a fit and a forecast print, in a terminal and in a notebook."""

from collections.abc import Iterable
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING

import pandas as pd

from epimonitor.data.counts import Counts
from epimonitor.data.notes import Note, counted
from epimonitor.model.notices import spoken

if TYPE_CHECKING:
    from epimonitor.model.fit import Fit
    from epimonitor.model.forecast import Forecast

# Kinds of note that are no warnings, but without which a figure would mislead.
QUALIFYING = frozenset({"no-hospital-deaths", "assumed-stay"})


@dataclass(frozen=True)
class Description:
    title: str
    table: pd.DataFrame
    """Of text."""
    remarks: tuple[str, ...]

    def text(self) -> str:
        table = self.table
        rows = [["", *table.columns], *table.reset_index().to_numpy().tolist()]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = [f"  {'  '.join(map(str.ljust, row, widths))}".rstrip() for row in rows]
        return "\n".join([self.title, *lines, *self.remarks])

    def html(self) -> str:
        remarks = "".join(f"<li>{escape(remark)}</li>" for remark in self.remarks)
        return f"<div><p><b>{escape(self.title)}</b></p>{self.table.to_html()}<ul>{remarks}</ul></div>"


def describe_fit(fit: "Fit") -> Description:
    """The latest estimates. It makes no draws, so printing is instant."""
    rows = _transmission_rows(fit) | _stay_rows(fit)
    if "death_ratio" not in fit.unavailable:
        ratio = fit.death_ratio()["ratio"]
        rows["deaths outside per death in hospital (F)"] = f"{ratio.iloc[-1]:.2f}", f"on {ratio.index[-1]:%Y-%m-%d}"
    days = counted(len(fit.counts.table), "day")
    title = f"Fit of {fit.counts.source} as of {fit.as_of:%Y-%m-%d}: {days}, {fit.settings.preset} preset"
    remarks = [f"Forecasts: {', '.join(fit.series)}."]
    if fit.unavailable:
        remarks.append(f"Not estimated: {', '.join(fit.unavailable)}. See .unavailable for why.")
    remarks += _notes((*fit.counts.notes, *fit.notes), ".counts.notes and .notes")
    return Description(title, pd.DataFrame.from_dict(rows, orient="index", columns=["estimate", "when"]), (*remarks,))


def describe_forecast(forecast: "Forecast") -> Description:
    """Each series after one, two and four weeks and at the horizon."""
    expected, horizon = forecast.expected(), forecast.horizon
    dates = expected.index[sorted({min(days, horizon) - 1 for days in (7, 14, 28, horizon)})]
    if forecast.draws:
        ends = forecast.quantiles([0.5, 0.025, 0.975])["value"].to_numpy().reshape(-1, horizon, 3)
        cells = [
            ["{:,.0f} ({:,.0f} to {:,.0f})".format(*day) for day in series[expected.index.isin(dates)]]
            for series in ends
        ]
        meaning = (
            f"Medians and 95% ranges for each day, from {counted(forecast.draws, 'draw')} with seed {forecast.seed}."
        )
    else:
        cells = expected.loc[dates].T.map("{:,.0f}".format).to_numpy().tolist()
        meaning = "Expected counts for each day. There are no ranges, as there were no draws."
    title = (
        f"Forecast of {forecast.counts.source} for {counted(horizon, 'day')} after {forecast.as_of:%Y-%m-%d}: "
        f"C1 {forecast.c1:.2f}, C2 {forecast.c2:g}"
    )
    table = pd.DataFrame(cells, list(forecast.series), dates.strftime("%Y-%m-%d").rename(None))
    return Description(title, table, (meaning, *_notes((*forecast.counts.notes, *forecast.notes), ".counts.notes")))


def _transmission_rows(fit: "Fit") -> dict[str, tuple[str, str]]:
    last = fit.reproduction().iloc[-1]
    when = f"on {last.name:%Y-%m-%d}"
    if not fit.settings.has_usable_r:
        return {"sum of the infection rates (not a usable R)": (f"{last['r']:.2f}", when)}
    if last["r_low"] > 1:
        trend = f"growing, doubling in {last['doubling_days']:.0f} days"
    elif last["r_high"] < 1:
        trend = f"shrinking, halving in {-last['doubling_days']:.0f} days" if last["r"] else "none left"
    else:
        trend = "unclear"
    band = f"{last['r']:.2f} (95%: {last['r_low']:.2f} to {last['r_high']:.2f})"
    return {f"R, from {spoken(fit.driver)}": (band, when), "trend": (trend, when)}


def _stay_rows(fit: "Fit") -> dict[str, tuple[str, str]]:
    if "stays" in fit.unavailable or (cohort := quoted_cohort(fit.stays(), fit.counts)) is None:
        return {}
    when = f"admitted on {cohort.name:%Y-%m-%d}" + (", extrapolated" if cohort["extrapolated"] else "")
    rows = {
        "median stay": (f"{cohort['median_stay']:.0f} nights", when),
        "mean stay": (f"{cohort['mean_stay']:.1f} nights", when),
    }
    if "death_probability" in cohort:
        rows["die in hospital"] = f"{cohort['death_probability']:.1%}", when
    return rows


def quoted_cohort(stays: pd.DataFrame, counts: Counts) -> pd.Series | None:
    """Of `Fit.stays`, the latest cohort that is not extrapolated or, failing that, the one followed longest.

    A day on which nobody came in is passed over, and if nobody ever did there is no stay to quote.
    """
    witness = next(name for name in ("admissions", "occupancy", "discharges") if name in counts.table)
    real = stays[counts.table[witness].reindex(stays.index) != 0]
    settled = real[~real["extrapolated"]]
    return settled.iloc[-1] if len(settled) else real.iloc[0] if len(real) else None


def _notes(notes: Iterable[Note], where: str) -> list[str]:
    """Warnings and what qualifies a figure in full, and the number of the others."""
    notes = list(notes)
    lines = [f"Warning: {note}" for note in notes if note.level == "warning"]
    lines += [f"Note: {note}" for note in notes if note.level != "warning" and note.kind in QUALIFYING]
    others = len(notes) - len(lines)
    return lines + (
        [f"{counted(others, 'more note' if lines else 'note')} on assumptions and repairs: see {where}."]
        if others
        else []
    )
