"""The case study's fits, for one choice of inputs and preset."""

from dataclasses import dataclass

import pandas as pd

import epimonitor as em
from france.inputs import (
    FIRST_CARE_HOMES,
    FIRST_POSITIVES,
    FORECAST_ORIGIN,
    Published,
    authors_forecast_input,
    authors_stay_input,
)

LAST_DAY, END_OF_2020 = "2022-01-03", "2020-12-31"
OCTOBER_DAYS = 31


@dataclass(frozen=True)
class Autumn:
    """A fit to FORECAST_ORIGIN, and the factors that would have forecast October best."""

    fit: em.Fit
    afterwards: em.Counts
    """The same counts, going on beyond the origin."""
    c1: float
    c2: float

    def october(self, c1: float, c2: float) -> pd.DataFrame:
        return self.fit.forecast(OCTOBER_DAYS, c1, c2, draws=0).expected()


@dataclass(frozen=True)
class Analysis:
    stays: em.Fit
    """To LAST_DAY, for all ages."""
    stays_by_age: dict[str, em.Fit]
    deaths: em.Fit
    """To the end of 2020, for the course of F."""
    autumn: Autumn


def from_authors_inputs(published: Published) -> Analysis:
    def fit(table: pd.DataFrame) -> em.Fit:
        return em.fit(table.reset_index(), preset="paper", weekday=False)

    deaths = authors_forecast_input(published.national, END_OF_2020)[["hospital_deaths", "total_deaths"]]
    return Analysis(
        stays=fit(authors_stay_input(published.national)),
        stays_by_age={age: fit(authors_stay_input(table)) for age, table in published.by_age.items()},
        deaths=fit(deaths.loc[FIRST_CARE_HOMES:END_OF_2020]),
        autumn=authors_autumn(published),
    )


def authors_autumn(published: Published, care_weights_until: str = FORECAST_ORIGIN) -> Autumn:
    table = authors_forecast_input(published.national, care_weights_until).loc[FIRST_POSITIVES:END_OF_2020]
    return _autumn(em.read(table.reset_index()), "paper", weekday=False)


def from_published_counts(published: Published, preset: str, by_age: bool = True) -> Analysis:
    def fit_stays(table: pd.DataFrame) -> em.Fit:
        hospital = table[["occupancy", "cumulative_discharges", "cumulative_hospital_deaths"]]
        return em.fit(hospital.reset_index(), LAST_DAY, preset)

    counts = em.read(published.national.loc[:END_OF_2020].reset_index())
    return Analysis(
        stays=fit_stays(published.national),
        stays_by_age={age: fit_stays(table) for age, table in published.by_age.items() if by_age},
        deaths=em.fit(counts, preset=preset),
        autumn=_autumn(counts, preset, weekday=True),
    )


def _autumn(counts: em.Counts, preset: str, weekday: bool) -> Autumn:
    fit = em.fit(counts, FORECAST_ORIGIN, preset, weekday)
    best = fit.hindsight(counts, OCTOBER_DAYS)
    assert best.c2 is not None, "the counts have deaths in care homes"
    return Autumn(fit, counts, best.c1, best.c2)
