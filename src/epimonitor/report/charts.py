"""`fit.plot` and `forecast.plot`: the report's charts as Plotly figures."""

from collections.abc import Iterable
from typing import Any

import plotly.graph_objects as go

from epimonitor.data.errors import DataError, listed, quoted
from epimonitor.data.reading import read
from epimonitor.model.arguments import number
from epimonitor.model.fit import Fit
from epimonitor.model.forecast import Forecast
from epimonitor.report.courses import courses
from epimonitor.report.drawing import fans, past, rates, stays
from epimonitor.report.drawing.style import TEMPLATE, Chart
from epimonitor.report.request import FULL
from epimonitor.report.track_record import track_record


class FitCharts:
    """Each method draws what the method of `Fit` with the same name returns."""

    def __init__(self, fit: Fit) -> None:
        self._fit = fit

    def reproduction(self) -> go.Figure:
        """R by date, with its 95% band."""
        return _figure(rates.reproduction_chart(self._fit))

    def rate(self, series: str) -> go.Figure:
        """A heat map of the rate of "positives", "admissions" or any other of `Fit.rate_sources`."""
        return _figure(rates.rate_chart(self._fit, series))

    def hazard(self, cause: str) -> go.Figure:
        """A heat map of the daily chance of "discharge", "death" or any "exit"."""
        return _figure(rates.hazard_chart(self._fit, cause))

    def death_ratio(self) -> go.Figure:
        """The ratio F of outside to hospital deaths, with each day's own ratio."""
        return _figure(rates.death_ratio_chart(self._fit))

    def stays(self, column: str = "median_stay", *, draws: int = 0, seed: int = 0) -> go.Figure:
        """By admission date: "median_stay", "mean_stay", "discharge_probability" or "death_probability"."""
        table = self._fit.stays(draws, seed)
        _check_choice(column, [name for name in stays.BY_ADMISSION if name in table], self._fit)
        return _figure(stays.stays_chart(table, column))

    def stay_curves(
        self,
        column: str = "still_in",
        admitted: Iterable[Any] | None = None,
        *,
        days: int = 60,
        draws: int = 0,
        seed: int = 0,
    ) -> go.Figure:
        """By days since admission, a line for each date `admitted`: by default four across the period.

        `column` is "still_in", "discharge_hazard", "death_hazard", "exit_hazard", "discharge_probability" or
        "death_probability".
        """
        dates = stays.typical_admission_dates(self._fit.stay_survival().index) if admitted is None else list(admitted)
        if not len(dates):
            raise DataError("No admission date was given.\nGive one or more, or None for four across the period.")
        table = self._fit.stay_curves(dates, days, draws, seed)
        _check_choice(column, [name for name in stays.BY_DAY_OF_STAY if name in table], self._fit)
        return _figure(stays.stay_curves_chart(table[~table.index.duplicated()], column))

    def track_record(self, series: str, *, horizon: int = 28, draws: int = 1000, seed: int = 0) -> go.Figure:
        """Forecasts of `series` from up to 10 past dates, beside what happened. `backtest` has the numbers."""
        record = track_record(self._fit, horizon, FULL.past_forecasts, draws, seed)
        _check_choice(series, record.backtest.scores.index.unique("series").tolist(), self._fit)
        return _figure(past.track_record_chart(record, series))

    def hindsight(self, *, horizon: int = 28) -> go.Figure:
        """The C1 that forecasts from up to 10 past dates would have needed."""
        return _figure(past.hindsight_chart(track_record(self._fit, horizon, FULL.past_forecasts, 10, 0)))

    def __repr__(self) -> str:
        return _menu(self)


class ForecastCharts:
    def __init__(self, forecast: Forecast) -> None:
        self._forecast = forecast

    def fan(self, series: str, *, beds: float | None = None, afterwards: Any = None) -> go.Figure:
        """The counts of `series`, then its forecast with 50% and 95% bands. A double click shows all dates.

        `beds` draws a capacity on "occupancy". `afterwards` are counts that go on beyond `as_of`, or anything
        that `read` takes.
        """
        forecast = self._forecast
        _check_choice(series, list(forecast.series), forecast)
        beds = None if beds is None else number("beds", beds, 0, 1e12)
        later = None if afterwards is None else read(afterwards)
        course = courses(forecast, (series,))[series]
        return _figure(fans.fan_chart(forecast, series, course, beds=beds, afterwards=later))

    def capacity_risk(self, beds: float) -> go.Figure:
        """The probability that occupancy has been above `beds` by each date."""
        return _figure(fans.capacity_chart(self._forecast.capacity_risk(beds), beds))

    def __repr__(self) -> str:
        return _menu(self)


def _figure(chart: Chart) -> go.Figure:
    title = {"text": chart.title, "x": 0.01, "y": 0.98, "yref": "container", "yanchor": "top"}
    return go.Figure(chart.data, chart.layout | {"template": TEMPLATE, "title": title, "margin": {"t": 70}})


def _check_choice(name: str, choices: list[str], owner: Fit | Forecast) -> None:
    if name not in choices:
        raise DataError(f"{owner.counts.source}: there is no chart of {quoted(name)}.\nChoose from {listed(choices)}.")


def _menu(charts: object) -> str:
    return f"<Charts: {', '.join(f'{name}()' for name in vars(type(charts)) if not name.startswith('_'))}>"
