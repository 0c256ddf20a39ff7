"""The paper's numbers beside ours, and the October forecasts beside what happened."""

from collections.abc import Callable

import pandas as pd

import epimonitor as em
from france.analyses import END_OF_2020, Analysis, Autumn, authors_autumn
from france.inputs import FORECAST_ORIGIN, Published

PAPER_C1, PAPER_C2 = 1.86, 6.82
Reading = Callable[[Analysis], str]


def _hazard(cause: str, admitted: str, day: int) -> Reading:
    return lambda analysis: f"{analysis.stays.hazard(cause).loc[admitted, day]:.2%}"


def _median_days(admitted: str) -> Reading:
    """In the paper's count, where the day of admission is day 1."""
    return lambda analysis: f"{analysis.stays.stays().loc[admitted, 'median_stay'] + 1:.0f}"


def _longest_median(analysis: Analysis) -> str:
    """The highest median in days, and the middle of the dates that share it."""
    medians = analysis.stays.stays()["median_stay"]
    return f"{medians.max() + 1:.0f} on {medians.index[medians == medians.max()].to_series().median():%Y-%m-%d}"


def _death_in_two_waves(age: str) -> Reading:
    def reading(analysis: Analysis) -> str:
        if age not in analysis.stays_by_age:
            return ""
        dying = analysis.stays_by_age[age].stays()["death_probability"]
        return f"{dying['2020-04-30']:.0%}, {dying['2020-10-31']:.0%}"

    return reading


def _death_ratio(date: str) -> Reading:
    return lambda analysis: f"{analysis.deaths.death_ratio()['ratio'].asof(date):.2f}"


def _latest_death_ratio(autumn: Autumn) -> str:
    return f"{autumn.fit.death_ratio()['ratio'].iloc[-1]:.3f}"


# What is measured, the value in the text of arXiv:2308.09919, and how ours is read.
NUMBERS: list[tuple[str, str, Reading]] = [
    ("Discharge hazard, admitted 2020-04-30, first day", "4.2%", _hazard("discharge", "2020-04-30", 0)),
    ("Discharge hazard, admitted 2020-04-30, tenth day", "3.8%", _hazard("discharge", "2020-04-30", 9)),
    ("Discharge hazard, admitted 2020-09-30, first day", "6.8%", _hazard("discharge", "2020-09-30", 0)),
    ("Discharge hazard, admitted 2021-06-30, first day", "6.8%", _hazard("discharge", "2021-06-30", 0)),
    ("Discharge hazard, admitted 2021-06-30, tenth day", "6%", _hazard("discharge", "2021-06-30", 9)),
    ("Death hazard, admitted 2020-04-30, first day", "1.1%", _hazard("death", "2020-04-30", 0)),
    ("Death hazard, admitted 2020-06-30, first day", "0.75%", _hazard("death", "2020-06-30", 0)),
    ("Median stay in days, first wave (2020-04-30)", "about 16", _median_days("2020-04-30")),
    ("Median stay in days, second wave (2020-10-31)", "under 11", _median_days("2020-10-31")),
    ("Median stay in days, late 2021 (2021-11-30)", "about 10", _median_days("2021-11-30")),
    ("Median stay in days, at its peak", "late May 2020", _longest_median),
    ("Probability of death in each wave, ages 80+", "almost 30%", _death_in_two_waves("80+")),
    ("Probability of death in each wave, ages 60-79", "about 20%", _death_in_two_waves("60-79")),
    ("Probability of death in each wave, ages 40-59", "about 10%", _death_in_two_waves("40-59")),
    ("Probability of death in each wave, ages 0-39", "about 10%", _death_in_two_waves("0-39")),
    ("F on 2020-04-02", "above 1", _death_ratio("2020-04-02")),
    (f"F on {END_OF_2020}", "below 1", _death_ratio(END_OF_2020)),
    ("F as estimated on 2020-09-30", "", lambda analysis: _latest_death_ratio(analysis.autumn)),
    ("Dispersion γ of the positives", "65.3", lambda analysis: f"{analysis.autumn.fit.dispersion:.1f}"),
    ("Best C1 in hindsight", f"{PAPER_C1}", lambda analysis: f"{analysis.autumn.c1:.2f}"),
    ("Best C2 in hindsight", f"{PAPER_C2}", lambda analysis: f"{analysis.autumn.c2:.2f}"),
]
OCTOBER_SERIES = {"positives": "Positives", "hospital_deaths": "Hospital deaths", "total_deaths": "Total deaths"}


def beside_the_paper(analyses: dict[str, Analysis]) -> pd.DataFrame:
    rows = [(what, theirs, *map(reading, analyses.values())) for what, theirs, reading in NUMBERS]
    return pd.DataFrame(rows, columns=["Quantity", "In the paper", *analyses])


def october_totals(authors: Autumn, default: Autumn, banded: em.Forecast) -> pd.DataFrame:
    """`banded` is the forecast of `default` with no expert view."""
    courses = {
        "Reported": default.afterwards.reported.loc["2020-10"],
        "`paper`, C1 = C2 = 1": authors.october(1, 1),
        f"`paper`, C1 = {PAPER_C1}, C2 = 1": authors.october(PAPER_C1, 1),
        f"`paper`, C1 = {PAPER_C1}, C2 = {PAPER_C2}": authors.october(PAPER_C1, PAPER_C2),
        f"`default`, its own hindsight C1 = {default.c1:.2f}, C2 = 1": default.october(default.c1, 1),
        "`default`, no expert view": banded.expected(),
    }
    rows = [[name, *(f"{course[series].sum():,.0f}" for series in OCTOBER_SERIES)] for name, course in courses.items()]
    totals = banded.paths().groupby(["series", "draw"])["value"].sum()
    bands = ("{:,.0f} to {:,.0f}".format(*totals[series].quantile([0.025, 0.975])) for series in OCTOBER_SERIES)
    rows.append(["`default`, no expert view, 95% band", *bands])
    return pd.DataFrame(rows, columns=["October 2020", *OCTOBER_SERIES.values()])


def care_home_sensitivity(published: Published) -> pd.DataFrame:
    autumns = {until: authors_autumn(published, until) for until in (FORECAST_ORIGIN, "2020-10-31", END_OF_2020)}
    rows = [(until, _latest_death_ratio(autumn), f"{autumn.c2:.2f}") for until, autumn in autumns.items()]
    return pd.DataFrame(rows, columns=["Weights from 2020-04-01 to", "F as estimated on 2020-09-30", "Best C2"])


def markdown(table: pd.DataFrame) -> str:
    rule = ["---", *["--:"] * (table.shape[1] - 1)]
    return "\n".join(f"| {' | '.join(row)} |" for row in (table.columns, rule, *table.to_numpy()))
