"""What the report reads from a forecast: each series' daily quantiles, and its totals with their ranges."""

from dataclasses import dataclass

import numpy as np

from epimonitor.estimation.surfaces import Array
from epimonitor.evaluation.scores import BANDS, LEVELS
from epimonitor.model.forecast import Forecast
from epimonitor.report.words import Estimate


@dataclass(frozen=True)
class Course:
    """One series of one forecast. Without draws, `quantiles` is empty and the expected course stands in."""

    expected: Array
    quantiles: dict[str, Array]
    totals: dict[int, Estimate]
    """Sums over the first week and over the whole horizon, by number of days."""

    @property
    def middle(self) -> Array:
        return self.quantiles.get("median", self.expected)

    def after(self, days: int) -> Estimate:
        ends = (float(self.quantiles[end][days - 1]) for end in ("low_95", "high_95") if self.quantiles)
        return Estimate(float(self.middle[days - 1]), *ends)


def courses(forecast: Forecast, series: tuple[str, ...] | None = None) -> dict[str, Course]:
    expected, horizon = forecast.expected(), forecast.horizon
    periods = sorted({min(7, horizon), horizon})
    found = {}
    for name in series or forecast.series:
        means = expected[name].to_numpy()
        if not forecast.draws:
            found[name] = Course(means, {}, {days: Estimate(float(means[:days].sum())) for days in periods})
            continue
        # The long table of `Forecast.paths` takes longer to build than the forecast, and there are dozens here.
        paths = forecast._drawn()[name][-horizon:]
        quantiles = dict(zip(BANDS, np.quantile(paths, LEVELS, axis=1), strict=True))
        totals = {
            days: Estimate(*np.quantile(paths[:days].sum(axis=0), [0.5, 0.025, 0.975]).tolist()) for days in periods
        }
        found[name] = Course(means, quantiles, totals)
    return found


def milestones(horizon: int) -> list[int]:
    """The days ahead for which beds are quoted: one, two and four weeks, or as far as the horizon allows."""
    return sorted({min(days, horizon) for days in (7, 14, 28)})
